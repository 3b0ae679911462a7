"""Bad input gets a typed error that names the row and the values, and changes nothing."""

import math
import pickle
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from dynforest import (
    CycleError,
    EdgeNotFoundError,
    ForestExistsError,
    ForestNotFoundError,
    HasParentError,
    InvalidArgumentError,
    InvalidWeightError,
    LimitExceededError,
    NodeNotFoundError,
    NoParentError,
    NotConnectedError,
    Op,
    RevisionMismatchError,
    SnapshotExistsError,
    SnapshotNotFoundError,
    Status,
    UnknownOperationError,
    UnsupportedOperationError,
    WeightOverflowError,
)

BIG = 2**63 - 1


@contextmanager
def refused(forest, error_type, *words, row=None):
    def state():
        return forest.info().revision, list(forest.nodes()), list(forest.edges(all=True))

    before = state()
    with pytest.raises(error_type) as caught:
        yield
    assert caught.type is error_type
    assert caught.value.row == row
    for word in words if row is None else (f"row {row}", *words):
        assert word in str(caught.value)
    assert state() == before


def chain(client, **options):
    """The path 11 - 12 - 13 among 20 nodes."""
    forest = client.create_forest(f"chain {options}", 20, **options)
    join = Op.INSERT_EDGE if options.get("kind") in ("msf", "graph") else Op.LINK
    forest.apply(join, [11, 12], [12, 13], 4)
    return forest


FLOATS, ROOTED, STATS = {"dtype": "float64"}, {"kind": "rooted"}, {"weight": "stats"}
BAD_ROWS = [
    ({}, ("link", 11, 13, 1), CycleError, "link(11, 13, 1)"),
    ({}, ("link", 15, 15, 1), CycleError, "itself"),
    ({}, ("cut", 11, 13), EdgeNotFoundError, "11 and 13"),
    ({}, ("set_edge_weight", 11, 13, 1), EdgeNotFoundError, "11 and 13"),
    ({}, ("subtree_size", 11, 13), EdgeNotFoundError, "11 and 13"),
    ({}, ("link", 5, 20, 1), NodeNotFoundError, "no node 20"),
    ({}, ("link", -1, 5, 1), NodeNotFoundError, "no node -1"),
    ({}, ("connected", 5, -19), NodeNotFoundError, "no node -19"),
    ({}, ("link", 2**32 + 5, 6, 1), NodeNotFoundError, str(2**32 + 5)),
    ({}, ("link", 2**64 + 5, 6, 1), NodeNotFoundError, str(2**64 + 5)),
    ({}, ("link", 10**5000, 6, 1), NodeNotFoundError, "bits"),
    ({}, ("link", 5.5, 6, 1), NodeNotFoundError, "5.5"),
    ({}, ("link", math.nan, 6, 1), NodeNotFoundError, "nan"),
    ({}, ("link", "5", 6, 1), NodeNotFoundError, "no labels"),
    ({}, ("link", None, 6, 1), NodeNotFoundError, "None"),
    ({}, ("median", 11, 12, 77), NodeNotFoundError, "no node 77"),
    ({}, ("link", 5, 6, 1.5), InvalidWeightError, "1.5"),
    ({}, ("link", 5, 6, math.nan), InvalidWeightError, "nan"),
    ({}, ("link", 5, 6, 2**63), InvalidWeightError, str(2**63)),
    ({}, ("link", 5, 6, -(2**63) - 1), InvalidWeightError, str(-(2**63) - 1)),
    ({}, ("link", 5, 6, 1e19), InvalidWeightError, "int64"),
    ({}, ("link", 5, 6, Fraction(10**400, 3)), InvalidWeightError, "int64"),
    ({}, ("link", 5, 6, "7"), InvalidWeightError, "'7'"),
    ({}, ("set_edge_weight", 11, 12, None), InvalidWeightError, "None"),
    (FLOATS, ("link", 5, 6, math.nan), InvalidWeightError, "nan"),
    (FLOATS, ("link", 5, 6, -math.inf), InvalidWeightError, "-inf"),
    (FLOATS, ("link", 5, 6, 2**53 + 1), InvalidWeightError, str(2**53 + 1)),
    (FLOATS, ("link", 5, 6, 10**400), InvalidWeightError, "float64"),
    ({"weight": "gcd"}, ("link", 5, 6, -3), InvalidWeightError, "-3"),
    ({}, ("add_nodes", -3), InvalidArgumentError, "-3"),
    ({}, ("add_nodes", 10**5000), InvalidArgumentError, "bits"),
    ({}, ("insert_edge", 5, 6, 1), UnsupportedOperationError, "use link"),
    ({}, ("find_root", 5), UnsupportedOperationError, "rooted"),
    ({}, ("heaviest_edge", 11, 13), UnsupportedOperationError, "max or stats"),
    ({}, ("get_node_value", 5), UnsupportedOperationError, "node_values=True"),
    ({}, ("add_node", 5), UnsupportedOperationError, "labels=True"),
    ({"kind": "msf"}, ("link", 5, 6, 1), UnsupportedOperationError, "use insert_edge"),
    ({"kind": "graph"}, ("delete_edge", 11, 13), EdgeNotFoundError, "11 and 13"),
    (ROOTED, ("link", 11, 5, 1), HasParentError, "11 has a parent"),
    (ROOTED, ("link", 13, 11, 1), CycleError, "13 and 11"),
    (ROOTED, ("cut", 13), NoParentError, "13 is a root"),
    (STATS, ("add_path_weight", 11, 5, 1), NotConnectedError, "11 and 5"),
    (STATS, ("add_path_weight", 11, 13, BIG), WeightOverflowError, "int64"),
]


@pytest.mark.parametrize("way", ["call", "batch", "apply", "skipping"])
def test_a_bad_row(client, way):
    forests = {}
    for options, (method, *arguments), error_type, word in BAD_ROWS:
        forest = forests[str(options)] = forests.get(str(options)) or chain(client, **options)
        u, v, w = (*arguments, 0, 0)[:3]
        # The first row is good, and is taken back.
        rows = [Op.ADD_NODES, Op[method.upper()]], [0, u], [0, v], [0, w]
        if 20 not in arguments:
            rows[1][0] = 1
        if way == "skipping":  # a status does not say which of the row's nodes is missing
            word = word.removeprefix("no node ")
        with refused(forest, error_type, method, word, row=0 if way == "call" else 1):
            if way == "call":
                getattr(forest, method)(*arguments)
            elif way == "apply":
                forest.apply(*rows)
            elif way == "skipping":
                results = forest.apply(*rows, atomic=False, dry_run=True)
                assert results.status[0] == Status.OK < Status.NONE < results.status[1]
                results.value(1)
            else:
                with forest.batch() as batch:
                    batch.add_nodes(rows[1][0])
                    getattr(batch, method)(*arguments)


def test_no_column_is_cast_silently(client):
    forest = chain(client)
    for column, bad, error_type, shown in [
        ("ops", np.array([1, 257]), UnknownOperationError, "257"),
        ("ops", np.array([1, -255]), UnknownOperationError, "-255"),
        ("ops", np.array([1, 0], np.uint8), UnknownOperationError, "op 0"),
        ("ops", np.array([1, 99], np.uint8), UnknownOperationError, "99"),
        ("ops", np.array([1, 1.5]), UnknownOperationError, "1.5"),
        ("ops", [Op.LINK, "link"], UnknownOperationError, "'link'"),
        ("u", np.array([0, 2**32 + 2]), NodeNotFoundError, str(2**32 + 2)),
        ("u", np.array([0, 2**32 - 1], np.uint32), NodeNotFoundError, str(2**32 - 1)),
        ("u", np.array([0, 2.5], np.float16), NodeNotFoundError, "2.5"),
        ("v", np.array([1, 2.0**31], np.float32), NodeNotFoundError, str(2**31)),
        ("v", np.array([1, np.inf]), NodeNotFoundError, "inf"),
        ("v", pd.array([1, None], "Int64"), NodeNotFoundError, "link(2, "),
        ("w", np.array([1, 2**63], np.uint64), InvalidWeightError, str(2**63)),
        ("w", np.array([1, 2.0**63]), InvalidWeightError, "int64"),
        ("w", np.array([1, 0.25], np.float32), InvalidWeightError, "0.25"),
        ("w", pd.Series([1, None]), InvalidWeightError, "nan"),
        ("w", pd.Series([1, None], dtype="Int64"), InvalidWeightError, "link(2, 3, "),
    ]:
        columns = {"ops": Op.LINK, "u": [0, 2], "v": [1, 3], "w": 1, column: bad}
        with refused(forest, error_type, shown, row=1):
            forest.apply(**columns)


def test_the_first_bad_row_is_named_whoever_finds_it(client):
    forest = chain(client)
    with refused(forest, CycleError, row=1):
        forest.apply(Op.LINK, [0, 11, 2], [1, 13, 3], [1, 1, 0.5])
    with refused(forest, InvalidWeightError, row=1):
        forest.apply(Op.LINK, [0, 2, 11], [1, 3, 13], [1, 0.5, 1])
    results = forest.apply(Op.LINK, [0, 2, 11, 4], [1, 3, 13, 5], [1, 0.5, 1, 1], atomic=False)
    assert results.status.tolist() == [Status.OK, Status.INVALID_WEIGHT, Status.CYCLE, Status.OK]
    assert forest.info().num_edges == 4


def test_malformed_columns(client):
    forest = chain(client)
    for columns, words in [
        (([0, 2], [1]), ("u has 2", "v has 1")),
        (([0, 2], [1, 3], []), ("w has 0",)),
        (([[0, 2]], [1, 3]), ("column u", "(1, 2)")),
        (([[0], [1, 2]], [1, 3]), ("column u",)),
        (([0, 2], [1, 3], np.array([1j, 2])), ("column w", "complex")),
        (([0, 2], [1, 3], np.array([1, 2], "datetime64[s]")), ("column w", "datetime")),
        (([0, 2], np.ma.array([1, 3], mask=[0, 1])), ("column v", "masked")),
        (({0, 2}, [1, 3]), ("column u", "set")),
        ((iter([0, 2]), [1, 3]), ("column u", "iterator")),
        ((None,), ("u",)),
    ]:
        with refused(forest, InvalidArgumentError, *words):
            forest.apply(Op.LINK, *columns)
    with refused(forest, NodeNotFoundError, row=0):
        forest.apply(Op.LINK, [0, 2])
    with refused(forest, InvalidArgumentError, "(ops, u, v, w)"):
        list(forest.pipeline([Op.LINK]))


def test_calls_in_the_form_of_another_kind(client):
    forest, rooted = chain(client), chain(client, kind="rooted")
    with refused(forest, InvalidArgumentError, "cut(u, v)"):
        forest.cut(11)
    with refused(rooted, InvalidArgumentError, "cut(child)"):
        rooted.cut(11, 12)
    with refused(forest, InvalidArgumentError, "parent"):
        forest.subtree_size(11)
    with refused(forest, UnsupportedOperationError, "no labels"):
        forest.index_of(["a"])


def test_sums_are_exact_or_refused(client):
    forest = client.create_forest("ints", 4, node_values=True)
    forest.apply(Op.LINK, [0, 1, 2], [1, 2, 3], [BIG, BIG, -BIG])
    with refused(forest, WeightOverflowError, "compute_path_weight(0, 2)", row=0):
        forest.compute_path_weight(0, 2)
    assert forest.compute_path_weight(0, 3) == BIG
    forest.set_edge_weight(2, 3, BIG)
    assert forest.info().total_weight == 3 * BIG
    forest.set_node_value(0, BIG)
    with refused(forest, WeightOverflowError, row=0):
        forest.add_node_value(0, 1)

    floats = client.create_forest("floats", 3, dtype="float64")
    floats.apply(Op.LINK, [0, 1], [1, 2], 1e308)
    with refused(floats, WeightOverflowError, "float64", row=0):
        floats.compute_path_weight(0, 2)


def test_bad_labels(client):
    forest = client.create_forest("named", labels=True, weight="stats")
    forest.link("a", "b", 1)
    with refused(forest, NodeNotFoundError, "'ghost'", row=1):
        forest.apply([Op.LINK, Op.CONNECTED], ["new", "a"], ["a", "ghost"])
    with refused(forest, CycleError, "'new'", row=0):
        forest.link("new", "new")
    for label, error_type, word in [
        (1.5, NodeNotFoundError, "1.5"),
        (b"a", NodeNotFoundError, "b'a'"),
        (("a",), NodeNotFoundError, "('a',)"),
        (math.nan, NodeNotFoundError, "nan"),
        ("\ud800", InvalidArgumentError, "Unicode"),
        ("", InvalidArgumentError, "empty"),
        ("a\0b", InvalidArgumentError, "NUL"),
    ]:
        column = np.empty(2, object)
        column[:] = ["c", label]
        with refused(forest, error_type, word, row=1):
            forest.apply(Op.LINK, column, ["a", "b"])
        skipped = forest.apply(Op.LINK, column, ["a", "b"], atomic=False, dry_run=True)
        assert (skipped.status > Status.NONE).tolist() == [False, True]
        with refused(forest, error_type, word, row=0):
            forest.link("a", label)
    with refused(forest, InvalidArgumentError, "NUL", row=0):
        forest.apply(Op.LINK, "c\0", "a")
    with refused(forest, LimitExceededError, "max_label_bytes", row=0):
        forest.link("a", "木" * 400)
    with refused(forest, NodeNotFoundError, "'ghost'"):
        forest.index_of(["a", "ghost"])
    with refused(forest, InvalidArgumentError, "list"):
        forest.index_of("ab")
    for index in (2, -1, 2**40):
        with refused(forest, NodeNotFoundError, str(index)):
            forest.label_of([0, index])
    with refused(forest, UnsupportedOperationError, "add_nodes(1)", "use add_node", row=1):
        forest.apply([Op.LINK, Op.ADD_NODES], ["c", 1], "d")


def test_bad_options_of_a_batch(client):
    forest = chain(client)
    for options, word in [
        ({"if_revision": -1}, "if_revision"),
        ({"if_revision": "1"}, "if_revision"),
        ({"request_id": 5}, "request_id"),
        ({"timeout": 0}, "timeout"),
        ({"timeout": math.nan}, "timeout"),
    ]:
        with refused(forest, InvalidArgumentError, word):
            forest.apply(Op.LINK, 0, 1, **options)
    with refused(forest, RevisionMismatchError, "revision 1, not 0"):
        forest.apply(Op.LINK, 0, 1, if_revision=0)


def test_bad_options_of_a_forest(client):
    for options, error_type, words in [
        ({"kind": "tree"}, InvalidArgumentError, ("'tree'", "rooted")),
        ({"weight": "mean"}, InvalidArgumentError, ("'mean'", "stats")),
        ({"dtype": "int32"}, InvalidArgumentError, ("'int32'", "float64")),
        ({"strategy": "fast"}, InvalidArgumentError, ("'fast'", "greedy")),
        ({"kind": "msf", "weight": "sum"}, InvalidArgumentError, ("sum", "max")),
        ({"weight": "xor", "dtype": "float64"}, InvalidArgumentError, ("xor", "int64")),
        ({"stable": False}, InvalidArgumentError, ("stable", "auto")),
        ({"kind": 3}, InvalidArgumentError, ("kind=3",)),
        ({"num_nodes": -1}, InvalidArgumentError, ("num_nodes=-1",)),
        ({"num_nodes": 2.5}, InvalidArgumentError, ("num_nodes=2.5",)),
        ({"num_nodes": 2**40}, LimitExceededError, ("max_nodes",)),
        ({"name": ""}, InvalidArgumentError, ("name",)),
        ({"name": "a\nb"}, InvalidArgumentError, ("printable",)),
        ({"name": "\ud800"}, InvalidArgumentError, ("name",)),
        ({"name": 7}, InvalidArgumentError, ("name=7",)),
        ({"name": "x" * 100_000}, LimitExceededError, ("max_name_length",)),
    ]:
        with pytest.raises(error_type) as caught:
            client.create_forest(**{"name": "f"} | options)
        assert all(word in str(caught.value) for word in words), caught.value
    assert client.list_forests() == []


def test_unknown_and_taken_names(client):
    forest = client.create_forest("taken", 3)
    forest.create_snapshot("kept")
    for action in (client.forest, client.drop_forest):
        for name in ("absent", "absent" * 10_000):
            with refused(forest, ForestNotFoundError, "'absent"):
                action(name)
    for action in (client.create_forest, forest.fork):
        with refused(forest, ForestExistsError, "'taken'"):
            action("taken")
    with refused(forest, ForestExistsError, "kind='forest'", "'rooted'"):
        client.create_forest("taken", kind="rooted", exist_ok=True)
    with refused(forest, SnapshotExistsError, "'kept'"):
        forest.create_snapshot("kept")
    for action in (forest.restore_snapshot, forest.delete_snapshot):
        for name in ("absent", "absent" * 10_000):
            with refused(forest, SnapshotNotFoundError, "'absent"):
                action(name)
    with refused(forest, SnapshotNotFoundError, "'absent'"):
        forest.fork("copy", snapshot="absent")
    with refused(forest, RevisionMismatchError, "revision 9"):
        forest.fork("copy", revision=9)
    with refused(forest, InvalidArgumentError, "not both"):
        forest.fork("copy", revision=0, snapshot="kept")
    assert client.list_forests() == ["taken"]


def test_a_handle_does_not_follow_its_name_to_another_forest(client):
    old = client.create_forest("f", 2)
    client.drop_forest("f")
    new = client.create_forest("f", 2)
    for action in (lambda: old.link(0, 1), old.info, old.edges, old.watch, old.list_snapshots):
        with refused(new, ForestNotFoundError, "dropped"):
            action()


def test_errors_cross_process_boundaries(client):
    with pytest.raises(CycleError) as caught:
        chain(client).link(11, 13)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), copy.row) == (CycleError, str(caught.value), 0)
