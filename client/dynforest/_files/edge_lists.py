"""Edge lists and parent/child tables: CSV and its kin, SNAP, KONECT, NetworkX and NCBI."""

import ast
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress, islice, takewhile

from dynforest._files.cells import unguard
from dynforest._files.delimited import SPACES, TextTable, usual_width
from dynforest._files.edges import EdgeSet
from dynforest._files.integers import IntegerBatch
from dynforest._files.layout import choose_columns, choose_layout, doubt_first_row
from dynforest._files.names import Ends, is_weight_name
from dynforest._files.options import bad_line, listed, shown
from dynforest._files.source import Text, split_lines
from dynforest._files.table import SAMPLE_ROWS, Batch, Layout, Row, Table

NETWORKX_LINE = re.compile(r"[^\s{][^{\r\n]*?([ \t,;|])\{(['\"][^\r\n]*)?\}[ \t]*(?:[\r\n]|$)")
KONECT_HEADER = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)[^\r\n]*(?:\s+%\s*\d+ +(\d+) +(\d+))?")
_FORMATS = {",": "csv", ";": "csv", "|": "csv", "\t": "tsv"}
_TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)
_NO_PARENT = {"NULL", "null", "None", "none", "\\N", "-1"}


def read_delimited(text: Text, edges: EdgeSet) -> None:
    table = TextTable(text, edges.options)
    edges.format = _FORMATS.get(table.delimiter, "edgelist")
    edges.parser.expects_comma = table.delimiter == ";"
    read_table(table, edges)


def read_table(table: Table, edges: EdgeSet) -> None:
    if not table.sample:
        raise edges.error(0, "the file has no rows")
    first, size_line = table.sample[0], None
    if len(first.cells) < usual_width(table.sample) and _sizes(first) and len(table.sample) > 1:
        size_line = table.sample.pop(0)
    layout = choose_layout(table, edges)
    if size_line and layout.names:
        size_line = None
    elif size_line:
        layout.last_heading = size_line.line
    else:
        first = _skip_titles(table, layout, edges)
    edges.skipped_rows += edges.options.skip_rows
    read_rows(table, layout, edges)
    if size_line:
        _take_size_line(size_line, edges)
    elif not layout.names and edges.options.header is None and not edges.options.skip_rows:
        _doubt_size_line(first, edges)
        doubt_first_row(first, layout, edges)


def _skip_titles(table: Table, layout: Layout, edges: EdgeSet) -> Row:
    """Pass over the rows above the header, or lone cells above a table without one."""
    rows = table.sample
    titles = [row for row in rows if row.line < layout.last_heading]
    if not layout.names and not table.spaced and edges.options.header is None:
        titles = list(takewhile(lambda row: len(row.cells) == 1 and " " in row.cells[0], rows[:-1]))
        layout.last_heading = titles[-1].line if titles else 0
    if titles:
        edges.skipped_rows += len(titles)
        first_words = shown(" ".join(titles[0].cells).strip())
        edges.notes.append(f"Title rows were skipped, from {first_words} on: {len(titles)}.")
    return rows[len(titles)]


def _sizes(row: Row) -> list[int]:
    numeric = len(row.cells) <= 3 and all(c.isdecimal() and len(c) < 19 for c in row.cells)
    return [int(cell) for cell in row.cells] if numeric else []


def _take_size_line(row: Row, edges: EdgeSet) -> None:
    sizes = _sizes(row)
    counts_edges = sizes[-1] == edges.rows + edges.skipped_rows
    counts_nodes = sizes[0] >= len(edges.nodes) and all(map(str.isdecimal, edges.nodes))
    if not (
        (counts_edges and counts_nodes) or (len(sizes) == 1 and (counts_edges or counts_nodes))
    ):
        advice = f"complete it, or pass --skip-rows {row.line} if it is no edge"
        raise edges.error(row.line, f"fewer fields than the other rows have; {advice}")
    edges.skipped_rows += 1
    edges.notes.append(f"{edges.unit.capitalize()} {row.line} gives the size and is no edge.")
    first = 0 if "0" in edges.nodes else 1
    if counts_nodes and all(int(label) < first + sizes[0] for label in edges.nodes):
        edges.add_numbered_nodes(first, sizes[0], row.line)


def _doubt_size_line(row: Row, edges: EdgeSet) -> None:
    """Refuse a first row that is `nodes edges` or `nodes nodes edges` for the rows below it."""
    sizes = _sizes(row)
    if len(sizes) < 2 or sizes[-1] != edges.rows - 1 or len(set(sizes[:-1])) > 1 or sizes[-1] < 2:
        return
    others = edges.nodes.keys() - set(row.cells)
    if all(label.isdecimal() and len(label) < 19 and int(label) <= sizes[0] for label in others):
        raise edges.error(
            row.line,
            f"this may be an edge, or say that {sizes[0]} nodes and {sizes[-1]} edges follow; "
            f"pass --no-header for an edge, or --skip-rows {row.line}",
        )


def read_ncbi(text: Text, edges: EdgeSet) -> None:
    table = TextTable(text, edges.options, delimiter="|")
    layout = choose_layout(table, edges, Ends(0, 1, rooted=True))
    layout.ragged = True
    read_rows(table, layout, edges)


def read_konect(text: Text, edges: EdgeSet) -> None:
    header = KONECT_HEADER.match(text.head.lstrip())
    table = TextTable(text, edges.options, SPACES, marks="%")
    layout = choose_layout(table, edges, Ends(0, 1))
    unweighted = edges.options.ignores_weights or (header and header[2] == "unweighted")
    if layout.weight is None and layout.width > 2 and not unweighted:
        layout.weight = 2
    layout.ragged = True
    two_sided = bool(header and header[1] == "bip")
    if two_sided:
        edges.notes.append("The two sides are numbered apart, so the labels are L1, R1 and so on.")
    prefixes = ("L", "R") if two_sided else ("", "")
    read_rows(table, layout, edges, prefixes)
    if header and header[3]:
        for prefix, total in zip(prefixes, header.groups()[2:], strict=True):
            edges.add_numbered_nodes(1, int(total), 2, prefix)


def read_networkx(text: Text, edges: EdgeSet) -> None:
    """Read what `write_edgelist` writes: two nodes and a dictionary on each line."""
    records = _networkx_records(text, edges.options.skip_rows)
    sample = list(islice(records, SAMPLE_ROWS))
    keys = list(dict.fromkeys(key for _, _, attributes in sample for key in attributes))

    def rows() -> Iterator[Row]:
        for line, ends, attributes in chain(sample, records):
            if layout.weight is None and not edges.options.ignores_weights:
                for key in attributes:
                    if key not in keys and is_weight_name(key):
                        advice = "give every edge one, or pass --weight none"
                        raise bad_line(line, f"the first edge with a {shown(key)}; {advice}")
            yield Row(line, ends + [attributes.get(key, "") for key in keys])

    layout = Layout(2 + len(keys), names=["", "", *keys])
    table = Table(rows())
    if edges.options.source is None:
        edges.options = replace(edges.options, source=1, target=2, decimal=".")
    choose_columns(layout, table.sample, edges)
    read_rows(table, layout, edges)


def _networkx_records(text: Text, skip: int) -> Iterator[tuple[int, list[str], dict[str, str]]]:
    for block in text.blocks:
        for number, line in enumerate(map(str.strip, split_lines(block.text)), block.first_line):
            match = NETWORKX_LINE.fullmatch(line)
            if number <= skip or not line or (line[0] in "#%`" and (not match or line[1] == " ")):
                continue
            ends = line[: match.start(1)].split(match[1].strip(" ") or None) if match else []
            if not match or len(ends) != 2:
                raise bad_line(number, f"{shown(line)} is not two nodes and a dictionary")
            yield number, ends, _attributes(line[match.end(1) :], number) if match[2] else {}


def _attributes(text: str, line: int) -> dict[str, str]:
    if simple := re.fullmatch(r"\{'(\w+)': ([-+.\w]+)\}", text):
        return {simple[1]: simple[2]}
    try:
        attributes = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text))
        return {str(key): str(value) for key, value in attributes.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise bad_line(line, f"{shown(text)} is not a dictionary of plain values") from None


def read_rows(
    table: Table, layout: Layout, edges: EdgeSet, prefixes: tuple[str, str] = ("", "")
) -> None:
    reader = RowReader(layout, edges, prefixes)
    special = layout.where or layout.rooted or any(prefixes) or edges.options.root_marker
    layout.takes_integers = not special
    for batch in table.batches(layout):
        if isinstance(batch, IntegerBatch):
            nodes = edges.add_ids(batch.cells[:, [layout.source, layout.target]].ravel())
            weights = None if layout.weight is None else batch.cells[:, layout.weight].copy()
            edges.add_arrays(nodes[0::2], nodes[1::2], weights, batch.lines)
        else:
            reader.add(batch)
    reader.finish()


class RowReader:
    """Turns batches of cells into edges and nodes, by a layout."""

    def __init__(
        self,
        layout: Layout,
        edges: EdgeSet,
        prefixes: tuple[str, str] = ("", ""),
        verbatim: bool = False,
    ) -> None:
        """`verbatim` cells were never typed into a file: each is a label just as it stands."""
        self._layout, self._edges = layout, edges
        self._prefixes, self._verbatim = prefixes, verbatim
        self._has_header = layout.last_heading > 0 and bool(layout.names)
        self._lone_rows = 0
        self._values_seen: dict[str, None] = {}
        marker = edges.options.root_marker
        self._markers = set() if marker is None else {marker}
        # Rows whose parent is a word like NULL, until it is known whether that is a node.
        self._doubtful: list[tuple[int, dict[int, str]]] = []
        self._doubted = _NO_PARENT if layout.rooted and marker is None else set()
        if verbatim:
            self._doubted = self._doubted & {"-1"}
        edges.source, edges.target = layout.describe(layout.source), layout.describe(layout.target)
        edges.weight_column = None if layout.weight is None else layout.describe(layout.weight)
        edges.rooted = layout.rooted
        edges.has_values |= layout.value is not None

    def add(self, batch: Batch) -> None:
        layout = self._layout
        if self._has_header and layout.names[layout.source] in batch.columns[layout.source]:
            header = (layout.names[layout.source], layout.names[layout.target])
            pairs = zip(batch.columns[layout.source], batch.columns[layout.target], strict=True)
            batch = self._skip_unless(batch, [pair != header for pair in pairs])
        for column, condition in layout.where:
            self._values_seen |= dict.fromkeys(batch.columns[column][: 20 - len(self._values_seen)])
            batch = self._skip_unless(batch, list(map(condition.holds, batch.columns[column])))
        sources, targets = batch.columns[layout.source], batch.columns[layout.target]
        markers = self._markers | self._doubted
        marked = bool(markers) and not markers.isdisjoint(targets)
        own_parent = layout.rooted and any(map(str.__eq__, sources, targets))
        if marked or own_parent or not all(sources) or not all(targets):
            self._add_mixed(batch)
        else:
            self._add_edges(batch)

    def _skip_unless(self, batch: Batch, keep: list[bool]) -> Batch:
        self._edges.skipped_rows += keep.count(False)
        return _select(batch, keep)

    def _add_mixed(self, batch: Batch) -> None:
        """Take out the rows that hold one node, keeping the order in which nodes are named."""
        layout, keep = self._layout, []
        for position, line in enumerate(batch.lines):
            cells = {column: texts[position] for column, texts in batch.columns.items()}
            source, target = cells[layout.source], cells[layout.target]
            is_root = target in self._markers or (layout.rooted and source == target)
            keep.append(bool(source and target) and not is_root and target not in self._doubted)
            if keep[-1]:
                self._edges.add_nodes(self._labels([source], 0) + self._labels([target], 1))
            elif source and target in self._doubted and not is_root:
                self._edges.add_nodes(self._labels([source], 0))
                self._doubtful.append((line, cells))
            else:
                self._add_lone(line, cells, is_root)
        self._add_edges(_select(batch, keep))

    def _add_lone(self, line: int, cells: dict[int, str], is_root: bool) -> None:
        layout, edges = self._layout, self._edges
        source, target = cells[layout.source], cells[layout.target]
        if not is_root and not self._verbatim and _TOTAL.fullmatch(source or target):
            edges.skipped_rows += 1
            edges.notes.append(f"{edges.unit.capitalize()} {line} is a total and was skipped.")
            return
        weighted = layout.weight is not None and cells[layout.weight]
        if not source or (weighted and not layout.rooted and not is_root):
            empty = layout.describe(layout.target if source else layout.source)
            condition = empty.removeprefix("column ") + "!="
            advice = f"fill it in, or leave such rows out with --where {condition!r}"
            raise edges.error(line, f"{shown(empty)} is empty; {advice}")
        labels = self._labels([source], 0)
        edges.add_nodes(labels)
        if layout.value is not None and cells[layout.value]:
            edges.add_values(labels, [cells[layout.value]], [line])
        elif not layout.rooted:
            self._lone_rows += 1

    def _labels(self, cells: list[str], end: int) -> list[str]:
        if prefix := self._prefixes[end]:
            return [prefix + cell for cell in cells]
        joined = "".join(cells)
        plain = self._verbatim or (joined.isascii() and "'" not in joined)
        return cells if plain else list(map(unguard, cells))

    def _add_edges(self, batch: Batch) -> None:
        layout = self._layout
        sources, targets = batch.columns[layout.source], batch.columns[layout.target]
        if not isinstance(batch.lines, range):
            self._check_quotes(sources, batch.lines)
            self._check_quotes(targets, batch.lines)
        weights = None if layout.weight is None else batch.columns[layout.weight]
        u, v = self._labels(sources, 0), self._labels(targets, 1)
        self._edges.add_edges(u, v, weights, batch.lines)

    def _check_quotes(self, cells: list[str], lines: Sequence[int]) -> None:
        if self._edges.unit != "line" or "\n" not in "".join(cells):
            return
        for cell, line in zip(cells, lines, strict=True):
            if "\n" in cell and re.search("[,;\t|]", cell) and not cell.startswith("'"):
                raise bad_line(line, f"a stray quote makes several rows one name, {shown(cell)}")

    def finish(self) -> None:
        layout, edges = self._layout, self._edges
        for marker in {cells[layout.target] for _, cells in self._doubtful} - edges.nodes.keys():
            edges.notes.append(
                f"The parent {marker!r} marks a root. If it is a node, pass --root-marker ''."
            )
        if real := [row for row in self._doubtful if row[1][layout.target] in edges.nodes]:
            columns = {column: [cells[column] for _, cells in real] for column in layout.used}
            self._add_edges(Batch([line for line, _ in real], columns))
        if self._lone_rows:
            edges.notes.append(f"Rows that name a node and no edge: {self._lone_rows:,}.")
        if not layout.where and not edges.nodes:
            edges.notes.append("There are no rows below the header.")
        if layout.where and not edges.nodes:
            raise edges.error(0, f"no row meets --where; values are {listed(self._values_seen)}")


def _select(batch: Batch, keep: list[bool]) -> Batch:
    columns = {column: list(compress(texts, keep)) for column, texts in batch.columns.items()}
    return Batch(list(compress(batch.lines, keep)), columns)
