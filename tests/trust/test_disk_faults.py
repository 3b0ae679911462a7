"""The sync comes before the reply, and a disk that fails loses nothing."""

import resource
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

import dynforest
from dynforest import Op


def test_nothing_shows_a_write_before_its_sync(faulty):
    server, disk = faulty()
    client = server.connect()
    forest, other = client.create_forest("f", 4), client.create_forest("other", 4)
    events = forest.watch()
    disk.turn_on("hold")
    with ThreadPoolExecutor() as pool:
        write = pool.submit(forest.link, 0, 1, 5)
        disk.wait_until_held()
        read, info = pool.submit(forest.connected, 0, 1), pool.submit(forest.info)
        refusal, event = pool.submit(forest.link, 1, 0), pool.submit(next, events)
        try:
            assert not other.connected(0, 1)
            assert not wait([write, read, info, refusal, event], timeout=0.5).done
        finally:
            disk.turn_off("hold")
        assert write.result() is None
        assert read.result()
        assert info.result().revision == event.result().revision == 1
        assert isinstance(refusal.exception(), dynforest.CycleError)


@pytest.mark.parametrize("fault", ["full", "fail-sync"])
def test_a_failed_commit_is_undone_and_writes_resume(faulty, fault):
    server, disk = faulty()
    forest = server.connect().create_forest("f", labels=True)
    forest.link("a", "b", 1)
    forest.create_snapshot("early")
    forest.link("b", "c", 2)
    disk.turn_on(fault)
    for attempt in (
        lambda: forest.apply(Op.LINK, ["c"], ["new"], [3], request_id="once"),
        lambda: forest.cut("a", "b"),
        lambda: forest.restore_snapshot("early"),
    ):
        with pytest.raises(dynforest.StorageError, match=r"disk is full|I/O error"):
            attempt()
        assert forest.compute_path_weight("a", "c") == 3
        assert (forest.nodes(), forest.info().revision) == (["a", "b", "c"], 2)
    disk.turn_off(fault)
    assert forest.apply(Op.LINK, ["c"], ["new"], [3], request_id="once").revision == 3
    server.restart()
    assert sorted(forest.edges()) == [("a", "b", 1), ("b", "c", 2), ("c", "new", 3)]


def test_a_refused_write_does_not_come_back_after_a_crash(faulty):
    server, disk = faulty()
    forest = server.connect().create_forest("f", 2)
    disk.turn_on("fail-sync")
    with pytest.raises(dynforest.StorageError):
        forest.link(0, 1)
    server.kill()
    disk.turn_off("fail-sync")
    server.start()
    assert not forest.connected(0, 1)


def test_calls_behind_a_failing_commit_never_see_it(faulty):
    server, disk = faulty()
    forest = server.connect().create_forest("f", 8)
    events = forest.watch()
    disk.turn_on("hold")
    with ThreadPoolExecutor() as pool:
        first = pool.submit(forest.link, 0, 1)
        disk.wait_until_held()
        batches = [(Op.LINK, [node], [node + 1]) for node in range(1, 7)]
        pipeline = pool.submit(list, forest.pipeline(batches))
        read = pool.submit(forest.connected, 0, 1)
        wait([pipeline, read], timeout=0.5)
        disk.turn_on("fail-sync")
        disk.turn_off("hold")
        assert isinstance(first.exception(), dynforest.StorageError)
        assert isinstance(pipeline.exception(), dynforest.StorageError)
        assert read.result() is False
    disk.turn_off("fail-sync")
    forest.link(6, 7)
    assert list(forest.edges()) == [(6, 7, 0)]
    event = next(events)
    assert (event.revision, [change[1:3] for change in event.changes]) == (1, [(6, 7)])


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_limit_of_the_kernel_on_file_size(server):
    forest = server.connect().create_forest("f", 20_001, weight="max")
    nodes = np.arange(20_000)
    forest.apply(Op.LINK, nodes, nodes + 1, 0)
    unlimited = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (3 << 20, unlimited[1]))
    weight = 0
    with pytest.raises(dynforest.StorageError):
        for weight in range(1, 100):
            forest.apply(Op.SET_EDGE_WEIGHT, nodes, nodes + 1, weight)
    assert forest.info().total_weight == 20_000 * (weight - 1)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, unlimited)
    forest.set_edge_weight(0, 1, 1000)
    server.restart()
    assert forest.info().total_weight == 19_999 * (weight - 1) + 1000
