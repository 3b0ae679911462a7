import subprocess
import sys
from pathlib import Path

import pytest

from servers import Server, wait_until


class Disk:
    def __init__(self, folder):
        self._folder = folder

    def turn_on(self, fault):
        (self._folder / fault).touch()

    def turn_off(self, fault):
        (self._folder / fault).unlink()

    def wait_until_held(self):
        wait_until((self._folder / "held").exists)


@pytest.fixture(scope="session")
def faulty_disk_library(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("disk faults are injected with LD_PRELOAD, on Linux")
    library = tmp_path_factory.mktemp("faults") / "faulty_disk.so"
    source = Path(__file__).with_name("faulty_disk.c")
    flags = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, source, "-o", library, "-ldl"], check=True)
    return library


@pytest.fixture
def faulty(tmp_path, faulty_disk_library):
    """Starts a server with the given flags, and gives it with the controls of its disk."""
    servers = []

    def start(*arguments):
        env = {"LD_PRELOAD": str(faulty_disk_library), "FAULTS": str(tmp_path)}
        servers.append(Server(tmp_path / "server", *arguments, env=env, http=False).start())
        return servers[-1], Disk(tmp_path)

    yield start
    for server in servers:
        server.kill()
