"""Connections to PostgreSQL, and its errors as ours. No message made here holds the password."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from dynforest.errors import (
    DamagedDataError,
    ForestError,
    InvalidArgumentError,
    StorageError,
    UnavailableError,
)
from dynforest_server.store.sql import Row, Run

Connection = psycopg.Connection[Row]

# A database that vanishes without closing its sockets is noticed within about ten seconds.
_DEFAULTS = {
    "connect_timeout": 3,
    "keepalives_idle": 4,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
    "target_session_attrs": "read-write",
}

# Plans are made once and use the keys, however empty a table was at the time.
_SESSION = """
SET search_path = dynforest;
SET default_transaction_isolation = 'read committed';
SET plan_cache_mode = force_generic_plan;
SET enable_seqscan = off;
SET jit = off;
SELECT set_config('synchronous_commit', 'on', false)
WHERE current_setting('synchronous_commit') = 'off';
"""

# Lost connection, deadlock, shutdown or cancellation, and a primary that has become a standby.
_PASSING_STATES = ("08", "40", "57", "25006")


class Database:
    """A pool that connects on demand, so that it is back the moment PostgreSQL is."""

    def __init__(self, url: str, max_connections: int) -> None:
        self._settings: dict[str, Any] = _DEFAULTS | _parse(url) | {"client_encoding": "UTF8"}
        self._slots = threading.Semaphore(max_connections)
        self._idle: list[Connection] = []
        self._closed = False
        self.rename("dynforest")

    def rename(self, application_name: str) -> None:
        self._settings["application_name"] = application_name
        self._close_idle()

    def close(self) -> None:
        self._closed = True
        self._close_idle()

    def _close_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    def run(self, sql: str, /, *parameters: Any) -> list[Row]:
        """Tries twice, because a pooled connection may have died since its last use."""
        with suppress(UnavailableError):
            return self.run_once(sql, *parameters)
        return self.run_once(sql, *parameters)

    def run_once(self, sql: str, /, *parameters: Any) -> list[Row]:
        with self.connection() as connection:
            return _execute(connection, sql, *parameters)

    @contextmanager
    def transaction(self, mode: str = "") -> Iterator[Run]:
        self.run("SELECT 1")  # Weeds out dead connections while trying again is still harmless.
        with self.connection() as connection:
            connection.execute(f"BEGIN {mode}")
            try:
                yield partial(_execute, connection)
            except BaseException:
                with suppress(psycopg.Error):
                    connection.rollback()
                raise
            connection.commit()

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        with self._slots:
            connection = self._take()
            try:
                yield connection
            except psycopg.Error as error:
                ours = self._explain(error, lost=connection.closed)
                if isinstance(ours, UnavailableError):
                    connection.close()
                    self._close_idle()
                raise ours from None
            finally:
                idle = connection.pgconn.transaction_status == psycopg.pq.TransactionStatus.IDLE
                if idle and not self._closed:
                    self._idle.append(connection)
                else:
                    connection.close()

    def _take(self) -> Connection:
        if self._closed:
            raise StorageError("the store is closed")
        with suppress(IndexError):
            return self._idle.pop()
        try:
            connection: Connection = psycopg.connect(
                autocommit=True, prepare_threshold=1, **self._settings
            )
            connection.execute(_SESSION, prepare=False)
        except psycopg.Error as error:
            raise self._explain(error, lost=True) from None
        return connection

    def _explain(self, error: psycopg.Error, *, lost: bool) -> ForestError:
        reason = error.diag.message_primary or str(error).partition("\n")[0]
        state = error.sqlstate or ""
        if lost or state.startswith(_PASSING_STATES):
            return UnavailableError(f"PostgreSQL is unavailable: {reason}")
        if state in ("XX001", "XX002"):
            return DamagedDataError(f"PostgreSQL reports damaged data: {reason}")
        return StorageError(f"PostgreSQL refused: {reason}")


def _execute(connection: Connection, sql: str, /, *parameters: Any) -> list[Row]:
    cursor = connection.execute(sql.replace("?", "%b"), parameters, binary=True)
    return cursor.fetchall() if cursor.rownumber is not None else []


def _parse(url: str) -> dict[str, Any]:
    # libpq quotes what it cannot parse, and takes the rest of a password with @ or / for a name.
    with suppress(psycopg.Error, UnicodeError):
        settings = conninfo_to_dict(url)
        if not any("@" in str(settings.get(key)) for key in ("host", "port", "dbname")):
            return settings
    raise InvalidArgumentError(
        "the store's URL is not like postgresql://USER:PASSWORD@HOST:PORT/DATABASE;"
        " percent-encode any @, / or % in the password, or give it in PGPASSWORD"
    )
