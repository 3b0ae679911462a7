"""The store of an embedded engine without a folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from dynforest_server.store.base import Append
from dynforest_server.store.sql import entry_rows, insert_rows
from dynforest_server.store.sqlite import SqliteStore

_HELD_APPENDS = 512
_SMALL_RECORD_BYTES = 4096


class MemoryStore(SqliteStore):
    """Nothing here is durable, so small appends wait in a list until anything else is asked.

    Their SQL would cost more than all the rest of a single write. They are never refused: one
    engine is the only writer, and it ends a forest's appends before it drops that forest.
    """

    def __init__(self) -> None:
        self._held: list[Append] = []
        super().__init__(None)

    def append(self, appends: Sequence[Append]) -> set[str]:
        if len(self._held) >= _HELD_APPENDS or any(
            entry.snapshot or len(entry.record) + len(entry.answer) > _SMALL_RECORD_BYTES
            for append in appends
            for entry in append.entries
        ):
            return super().append(appends)
        self._held.extend(appends)
        return set()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with super()._turn():
            held = self._held[:]
            for table, rows in entry_rows(held).items():
                insert_rows(self._execute, table, rows)
            for forest_id, revision in {a.forest_id: a.last_revision for a in held}.items():
                self._execute("UPDATE forests SET revision = ? WHERE id = ?", revision, forest_id)
            del self._held[: len(held)]
            yield
