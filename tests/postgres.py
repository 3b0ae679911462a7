"""A private PostgreSQL in a temporary folder, on a free loopback port.

Import the fixtures `postgres` and `postgres_url` into a conftest.py to use them.
"""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pytest

PASSWORD = "not-for-the-logs"


def find_programs() -> Path | None:
    """The folder of initdb and pg_ctl. Debian keeps it off the PATH."""
    if initdb := shutil.which("initdb"):
        return Path(initdb).resolve().parent
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((path.parent for path in found), key=lambda p: float(p.parent.name), default=None)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Postgres:
    """Has PostgreSQL's default settings, except for those given."""

    def __init__(self, programs: Path, **settings: str) -> None:
        self.port = free_port()
        self._programs = programs
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
        self._folder = Path(tempfile.mkdtemp(prefix="dynforest-postgres-"))
        self._numbers = itertools.count()
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._user)
        self._call(
            *("initdb", "--pgdata=data", "--username=dynforest", "--pwfile=password"),
            *("--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync"),
        )
        settings |= {"listen_addresses": "127.0.0.1", "port": str(self.port)}
        with (self._folder / "data" / "postgresql.conf").open("a") as file:
            file.write("unix_socket_directories = ''\n")
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())
        self.start()

    def _call(self, program: str, *arguments: str) -> None:
        command = [str(self._programs / program), *arguments]
        done = subprocess.run(
            command, cwd=self._folder, user=self._user, capture_output=True, text=True, timeout=90
        )
        if done.returncode:
            raise RuntimeError(f"{program} failed: {done.stdout}{done.stderr}")

    def start(self) -> None:
        self._call("pg_ctl", "start", "--pgdata=data", "--log=log", "--wait")

    def stop(self, mode: str = "fast") -> None:
        """The mode "immediate" is a crash: the next start has to recover."""
        self._call("pg_ctl", "stop", "--pgdata=data", f"--mode={mode}", "--wait")

    def close(self) -> None:
        if (self._folder / "data" / "postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self._folder)

    def url(self, database: str) -> str:
        return f"postgresql://dynforest:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        import psycopg

        name = f"test{next(self._numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


@pytest.fixture(scope="session")
def postgres() -> Iterator[Postgres]:
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    try:
        import psycopg  # noqa: F401
    except ImportError:
        give_up("psycopg is not installed: pip install 'dynforest[postgres]'")
    programs = find_programs()
    if programs is None:
        give_up("PostgreSQL is not installed: apt-get install postgresql")
    assert programs is not None
    server = Postgres(programs)
    yield server
    server.close()


@pytest.fixture
def postgres_url(postgres: Postgres) -> str:
    """An empty database."""
    return postgres.new_database()
