"""The store of a single server: one SQLite file, `dynforest.db`, or a database in memory.

The file's application id is "DynF" and its user version is the format version. It is in WAL mode
with `synchronous=FULL`, so a commit returns after the sync. One connection does everything:
before SQLite 3.51.3, two that write or checkpoint at once can corrupt a file, and a second one
that reads could keep the WAL from being reused.
"""

import logging
import os
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from dynforest.errors import DamagedDataError, StorageError
from dynforest_server.store.base import FORMAT_VERSION, Append, check_format_version
from dynforest_server.store.fair_lock import FairLock
from dynforest_server.store.folder import lock_folder, sync_folder
from dynforest_server.store.sql import (
    Row,
    Run,
    SqlStore,
    entry_rows,
    insert_entry_snapshots,
    insert_rows,
)

logger = logging.getLogger(__name__)

FILE_NAME = "dynforest.db"
_APPLICATION_ID = int.from_bytes(b"DynF")
_BACKUP_PREFIX = ".unfinished-backup-"

# A small commit writes four whole pages and a large one pays for each page it fills. With 64 KiB
# the first suffers, and with 4 KiB the second.
_PAGE_BYTES = 32 << 10
_CHECKPOINT_BYTES = 16 << 20
_STEP_PAGES = (2 << 20) // _PAGE_BYTES
# A log that is trimmed soon needs its pages again, so this much free space stays in the file.
_SPARE_BYTES = 256 << 20

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE forests (
    id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE, config BLOB NOT NULL, revision INTEGER NOT NULL
) WITHOUT ROWID;
CREATE TABLE log (
    forest_id TEXT NOT NULL, revision INTEGER NOT NULL, record BLOB NOT NULL,
    PRIMARY KEY (forest_id, revision)
);
CREATE TABLE receipts (
    forest_id TEXT NOT NULL, revision INTEGER NOT NULL, key BLOB NOT NULL,
    created_at REAL NOT NULL, answer_bytes INTEGER NOT NULL, answer BLOB,
    PRIMARY KEY (forest_id, revision)
) WITHOUT ROWID;
CREATE TABLE answers (
    forest_id TEXT NOT NULL, revision INTEGER NOT NULL, answer BLOB NOT NULL,
    PRIMARY KEY (forest_id, revision)
);
CREATE TABLE snapshots (
    id TEXT PRIMARY KEY, forest_id TEXT NOT NULL, revision INTEGER NOT NULL, name TEXT,
    created_at REAL NOT NULL, size_bytes INTEGER NOT NULL, num_chunks INTEGER NOT NULL,
    damaged INTEGER NOT NULL,
    UNIQUE (forest_id, name)
) WITHOUT ROWID;
CREATE TABLE chunks (
    snapshot_id TEXT NOT NULL, position INTEGER NOT NULL, data BLOB NOT NULL,
    PRIMARY KEY (snapshot_id, position)
);
CREATE TABLE dropped (id TEXT PRIMARY KEY) WITHOUT ROWID;
COMMIT;
"""

_SETTINGS = f"""
PRAGMA page_size = {_PAGE_BYTES};
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;
PRAGMA secure_delete = OFF;
PRAGMA cell_size_check = ON;
PRAGMA temp_store = MEMORY;
PRAGMA wal_autocheckpoint = {_CHECKPOINT_BYTES // _PAGE_BYTES};
PRAGMA journal_size_limit = {2 * _CHECKPOINT_BYTES};
"""


class SqliteStore(SqlStore):
    def __init__(self, folder: Path | None, *, read_only: bool = False) -> None:
        if sqlite3.sqlite_version_info < (3, 35):
            raise StorageError(f"SQLite 3.35 or later is needed, not {sqlite3.sqlite_version}")
        self._path = None if folder is None else folder.absolute() / FILE_NAME
        self._where = str(self._path or "the store in memory")
        self._read_only = read_only
        self._lock = FairLock()
        with ExitStack() as resources:
            try:
                self._open(resources)
            except (sqlite3.Error, OSError) as error:
                raise self._explain(error) from error
            self._resources = resources.pop_all()
        if not read_only:
            try:
                self._sweep()
            except StorageError as error:
                logger.warning("leftovers are kept until the next start: %s", error)

    def _open(self, resources: ExitStack) -> None:
        path = self._path
        if path is None:
            self._db = resources.enter_context(closing(_connect(":memory:")))
            self._db.executescript(_SETTINGS + _SCHEMA)
            return
        resources.callback(os.close, lock_folder(path.parent, read_only=self._read_only))
        is_new = not _holds_a_store(path)
        if self._read_only:
            if is_new:
                raise StorageError(f"{path.parent} is not a data folder: it has no {FILE_NAME}")
            self._db = resources.enter_context(closing(_connect_read_only(path)))
            return
        self._db = resources.enter_context(closing(_connect(path.as_uri())))
        self._db.executescript(_SETTINGS + (_SCHEMA if is_new else ""))
        for leftover in path.parent.glob(f"{_BACKUP_PREFIX}*"):
            leftover.unlink()
        sync_folder(path.parent)

    def close(self) -> None:
        with self._lock:
            self._resources.close()

    def _explain(self, error: Exception) -> StorageError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or "decode" in str(error):
            return DamagedDataError(f"{self._where} is damaged ({error}): restore it from a backup")
        if code == sqlite3.SQLITE_FULL:
            return StorageError(f"cannot write to {self._where}: the disk is full")
        return StorageError(f"cannot use {self._where}: {error}")

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except sqlite3.Error as error:
                self._recover(error)
                raise self._explain(error) from error

    def _recover(self, error: sqlite3.Error) -> None:
        code = getattr(error, "sqlite_errorcode", 0)
        with suppress(sqlite3.Error):
            if code == sqlite3.SQLITE_IOERR_FSYNC:
                # The refused commit stands whole in the WAL, where a restart would find it.
                # One that changes nothing overwrites it, even if its own sync fails too.
                self._db.executescript(f"PRAGMA user_version = {FORMAT_VERSION}")
            elif code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE):
                # A WAL that starts over needs no new space, so that data can still be deleted.
                self._db.executescript("PRAGMA wal_checkpoint(PASSIVE)")

    def _execute(self, sql: str, /, *parameters: Any) -> list[Row]:
        return self._db.execute(sql, parameters).fetchall()

    def _run(self, sql: str, /, *parameters: Any) -> list[Row]:
        with self._turn():
            return self._execute(sql, *parameters)

    @contextmanager
    def _transaction(self) -> Iterator[Run]:
        with self._turn():
            self._db.execute("BEGIN")
            try:
                yield self._execute
                self._db.execute("COMMIT")
            finally:
                if self._db.in_transaction:
                    self._db.execute("ROLLBACK")

    _frozen_view = _transaction

    def append(self, appends: Sequence[Append]) -> set[str]:
        with self._transaction() as run:
            refused = {append.forest_id for append in appends if not self._advance(append)}
            accepted = [append for append in appends if append.forest_id not in refused]
            for table, rows in entry_rows(accepted).items():
                insert_rows(run, table, rows)
            insert_entry_snapshots(run, accepted)
        return refused

    def _advance(self, append: Append) -> bool:
        update = "UPDATE forests SET revision = ? WHERE id = ? AND revision = ?"
        values = (append.last_revision, append.forest_id, append.expected_revision)
        return self._db.execute(update, values).rowcount == 1

    def _reclaim_space(self, *, eagerly: bool) -> None:
        free = self._value("PRAGMA freelist_count")
        used = self._value("PRAGMA page_count") - free
        spare = 0 if eagerly else max(used, _SPARE_BYTES // _PAGE_BYTES)
        if free < spare + _STEP_PAGES:
            return
        for _ in range(0, free - spare, _STEP_PAGES):
            with self._turn():
                self._db.executescript(f"PRAGMA incremental_vacuum({_STEP_PAGES})")
        self._run("PRAGMA wal_checkpoint(TRUNCATE)")

    def integrity_problems(self) -> list[str]:
        """What SQLite finds wrong with its own pages and indexes. Commits wait meanwhile."""
        try:
            return [text for (text,) in self._run("PRAGMA integrity_check") if text != "ok"]
        except DamagedDataError as error:
            return [str(error)]

    def backup(self) -> Iterator[bytes]:
        # Beside the data, because the system's temporary folder is often small, or in memory.
        folder = None if self._path is None or self._read_only else self._path.parent
        try:
            with tempfile.NamedTemporaryFile(prefix=_BACKUP_PREFIX, dir=folder) as file:
                self._copy_to(Path(file.name))
                while piece := file.read(1 << 20):
                    yield piece
        except OSError as error:
            raise StorageError(f"cannot make a backup: {error}") from error

    def _copy_to(self, path: Path) -> None:
        def let_commits_in(status: int, remaining: int, total: int) -> None:
            self._lock.release()
            self._lock.acquire()

        # SQLite repeats this connection's commits in the copy. In memory it would start over.
        pages = -1 if self._path is None else _STEP_PAGES
        with self._turn(), closing(_connect(path.as_uri())) as copy:
            copy.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            self._db.backup(copy, pages=pages, progress=let_commits_in)


def _connect(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(
        uri, uri=True, isolation_level=None, check_same_thread=False, cached_statements=256
    )


def _connect_read_only(path: Path) -> sqlite3.Connection:
    # Without a WAL to read, "immutable" keeps SQLite from making files. The folder is locked.
    has_wal = path.with_name(f"{path.name}-wal").exists()
    return _connect(f"{path.as_uri()}?{'mode=ro' if has_wal else 'immutable=1'}")


def _holds_a_store(path: Path) -> bool:
    """False if the file is missing or blank. Refuses one that we must not write to."""
    if not path.exists():
        return False
    with path.open("rb") as file:
        if not b"SQLite format 3\0".startswith(file.read(16)):
            raise DamagedDataError(f"{path} is not a dynforest data file, or its header is damaged")
    with closing(_connect_read_only(path)) as db:
        [(application_id,)] = db.execute("PRAGMA application_id")
        [(version,)] = db.execute("PRAGMA user_version")
        if application_id == _APPLICATION_ID:
            check_format_version(version, str(path))
            return True
        if application_id or db.execute("SELECT 1 FROM sqlite_master").fetchall():
            raise StorageError(f"{path} is the database of another program, not of dynforest")
    return False
