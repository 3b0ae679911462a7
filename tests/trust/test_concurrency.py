"""Concurrent clients' histories, replayed in revision order, give the answers that they got."""

import itertools
import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest

import dynforest
from model import ARGUMENTS, Model, Refused

NODES = 12
METHODS = {
    "forest": ["link", "link", "cut", "compute_path_weight", "component_size", "set_edge_weight"],
    "graph": ["insert_edge", "delete_edge", "delete_edge", "heaviest_edge", "path", "neighbors"],
}


@dataclass
class Seen:
    client: int
    rows: list
    dry_run: bool
    answers: list
    revision: int
    started: int
    ended: int


def outcome(pending):
    return pending.status.name if pending.status > dynforest.Status.NONE else pending.value


def act(forest, seed, clock):
    chance, history = random.Random(seed), []
    for _ in range(80):
        methods = chance.choices(METHODS[forest.kind], k=chance.randint(1, 4))
        rows = [(m, *(chance.randrange(NODES) for _ in ARGUMENTS[m])) for m in methods]
        dry_run = chance.random() < 0.3
        # Every real batch writes, so that its revision says where it stands in the order.
        rows += [] if dry_run else [("add_node_value", 0, 1)]
        time.sleep(chance.random() / 1000)  # or an embedded client could finish in one turn
        started = next(clock)
        with forest.batch(atomic=False, dry_run=dry_run) as batch:
            pending = [getattr(batch, method)(*arguments) for method, *arguments in rows]
        answers = list(map(outcome, pending))
        history.append(Seen(seed, rows, dry_run, answers, batch.revision, started, next(clock)))
    return history


@pytest.mark.parametrize("kind", METHODS)
def test_histories_are_linearizable(client, kind):
    forest = client.create_forest("f", NODES, kind=kind, node_values=True)
    clock = itertools.count()
    with ThreadPoolExecutor(8) as pool:
        histories = list(pool.map(lambda seed: act(forest, seed, clock), range(8)))
    history = sorted(itertools.chain(*histories), key=lambda seen: (seen.revision, seen.dry_run))
    assert sum(a.client != b.client for a, b in itertools.pairwise(history)) > 50

    model = Model(NODES, kind=kind, node_values=True)
    for seen in history:
        answers = model.apply(seen.rows, atomic=False, dry_run=seen.dry_run)
        assert seen.answers == [a.status if isinstance(a, Refused) else a for a in answers]
        assert seen.revision == model.revision
    for earlier, later in itertools.combinations(history, 2):
        assert not (later.ended < earlier.started and later.revision > earlier.revision)
    assert sorted(forest.edges(all=True)) == model.edges(all=True)
