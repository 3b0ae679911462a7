"""The store interface on PostgreSQL."""

import logging
import tempfile
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import Any

from dynforest.errors import ForestError, InvalidArgumentError, StorageError, UnavailableError
from dynforest_server.store.base import Append, ServerRow
from dynforest_server.store.postgres import appending, schema
from dynforest_server.store.postgres.database import Database
from dynforest_server.store.postgres.membership import Membership
from dynforest_server.store.sql import Row, Run, SqlStore, copy_store
from dynforest_server.store.sqlite import FILE_NAME, SqliteStore

logger = logging.getLogger(__name__)

_MAX_CONNECTIONS = 8
_SWEEP_SECONDS = 600
# Another server may still be writing the rest of younger chunks.
_ABANDONED = "max(written_at) < now() - interval '1 hour'"


class PostgresStore(SqlStore):
    """Waits up to `wait_seconds` for the database to come up. It owns no forest until `join`."""

    shared = True
    _KEEP_ROW = "FOR KEY SHARE"

    def __init__(self, url: str, *, lease_seconds: float = 5, wait_seconds: float = 30) -> None:
        if not 0.1 <= lease_seconds <= 3600:
            raise InvalidArgumentError(f"a lease lasts 0.1 to 3600 seconds, not {lease_seconds}")
        self._lease_seconds = lease_seconds
        self._database = Database(url, _MAX_CONNECTIONS)
        self._membership = Membership(url, self._database, lease_seconds)
        self._closing = threading.Event()
        try:
            self._set_up(wait_seconds)
        except BaseException:
            self._database.close()
            raise

    def _set_up(self, wait_seconds: float) -> None:
        give_up_at = time.monotonic() + wait_seconds
        waiting = False
        while True:
            try:
                return schema.set_up(self._database)
            except UnavailableError as error:
                if _is_refusal(str(error)):
                    raise StorageError(str(error)) from None
                if time.monotonic() > give_up_at:
                    raise
                if not waiting:
                    logger.warning("waiting up to %g s: %s", wait_seconds, error)
                waiting = True
                time.sleep(0.2)

    def close(self) -> None:
        self._closing.set()
        self.leave()
        self._database.close()

    def _run(self, sql: str, /, *parameters: Any) -> list[Row]:
        return self._database.run(sql, *parameters)

    def _transaction(self) -> AbstractContextManager[Run]:
        return self._database.transaction()

    def _frozen_view(self) -> AbstractContextManager[Run]:
        return self._database.transaction("ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def join(self, address: str) -> None:
        self._membership.join(address)
        threading.Thread(target=self._keep_sweeping, name="dynforest-sweep", daemon=True).start()

    def _keep_sweeping(self) -> None:
        while not self._closing.is_set():
            try:
                self._sweep(_ABANDONED)
            except ForestError as error:
                logger.debug("leftovers are kept until the next sweep: %s", error)
            self._closing.wait(_SWEEP_SECONDS)

    def leave(self) -> None:
        self._membership.leave()

    def claim(self, forest_id: str) -> int:
        return self._membership.claim(forest_id)

    def release(self, forest_id: str, epoch: int) -> None:
        self._membership.release(forest_id, epoch)

    def epochs(self, forest_ids: Collection[str]) -> dict[str, int]:
        select = "SELECT id, epoch FROM forests WHERE id = ANY (?::text[])"
        return dict(self._run(select, list(forest_ids))) if forest_ids else {}

    def list_servers(self) -> list[ServerRow]:
        return self._membership.list_servers()

    def append(self, appends: Sequence[Append]) -> set[str]:
        return appending.commit(self._database, appends, self._lease_seconds) if appends else set()

    def backup(self) -> Iterator[bytes]:
        with tempfile.TemporaryDirectory(prefix="dynforest-backup-") as folder:
            with closing(SqliteStore(Path(folder))) as copy:
                copy_store(self, copy)
            with Path(folder, FILE_NAME).open("rb") as file:
                while piece := file.read(1 << 20):
                    yield piece


def _is_refusal(message: str) -> bool:
    """Whether waiting is pointless. libpq gives no error code for a failed connection."""
    signs = ("authentication failed", "no password supplied", "does not exist", "pg_hba.conf")
    return any(sign in message for sign in signs)
