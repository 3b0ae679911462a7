import os
import shutil
import subprocess

import pytest

from servers import ROOT, clean_environment


def test_the_node_example_runs_from_the_proto_alone(server, tmp_path):
    def unavailable(reason):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    if not shutil.which("npm"):
        unavailable("Node and npm are not installed")
    folder = tmp_path / "examples" / "node"
    shutil.copytree(ROOT / "examples/node", folder, ignore=shutil.ignore_patterns("node_modules"))
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    run = {"cwd": folder, "capture_output": True, "text": True, "timeout": 80}
    install = ["npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", "--fetch-retries=0"]
    if (installed := subprocess.run(install, **run)).returncode:
        unavailable(f"npm could not install the gRPC packages: {installed.stderr}")
    environment = clean_environment(DYNFOREST_SERVER=server.address)
    done = subprocess.run(["node", "forest.js"], env=environment, **run)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == [
        "revision 1: the path weighs 957",
        "refused: CycleError in row 0",
        "watched revision 1: 2 edges added",
    ]
    with server.connect() as client:
        assert client.list_forests() == []
