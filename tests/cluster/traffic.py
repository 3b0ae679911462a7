"""Concurrent writers, readers and watchers, and the check of all that they saw.

Every write adds one node, so a forest at revision r has r nodes, and the write that made revision
r was told of node r - 1. A write applied twice leaves a revision that nobody was told of, and one
that was lost lets two writes be told of the same.
"""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

from cluster.harness import eventually
from dynforest import ChangeType, Op


class Traffic:
    """One forest, used through every server at once."""

    def __init__(self, cluster, name):
        self.name = name
        self.acknowledged = []
        self._highest = 0
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._forest = cluster.connect().create_forest(name)
        servers = cluster.servers
        handles = [
            cluster.connect(*servers[first:], *servers[:first]).forest(name)
            for first in range(len(servers))
        ]
        self._streams = [handle.watch(0) for handle in handles]
        self._seen = [[] for _ in handles]
        self._pool = ThreadPoolExecutor(4 * len(handles))
        self._callers = [
            self._pool.submit(work, handle)
            for handle in handles
            for work in (self._write, self._read)
        ]
        self._callers += [self._pool.submit(self._pipeline, handle) for handle in handles[:2]]
        self._watchers = list(
            map(self._pool.submit, [list.extend] * len(handles), self._seen, self._streams)
        )

    def _note(self, revision):
        with self._lock:
            self._highest = max(self._highest, revision)

    def _acknowledge(self, result):
        self.acknowledged.append((result.revision, int(result.u[0])))
        self._note(result.revision)

    def _write(self, forest):
        while not self._stopping.wait(0.02):
            self._acknowledge(forest.apply(Op.ADD_NODES, [1]))

    def _pipeline(self, forest):
        def batches():
            while not self._stopping.wait(0.02):
                yield Op.ADD_NODES, [1]

        for result in forest.pipeline(batches()):
            self._acknowledge(result)

    def _read(self, forest):
        while not self._stopping.wait(0.02):
            known = self._highest
            info = forest.info()
            assert info.num_nodes == info.revision >= known, "a read went back in time"
            self._note(info.revision)

    def wait_for_progress(self, writes=40):
        """Returns the seconds until the first few writes from now."""
        started, before = time.monotonic(), len(self.acknowledged)

        def reached(count):
            for future in self._callers + self._watchers:
                if future.done():
                    future.result()
            return len(self.acknowledged) >= before + count

        # More than can have been on their way to the clients already.
        eventually(lambda: reached(15))
        seconds = time.monotonic() - started
        eventually(lambda: reached(writes))
        return seconds

    def verify(self):
        self._stopping.set()
        for caller in self._callers:
            caller.result(60)
        last = self._forest.info().revision
        revisions = range(1, last + 1)
        assert sorted(self.acknowledged) == [(revision, revision - 1) for revision in revisions]
        expected = [(r, [(ChangeType.NODES_ADDED, r - 1, 1)]) for r in revisions]
        for seen, watcher in zip(self._seen, self._watchers, strict=True):
            eventually(lambda seen=seen, watcher=watcher: len(seen) >= last or watcher.done())
            assert [(e.revision, [change[:3] for change in e.changes]) for e in seen] == expected

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stopping.set()
        for stream in self._streams:
            stream.close()
        self._pool.shutdown(wait=False)
