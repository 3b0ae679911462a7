"""Runs the paper's experiments with look-ahead off, and writes JSON, tables and plots."""

import argparse
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.cache import DATA, OUTPUT
from benchmarks.collaboration import load_contacts
from benchmarks.experiments.catalogue import BASELINE, Experiment, catalogue
from benchmarks.libraries import kruskal_micros
from benchmarks.race import race
from benchmarks.report import Cell, Plot, Report, Table, progress_bar, show

Micros = Mapping[str, Mapping[float, float]]
_DEFAULT_CONTACTS = DATA / "CollegeMsg.txt"


def measure(experiment: Experiment, progress: Callable[[int], object]) -> Micros:
    micros: dict[str, dict[float, float]] = defaultdict(dict)
    for point in experiment.points:
        workload = point.workload()
        standings = race(workload, point.contestants, point.rounds, progress=progress)
        for name in point.contestants:
            micros[name][point.x] = standings.median(name)
        if workload.config.kind == "msf":
            times = [kruskal_micros(workload, standings.answers) for _ in range(point.rounds)]
            micros["Kruskal"][point.x] = median(times)
    return dict(micros)


def ratio_table(experiment: Experiment, micros: Micros) -> Table:
    def cell(name: str, index: int, x: float) -> Cell:
        if x not in micros[name]:
            return None
        if name == BASELINE:
            ours = f"{show(micros[name][x])} µs"
        else:
            ours = _ratio(micros[name][x] / micros[BASELINE][x])
        published = experiment.paper.get(name, ())
        if index >= len(published):
            return ours
        scale = 1 if name == BASELINE else experiment.paper[BASELINE][index]
        return f"{ours} ({_ratio(published[index] / scale)})"

    xs = [point.x for point in experiment.points]
    return Table(
        experiment.title,
        [experiment.x_label, *(f"{x:,}" for x in xs)],
        [[name, *(cell(name, index, x) for index, x in enumerate(xs))] for name in micros],
    )


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < 10 else show(value)


def plot(experiment: Experiment, micros: Micros) -> Plot:
    # A variant and its stable form would hide each other.
    series = {name: points for name, points in micros.items() if f"Stable {name}" not in micros}
    return Plot(
        f"experiment-{experiment.name}",
        experiment.title,
        experiment.x_label,
        "µs per operation",
        series,
        experiment.log_x,
        experiment.log_y,
    )


def run(experiments: list[Experiment]) -> Report:
    report = Report("experiments")
    with progress_bar() as bar:
        work = sum(
            point.num_operations * point.rounds * len(point.contestants)
            for experiment in experiments
            for point in experiment.points
        )
        task = bar.add_task("", total=work)
        for experiment in experiments:
            bar.update(task, description=experiment.name)
            started = time.monotonic()
            micros = measure(experiment, partial(bar.advance, task))
            report.seconds[experiment.name] = time.monotonic() - started
            report.micros[experiment.name] = micros
            report.tables.append(ratio_table(experiment, micros))
            if len(experiment.points) > 1:
                report.plots.append(plot(experiment, micros))
            print(report.tables[-1].markdown(), end="\n\n", flush=True)
    return report


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.experiments", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--only", action="append", metavar="NAME", help="repeatable")
    parser.add_argument("--output", type=Path, default=OUTPUT, metavar="DIR")
    parser.add_argument(
        "--contacts",
        type=Path,
        default=_DEFAULT_CONTACTS if _DEFAULT_CONTACTS.exists() else None,
        metavar="PATH",
        help="the folder of ogbl-collab, or a file of lines `u v time` such as CollegeMsg.txt",
    )
    options = parser.parse_args(arguments)
    try:
        contacts = load_contacts(options.contacts) if options.contacts else None
    except (OSError, ValueError) as error:
        parser.error(f"--contacts: {error}")
    if contacts is None:
        print("Skipping the collaboration stream: give --contacts.", file=sys.stderr)
    experiments = catalogue(contacts, options.quick)
    names = [experiment.name for experiment in experiments]
    if unknown := set(options.only or ()) - set(names):
        parser.error(f"no experiment {', '.join(unknown)}; there are {', '.join(names)}")
    print("Times as ratios to link-cut, so lower is faster; the paper's are in brackets.\n")
    chosen = [each for each in experiments if each.name in (options.only or names)]
    run(chosen).save(options.output, arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
