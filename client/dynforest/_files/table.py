"""Rows of cells, wherever they come from, and the plan by which they are read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from dynforest._files.integers import IntegerBatch
from dynforest._files.options import Condition, bad_line

SAMPLE_ROWS = 1000
_BATCH_ROWS = 16_384


class Row(NamedTuple):
    line: int
    cells: list[str]


class Batch(NamedTuple):
    lines: Sequence[int]
    columns: dict[int, list[str]]


@dataclass
class Layout:
    width: int
    source: int = 0
    target: int = 1
    weight: int | None = None
    value: int | None = None
    where: list[tuple[int, Condition]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    # The data starts after this line.
    last_heading: int = 0
    rooted: bool = False
    # Rows may differ in length, since the caller named every column that matters.
    ragged: bool = False
    # The reader takes an IntegerBatch: it has no rows to leave out and no labels to change.
    takes_integers: bool = False

    @property
    def used(self) -> set[int]:
        columns = {self.source, self.target, self.weight, self.value, *(c for c, _ in self.where)}
        return {column for column in columns if column is not None}

    def describe(self, column: int) -> str:
        named = column < len(self.names) and self.names[column]
        return named or f"column {column + 1}"


def trimmed(cells: Iterable[str]) -> list[str]:
    """Strip each cell, and drop the empty ones at the end."""
    result = [cell.strip() for cell in cells]
    while result and not result[-1]:
        result.pop()
    return result


class Table:
    """Rows that are already split into cells. Empty rows are left out."""

    unit = "row"
    # Runs of spaces part the cells, so an empty cell shifts those after it.
    spaced = False

    def __init__(self, rows: Iterable[Row]) -> None:
        filled = (Row(line, cells) for line, raw in rows if (cells := trimmed(raw)))
        self.sample = list(islice(filled, SAMPLE_ROWS))
        # The comments above the first row, without their marks.
        self.remarks: list[Row] = []
        self._rows = chain(self.sample, filled)

    def width_of(self, rows: list[Row]) -> int:
        """How many columns these rows of the sample have, where no header says."""
        return max((len(row.cells) for row in rows), default=0)

    def batches(self, layout: Layout) -> Iterator[Batch | IntegerBatch]:
        while rows := list(islice(self._rows, _BATCH_ROWS)):
            yield self._gather(rows, layout)

    def _gather(self, rows: Iterable[Row], layout: Layout) -> Batch:
        rows = [row for row in rows if row.line > layout.last_heading]
        for row in rows:
            if len(row.cells) != layout.width:
                self._check_width(row, layout)
                row.cells.extend([""] * (layout.width - len(row.cells)))
        columns = {column: [row.cells[column] for row in rows] for column in layout.used}
        return Batch([row.line for row in rows], columns)

    def _check_width(self, row: Row, layout: Layout) -> None:
        """A cell of a sheet cannot slip into another column, so any width will do."""

    def _wrong_width(self, row: Row, layout: Layout, advice: str) -> Exception:
        fields = f"{len(row.cells)} field" + "s" * (len(row.cells) != 1)
        return bad_line(row.line, f"{fields} where {layout.width} are expected; {advice}")
