"""Watching: every revision once and in order, whatever happens in between."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest

from behaviour.doors import Site, connect
from behaviour.mirror import Mirror
from dynforest import (
    Change,
    ChangeType,
    DeadlineExceededError,
    EventType,
    ForestNotFoundError,
    HistoryTrimmedError,
    InvalidArgumentError,
    Op,
    RevisionMismatchError,
    Status,
    UnsupportedOperationError,
    aio,
)


def revisions(events, count):
    return [event.revision for event in islice(events, count)]


def test_one_event_for_each_batch_that_changed_something(client):
    forest = client.create_forest("f", 3)
    forest.link(0, 1, 5)
    with forest.watch() as events:
        forest.connected(0, 1)
        forest.set_edge_weight(0, 1, 5)
        forest.apply(Op.CUT, 0, 1, dry_run=True)
        forest.apply(Op.LINK, 0, 1, atomic=False)
        forest.apply([Op.SET_EDGE_WEIGHT, Op.ADD_NODES], [0, 4], 1, 7)
        event = next(events)
    assert (event.revision, event.type) == (2, EventType.CHANGED)
    assert event.changes == [
        Change(ChangeType.WEIGHT_SET, 0, 1, weight=7, old_weight=5),
        Change(ChangeType.NODES_ADDED, 3, 4),
    ]


def test_from_a_past_revision_into_the_future(client):
    forest = client.create_forest("f")
    for _ in range(4):
        forest.add_nodes(1)
    with forest.watch(0) as from_start, forest.watch(from_revision=3) as from_third:
        forest.add_nodes(1)
        assert (revisions(from_start, 5), revisions(from_third, 2)) == ([1, 2, 3, 4, 5], [4, 5])
    assert list(from_start) == []
    with pytest.raises(RevisionMismatchError, match="revision 6"):
        forest.watch(6)
    with pytest.raises(InvalidArgumentError, match="from_revision"):
        forest.watch(-1)


def test_starting_from_the_state_does_not_race_with_a_writer(client):
    forest = client.create_forest("f", labels=True)
    with ThreadPoolExecutor(1) as pool:
        writes = [pool.submit(forest.link, node + 1, node // 2, node) for node in range(60)]
        watches = []
        for write in writes[::10]:
            write.result()
            watches.append(forest.watch(with_state=True))
    for events in watches:
        mirror = Mirror()
        with events:
            mirror.follow(events, 60)
        assert mirror.edges() == sorted(forest.edges())


def test_a_restore_and_a_drop_are_events(client):
    forest = client.create_forest("f", 3)
    forest.link(0, 1, 5)
    forest.create_snapshot("one")
    plain, with_state = forest.watch(), forest.watch(1, with_state=True)
    forest.cut(0, 1)
    forest.restore_snapshot("one")
    forest.link(1, 2, 6)
    assert [event.type.name for event in islice(plain, 3)] == ["CHANGED", "RESTORED", "CHANGED"]
    _, state, _ = islice(with_state, 3)
    assert (state.revision, state.type) == (3, EventType.STATE)
    assert state.changes == [
        Change(ChangeType.NODES_ADDED, 0, 3),
        Change(ChangeType.EDGE_ADDED, 0, 1, 5),
    ]
    client.drop_forest("f")
    client.create_forest("f").add_nodes(1)
    for events in (plain, with_state):
        assert [(event.revision, event.type) for event in events] == [(5, EventType.DROPPED)]


def test_a_timeout_ends_a_watch(client):
    forest = client.create_forest("f", 2)
    with pytest.raises(DeadlineExceededError):
        next(forest.watch(timeout=0.2))


def test_a_watch_outlives_the_deadline_of_calls(client):
    forest = client.create_forest("f", 2)
    with forest.with_timeout(0.1).watch() as events:
        with pytest.raises(DeadlineExceededError):
            next(forest.watch(timeout=0.3))
        forest.link(0, 1)
        assert next(events).revision == 1


def start_waiting(pool, forest):
    """A watch, and a thread that has taken its first event and waits for the next."""
    events = forest.watch()
    first, rest = pool.submit(next, events), pool.submit(list, events)
    forest.add_nodes(1)
    first.result()
    forest.add_nodes(0)
    return events, rest


def test_closing_a_watch_wakes_its_reader(client):
    with ThreadPoolExecutor(1) as pool:
        events, rest = start_waiting(pool, client.create_forest("f"))
        try:
            events.close()
            assert rest.result(20) == []
        finally:
            client.drop_forest("f")


def test_closing_the_client_wakes_its_watchers(door, shared_server, name):
    with ThreadPoolExecutor(1) as pool:
        with connect(door, shared_server) as client:
            _, rest = start_waiting(pool, client.create_forest(name))
        with pytest.raises(InvalidArgumentError, match="closed"):
            rest.result(20)


def test_a_cancelled_wait_loses_no_event(shared_server, name):
    async def main():
        async with aio.connect(shared_server.address) as client:
            forest = await client.create_forest(name)
            async with forest.watch() as events:
                with pytest.raises(TimeoutError):
                    await asyncio.wait_for(anext(events), 0.05)
                await forest.add_nodes(1)
                return await anext(events)

    assert asyncio.run(main()).revision == 1


def test_a_stalled_watcher_catches_up_from_the_log(door, tmp_path):
    size, count = 50_000, 24  # 40 MB of changes: more than is cached, or fits the connection
    with Site(door, tmp_path, retain_revisions=100) as site:
        forest = site.client.create_forest("f", size, node_values=True)
        with forest.watch() as events:
            for value in range(1, count + 1):
                forest.apply(Op.SET_NODE_VALUE, np.arange(size), None, value << 50)
            received = list(islice(events, count))
    assert [event.revision for event in received] == list(range(1, count + 1))
    middle = received[8].changes
    assert [change.u for change in middle] == list(range(size))
    assert {(change.weight, change.old_weight) for change in middle} == {(9 << 50, 8 << 50)}


@pytest.mark.parametrize("door", ["sync", "asyncio"])
def test_watches_resume_after_a_crash(door, tmp_path):
    with Site(door, tmp_path) as site:
        forest, doomed = (site.client.create_forest(name, 1) for name in ("f", "doomed"))
        events, last_words = forest.watch(with_state=True), doomed.watch()
        sizes = forest.watch_queries([(Op.COMPONENT_SIZE, 0)])
        mirror, seen = Mirror(), [next(sizes).values]
        for node in (1, 2):
            forest.add_nodes(1)
            mirror.follow(events, 2 * node - 1)
            forest.link(0, node, node)
            site.restart()
            seen.append(next(sizes).values)
        site.client.drop_forest("doomed")
        mirror.follow(events, 4)
        assert (mirror.edges(), seen) == ([(0, 1, 1), (0, 2, 2)], [(1,), (2,), (3,)])
        assert [event.type for event in last_words] == [EventType.DROPPED]


def test_trimmed_history_names_the_oldest_revision(door, tmp_path):
    with Site(door, tmp_path, snapshot_log_bytes=1, retain_snapshots=1) as site:
        forest = site.client.create_forest("f", 1, node_values=True)
        for _ in range(2000):
            forest.apply(Op.ADD_NODE_VALUE, [0] * 1000, None, 1)
            if forest.oldest_revision():
                break
        site.restart()  # after which nothing more is trimmed
        forest = site.client.forest("f")
        for action in (forest.watch, lambda revision: forest.fork("past", revision=revision)):
            with pytest.raises(HistoryTrimmedError) as caught:
                action(0)
        oldest = caught.value.oldest_revision
        assert str(oldest) in str(caught.value)
        assert 0 < oldest <= forest.oldest_revision()


def test_standing_queries_speak_only_when_an_answer_changes(client):
    forest = client.create_forest("f", labels=True)
    forest.link("a", "b", 5)
    queries = [(Op.CONNECTED, "a", "c"), (Op.COMPUTE_PATH_WEIGHT, "a", "b")]
    with forest.watch_queries([*queries, (Op.COMPONENT_SIZE, "a")]) as events:
        first = next(events)
        assert (first.revision, first.values) == (1, (None, 5, 2))
        assert first.errors == {0: Status.NODE_NOT_FOUND}
        forest.link("x", "y", 1)
        forest.link("b", "c", 1)
        second = next(events)
        assert (second.revision, second.changed, second.errors) == (3, {0: True, 2: 3}, {})
        forest.cut("a", "b")
        assert next(events).values == (False, None, 1)
        client.drop_forest("f")
        with pytest.raises(ForestNotFoundError):
            next(events)


def test_what_cannot_be_a_standing_query(client):
    forest = client.create_forest("f", 2)
    for query, error_type in [
        ((Op.LINK, 0, 1), InvalidArgumentError),
        ((Op.PATH, 0, 1), InvalidArgumentError),
        ((Op.FIND_ROOT, 0), UnsupportedOperationError),
        (Op.CONNECTED, InvalidArgumentError),
    ]:
        with pytest.raises(error_type, match="row 1"):
            forest.watch_queries([(Op.CONNECTED, 0, 1), query])
    with pytest.raises(InvalidArgumentError, match="no queries"):
        forest.watch_queries([])
