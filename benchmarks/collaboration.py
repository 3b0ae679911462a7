"""Real streams of contacts, as MSF workloads: a pair's k-th contact sets its weight to -k."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.columns import Operations
from benchmarks.workloads import MSF, Workload
from dynforest import Op


def load_contacts(path: Path) -> Workload:
    """Reads a file of lines `u v time`, or the folder of ogbl-collab."""
    if path.is_dir():
        pairs, years = (_read_ogb(path, table) for table in ("edge", "edge_year"))
        if len(pairs) != len(years):
            raise ValueError(f"{path} has {len(pairs)} edges but {len(years)} years")
        return _stream("ogbl-collab", pairs, years[:, 0])
    rows = np.loadtxt(path, np.int64, usecols=(0, 1, 2), ndmin=2)
    return _stream(path.stem, rows[:, :2], rows[:, 2])


def _read_ogb(folder: Path, table: str) -> NDArray[np.int64]:
    for place in (folder, folder / "raw"):
        for path in (place / f"{table}.csv.gz", place / f"{table}.csv"):
            if path.exists():
                return np.loadtxt(path, np.int64, delimiter=",", ndmin=2)
    raise FileNotFoundError(f"neither {folder} nor its raw/ holds {table}.csv.gz or {table}.csv")


def _stream(name: str, pairs: NDArray[np.int64], times: NDArray[np.int64]) -> Workload:
    nodes, indices = np.unique(pairs[np.argsort(times, kind="stable")], return_inverse=True)
    u, v = indices.reshape(-1, 2).T
    keys = np.minimum(u, v) * len(nodes) + np.maximum(u, v)
    by_pair = np.argsort(keys, kind="stable")
    earlier_contacts = np.empty_like(keys)
    earlier_contacts[by_pair] = np.arange(len(keys)) - np.searchsorted(keys[by_pair], keys[by_pair])
    edges = Operations.of(Op.INSERT_EDGE, u, v, -1 - earlier_contacts)
    return Workload(name, MSF, len(nodes), edges)
