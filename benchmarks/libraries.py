"""What a Python user would pick instead: graph libraries, and an offline spanning forest."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

import networkx
import numpy as np
import rustworkx
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks.baselines import AnswerColumns
from benchmarks.columns import AnswerTable, Operations
from benchmarks.race import Player, expect_equal
from benchmarks.workloads import Workload
from dynforest import Op, Status


@dataclass
class Calls:
    """A forest that takes one call for each operation."""

    link: Callable[[int, int], object]
    cut: Callable[[int, int], object]
    connected: Callable[[int, int], object]

    def apply(self, batch: Operations) -> AnswerColumns:
        link, cut = int(Op.LINK), int(Op.CUT)
        status = np.zeros(len(batch), np.uint8)
        rows = zip(batch.ops.tolist(), batch.u.tolist(), batch.v.tolist(), strict=True)
        for row, (op, u, v) in enumerate(rows):
            if op == link:
                self.link(u, v)
            elif op == cut:
                self.cut(u, v)
            elif self.connected(u, v) is False:
                status[row] = Status.NONE
        return AnswerColumns(status)

    def player(self) -> Player:
        return lambda batches: [self.apply(batch) for batch in batches]


@contextmanager
def with_networkx(workload: Workload) -> Iterator[Player]:
    graph = networkx.empty_graph(workload.num_nodes)
    yield Calls(
        graph.add_edge, graph.remove_edge, lambda u, v: networkx.has_path(graph, u, v)
    ).player()


@contextmanager
def with_rustworkx(workload: Workload) -> Iterator[Player]:
    graph: rustworkx.PyGraph[int, None] = rustworkx.PyGraph()
    graph.add_nodes_from(range(workload.num_nodes))
    yield Calls(
        lambda u, v: graph.add_edge(u, v, None),
        graph.remove_edge,
        lambda u, v: u == v or rustworkx.graph_has_path(graph, u, v),
    ).player()


@contextmanager
def with_dynamic_forest(workload: Workload) -> Iterator[Player]:
    # Only one benchmark needs it installed.
    forest = import_module("dynamic_forest").DynamicForest()
    nodes = [forest.add_node() for _ in range(workload.num_nodes)]
    yield Calls(
        lambda u, v: forest.link(nodes[u], nodes[v]),
        lambda u, v: forest.cut(nodes[u], nodes[v]),
        lambda u, v: forest.root(nodes[u]) == forest.root(nodes[v]),
    ).player()


class SpanningForest(NamedTuple):
    edges: Operations
    seconds: float


def kruskal(num_nodes: int, edges: Operations) -> SpanningForest:
    """SciPy's minimum spanning forest. Only its own call is timed, not building its matrix."""
    assert edges.w is not None
    low, high = np.minimum(edges.u, edges.v), np.maximum(edges.u, edges.v)
    # SciPy would add up a repeated pair, and reads a weight of 0 as no edge.
    order = np.argsort(edges.w, kind="stable")
    order = order[low[order] != high[order]]
    _, first = np.unique(low[order].astype(np.int64) * num_nodes + high[order], return_index=True)
    kept = order[first]
    shift = 1 - edges.w.min()
    weights = (edges.w[kept] + shift).astype(np.float64)
    matrix = csr_array((weights, (low[kept], high[kept])), shape=(num_nodes, num_nodes))
    started = time.thread_time()
    tree = minimum_spanning_tree(matrix, overwrite=True)
    seconds = time.thread_time() - started
    found = tree.tocoo()
    weights = found.data.astype(np.int64) - shift
    return SpanningForest(Operations.of(Op.LINK, found.row, found.col, weights), seconds)


def total_weight(edges: Operations) -> int:
    return 0 if edges.w is None else int(edges.w.sum(dtype=object))


def kruskal_micros(workload: Workload, answers: AnswerTable) -> float:
    """Times Kruskal per edge, and checks its forest against the answers to the insertions."""
    forest, seconds = kruskal(workload.num_nodes, workload.timed)
    joins = np.count_nonzero(answers["status"] == Status.NONE)
    kept = total_weight(workload.timed) - answers["weight"].sum(dtype=object)
    expect_equal(
        f"{workload.name}: Kruskal's edges and total",
        (len(forest), total_weight(forest)),
        (joins, kept),
    )
    return 1e6 * seconds / len(workload.timed)
