import json
import subprocess
import sys

from servers import ROOT


def test_the_watchers_benchmark_runs(tmp_path):
    command = [sys.executable, "-m", "benchmarks.watchers", "--quick", "--output", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    for table in json.loads((tmp_path / "watchers.json").read_text())["tables"]:
        assert [row[0] for row in table["rows"]] == ["none", "5 over gRPC", "5 over HTTP"]
        assert all(cell > 0 for row in table["rows"][1:] for cell in row[1:])
