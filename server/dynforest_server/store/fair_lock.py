"""A lock that is granted in the order asked for."""

import threading
from collections import deque


class FairLock:
    """`threading.Lock` lets a looping thread take it again at once, which would starve commits."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._held = False
        self._waiters: deque[threading.Lock] = deque()

    def acquire(self) -> None:
        with self._guard:
            if not self._held:
                self._held = True
                return
            turn = threading.Lock()
            turn.acquire()
            self._waiters.append(turn)
        try:
            turn.acquire()
        except BaseException:  # Ctrl-C: leave the queue, or pass on a turn that has just come.
            with self._guard:
                granted = turn not in self._waiters
                if not granted:
                    self._waiters.remove(turn)
            if granted:
                self.release()
            raise

    def release(self) -> None:
        with self._guard:
            if self._waiters:
                self._waiters.popleft().release()
            else:
                self._held = False

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *exception: object) -> None:
        self.release()
