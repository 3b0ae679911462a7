"""Formats that number their nodes from 1 and state their size: Matrix Market and DIMACS."""

import re
from dataclasses import replace

from dynforest._files.delimited import SPACES, TextTable
from dynforest._files.edge_lists import read_rows
from dynforest._files.edges import EdgeSet
from dynforest._files.layout import choose_layout
from dynforest._files.names import Ends
from dynforest._files.options import shown
from dynforest._files.source import Text
from dynforest._files.table import Layout, Row


def read_matrix_market(text: Text, edges: EdgeSet) -> None:
    banner = re.match(r"%+matrixmarket\s+matrix\s+(\w+)\s+(\w+)", text.head.lstrip().lower())
    if not banner or banner[1] != "coordinate" or banner[2] == "complex":
        advice = "only 'matrix coordinate' with real, integer or pattern entries lists edges"
        raise edges.error(1, f"this Matrix Market header is not supported; {advice}")
    edges.options = replace(edges.options, decimal=".")
    table = TextTable(text, edges.options, SPACES, marks="%`")
    size_line = table.sample.pop(0) if table.sample else Row(1, [])
    rows, columns, entries = _sizes(size_line, size_line.cells, "rows columns entries", edges)
    layout = _layout(table, edges, size_line, Ends(0, 1), None if banner[2] == "pattern" else 2)
    if rows == columns:
        read_rows(table, layout, edges)
        _check_sizes(size_line, {"": rows}, entries, edges)
    else:
        edges.notes.append("The matrix is not square, so the labels are R1, C1 and so on.")
        read_rows(table, layout, edges, ("R", "C"))
        _check_sizes(size_line, {"R": rows, "C": columns}, entries, edges)


def read_dimacs(text: Text, edges: EdgeSet) -> None:
    # Lines that start with n give a node's supply or colour.
    table = TextTable(text, edges.options, SPACES, marks="cn`")
    problem = table.sample.pop(0) if table.sample else Row(1, [])
    counts = problem.cells[2:] if problem.cells[:1] == ["p"] else []
    nodes, entries = _sizes(problem, counts, "(after 'p' and a name) nodes edges", edges)
    cells = table.sample[0].cells if table.sample else ["e", "1", "1"]
    first = 0 if cells[0].isdecimal() else 1
    # Of a flow problem's bounds and cost, the cost is last.
    weight = len(cells) - 1 if len(cells) > first + 2 else None
    read_rows(table, _layout(table, edges, problem, Ends(first, first + 1), weight), edges)
    # Colouring instances often count each edge in both directions.
    if cells[0] == "e" and entries == 2 * (edges.rows + edges.skipped_rows):
        entries //= 2
    _check_sizes(problem, {"": nodes}, entries, edges)


def _sizes(row: Row, cells: list[str], form: str, edges: EdgeSet) -> list[int]:
    wanted = len(form.rpartition(")")[2].split())
    if len(cells) != wanted or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        found = shown(" ".join(row.cells))
        raise edges.error(row.line, f"expected the numbers of {form}, and found {found}")
    return [int(cell) for cell in cells]


def _layout(table: TextTable, edges: EdgeSet, size: Row, ends: Ends, weight: int | None) -> Layout:
    layout = choose_layout(table, edges, ends)
    layout.last_heading = size.line
    if layout.weight is None and not edges.options.ignores_weights:
        layout.weight = weight
    layout.width = max(layout.width, max(layout.used) + 1)
    return layout


def _check_sizes(row: Row, sides: dict[str, int], entries: int, edges: EdgeSet) -> None:
    found = edges.rows + edges.skipped_rows
    if found != entries:
        cause = "the file is cut short" if found < entries else "the size line is wrong"
        raise edges.error(row.line, f"{entries:,} edges are declared but {found:,} follow; {cause}")
    for prefix, total in sides.items():
        edges.add_numbered_nodes(1, total, row.line, prefix)
    if len(edges.nodes) > sum(sides.values()):
        declared = {f"{side}{n + 1}" for side, total in sides.items() for n in range(total)}
        stray = next(label for label in edges.nodes if label not in declared)
        cause = f"the node {shown(stray)} is outside the size that line {row.line} declares"
        raise edges.error(edges.first_line_of(stray), cause)
