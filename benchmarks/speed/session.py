"""The options of a run of the speed benchmarks, and what it has found so far."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.report import Cell, Report, Table, show

TIMES = "\N{MULTIPLICATION SIGN}"


@dataclass
class Session:
    quick: bool
    peers: Sequence[Path]
    output: Path
    forced_rounds: int | None = None
    report: Report = field(default_factory=lambda: Report("speed"))
    targets: list[list[Cell]] = field(default_factory=list)
    # By workload name, once all peers have run it.
    fastest_peer: dict[str, Path] = field(default_factory=dict)

    def size(self, size: int) -> int:
        return max(size // 200, 10) if self.quick else size

    def rounds(self, rounds: int) -> int:
        return self.forced_rounds or (1 if self.quick else rounds)

    @contextmanager
    def data_folder(self) -> Iterator[Path]:
        """Beside the output, since the system's temporary folder may not be on a disk."""
        self.output.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="data-", dir=self.output) as folder:
            yield Path(folder)

    def add_table(self, table: Table) -> None:
        self.report.tables.append(table)
        print(table.markdown(), end="\n\n", flush=True)

    def add_target(
        self,
        workload: str,
        figure: float,
        meaning: str,
        detail: str,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        """`meaning` follows the figure. Without a bound there is no verdict, nor in quick mode."""
        target, met = None, None
        if at_least is not None:
            target, met = f"at least {at_least:g}", figure >= at_least
        elif at_most is not None:
            target, met = f"at most {at_most:g}", figure <= at_most
        verdict = None if met is None or self.quick else "met" if met else "missed"
        self.targets.append([workload, figure, meaning, target, verdict, detail])
        outcome = f" ({target}: {verdict})" if verdict else ""
        print(f"{workload}: {show(figure)} {meaning}{outcome}; {detail}", end="\n\n", flush=True)

    def target_table(self) -> Table:
        columns = ["Workload", "Figure", "Unit", "Target", "Verdict", "Measured"]
        return Table("Targets", columns, self.targets)
