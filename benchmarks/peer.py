"""Programs built elsewhere that have the command line of berendsohn/stt-cpp.

They read a line `con NODES OPERATIONS`, then `i u v` (link), `d u v` (cut) and `p u v` (query).
`PROGRAM compute FILE` prints 0 or 1 for each query, and `PROGRAM bench --json 1 FILE` prints an
object whose `time_ns` leaves out the parsing.
"""

import hashlib
import json
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.cache import cached_file
from benchmarks.columns import AnswerTable, Operations
from benchmarks.race import BATCH_ROWS, expect_same_rows
from benchmarks.workloads import Workload
from dynforest import Op, Status

_LETTERS = {int(Op.LINK): "i", int(Op.CUT): "d", int(Op.CONNECTED): "p"}
_TIMEOUT_SECONDS = 600


def text_file(num_nodes: int, parts: Sequence[Operations]) -> Path:
    def write(path: Path) -> None:
        with path.open("w") as file:
            file.write(f"con {num_nodes} {sum(map(len, parts))}\n")
            for batch in (batch for part in parts for batch in part.split(BATCH_ROWS)):
                rows = zip(batch.ops.tolist(), batch.u.tolist(), batch.v.tolist(), strict=True)
                file.writelines(f"{_LETTERS[op]} {u} {v}\n" for op, u, v in rows)

    columns = (column for part in parts for column in (part.ops, part.u, part.v))
    digests = [hashlib.sha256(column.data).digest() for column in columns]
    return cached_file("connectivity.txt", (num_nodes, digests), write)


def _run(program: Path, *arguments: str | Path) -> str:
    command = [program.absolute(), *arguments]
    return subprocess.check_output(command, text=True, timeout=_TIMEOUT_SECONDS)


def peer_micros(program: Path, workload: Workload) -> float:
    path = text_file(workload.num_nodes, [workload.timed])
    nanoseconds: int = json.loads(_run(program, "bench", "--json", "1", path))["time_ns"]
    return nanoseconds / 1000 / len(workload.timed)


def check_peer(program: Path, workload: Workload, answers: AnswerTable) -> None:
    parts = [workload.timed, workload.probes]
    printed = _run(program, "compute", text_file(workload.num_nodes, parts))
    queries = np.concatenate([part.ops for part in parts]) == Op.CONNECTED
    ours = answers["status"][queries] == Status.OK
    theirs = np.array(printed.split(), np.uint8)
    expect_same_rows(f"{workload.name}: {program.name}", theirs, ours)
