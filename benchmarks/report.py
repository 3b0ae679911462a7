"""Results as Markdown, JSON and plots, with the machine that measured them."""

import json
import math
import os
import platform
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

Cell = str | int | float | None


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        names = [line for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    memory_bytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    compiler = subprocess.check_output(["cc", "--version"], text=True).splitlines()[0]
    return (
        f"{processor}, {os.cpu_count()} cores, {memory_bytes / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, {compiler}"
    )


def show(cell: Cell) -> str:
    """Floats get three significant digits, and never an exponent."""
    if isinstance(cell, float):
        magnitude = math.floor(math.log10(abs(cell))) if cell else 0
        return f"{cell:,.{max(0, 2 - magnitude)}f}"
    return "-" if cell is None else f"{cell:,}" if isinstance(cell, int) else cell


@dataclass
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def markdown(self) -> str:
        rules = [
            "---" if any(isinstance(row[index], str) for row in self.rows) else "--:"
            for index in range(len(self.columns))
        ]
        lines = [f"| {' | '.join(map(show, row))} |" for row in [self.columns, rules, *self.rows]]
        return "\n\n".join(filter(None, [f"### {self.title}", "\n".join(lines), self.note]))


@dataclass
class Plot:
    """`series` maps each line's name to its points."""

    name: str
    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Mapping[float, float]]
    log_x: bool = False
    log_y: bool = False

    def save(self, folder: Path) -> None:
        from matplotlib.figure import Figure  # Slow to import, and most runs draw nothing.
        from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

        figure = Figure(figsize=(7.5, 4), layout="constrained")
        axes = figure.subplots()
        for index, (name, points) in enumerate(self.series.items()):
            marker = "osD^v<>PXh*"[index % 11]
            axes.plot(list(points), list(points.values()), marker=marker, markersize=4, label=name)
        axes.set(title=self.title, xlabel=self.x_label, ylabel=self.y_label)
        if self.log_x:
            axes.set_xscale("log")
        if self.log_y:
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        else:
            axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
        figure.legend(loc="outside right center", frameon=False, fontsize="small")
        figure.savefig(folder / f"{self.name}.png", dpi=100)


@dataclass
class Report:
    name: str
    tables: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    # For the JSON alone: the times behind the tables, and how long each part took.
    micros: dict[str, object] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)

    def save(self, folder: Path, arguments: Sequence[str]) -> None:
        command = shlex.join(["python", "-m", f"benchmarks.{self.name}", *arguments])
        machine = hardware()
        folder.mkdir(parents=True, exist_ok=True)
        record = {"command": command, "hardware": machine, **vars(self)}
        (folder / f"{self.name}.json").write_text(json.dumps(record, indent=1, default=vars) + "\n")
        blocks = [f"Measured with `{command}` on {machine}."]
        blocks += [table.markdown() for table in self.tables]
        blocks += [f"![{plot.title}]({plot.name}.png)" for plot in self.plots]
        (folder / f"{self.name}.md").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
        for plot in self.plots:
            plot.save(folder)
        print(f"Wrote {folder / self.name}.md and .json", file=sys.stderr)


def progress_bar() -> Progress:
    return Progress(
        *Progress.get_default_columns()[:-1],
        TimeElapsedColumn(),
        console=Console(stderr=True),
        refresh_per_second=1,
        redirect_stdout=sys.stdout.isatty(),
    )
