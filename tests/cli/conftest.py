import io
import json
import sys
from types import SimpleNamespace

import pytest

from dynforest_server.cli.app import run


@pytest.fixture
def cli(shared_server, monkeypatch, capsys, tmp_path):
    """Run a command in this process, against a real server, and check its exit code."""
    monkeypatch.setenv("DYNFOREST_SERVER", shared_server.address)
    monkeypatch.chdir(tmp_path)

    def cli(*arguments, stdin="", code=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as ended:
            run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert (ended.value.code or 0) == code, err
        return SimpleNamespace(out=out, err=err)

    cli.json = lambda *arguments, **more: json.loads(cli(*arguments, "--json", **more).out)
    return cli
