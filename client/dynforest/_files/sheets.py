"""A forest as a table, in CSV or in a workbook; and the reading of workbooks."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynforest._files import names
from dynforest._files.cells import guard, quote, unguard
from dynforest._files.edge_lists import read_table
from dynforest._files.edges import EdgeSet
from dynforest._files.export import Export
from dynforest._files.options import listed, require, shown
from dynforest._files.table import Row, Table
from dynforest.errors import FileFormatError, InvalidArgumentError

_SHEET_ROWS = 1 << 20
_NOT_IN_CELLS = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError, LookupError, TypeError)


def header(export: Export) -> list[str]:
    ends = ["child", "parent"] if export.rooted else ["source", "target"]
    return ends + ["weight"] * export.weighted + [names.NODE_VALUE] * (export.values is not None)


def rows(export: Export) -> Iterator[tuple[int, int | None, list[Any]]]:
    """Each row's node, its other node if it is an edge, and its numbers, None where empty.

    Nodes are first named in the order of their indices where that matters: an import numbers them
    so, and their numbers break the ties between the edges of a graph.
    """
    contents = export.contents
    low, high = np.minimum(contents.u, contents.v), np.maximum(contents.u, contents.v)
    lone = iter(np.flatnonzero(_needs_own_row(export, low, high)).tolist())
    no_value = [None] * (export.values is not None)

    def node_row(node: int) -> tuple[int, None, list[Any]]:
        value = [export.values[node]] if export.values is not None else []
        return node, None, [None] * export.weighted + value

    node = next(lone, None)
    for u, v, weight in export.edges(np.lexsort((-low, high))):
        while node is not None and node <= max(u, v):
            yield node_row(node)
            node = next(lone, None)
        yield u, v, [weight] * export.weighted + no_value
    if node is not None:
        yield from map(node_row, (node, *lone))


def _needs_own_row(export: Export, low: NDArray[Any], high: NDArray[Any]) -> NDArray[np.bool_]:
    needed = np.ones(len(export.nodes), bool)
    if export.values is None:
        needed[high] = False
        needed[low[high == low + 1] if len(low) > export.info.num_edges else low] = False
    return needed


def write_csv(export: Export, delimiter: str = ",") -> Iterator[str]:
    cells = [quote(guard(str(label))) for label in export.nodes]
    # Without the mark, Excel reads the file in the machine's legacy code page.
    mark = "" if all(map(str.isascii, cells)) else "\ufeff"
    yield mark + delimiter.join(header(export)) + "\n"
    for u, v, numbers in rows(export):
        texts = ["" if number is None else repr(number) for number in numbers]
        yield delimiter.join([cells[u], "" if v is None else cells[v], *texts]) + "\n"


def write_xlsx(export: Export) -> bytes:
    openpyxl = require("openpyxl", "xlsx")
    if len(export.contents.u) + len(export.nodes) >= _SHEET_ROWS:
        raise InvalidArgumentError("the forest is too large for a sheet; export it as CSV")
    labels = [_sheet_label(str(label)) for label in export.nodes]
    for label in filter(_NOT_IN_CELLS.search, labels):
        raise InvalidArgumentError(f"a sheet cannot hold the control character in {shown(label)}")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("edges")

    def cell(text: str, data_type: str) -> Any:
        made = openpyxl.cell.WriteOnlyCell(sheet, text)
        made.data_type = data_type
        return made

    sheet.append(header(export))
    for u, v, numbers in rows(export):
        ends = [None if node is None else cell(labels[node], "s") for node in (u, v)]
        # Given as text, a number keeps its 17th digit. A spreadsheet would round a long integer.
        kinds = ["s" if isinstance(n, int) and abs(n) >= 10**15 else "n" for n in numbers]
        texts = zip(numbers, kinds, strict=True)
        sheet.append(ends + [None if n is None else cell(repr(n), kind) for n, kind in texts])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _sheet_label(label: str) -> str:
    """A text cell is safe from the spreadsheet, so guard only against our own reader."""
    misread = unguard(label.strip()) != label or label.isalpha()
    return guard(label) if misread else label


def read_xlsx(stream: io.BufferedReader, edges: EdgeSet) -> None:
    data = io.BytesIO(stream.read())
    edges.unit = "row"
    try:
        with zipfile.ZipFile(data) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise FileFormatError("this zip archive is no xlsx workbook; unpack it first")
        openpyxl = require("openpyxl", "xlsx")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            read_table(_choose_sheet(book.worksheets, edges), edges)
    except FileFormatError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise FileFormatError(f"the workbook is cut short or damaged ({error})") from error


def _choose_sheet(sheets: list[Any], edges: EdgeSet) -> Table:
    titles = [sheet.title for sheet in sheets]
    wanted, skip = edges.options.sheet, edges.options.skip_rows
    if wanted is not None:
        found = names.matches(wanted, titles) if isinstance(wanted, str) else []
        if not found and names.is_position(wanted) and 1 <= int(wanted) <= len(sheets):
            found = [int(wanted) - 1]
        if not found:
            raise FileFormatError(f"there is no sheet {wanted!r}; the sheets are {listed(titles)}")
        return Table(_sheet_rows(sheets[found[0]], skip))
    tables = {sheet.title: Table(_sheet_rows(sheet, skip)) for sheet in sheets}
    filled = {title: table for title, table in tables.items() if table.sample}
    headed = [t for t in filled if any(names.find_ends(r.cells) for r in filled[t].sample[:10])]
    choices = headed or list(filled) or titles[:1]
    if len(choices) != 1:
        raise FileFormatError(f"the workbook has the sheets {listed(choices)}; choose with --sheet")
    if len(filled) > 1:
        edges.notes.append(f"Only the sheet {shown(choices[0])} was read; see --sheet.")
    return tables[choices[0]]


def _sheet_rows(sheet: Any, skip: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record too few.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > skip:
            yield Row(number, list(map(_cell_text, cells)))


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if type(value) is int and cell.number_format.strip("0") == "":
        return str(value).zfill(len(cell.number_format))  # 7, shown as 007
    return str(value)
