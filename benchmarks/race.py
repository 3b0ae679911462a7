"""Runs contestants in turn on one workload, and checks that their answers agree."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from statistics import median

import numpy as np

from benchmarks.columns import Answered, AnswerTable, Operations, answer_table
from benchmarks.workloads import Workload
from dynforest import Status

BATCH_ROWS = 65_536
# Short enough that a slow spell of the machine hits everyone, long enough that refilling the
# caches after the others' turns does not count.
TURN_ROWS = 16 * BATCH_ROWS

Player = Callable[[Sequence[Operations]], Sequence[Answered]]
Contestant = Callable[[Workload], AbstractContextManager[Player]]
Clock = Callable[[], float]


class DisagreementError(Exception):
    """Contestants gave different answers, so their times mean nothing."""


@dataclass
class Standings:
    """`micros` has each contestant's µs per operation, round by round."""

    micros: dict[str, list[float]]
    answers: AnswerTable

    def median(self, name: str) -> float:
        return median(self.micros[name])

    def ratio(self, numerator: str, denominator: str) -> float:
        return median_ratio(self.micros[numerator], self.micros[denominator])


def median_ratio(numerators: Sequence[float], denominators: Sequence[float]) -> float:
    return median(a / b for a, b in zip(numerators, denominators, strict=True))


def expect_equal(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise DisagreementError(f"{what}: {found}, but expected {expected}")


def expect_same_rows(what: str, found: np.ndarray, expected: np.ndarray) -> None:
    expect_equal(f"{what}, number of answers", len(found), len(expected))
    for row in np.flatnonzero(found != expected)[:1]:
        expect_equal(f"{what}, answer {row}", found[row], expected[row])


def race(
    workload: Workload,
    contestants: Mapping[str, Contestant],
    rounds: int = 1,
    *,
    clock: Clock = time.thread_time,
    batch_rows: int = BATCH_ROWS,
    turn_rows: int = TURN_ROWS,
    progress: Callable[[int], object] = lambda rows: None,
) -> Standings:
    """Each round starts from new forests. The answers kept are those to `timed`, then `probes`."""
    micros: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds):
        with line_up(workload, contestants) as players:
            seconds = dict.fromkeys(players, 0.0)
            take_turn(workload.name, players, workload.setup.split(BATCH_ROWS), clock)
            tables = []
            for turn in workload.timed.split(turn_rows):
                table, spent = take_turn(workload.name, players, turn.split(batch_rows), clock)
                tables.append(table)
                seconds = {name: seconds[name] + spent[name] for name in players}
                progress(len(turn) * len(players))
            probes = workload.probes.split(BATCH_ROWS)
            tables.append(take_turn(workload.name, players, probes, clock)[0])
        for name, total in seconds.items():
            micros[name].append(1e6 * total / len(workload.timed))
    return Standings(micros, np.concatenate(tables))


@contextmanager
def line_up(
    workload: Workload, contestants: Mapping[str, Contestant]
) -> Iterator[dict[str, Player]]:
    with ExitStack() as stack:
        yield {name: stack.enter_context(start(workload)) for name, start in contestants.items()}


def take_turn(
    title: str, players: Mapping[str, Player], batches: Sequence[Operations], clock: Clock
) -> tuple[AnswerTable, dict[str, float]]:
    """Returns the answers on which all agree, and each one's seconds."""
    for batch in batches:
        _ = batch.packed  # Or the first contestant would pay for it.
    first = next(iter(players))
    seconds = {}
    for name, play in players.items():
        started = clock()
        answers = play(batches)
        seconds[name] = clock() - started
        table = answer_table(batches, answers)
        if name == first:
            agreed = table
        expect_same_rows(f"{title}: {name} against {first}", table, agreed)
    expect_equal(f"{title}: failed rows", np.count_nonzero(agreed["status"] > Status.NONE), 0)
    return agreed, seconds
