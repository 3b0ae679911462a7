"""Graphs whose nodes and edges carry attributes: GraphML, JSON, DOT and NetworkX."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

from dynforest._files import names
from dynforest._files.edges import EdgeSet
from dynforest._files.export import settings_among
from dynforest._files.numbers import is_number
from dynforest._files.options import Column, listed, shown


class Link(NamedTuple):
    line: int
    source: str
    target: str
    attributes: dict[str, Any]


@dataclass
class Graph:
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    attributes: dict[str, Any] = field(default_factory=dict)
    directed: bool = False


def load(graph: Graph, edges: EdgeSet) -> None:
    edges.adopt(settings := settings_among(graph.attributes))
    edges.options = options = replace(edges.options, decimal=edges.options.decimal or ".")
    edges.directed = graph.directed
    keys = list(dict.fromkeys(key for link in graph.links for key in link.attributes))
    links = graph.links
    for condition in options.where:
        key = _resolve(condition.column, keys, "--where", edges)
        links = [link for link in links if condition.holds(_text(link.attributes.get(key)))]
        if not links:
            raise edges.error(0, f"no edge meets --where on {shown(key)}")
    edges.skipped_rows += len(graph.links) - len(links)
    label = _labels(graph, edges)
    edges.add_nodes(list(label.values()))
    if edges.has_values:
        values = [_text(node.get(names.NODE_VALUE, 0)) for node in graph.nodes.values()]
        edges.add_values(list(label.values()), values, [0] * len(values))
    edges.weight_column = weight = _choose_weight(keys, links, edges)
    u = [label.get(link.source, link.source) for link in links]
    v = [label.get(link.target, link.target) for link in links]
    if settings.get("kind") == "rooted":
        u, v, edges.rooted = v, u, True
    texts = None if weight is None else [_text(link.attributes.get(weight)) for link in links]
    edges.add_edges(u, v, texts, [link.line for link in links])
    if graph.nodes and len(edges.nodes) > len(graph.nodes):
        strays = listed(islice(edges.nodes, len(graph.nodes), len(graph.nodes) + 6), 5)
        edges.notes.append(f"Edges name nodes that are not declared: {strays}.")


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _resolve(column: Column, keys: list[str], flag: str, edges: EdgeSet) -> str:
    if found := names.matches(column, keys):
        return keys[found[0]]
    raise edges.error(0, f"{flag}: there is no attribute {column!r}, only {listed(keys) or 'none'}")


def _labels(graph: Graph, edges: EdgeSet) -> dict[str, str]:
    """Each declared node's label, by its id."""
    keys = list(dict.fromkeys(key for node in graph.nodes.values() for key in node))
    if edges.options.node_label is None:
        for key in {"name", "label"}.intersection(keys):
            edges.notes.append(f"The labels are the nodes' ids; see --node-label {key}.")
        return {node: node for node in graph.nodes}
    key = _resolve(edges.options.node_label, keys, "--node-label", edges)
    labels = {node: _text(values.get(key)) or node for node, values in graph.nodes.items()}
    for label, count in Counter(labels.values()).most_common(1):
        if count > 1:
            raise edges.error(0, f"--node-label: {count} nodes have the {key} {shown(label)}")
    return labels


def _choose_weight(keys: list[str], links: list[Link], edges: EdgeSet) -> str | None:
    if edges.options.ignores_weights:
        return None
    if edges.options.weight_column is not None:
        return _resolve(edges.options.weight_column, keys, "--weight-column", edges)

    def numeric(position: int) -> bool:
        values = (link.attributes.get(keys[position]) for link in links)
        return is_number(_text(next((value for value in values if value is not None), None)))

    found = names.find_weight(keys, numeric)
    if found is None and (unused := [key for at, key in enumerate(keys) if numeric(at)]):
        edges.notes.append(f"No weights were read. --weight-column can name {listed(unused, 5)}.")
    return None if found is None else keys[found]
