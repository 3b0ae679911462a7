"""Newick trees, bare or in a NEXUS file. Nothing here recurses, so any depth will do."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from dynforest._files import names
from dynforest._files.edges import EdgeSet
from dynforest._files.export import Export
from dynforest._files.options import bad_line, listed, shown
from dynforest._files.source import Text, count_lines
from dynforest.errors import FileFormatError, InvalidArgumentError

COMMENT = r"\[(?:[^\[\]]|\[[^\[\]]*\])*+\]"
_QUOTED = r"'(?:[^']|'')*+'"
_TOKEN = re.compile(
    rf"""(?P<comment>{COMMENT}) | (?P<quoted>{_QUOTED}|"[^"]*") | (?P<space>\s+)
      | (?P<word>[^\s()\[\],:;'][^()\[\],:;\r\n]*) | (?P<mark>.)""",
    re.VERBOSE | re.DOTALL,
)
_NEXUS_COMMAND = re.compile(rf"(?:\s|{COMMENT})*+(\w+)((?:{COMMENT}|{_QUOTED}|[^;])*+);")
_NEXUS_WORD = re.compile(rf"{COMMENT}|({_QUOTED}|[^\s,\[=*]+)|=")
_SETTINGS = re.compile(r"\s*\[dynforest ([^\]]*)\]")
_VALUE = re.compile(rf"\[&{names.NODE_VALUE}=([^\]]+)\]")
_SUPPORT = re.compile(r"[\d.]+([eE]-?\d+)?(/[\d.]*)*")


@dataclass
class _Tree:
    """Nodes in the order in which they open, so the root is 0 and parents precede children."""

    name: str = ""
    parents: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    lengths: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    quoted: set[int] = field(default_factory=set)
    values: dict[int, str] = field(default_factory=dict)

    def add(self, parent: int, line: int) -> int:
        self.parents.append(parent)
        self.labels.append("")
        self.lengths.append("")
        self.lines.append(line)
        return len(self.parents) - 1

    def leaves(self) -> list[int]:
        inner = set(self.parents)
        return [node for node in range(len(self.parents)) if node not in inner]


def _unquote(text: str) -> str:
    return text[1:-1].replace("''", "'") if text[:1] in ("'", '"') else text


def _parse(text: str, line: int = 1) -> Iterator[_Tree]:
    tree = _Tree()
    node = tree.add(-1, line)
    # How far the present node has come: new, closed, named, at its length, or done.
    state = "new"
    for match in _TOKEN.finditer(text):
        kind, token = match.lastgroup, match[0]
        if kind == "comment":
            if value := _VALUE.fullmatch(token):
                tree.values[node] = value[1]
        elif kind == "word" and state == "length":
            tree.lengths[node], tree.lines[node], state = token.strip(), line, "done"
        elif kind in ("word", "quoted") and state in ("new", "closed"):
            tree.labels[node] = _unquote(token) if kind == "quoted" else token.strip()
            if kind == "quoted":
                tree.quoted.add(node)
            state = "named"
        elif token == "(" and state == "new":
            node = tree.add(node, line)
        elif token == ":" and state not in ("length", "done"):
            state = "length"
        elif token == "," and node:
            _check_decimal_comma(tree, node, text, match.end(), line)
            node, state = tree.add(tree.parents[node], line), "new"
        elif token == ")" and node:
            node, state = tree.parents[node], "closed"
        elif token == ";" and not node:
            if state != "new":
                yield tree
            tree = _Tree()
            node, state = tree.add(-1, line), "new"
        elif kind != "space":
            raise _unexpected(token, text, match.start(), line)
        if kind != "mark":
            line += count_lines(token)
    if node:
        raise bad_line(line, "the file ends inside a tree: a ')' is missing")
    if state != "new":
        yield tree


def _check_decimal_comma(tree: _Tree, node: int, text: str, offset: int, line: int) -> None:
    length = tree.lengths[node]
    if length.isdecimal() and (digits := re.compile(r"(\d+)[,)]").match(text, offset)):
        found = f"'{length},{digits[1]}'"
        raise bad_line(
            line, f"{found} looks like a decimal comma; quote {digits[1]} if it is a leaf"
        )


def _unexpected(token: str, text: str, offset: int, line: int) -> FileFormatError:
    cause = {
        "'": "a quote is opened and never closed",
        "[": "a comment is opened and never closed",
        ";": "the tree ends before all its brackets are closed",
    }.get(token, f"{shown(token)} is out of place in a Newick tree")
    return bad_line(line, f"{cause}, near {shown(text[max(offset - 20, 0) : offset + 20])}")


def _parse_nexus(text: str) -> Iterator[_Tree]:
    blocks = list(re.finditer(r"(?i)\bbegin\s+trees\s*;", text))
    taxa = re.search(rf"(?i)\btaxlabels\b((?:{COMMENT}|{_QUOTED}|[^;])*+);", text)
    listed_taxa = _nexus_words(taxa[1]) if taxa else []
    numbered = {str(number): taxon for number, taxon in enumerate(listed_taxa, 1)}
    for block in blocks:
        translation = numbered | {taxon: taxon for taxon in listed_taxa}
        offset, line = block.end(), 1 + count_lines(text[: block.end()])
        while (command := _NEXUS_COMMAND.match(text, offset)) and command[1].lower()[:3] != "end":
            start = line + count_lines(text[offset : command.start(2)])
            if command[1].lower() == "translate":
                words = _nexus_words(command[2])
                translation = dict(zip(words[0::2], words[1::2], strict=False))
            elif command[1].lower() in ("tree", "utree"):
                yield from _nexus_tree(command[2], start, translation)
            offset, line = command.end(), line + count_lines(command[0])
        if not command and text[offset:].strip():
            raise bad_line(line, "the trees block is cut short: a ';' is missing")


def _nexus_words(text: str) -> list[str]:
    return [_unquote(word) for word in _NEXUS_WORD.findall(text) if word]


def _nexus_tree(text: str, line: int, translation: dict[str, str]) -> Iterator[_Tree]:
    equals = next((word for word in _NEXUS_WORD.finditer(text) if word[0] == "="), None)
    if not equals:
        raise bad_line(line, "expected 'tree NAME = (...);'")
    for tree in _parse(text[equals.end() :], line):
        tree.name = " ".join(_nexus_words(text[: equals.start()]))
        for leaf in tree.leaves():
            tree.labels[leaf] = translation.get(tree.labels[leaf], tree.labels[leaf])
        yield tree


def read_newick(text: Text, edges: EdgeSet) -> None:
    whole = text.read()
    if settings := _SETTINGS.match(whole):
        edges.adopt(dict(re.findall(r"(\w+)=(\w+)", settings[1])))
    edges.options = replace(edges.options, decimal=".")
    is_nexus = edges.format == "nexus"
    trees = _choose(_parse_nexus(whole) if is_nexus else _parse(whole), edges)
    if not trees and not settings:
        raise FileFormatError("there is no tree in the file")
    _drop_supports(trees, edges)
    _name_nodes(trees, edges)
    edges.rooted = True
    if not edges.options.ignores_weights and any(any(tree.lengths[1:]) for tree in trees):
        edges.weight_column = "branch length"
    missing = sum(tree.lengths[1:].count("") for tree in trees)
    default = edges.options.default_weight or 0
    if edges.weight_column and missing:
        edges.notes.append(f"Branches without a length, which weigh {default}: {missing:,}.")
    for tree in trees:
        nodes = edges.add_nodes(tree.labels)
        texts = [length or str(default) for length in tree.lengths[1:]]
        weights = edges.parser.parse(texts, tree.lines[1:]) if edges.weight_column else None
        edges.add_arrays(nodes[1:], nodes[np.array(tree.parents[1:], int)], weights, tree.lines[1:])
        if tree.values and edges.has_values:
            labels = [tree.labels[node] for node in tree.values]
            edges.add_values(labels, list(tree.values.values()), tree.lines[:1] * len(labels))


def _choose(trees: Iterator[_Tree], edges: EdgeSet) -> list[_Tree]:
    """Trees with different leaves are one forest. Trees of the same leaves are alternatives."""
    wanted = edges.options.tree
    chosen, seen, number = [], set[str](), 0
    for number, tree in enumerate(trees, 1):
        if wanted is not None:
            if str(wanted) == (str(number) if names.is_position(wanted) else tree.name):
                return [tree]
            continue
        leaves = {tree.labels[leaf] for leaf in tree.leaves()} - {""}
        if shared := leaves & seen:
            raise bad_line(
                tree.lines[-1],
                f"tree {number} has the leaf {shown(min(shared))}, as an earlier tree does; "
                "choose one with --tree NUMBER",
            )
        seen |= leaves
        chosen.append(tree)
    if wanted is not None:
        raise FileFormatError(f"--tree: there is no tree {wanted!r} among the file's {number}")
    return chosen


def _drop_supports(trees: list[_Tree], edges: EdgeSet) -> None:
    """Numbers on inner nodes are support values, unless they look like ids."""
    found = [
        (tree, node)
        for tree in trees
        for node in set(tree.parents[1:]) - tree.quoted
        if _SUPPORT.fullmatch(tree.labels[node])
    ]
    texts = [tree.labels[node] for tree, node in found]
    leaves = {tree.labels[leaf] for tree in trees for leaf in tree.leaves()}
    distinct = len(set(texts) - leaves) == len(texts) and all(map(str.isdecimal, texts))
    if distinct and (any(map(str.isdecimal, leaves)) or any(len(text) > 4 for text in texts)):
        return
    for tree, node in found:
        tree.labels[node] = ""
    if found:
        edges.notes.append(f"Numbers on inner nodes, taken for support values: {len(found):,}.")


def _name_nodes(trees: list[_Tree], edges: EdgeSet) -> None:
    uses = Counter(label for tree in trees for label in tree.labels)
    unnamed = uses.pop("", 0)
    repeated = {label: count(1) for label, times in uses.items() if times > 1}
    numbers = count(edges.options.existing_nodes + 1)
    first = ""
    for tree in trees:
        for node, label in enumerate(tree.labels):
            if not label or label in repeated:
                stem, suffixes = (f"{label}#", repeated[label]) if label else ("node", numbers)
                tree.labels[node] = next(f"{stem}{n}" for n in suffixes if f"{stem}{n}" not in uses)
                first = first or ("" if label else tree.labels[node])
    if unnamed:
        edges.notes.append(f"Nodes without a name, now {first} and so on: {unnamed:,}.")
    if repeated:
        edges.notes.append(f"Names that repeat got #1, #2 and so on: {listed(repeated, 3)}.")


def write_newick(export: Export) -> Iterator[str]:
    if len(export.contents.u) > export.info.num_edges:
        raise InvalidArgumentError(
            "Newick cannot hold a graph's cycles; pass --spanning to export its spanning forest"
        )
    below: list[list[tuple[int, str]]] = [[] for _ in export.nodes]
    is_root = [True] * len(below)
    for u, v, weight in export.edges():
        length = f":{weight}" if export.weighted else ""
        below[v].append((u, length))
        if export.rooted:
            is_root[u] = False
        else:
            below[u].append((v, length))
    yield f"[dynforest {' '.join(f'{name}={value}' for name, value in export.settings.items())}]\n"
    for root in range(len(below)):
        if is_root[root]:
            yield from _write_tree(export, root, below, is_root)


def _write_tree(
    export: Export, root: int, below: list[list[tuple[int, str]]], is_root: list[bool]
) -> Iterator[str]:
    # Text to write, or a node with its parent and the text that follows it.
    stack: list[str | tuple[int, int, str]] = [(root, -1, ";\n")]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            yield item
            continue
        node, parent, tail = item
        is_root[node] = False
        name = _quote(str(export.nodes[node]))
        if export.values:
            name += f"[&{names.NODE_VALUE}={export.values[node]}]"
        children = [(child, length) for child, length in below[node] if child != parent]
        stack.append(f"){name}{tail}" if children else name + tail)
        for position, (child, length) in enumerate(reversed(children)):
            stack.append((child, node, length + "," * bool(position)))
        if children:
            yield "("


def _quote(label: str) -> str:
    """Other readers turn a bare underscore into a space, and a bare number into a support."""
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9.]*", label)
    return label if plain else "'" + label.replace("'", "''") + "'"
