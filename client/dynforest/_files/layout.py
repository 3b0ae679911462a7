"""Which row of a table is its header, and which columns are the ends and the weight."""

import re
from collections.abc import Sequence
from itertools import pairwise
from string import digits

import numpy as np

from dynforest._files import names
from dynforest._files.delimited import HEADING_ROWS, usual_width
from dynforest._files.edges import EdgeSet
from dynforest._files.names import Ends
from dynforest._files.numbers import is_missing, is_number
from dynforest._files.options import Options, listed, shown
from dynforest._files.table import Layout, Row, Table

_NAME_THE_ENDS = "name the two ends with --source and --target"


def choose_layout(table: Table, edges: EdgeSet, known: Ends | None = None) -> Layout:
    """Work out the layout. A format that fixes the ends, and has no header, gives `known`."""
    options = edges.options
    header = None if known else _find_header(table, options)
    rows = [row for row in table.sample if not header or row.line > header.line]
    if header:
        width = len(header.cells)
        if any(len(row.cells) > width for row in rows) and table.unit != "line":
            width = max(len(row.cells) for row in rows)
        layout = Layout(width, names=header.cells, last_heading=header.line)
        rows = [row for row in rows if row.cells != header.cells]
    else:
        layout = Layout(max(table.width_of(rows), 2))
    choose_columns(layout, rows, edges, known)
    layout.ragged = table.spaced and options.source is not None
    layout.ragged &= options.weight_column is not None or options.ignores_weights
    return layout


def choose_columns(
    layout: Layout, rows: list[Row], edges: EdgeSet, known: Ends | None = None
) -> None:
    options = edges.options
    columns = [[_cell(row, column) for row in rows] for column in range(layout.width)]
    line = layout.last_heading or (rows[0].line if rows else 0)
    if options.source is not None and options.target is not None:
        source = names.resolve(options.source, layout.names, layout.width, "--source")
        target = names.resolve(options.target, layout.names, layout.width, "--target")
        if source == target:
            raise edges.error(0, "--source and --target are the same column")
        named = [{e.source, e.target} for e in names.find_ends(layout.names) if e.rooted]
        ends = Ends(source, target, {source, target} in named or bool(known and known.rooted))
    elif layout.names:
        ends = _ends_by_name(layout.names, columns, edges, line)
    else:
        ends = known or _ends_by_contents(columns, edges, line)
    layout.source, layout.target, layout.rooted = ends.source, ends.target, ends.rooted
    if names.NODE_VALUE in layout.names:
        layout.value = layout.names.index(names.NODE_VALUE)
    layout.where = [
        (names.resolve(condition.column, layout.names, layout.width, "--where"), condition)
        for condition in options.where
    ]
    if not options.ignores_weights and not (known and options.weight_column is None):
        layout.weight = _choose_weight(layout, columns, edges)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _find_header(table: Table, options: Options) -> Row | None:
    if options.header is False:
        return None
    width = usual_width(table.sample)
    for position, row in enumerate(table.sample[:HEADING_ROWS]):
        fits = not table.spaced or len(row.cells) >= width
        rest = table.sample[position + 1 :]
        if fits and _names_columns(row, rest, options):
            if not (table.spaced and rest and len(row.cells) > max(len(r.cells) for r in rest)):
                return row
        elif len(row.cells) == width and position and _recurs(row.cells, rest):
            break
    for row in reversed(table.remarks):
        if len(row.cells) == width and _names_columns(row, table.sample, options):
            return row
    full = [row for row in table.sample if len(row.cells) >= width]
    if options.header:
        return full[0] if full else None
    for position, row in enumerate(full[:3]):
        if _stands_apart(row, full[position + 1 :]):
            return row
        if not table.spaced or len(row.cells) == width:
            break
    return None


def _names_columns(row: Row, rest: list[Row], options: Options) -> bool:
    given = [options.source, options.target, options.weight_column]
    given += [condition.column for condition in options.where]
    wanted = [c for c in given if c is not None and c != "none" and not names.is_position(c)]
    if wanted and all(names.matches(column, row.cells) for column in wanted):
        return True
    for ends in names.find_ends(row.cells):
        pair = [row.cells[ends.source], row.cells[ends.target]]
        numbers = any(map(is_number, row.cells))
        if ends.certain and not (numbers and (len(row.cells) <= 3 or _recurs(pair, rest))):
            return True
        # Nodes called node1 and node2 have a node3 beside them.
        stems = {cell.rstrip(digits) for other in rest for cell in other.cells} - {""}
        if not numbers and stems.isdisjoint(name.rstrip(digits) for name in pair):
            return len(pair[0]) > 1 or pair[0].lower() in "ui"
    return False


def _recurs(cells: Sequence[str], rows: list[Row]) -> bool:
    wanted = set(cells) - {""}
    return any(not wanted.isdisjoint(row.cells) for row in rows if row.cells != cells)


def _stands_apart(row: Row, rest: list[Row]) -> bool:
    """Whether a row of words stands above a column of numbers, or the other way round."""
    if rest and row.cells == list(map(str, range(len(row.cells)))):  # as pandas names them
        return not any(is_number(cell) for other in rest for cell in other.cells[:2])
    if any(map(is_number, row.cells)) or not rest or _recurs(row.cells, rest):
        return False
    return any(
        not is_missing(name)
        and not re.search(r"(?<![^\W\d])\d", name.replace("_", "x"))
        and _mostly_numbers([_cell(other, column) for other in rest])
        for column, name in enumerate(row.cells)
    )


def _mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, filled)) >= len(filled) > 0


def _overlap(one: list[str], other: list[str]) -> float:
    """How far two columns hold the same values, as the two ends of edges tend to."""
    first = {a for a, b in zip(one, other, strict=True) if a != b} - {""}
    second = {b for a, b in zip(one, other, strict=True) if a != b} - {""}
    return len(first & second) / max(len(first | second), 1)


def _ends_by_name(header: list[str], columns: list[list[str]], edges: EdgeSet, line: int) -> Ends:
    found = names.find_ends(header)
    if len(found) > 1 and found[0].rooted:
        found = [e for e in found if _overlap(columns[e.source], columns[e.target])] or found
    if len(found) == 1 and (found[0].certain or len(header) <= 4):
        return found[0]
    if len(found) == 1 and _overlap(columns[found[0].source], columns[found[0].target]):
        return found[0]
    left = [c for c, name in enumerate(header) if not names.is_weight_name(name)]
    if len(left) > 2:
        left = [c for c in left if not names.is_row_id(header[c])]
    if len(left) == 3 and _mostly_numbers(columns[left[2]]):
        first, second, third = (columns[c] for c in left)
        unlike = not _mostly_numbers(second) and not _mostly_numbers(first)
        if unlike or (
            _overlap(first, second) > _overlap(second, third) and not _counts_rows(first)
        ):
            left.pop()
    lone_end = any(name.lower() in ("source", "target", "from", "to") for name in header)
    if len(left) == 2 and not found and not lone_end:
        return Ends(left[0], left[1])
    raise edges.error(line, f"the columns are {listed(header)}; {_NAME_THE_ENDS}")


def _counts_rows(cells: list[str]) -> bool:
    """Whether a column goes 1, 2, 3 or e1, e2, e3."""
    found = [re.fullmatch(r"(\D*)(\d{1,18})", cell) for cell in cells]
    parts = [(match[1], int(match[2])) for match in found if match]
    steps = all(after == (stem, number + 1) for (stem, number), after in pairwise(parts))
    return len(parts) == len(cells) > 1 and steps


def _ends_by_contents(columns: list[list[str]], edges: EdgeSet, line: int) -> Ends:
    if len(columns) == 2:
        return Ends(0, 1)
    first, second, third = columns[:3]
    left, right = _overlap(first, second), _overlap(second, third)
    counted = _counts_rows(first)
    numbers = _mostly_numbers(third) or all(map(is_missing, third))
    if counted and not numbers and not _mostly_numbers(second) and not left and len(columns) <= 4:
        return Ends(1, 2)
    distinct = len(set(first)) == len(first) > 2 and right > max(2 * left, 0.2)
    doubtful = right > left or (len(columns) == 3 and _may_be_ends(first, second, third))
    if distinct or (counted and doubtful):
        raise edges.error(
            line,
            "there is no header, and column 1 never repeats. If it numbers the edges, pass "
            "--source 2 --target 3; if it holds nodes, --source 1 --target 2",
        )
    # A column of kinds, as in "a likes b", has fewer values than a column of nodes.
    varied = left > 0 or len(set(second)) >= len(set(third))
    if len(columns) == 3 and (numbers or (varied and max(right, _overlap(first, third)) <= left)):
        return Ends(0, 1)
    raise edges.error(
        line,
        f"there are {len(columns)} columns and no header ({listed(c[0] for c in columns)}); "
        f"{_NAME_THE_ENDS}, by number from 1, and any weight with --weight-column",
    )


def _may_be_ends(first: list[str], second: list[str], third: list[str]) -> bool:
    """Whether columns 2 and 3 make as good a graph as columns 1 and 2, which are no mere path."""
    if first[1:] == second[:-1] or not all(c.isdecimal() and len(c) < 19 for c in second + third):
        return False
    if any(a == b for a, b in zip(second, third, strict=True)) and len(first) < 20:
        return False
    if len(first) < 20:
        return _overlap(second, third) >= max(_overlap(first, second), 0.01)
    return 0.5 <= (max(map(int, second)) + 1) / (max(map(int, third)) + 1) <= 2


def _choose_weight(layout: Layout, columns: list[list[str]], edges: EdgeSet) -> int | None:
    given = edges.options.weight_column
    if given is not None:
        return names.resolve(given, layout.names, layout.width, "--weight-column")
    taken = layout.used - {column for column, _ in layout.where}
    others = [column for column in range(layout.width) if column not in taken]
    weight = None
    if layout.names:
        free = ["" if column in taken else name for column, name in enumerate(layout.names)]
        weight = names.find_weight(free, lambda column: _mostly_numbers(columns[column]))
        if weight is None and layout.width == 3 and others == [2] and _mostly_numbers(columns[2]):
            weight = 2 if names.may_be_weight(layout.names[2]) and not layout.where else None
    elif layout.width <= 4 and others and others[-1] == layout.width - 1:
        last = columns[-1]
        follows_ends = {layout.source, layout.target} == {layout.width - 3, layout.width - 2}
        if follows_ends and (any(map(is_number, last)) or all(map(is_missing, last))):
            weight = others[-1]
    unused = [layout.describe(c) for c in others if re.search(r"\d", "".join(columns[c][:20]))]
    if weight is None and unused:
        edges.notes.append(f"No weights were read. --weight-column can name {listed(unused, 5)}.")
    return weight


def doubt_first_row(row: Row, layout: Layout, edges: EdgeSet) -> None:
    """Refuse a first row that looks like a caption, or is the only one to join nothing else."""
    pair = [_cell(row, layout.source), _cell(row, layout.target)]
    if pair[0].endswith(":"):
        advice = "pass --skip-rows if it is a title, or --no-header if it is an edge"
        raise edges.error(row.line, f"{shown(pair[0])} does not look like a node; {advice}")
    if layout.weight is not None or edges.rows < 3 or any(map(is_number, row.cells)):
        return
    if not all(name in edges.nodes for name in pair) or max(map(len, edges.nodes)) <= 2:
        return
    degrees = np.zeros(len(edges.nodes), np.int64)
    for batch in edges.batches():
        np.add.at(degrees, np.concatenate([batch.u, batch.v]), 1)
    lone = (batch.lines[degrees[batch.u] + degrees[batch.v] == 2] for batch in edges.batches())
    if np.concatenate(list(lone)).tolist() == [row.line]:
        raise edges.error(
            row.line,
            f"{shown(pair[0])} and {shown(pair[1])} occur nowhere else, so this may be a header; "
            "pass --header if it is, or --no-header if it is an edge",
        )
