"""Which contestants run which workloads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from benchmarks import libraries, workloads
from benchmarks.contestants import core, link_cut, parent_pointers
from benchmarks.experiments import paper
from benchmarks.race import Contestant
from benchmarks.workloads import Workload

BASELINE = "Link-cut"
_STRATEGIES = {
    "Greedy Splay": "greedy",
    "2P Splay": "two-pass",
    "L2P Splay": "local-two-pass",
    "MTR": "mtr",
}
_LARGEST_FOR_SIMPLE = 20_000


def _structures(*forms: bool) -> dict[str, Contestant]:
    variants = {
        f"Stable {name}" if stable else name: core(look_ahead=False, strategy=key, stable=stable)
        for name, key in _STRATEGIES.items()
        for stable in forms
    }
    return {BASELINE: link_cut, **variants, "auto": core(look_ahead=False)}


UNROOTED = {**_structures(False, True), "1-cut": parent_pointers}
ROOTED = _structures(False)


@dataclass(frozen=True)
class Point:
    """One column of an experiment's table."""

    x: float
    workload: Callable[[], Workload]
    num_operations: int
    rounds: int
    contestants: Mapping[str, Contestant] = field(default_factory=lambda: UNROOTED)


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    x_label: str
    points: Sequence[Point]
    paper: Mapping[str, Sequence[float]] = field(default_factory=dict)
    log_x: bool = False
    log_y: bool = False


def catalogue(contacts: Workload | None, quick: bool) -> list[Experiment]:
    """Quick mode divides the sizes, so nothing in it compares with the paper's figures."""
    plan = _Plan(quick)
    return [
        plan.graph_libraries(),
        plan.connectivity(),
        plan.msf(),
        *([plan.collaboration(contacts)] if contacts else []),
        plan.query_probability(),
        plan.degenerate(),
        plan.noisy_degenerate(),
        plan.ancestors(evert=False),
        plan.ancestors(evert=True),
    ]


@dataclass(frozen=True)
class _Plan:
    quick: bool

    def sizes(self, sizes: Sequence[int]) -> Sequence[int]:
        return [sizes[0] // 20, sizes[0] // 10] if self.quick else sizes

    def size(self, size: int) -> int:
        return size // 20 if self.quick else size

    def rounds(self, rounds: int) -> int:
        return 1 if self.quick else rounds

    def large_rounds(self, num_nodes: int) -> int:
        return self.rounds(3 if num_nodes <= 20_000 else 1)

    def published(self, figures: Mapping[str, Sequence[float]]) -> Mapping[str, Sequence[float]]:
        return {} if self.quick else figures

    def graph_libraries(self) -> Experiment:
        graphs = {"NetworkX": libraries.with_networkx, "rustworkx": libraries.with_rustworkx}
        everyone = {**UNROOTED, **graphs}
        points = [
            Point(n, partial(workloads.connectivity, n, 20 * n), 20 * n, self.rounds(3), everyone)
            for n in self.sizes((500, 1000))
        ]
        title = "Random connectivity with graph libraries, 20n operations"
        return Experiment("libraries", title, "n", points, log_y=True)

    def connectivity(self) -> Experiment:
        points = [
            Point(n, partial(workloads.connectivity, n, 100 * n), 100 * n, self.rounds(3))
            for n in self.sizes(paper.CONNECTIVITY_SIZES)
        ]
        title = "Random connectivity, 100n operations"
        return Experiment("connectivity", title, "n", points, self.published(paper.CONNECTIVITY))

    def msf(self) -> Experiment:
        points = [
            Point(n, partial(workloads.incremental_msf, n), 8 * n, self.large_rounds(n))
            for n in self.sizes(paper.LARGE_SIZES)
        ]
        title = "Random incremental MSF, 8n edges"
        return Experiment("msf", title, "n", points, self.published(paper.MSF), log_x=True)

    def collaboration(self, contacts: Workload) -> Experiment:
        count = len(contacts.timed)
        rounds = self.rounds(max(3, min(10, 10**6 // count)))
        point = Point(contacts.num_nodes, lambda: contacts, count, rounds)
        title = f"MSF of {contacts.name}, {count:,} contacts (the paper's: ogbl-collab)"
        return Experiment("collaboration", title, "n", [point], paper.OGBL_COLLAB)

    def query_probability(self) -> Experiment:
        n = self.size(5000)
        points = [
            Point(p, partial(workloads.connectivity, n, 100 * n, p), 100 * n, self.rounds(3))
            for p in (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 1.0)
        ]
        title = f"Random connectivity by query probability, n = {n:,}"
        return Experiment("query-probability", title, "p", points)

    def degenerate(self) -> Experiment:
        points = [
            Point(n, partial(workloads.degenerate, n), n, self.rounds(5))
            for n in self.sizes((1000, 2000, 5000, 10_000))
        ]
        return Experiment("degenerate", "Degenerate queries on a path", "n", points, log_y=True)

    def noisy_degenerate(self) -> Experiment:
        n = self.size(5000)
        points = [
            Point(noise, partial(workloads.degenerate, n, noise), n, self.rounds(10))
            for noise in (0, 2, 10, 50, 100, 200, 300)
        ]
        title = f"Noisy degenerate queries, n = {n:,}"
        return Experiment("noisy-degenerate", title, "sigma", points, log_y=True)

    def ancestors(self, evert: bool) -> Experiment:
        points = [
            Point(
                n,
                partial(workloads.ancestors, n, evert),
                10 * n,
                self.large_rounds(n),
                {**ROOTED, "Simple": parent_pointers} if n <= _LARGEST_FOR_SIMPLE else ROOTED,
            )
            for n in self.sizes(paper.LARGE_SIZES)
        ]
        name, title = ("lca-evert", "LCA with evert") if evert else ("lca", "LCA")
        figures = self.published(paper.LCA_WITH_EVERT if evert else paper.LCA)
        return Experiment(name, f"{title}, 10n operations", "n", points, figures, log_x=True)
