"""Whatever grows with a forest passes gRPC's usual limit of 4 MiB for a message."""

import numpy as np
import pytest

from dynforest import ChangeType, Op
from dynforest.v1 import forest_pb2 as pb

SIZE = 300_000
WEIGHT = 2**62  # nine bytes on the wire
LIMIT = 4 << 20
LABELS = [f"{number:01000}" for number in range(5000)]


def make_path(client, name):
    forest = client.create_forest(name, SIZE, weight="max")
    forest.apply(Op.LINK, np.arange(SIZE - 1), np.arange(1, SIZE), WEIGHT + np.arange(SIZE - 1))
    return forest


def make_labelled(client, name):
    forest = client.create_forest(name, labels=True)
    forest.apply(Op.LINK, LABELS[:-1], LABELS[1:], 1)
    return forest


def test_long_answers(client):
    forest = make_path(client, "path")
    results = forest.apply(Op.HEAVIEST_EDGE, np.arange(SIZE - 1), np.arange(1, SIZE))
    assert np.array_equal(results.weight - WEIGHT, np.arange(SIZE - 1))
    path = forest.path(0, SIZE - 1)
    assert (len(path), path[-1]) == (SIZE - 1, (SIZE - 2, SIZE - 1, WEIGHT + SIZE - 2))
    assert sorted(forest.edges()) == path


def test_long_labels(client):
    forest = make_labelled(client, "labelled")
    assert forest.nodes() == forest.component(LABELS[0]) == LABELS
    assert forest.label_of(forest.index_of(LABELS)) == LABELS
    path = forest.path(LABELS[0], LABELS[-1])
    assert sorted(forest.edges()) == path
    for options in ({"from_revision": 0}, {"with_state": True}):
        with forest.watch(**options) as events:
            changes = next(events).changes
        assert sorted(c[1:4] for c in changes if c.type is ChangeType.EDGE_ADDED) == path


def test_more_labels_than_one_call_resolves(client):
    forest = client.create_forest("many", 70_000, labels=True)
    indices = np.arange(70_000)[::-1]
    assert np.array_equal(forest.index_of(forest.label_of(indices)), indices)


@pytest.mark.parametrize("make", [make_path, make_labelled])
def test_a_client_with_default_limits_gets_pieces(shared_server, stub, name, make):
    with shared_server.connect() as client:
        edges = make(client, name).info().num_edges
    forest = pb.ForestRef(name=name)

    def collect(messages):
        pieces = list(messages)
        assert sum(piece.ByteSize() for piece in pieces) > LIMIT
        return pieces

    read = collect(stub.ReadForest(pb.ReadForestRequest(forest=forest, labels=True, edges=True)))
    assert sum(len(piece.u) for piece in read) == edges

    ends = [0, edges] if make is make_path else [0, 1]
    u, v = (np.int32(end).tobytes() for end in ends)
    labels = [] if make is make_path else [LABELS[0], LABELS[-1]]
    rows = pb.PackedOperations(ops=bytes([pb.OP_PATH]), u=u, v=v, labels=labels)
    answer = collect(stub.ApplyInPieces(pb.ApplyRequest(forest=forest, packed=rows)))
    assert b"".join(p.packed.item_u for p in answer) == np.arange(edges, dtype="<i4").tobytes()

    for options in ({"from_revision": 0}, {"with_state": True}):
        events = collect(first_revision(stub.Watch(pb.WatchRequest(forest=forest, **options))))
        added = sum(list(event.changes).count(pb.CHANGE_TYPE_EDGE_ADDED) for event in events)
        assert added == edges


def first_revision(call):
    try:
        for event in (event for response in call for event in response.events):
            yield event
            if event.type != pb.EVENT_TYPE_STARTED and not event.more:
                return
    finally:
        call.cancel()
