"""The formats by name, and telling them apart."""

import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from dynforest._files import dot, edge_lists, graphml, newick, node_link, sheets, sized
from dynforest._files.edges import EdgeSet
from dynforest._files.export import Export
from dynforest._files.options import File, listed
from dynforest._files.source import Text, open_bytes
from dynforest.errors import FileFormatError, InvalidArgumentError

Writer = Callable[[Export], Iterable[str] | bytes]

_TEXT_READERS: dict[str, Callable[[Text, EdgeSet], None]] = {
    "csv": edge_lists.read_delimited,
    "tsv": edge_lists.read_delimited,
    "edgelist": edge_lists.read_delimited,
    "konect": edge_lists.read_konect,
    "networkx": edge_lists.read_networkx,
    "ncbi": edge_lists.read_ncbi,
    "dimacs": sized.read_dimacs,
    "mtx": sized.read_matrix_market,
    "graphml": graphml.read_graphml,
    "json": node_link.read_json,
    "dot": dot.read_dot,
    "newick": newick.read_newick,
    "nexus": newick.read_newick,
}
_WRITERS: dict[str, Writer] = {
    "csv": sheets.write_csv,
    "tsv": partial(sheets.write_csv, delimiter="\t"),
    "xlsx": sheets.write_xlsx,
    "graphml": graphml.write_graphml,
    "json": node_link.write_json,
    "dot": dot.write_dot,
    "newick": newick.write_newick,
}
_ALIASES = {
    "nwk": "newick",
    "tre": "newick",
    "tree": "newick",
    "gv": "dot",
    "xml": "graphml",
    "snap": "edgelist",
    "dmp": "ncbi",
    "node-link": "json",
    "matrix-market": "mtx",
}
_HASH_COMMENTS = r"(?:\s|[#%`][^\r\n]*+)*+"
_C_COMMENTS = r"(?:\s|(?://|#)[^\r\n]*+|/\*.*?\*/)*+"
# The first that matches the start of the text wins.
_SIGNS = {
    "mtx": r"(?i)%+matrixmarket",
    "nexus": r"(?i)#nexus",
    "graphml": r"(?s)(?=<).*?<(\w+:)?graphml[\s>]",
    "json": r'(?://[^\r\n]*\s+)*(\{\s*["}\'/]|\[\s*\{)',
    "newick": rf"(?:\s|{newick.COMMENT})*+\(|\[dynforest ",
    "dot": rf'(?is){_C_COMMENTS}(strict\s+)?(di)?graph\s*(\w+|"[^"]*")?\s*\{{',
    "dimacs": r"(?:\s|c\b[^\r\n]*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:[\r\n]|$)",
    "ncbi": r"\d+\t\|\t\d+\t\|",
    "konect": edge_lists.KONECT_HEADER.pattern,
    "networkx": _HASH_COMMENTS + edge_lists.NETWORKX_LINE.pattern,
}
_UNSUPPORTED = {
    "a Pajek file": r"(?i)\*(vertices|network)\b",
    "GML": r"(?:(?:Creator|Version)\b[^\r\n]*\s*)*graph\s*\[",
    "XML or HTML, but not GraphML": r"(?i)<(\?xml|!doctype|html|gexf)",
}
# The formats that each option means something for. To pass it over would be a silent misread.
_TABLES = {"csv", "tsv", "edgelist", "xlsx", "konect", "networkx", "ncbi"}
_APPLIES = {
    "source": _TABLES | {"json", "dimacs", "mtx"},
    "where": _TABLES | {"json", "dimacs", "mtx", "graphml", "dot"},
    "sheet": {"xlsx"},
    "tree": {"newick", "nexus"},
    "node_label": {"graphml", "json", "dot"},
}


def read_file(file: File, edges: EdgeSet) -> None:
    options = edges.options
    named = options.format and _known(options.format, [*_TEXT_READERS, "xlsx"])
    with open_bytes(file, options.progress) as stream:
        if stream.peek().startswith(b"\xd0\xcf\x11\xe0"):
            raise FileFormatError("this is an old or locked Excel file; save it as xlsx or CSV")
        if named == "xlsx" or stream.peek().startswith(b"PK\x03\x04"):
            _set_format("xlsx", edges)
            sheets.read_xlsx(stream, edges)
            return
        text = Text(stream, options.encoding, edges.notes)
        if not text.head.strip() and not stream.peek():
            raise FileFormatError("the file is empty")
        _set_format(named or _detect(text.head.lstrip()), edges)
        _TEXT_READERS[edges.format](text, edges)


def _detect(head: str) -> str:
    head = re.sub(r"\A```\w*\s+", "", head)
    for name, sign in _SIGNS.items():
        if re.match(sign, head):
            return name
    for what, sign in _UNSUPPORTED.items():
        if re.match(sign, head):
            raise FileFormatError(f"this is {what}; save it as GraphML or as an edge list")
    return "edgelist"


def _set_format(name: str, edges: EdgeSet) -> None:
    edges.format = name
    for option, formats in _APPLIES.items():
        if getattr(edges.options, option) not in (None, ()) and name not in formats:
            raise FileFormatError(f"--{option.replace('_', '-')} does not apply to {name} files")


def _known(name: str, choices: Iterable[str]) -> str:
    canonical = _ALIASES.get(name.lower(), name.lower())
    if canonical not in choices:
        raise InvalidArgumentError(f"--format is one of {listed(choices)}, not {name!r}")
    return canonical


def find_writer(file: File, name: str | None) -> Writer:
    """The named format's writer; without a name, that of the path's extension, or else CSV."""
    if name is None and isinstance(file, str | os.PathLike):
        name = Path(os.fspath(file).lower().removesuffix(".gz")).suffix[1:]
    return _WRITERS[_known(name or "csv", _WRITERS)]
