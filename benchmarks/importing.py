"""Time and memory of `dynforest import`, from the start of the command to the durable forest.

Run it as `python -m benchmarks.importing`. Each case has a fresh server, and its answer is checked
against SciPy's.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.report import Cell, Report, Table

PROGRAM = [sys.executable, "-m", "dynforest_server"]


class Case(NamedTuple):
    title: str
    line: str
    header: str = ""
    is_tree: bool = False
    options: tuple[str, ...] = ()


CASES = {
    "graph": Case("graph, numbers parted by spaces", "{} {} {}\n"),
    "msf": Case("the same with `--kind msf`", "{} {} {}\n", options=("--kind", "msf")),
    "csv": Case("graph, CSV with quoted names", '"node {}","node {}",{}.0\n', "from,to,cost\n"),
    "tree": Case("tree, parent/child CSV", "n{},n{},{}\n", "child,parent,length\n", is_tree=True),
}


def write_case(case: Case, rows: int, path: Path) -> int:
    """Write random edges, ten for each node or a tree, and return the spanning forest's weight."""
    import numpy as np
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    random = np.random.default_rng(1)
    weights = random.integers(1, 10**6, rows)
    if case.is_tree:
        children = random.permutation(rows) + 1
        u, v, total = children, random.integers(children), int(weights.sum())
    else:
        nodes = rows // 10
        u, v = random.integers(nodes, size=(2, rows))
        lightest_first = np.argsort(weights)
        _, first = np.unique((u * nodes + v)[lightest_first], return_index=True)
        kept = lightest_first[first]
        matrix = coo_array((weights[kept], (u[kept], v[kept])), shape=(nodes, nodes))
        total = int(minimum_spanning_tree(matrix.tocsr()).sum())
    with path.open("w") as file:
        file.write(case.header)
        for start in range(0, rows, 1 << 16):
            columns = (column[start : start + (1 << 16)].tolist() for column in (u, v, weights))
            file.writelines(map(case.line.format, *columns))
    return total


def finish(process: "subprocess.Popen[str]") -> Any:
    """Wait for a process, and return what it used."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage


def mebibytes(usage: Any) -> int:
    return int(usage.ru_maxrss) >> (20 if sys.platform == "darwin" else 10)


def measure(case: Case, rows: int, folder: Path) -> list[Cell]:
    path = folder / "edges"
    # A child's peak memory starts from its parent's, so this process must stay small.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        total = pool.submit(write_case, case, rows, path).result()
    serve = ["serve", "--data", str(folder / "data"), "--listen", "127.0.0.1:0", "--http", "off"]
    serve += ["--log-level", "warning"]
    with subprocess.Popen(PROGRAM + serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            address = server.stdout.readline().split()[2].removeprefix("grpc=")
            command = ["import", "edges", str(path), "--json", "--server", address, *case.options]
            started = time.perf_counter()
            with subprocess.Popen(PROGRAM + command, stdout=subprocess.PIPE, text=True) as client:
                assert client.stdout
                printed, client_usage = client.stdout.read(), finish(client)
            seconds = time.perf_counter() - started
        finally:
            server.terminate()
        server_usage = finish(server)
    if client.returncode or (info := json.loads(printed)["info"])["total_weight"] != total:
        raise SystemExit(f"{case.title}: expected the total weight {total}, and got: {printed}")
    usages = (client_usage, server_usage)
    busy = [usage.ru_utime + usage.ru_stime for usage in usages]
    counts = [rows, info["num_nodes"]]
    return [
        case.title,
        *counts,
        seconds,
        int(round(rows / seconds, -3)),
        *busy,
        *map(mebibytes, usages),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[10**6, 10**7])
    parser.add_argument("--only", choices=CASES, nargs="+", default=list(CASES))
    parser.add_argument("--output", type=Path, default=Path("build/benchmarks"))
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    results = []
    for rows in arguments.rows:
        for name in arguments.only:
            # Not the system's temporary folder, which may be in memory.
            with tempfile.TemporaryDirectory(dir=arguments.output) as folder:
                results.append(measure(CASES[name], rows, Path(folder)))
    columns = ["File", "Rows", "Nodes", "Seconds", "Rows a second", "Client CPU s", "Server CPU s"]
    table = Table("Import", [*columns, "Client peak MiB", "Server peak MiB"], results)
    print(table.markdown())
    Report("importing", [table]).save(arguments.output, sys.argv[1:])


if __name__ == "__main__":
    main()
