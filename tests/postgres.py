"""A private PostgreSQL in a temporary folder, on a free loopback port.

Import the fixtures `postgres` and `postgres_url` into a conftest.py to use them.
"""

import itertools
import os
import pwd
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
    """Has PostgreSQL's default settings. Only a power cut would tell one that is not `durable`."""

    def __init__(
        self, programs: Path, standby_of: "Postgres | None" = None, *, durable: bool = False
    ) -> None:
        self.port = free_port()
        self.programs = programs
        self._prefix: list[str] = []
        self._folder = Path(tempfile.mkdtemp(prefix="dynforest-postgres-"))
        self._numbers = itertools.count()
        (self._folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:
            # PostgreSQL refuses to run as root, and Popen's `user` would fork gRPC's threads.
            user = pwd.getpwnam("nobody")
            ids = [f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}"]
            self._prefix = ["setpriv", *ids, "--clear-groups"]
            for path in (self._folder, self._folder / "password"):
                os.chown(path, user.pw_uid, user.pw_gid)
        if standby_of is None:
            self._call(
                *("initdb", "--pgdata=data", "--username=dynforest", "--pwfile=password"),
                *("--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync"),
            )
        else:
            self._call(
                *("pg_basebackup", "--pgdata=data", f"--dbname={standby_of.url('postgres')}"),
                *("--write-recovery-conf", "--checkpoint=fast", "--no-sync"),
            )
        self.configure(listen_addresses="127.0.0.1", port=self.port, unix_socket_directories="")
        self.configure(fsync=durable)
        self.start()

    def configure(self, **settings: object) -> None:
        """For the next start."""
        with (self._folder / "data" / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    @property
    def pid(self) -> int:
        return int((self._folder / "data" / "postmaster.pid").read_text().split()[0])

    def promote(self) -> None:
        self._call("pg_ctl", "promote", "--pgdata=data", "--wait")

    def _call(self, program: str, *arguments: str) -> None:
        command = [*self._prefix, str(self.programs / program), *arguments]
        done = subprocess.run(command, cwd=self._folder, capture_output=True, text=True, timeout=90)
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
        name = f"test{next(self._numbers)}"
        self._execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def drop_database(self, url: str) -> None:
        self._execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    def _execute(self, sql: str) -> None:
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(sql)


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
def postgres_url(postgres: Postgres) -> Iterator[str]:
    """An empty database. Its many files are quickest to delete before they reach the disk."""
    url = postgres.new_database()
    yield url
    postgres.drop_database(url)
