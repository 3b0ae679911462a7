"""What every reader fills: nodes in memory, and edges in a temporary file."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynforest._files.numbers import NumberParser, Numbers
from dynforest._files.options import Options, bad_line
from dynforest.errors import FileFormatError

Nodes = NDArray[np.int32]

_SPOOL_MEMORY_BYTES = 16 << 20
_SPARE_DECLARED_NODES = 10**7


class Edges(NamedTuple):
    u: Nodes
    v: Nodes
    weights: Numbers
    lines: NDArray[np.int64]

    def take(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> "Edges":
        return Edges(self.u[rows], self.v[rows], self.weights[rows], self.lines[rows])

    def reversed(self) -> "Edges":
        return self._replace(u=self.v, v=self.u)


class EdgeSet:
    """The nodes and edges of one file, and what its reader found out about them.

    The whole file is read before anything is sent, since its last line can change the kind or the
    dtype. Nodes are numbered in the order in which the file first names them.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self.format = ""
        self.unit = "line"
        self.nodes: defaultdict[str, int] = defaultdict(count().__next__)
        self.values: list[tuple[Nodes, Numbers]] = []
        self.rows = 0
        self.skipped_rows = 0
        self.notes: list[str] = []
        # The names of the columns or attributes that were used.
        self.source: str | None = None
        self.target: str | None = None
        self.weight_column: str | None = None
        # The file says that each edge goes from a child to its parent.
        self.rooted = False
        # Its edges have a direction, which in a tree is most often from parent to child.
        self.directed = False
        self.has_values = False
        self._parser: NumberParser | None = None
        self._spool = tempfile.SpooledTemporaryFile(_SPOOL_MEMORY_BYTES)  # noqa: SIM115
        self._batches = 0
        self._by_id: Nodes = np.empty(0, np.int32)

    def close(self) -> None:
        self._spool.close()

    @property
    def parser(self) -> NumberParser:
        if self._parser is None:
            self._parser = NumberParser(self.options, self.unit)
        return self._parser

    @property
    def dtype(self) -> str:
        return self.options.dtype or ("float64" if self.parser.saw_floats else "int64")

    def adopt(self, settings: dict[str, str]) -> None:
        """Take the configuration that an export recorded, where the caller has not chosen."""
        options = self.options
        kind = options.kind or settings.get("kind")
        weight = settings.get("weight") if kind == settings.get("kind") else None
        labels = False if settings.get("labels") == "false" else None
        self.options = replace(
            options,
            kind=kind,
            weight=options.weight or (None if options.weight_column else weight),
            dtype=options.dtype or settings.get("dtype"),
            labels=labels if options.labels is None else options.labels,
        )
        Options.of({"kind": kind, "dtype": self.options.dtype})
        self.has_values = settings.get("node_values") == "true"

    def add_nodes(self, labels: Sequence[str]) -> Nodes:
        return np.fromiter(map(self.nodes.__getitem__, labels), np.int32, len(labels))

    def add_ids(self, ids: NDArray[np.int64]) -> Nodes:
        """`add_nodes` for small numbers, which touches the dictionary once for each new one."""
        if (missing := int(ids.max()) + 1 - len(self._by_id)) > 0:
            room = np.full(max(missing, len(self._by_id) // 2), -1, np.int32)
            self._by_id = np.concatenate([self._by_id, room])
        new = list(dict.fromkeys(ids[self._by_id[ids] < 0].tolist()))
        self._by_id[new] = self.add_nodes(list(map(str, new)))
        return self._by_id[ids]

    def add_numbered_nodes(self, first: int, total: int, line: int, prefix: str = "") -> None:
        """Add the nodes that a size line declares. Call it once the edges are in."""
        if total > 2 * self.rows + _SPARE_DECLARED_NODES:
            raise self.error(line, f"{total:,} nodes for {self.rows:,} edges is not plausible")
        self.add_nodes([f"{prefix}{number}" for number in range(first, first + total)])

    def add_values(self, labels: Sequence[str], texts: Sequence[str], lines: Sequence[int]) -> None:
        self.has_values = True
        self.values.append((self.add_nodes(labels), self.parser.parse(texts, lines)))

    def add_edges(
        self, u: Sequence[str], v: Sequence[str], texts: Sequence[str] | None, lines: Sequence[int]
    ) -> None:
        ends = [""] * (2 * len(u))
        ends[0::2], ends[1::2] = u, v
        nodes = self.add_nodes(ends)
        weights = None if texts is None else self.parser.parse(texts, lines)
        self.add_arrays(nodes[0::2], nodes[1::2], weights, lines)

    def add_arrays(self, u: Nodes, v: Nodes, weights: Numbers | None, lines: Sequence[int]) -> None:
        pickle.dump((u, v, weights, lines), self._spool, pickle.HIGHEST_PROTOCOL)
        self._batches += 1
        self.rows += len(u)

    def batches(self) -> Iterator[Edges]:
        """Read the edges back. Those of a file without weights weigh 1."""
        offset = 0
        for _ in range(self._batches):
            self._spool.seek(offset)
            u, v, weights, lines = pickle.load(self._spool)
            offset = self._spool.tell()
            weights = np.ones(len(u)) if weights is None else weights
            if isinstance(lines, range):
                lines = np.arange(lines.start, lines.stop)
            yield Edges(u, v, weights.astype(self.dtype, copy=False), np.asarray(lines, np.int64))

    def joined(self) -> Edges:
        return join(self.batches(), self.dtype)

    def first_line_of(self, label: str) -> int:
        node = self.nodes[label]
        for edges in self.batches():
            if len(lines := edges.lines[(edges.u == node) | (edges.v == node)]):
                return int(lines[0])
        return 0

    def error(self, line: int, cause: str) -> FileFormatError:
        return bad_line(line, cause, self.unit) if line else FileFormatError(cause)


def join(batches: Iterable[Edges], dtype: str) -> Edges:
    nodes = np.empty(0, np.int32)
    empty = Edges(nodes, nodes, np.empty(0, dtype), np.empty(0, np.int64))
    return Edges(*map(np.concatenate, zip(empty, *batches, strict=True)))
