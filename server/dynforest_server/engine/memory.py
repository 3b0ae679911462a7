"""How much of `max_memory_bytes` is in use."""

import threading
import weakref

from dynforest.errors import OverloadedError
from dynforest_server.settings import Settings, available_memory_bytes


class Memory:
    def __init__(self, settings: Settings) -> None:
        self.limit_bytes = settings.max_memory_bytes or available_memory_bytes() // 2
        self.free_bytes = self.limit_bytes
        self._used_bytes = 0
        self._copied_bytes = 0
        # A finalizer may run in a thread that holds it.
        self._mutex = threading.RLock()

    def charge(self, amount_bytes: int) -> None:
        with self._mutex:
            self._used_bytes += amount_bytes
            self.free_bytes = max(0, self.limit_bytes - self._used_bytes)

    def admit_copy(self, size_bytes: int) -> None:
        """Readers' copies of whole forests share half as much again. One is always allowed."""
        if self._copied_bytes and self._copied_bytes + size_bytes > self.limit_bytes // 2:
            raise OverloadedError("too many reads of whole forests are under way")

    def track_copy(self, copy: object, size_bytes: int) -> None:
        self._count_copy(size_bytes)
        weakref.finalize(copy, self._count_copy, -size_bytes)

    def _count_copy(self, size_bytes: int) -> None:
        with self._mutex:
            self._copied_bytes += size_bytes
