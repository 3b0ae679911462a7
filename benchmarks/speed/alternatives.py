"""The embedded client against the libraries that a Python user would pick instead."""

import time
from dataclasses import replace
from importlib.util import find_spec

import dynforest_server
from benchmarks import libraries, workloads
from benchmarks.columns import Operations
from benchmarks.race import Contestant, Player, race
from benchmarks.report import Table
from benchmarks.speed.servers import through
from benchmarks.speed.session import Session
from dynforest import Forest, Op, Results

_CALLS = "dynforest, call by call"
_ARRAYS = "dynforest, `apply`"


def _call_by_call(forest: Forest) -> Player:
    return libraries.Calls(forest.link, forest.cut, forest.connected).player()


def _in_blocks(forest: Forest) -> Player:
    def apply(operations: Operations) -> Results:
        with forest.batch() as batch:
            libraries.Calls(batch.link, batch.cut, batch.connected).apply(operations)
        return batch.results

    return lambda batches: [apply(operations) for operations in batches]


def python_libraries(session: Session) -> None:
    num_nodes = session.size(8000)
    whole = workloads.connectivity(num_nodes, 100 * num_nodes)
    start, rest = whole.timed[: 3 * num_nodes], whole.timed[3 * num_nodes :]
    writes = start.ops != Op.CONNECTED
    workload = replace(
        whole,
        setup=Operations.of(start.ops[writes], start.u[writes], start.v[writes]),
        timed=rest[: num_nodes // 2],
        probes=whole.probes[:100],
    )
    others: dict[str, Contestant] = {
        "NetworkX": libraries.with_networkx,
        "rustworkx": libraries.with_rustworkx,
    }
    note = "dynforest runs embedded and in memory. Only it checks that a link closes no cycle."
    if find_spec("dynamic_forest"):
        others["dynamic-forest"] = libraries.with_dynamic_forest
    else:
        note += " dynamic-forest is not installed."
    with dynforest_server.open() as client:
        contestants = {
            _ARRAYS: through(client),
            "dynforest, `batch()`": through(client, _in_blocks),
            _CALLS: through(client, _call_by_call),
            **others,
        }
        standings = race(workload, contestants, session.rounds(3), clock=time.perf_counter)
    rows = [
        (
            name,
            standings.median(name),
            standings.ratio(name, _CALLS),
            standings.ratio(name, _ARRAYS),
        )
        for name in contestants
    ]
    columns = ["Library", "µs per operation", "Ratio to our calls", "Ratio to our `apply`"]
    title = f"From Python: random {workload.name}, {len(workload.timed):,} operations"
    session.add_table(Table(title, columns, rows, note))
