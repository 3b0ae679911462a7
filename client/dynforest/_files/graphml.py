"""GraphML. Nested graphs are flattened; ports and drawing data are ignored."""

import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from dynforest._files.attributed import Graph, Link, load
from dynforest._files.edges import EdgeSet
from dynforest._files.export import Export
from dynforest._files.names import NODE_VALUE
from dynforest._files.options import bad_line, shown
from dynforest._files.source import Text
from dynforest.errors import FileFormatError, InvalidArgumentError

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _Handler:
    def __init__(self) -> None:
        self.graph = Graph()
        self.parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._refuse_entity
        self.graphs = 0
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self._key: dict[str, str] = {}
        # The attributes of the graphs, nodes and edges that are open.
        self._owners: list[dict[str, Any]] = []
        self._text: list[str] = []
        self._data_key = ""
        self._data_depth = 0

    def _fail(self, cause: str) -> FileFormatError:
        return bad_line(self.parser.CurrentLineNumber, cause)

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._fail(f"the entity {shown(name)} is declared, and entities are not expanded")

    def _required(self, tag: str, attributes: dict[str, str], name: str) -> str:
        if not attributes.get(name):
            raise self._fail(f"<{tag}> has no {name}")
        return attributes[name]

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if self._data_depth:
            self._data_depth += 1
        elif tag in ("data", "default"):
            self._data_depth, self._data_key = 1, attributes.get("key", "")
            self._text.clear()
        elif tag == "key":
            self._key = attributes
            key = self._required(tag, attributes, "id")
            self._names[key] = attributes.get("attr.name", key)
        elif tag == "graph":
            self._start_graph(attributes)
        elif tag == "node":
            node = self._required(tag, attributes, "id")
            self._owners.append(self.graph.nodes.setdefault(node, dict(self._defaults[tag])))
        elif tag == "edge":
            source, target = (self._required(tag, attributes, end) for end in ("source", "target"))
            self._owners.append(dict(self._defaults[tag]))
            link = Link(self.parser.CurrentLineNumber, source, target, self._owners[-1])
            self.graph.links.append(link)
        elif tag == "hyperedge":
            raise self._fail("a hyperedge cannot be an edge of a forest")

    def _start_graph(self, attributes: dict[str, str]) -> None:
        if not self._owners:
            self.graphs += 1
            if self.graphs > 1:
                raise self._fail("a second graph starts; keep one graph in the file")
            self.graph.directed = attributes.get("edgedefault") == "directed"
        self._owners.append({} if self._owners else self.graph.attributes)

    def _characters(self, text: str) -> None:
        if self._data_depth:
            self._text.append(text)

    def _end(self, name: str) -> None:
        tag = name.rpartition(" ")[2]
        if self._data_depth > 1:
            self._data_depth -= 1
        elif self._data_depth:
            self._data_depth = 0
            self._store(tag, "".join(self._text).strip())
        elif tag in ("graph", "node", "edge"):
            self._owners.pop()

    def _store(self, tag: str, text: str) -> None:
        if tag == "data" and self._owners:
            self._owners[-1][self._names.get(self._data_key, self._data_key)] = text
        elif tag == "default" and self._key and text:
            for owner, defaults in self._defaults.items():
                if self._key.get("for", "all") in (owner, "all"):
                    defaults[self._names[self._key["id"]]] = text


def read_graphml(text: Text, edges: EdgeSet) -> None:
    handler = _Handler()
    try:
        for block in text.blocks:
            # Space before the declaration is an error to XML, and an easy slip.
            handler.parser.Parse(block.text.lstrip() if block.first_line == 1 else block.text)
        handler.parser.Parse("", True)
    except expat.ExpatError as error:
        raise bad_line(error.lineno, f"bad XML: {expat.ErrorString(error.code)}") from None
    if not handler.graphs:
        raise FileFormatError("there is no <graph> in the file")
    load(handler.graph, edges)


def write_graphml(export: Export) -> Iterator[str]:
    for label in filter(_NOT_IN_XML.search, export.contents.labels):
        raise InvalidArgumentError(f"XML cannot hold the control character in {shown(label)}")
    ids = [quoteattr(str(label)) for label in export.nodes]
    number = "long" if export.info.dtype == "int64" else "double"
    keys = [(name, "graph", "string") for name in export.attributes]
    keys += [("weight", "edge", number)] * export.weighted
    keys += [(NODE_VALUE, "node", number)] * (export.values is not None)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for name, owner, kind in keys:
        yield f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield f'  <graph edgedefault="{"directed" if export.rooted else "undirected"}">\n'
    for name, value in export.attributes.items():
        yield f"    {_data(name, value)}\n"
    for node, quoted in enumerate(ids):
        rest = f">{_data(NODE_VALUE, export.values[node])}</node>" if export.values else "/>"
        yield f"    <node id={quoted}{rest}\n"
    for u, v, weight in export.arcs():
        rest = f">{_data('weight', weight)}</edge>" if export.weighted else "/>"
        yield f"    <edge source={ids[u]} target={ids[v]}{rest}\n"
    yield "  </graph>\n</graphml>\n"


def _data(key: str, value: object) -> str:
    return f'<data key="{key}">{value}</data>'
