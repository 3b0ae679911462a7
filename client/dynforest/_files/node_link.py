"""Node-link JSON, as NetworkX and D3 use it, or a bare list of its edges."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from dynforest._files import names
from dynforest._files.attributed import Graph, Link, load
from dynforest._files.edges import EdgeSet
from dynforest._files.export import Export
from dynforest._files.options import bad_line, listed, shown
from dynforest._files.source import Text
from dynforest.errors import FileFormatError


def read_json(text: Text, edges: EdgeSet) -> None:
    edges.unit = "edge"
    document = _parse(text.read())
    keys = [key for key in ("links", "edges") if document.get(key) is not None]
    keys = [key for key in keys if document[key]] or keys[:1]
    if len(keys) != 1:
        found = listed(document) or "none"
        raise FileFormatError(f"expected one list called links or edges; the keys are {found}")
    links, nodes = document[keys[0]], document.get("nodes") or []
    if not isinstance(links, list) or not isinstance(nodes, list):
        raise FileFormatError(f"nodes and {keys[0]} must be lists")
    graph = Graph(directed=document.get("directed") is True)
    if isinstance(document.get("graph"), dict):
        graph.attributes = document["graph"]
    ends = _end_keys(links, edges)
    by_position = _add_nodes(graph, nodes, [link[end] for link in links for end in ends])
    for number, link in enumerate(links, 1):
        pair = [link.pop(end) for end in ends]
        source, target = (by_position[end] if by_position else _label(end) for end in pair)
        if not source or not target:
            raise edges.error(number, "an end is empty")
        graph.links.append(Link(number, source, target, link))
    load(graph, edges)


def _parse(text: str) -> dict[str, Any]:
    # Comment lines and code fences become empty lines. No string can span lines to hold one.
    text = re.sub(r"(?m)^[ \t]*(//|```).*", "", text)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise bad_line(error.lineno, f"bad JSON at column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise FileFormatError(f"bad JSON: {error}") from None
    return document if isinstance(document, dict) else {"edges": document}


def _end_keys(links: list[Any], edges: EdgeSet) -> list[str]:
    keys = list(links[0]) if links and isinstance(links[0], dict) else []
    options, found = edges.options, names.find_ends(keys)
    ends = ["source", "target"]
    if options.source is not None:
        ends = [str(options.source), str(options.target)]
    elif len(found) == 1:
        ends, edges.rooted = [keys[found[0].source], keys[found[0].target]], found[0].rooted
    for number, link in enumerate(links, 1):
        for end in ends:
            if not isinstance(link, dict) or end not in link:
                advice = "--source and --target name the keys of the ends"
                raise edges.error(number, f"expected an object with {shown(end)}; {advice}")
    edges.source, edges.target = ends
    return ends


def _label(value: Any) -> str:
    if isinstance(value, dict):  # D3 puts the nodes themselves into its links.
        value = value.get("id", value.get("name"))
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _add_nodes(graph: Graph, nodes: list[Any], ends: list[Any]) -> list[str]:
    """Declare the nodes. Where links give nodes by position, as in early D3, return the labels."""
    ids = [node.get("id", node.get("name")) if isinstance(node, dict) else node for node in nodes]
    labels = list(map(_label, ids))
    positional = bool(ends) and all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    positional &= not any(isinstance(value, int | float) for value in ids)
    has_ids = any(isinstance(node, dict) and "id" in node for node in nodes)
    positional &= not (has_ids and set(map(str, ends)) <= set(labels))
    if positional and not has_ids and ("" in labels or len(set(labels)) < len(labels)):
        labels = list(map(str, range(len(nodes))))
    for number, (label, node) in enumerate(zip(labels, nodes, strict=True), 1):
        if not label or label in graph.nodes:
            cause = f"the id {shown(label)} is used twice" if label else "there is no id"
            raise bad_line(number, cause, "node")
        graph.nodes[label] = node if isinstance(node, dict) and has_ids else {}
    return labels if positional else []


def write_json(export: Export) -> Iterator[str]:
    ids = [json.dumps(label, ensure_ascii=False) for label in export.nodes]
    yield f'{{"directed": {json.dumps(export.rooted)}, "multigraph": false,\n'
    yield f' "graph": {json.dumps(export.attributes)},\n'
    values = export.values
    yield from _array(
        "nodes",
        (
            f'"id": {node}' + (f', "{names.NODE_VALUE}": {values[index]}' if values else "")
            for index, node in enumerate(ids)
        ),
    )
    yield ",\n"
    yield from _array(
        "edges",
        (
            f'"source": {ids[u]}, "target": {ids[v]}' + f', "weight": {weight}' * export.weighted
            for u, v, weight in export.arcs()
        ),
    )
    yield "}\n"


def _array(key: str, members: Iterable[str]) -> Iterator[str]:
    yield f' "{key}": ['
    for position, text in enumerate(members):
        yield f"{',' if position else ''}\n  {{{text}}}"
    yield "\n ]"
