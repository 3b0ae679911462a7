"""A naive twin of a forest: breadth-first search for every query, Kruskal after every write.

It is written from the reference in docs/api.md and imports nothing of the product. Its methods
have the names, arguments and answers of a forest handle's, with plain tuples for edges and stats.
A row is a tuple such as `("link", 0, 1, 5)`.
"""

import copy
import functools
import math
import operator
from fractions import Fraction

INT64_MIN, INT64_MAX = -(2**63), 2**63 - 1

# The arguments of each operation: n is a node, w an edge weight, x a node value and c a count.
ARGUMENTS = {
    **dict.fromkeys(["link", "set_edge_weight", "insert_edge", "add_path_weight"], "nnw"),
    **dict.fromkeys(["cut", "delete_edge", "connected", "compute_path_weight", "path"], "nn"),
    **dict.fromkeys(["get_edge_weight", "lightest_edge", "heaviest_edge", "next_hop"], "nn"),
    **dict.fromkeys(["lowest_common_ancestor", "subtree_size", "subtree_sum"], "nn"),
    **dict.fromkeys(["add_node", "find_root", "make_root", "parent", "isolate", "neighbors"], "n"),
    **dict.fromkeys(["component", "component_size", "component_sum", "get_node_value"], "n"),
    **dict.fromkeys(["set_node_value", "add_node_value"], "nx"),
    "path_node_sum": "nn",
    "median": "nnn",
    "add_nodes": "c",
    "components": "",
}
MAKES_LABELS = {"link", "insert_edge", "add_node", "set_node_value", "add_node_value"}
VALUE_OPERATIONS = {"set_node_value", "add_node_value", "get_node_value"}
VALUE_OPERATIONS |= {"path_node_sum", "subtree_sum", "component_sum"}


class Refused(Exception):
    """`status` is the name of a `Status`, or REVISION_MISMATCH."""

    def __init__(self, status, row=None):
        super().__init__(status, row)
        self.status = status
        self.row = row


def require(condition, status):
    if not condition:
        raise Refused(status)


def pair(u, v):
    return (u, v) if u < v else (v, u)


class Model:
    def __init__(
        self,
        num_nodes=0,
        *,
        kind="forest",
        weight=None,
        dtype="int64",
        labels=False,
        node_values=False,
        strategy=None,  # these two affect no answer
        stable=None,
    ):
        self.kind, self.dtype, self.labels, self.node_values = kind, dtype, labels, node_values
        self.weight = weight or ("max" if kind in ("msf", "graph") else "sum")
        self.number = int if dtype == "int64" else float
        self.revision = 0
        self.names = [str(i) if labels else i for i in range(num_nodes)]
        self.values = {}
        self.tree = {}  # pair of indices -> weight
        self.spare = {}
        self.parents = {}
        self._adjacent = None

    # Batches and revisions

    def apply(self, rows, *, atomic=True, dry_run=False, if_revision=None):
        """One answer per row. Without `atomic`, a bad row's answer is its `Refused`."""
        require(if_revision in (None, self.revision), "REVISION_MISMATCH")
        work, answers, changed = self.copy(), [], False
        for position, (method, *arguments) in enumerate(rows):
            before = work.copy()
            try:
                answers.append(work._run(method, arguments))
                changed = changed or work._parts() != before._parts()
            except Refused as refused:
                refused.row, work = position, before
                if atomic:
                    raise
                answers.append(refused)
        if changed and not dry_run:
            self.restore(work)
        return answers

    def __getattr__(self, method):
        if method not in ARGUMENTS:
            raise AttributeError(method)
        return lambda *arguments: self.apply([(method, *arguments)])[0]

    def copy(self):
        twin = copy.copy(self)
        twin.names, twin.values, twin.tree, twin.spare, twin.parents = map(copy.copy, self._parts())
        return twin

    def fork(self):
        twin = self.copy()
        twin.revision = 0
        return twin

    def restore(self, snapshot):
        """Make the state of a `copy()` the next revision."""
        self.__dict__.update(snapshot.copy().__dict__, revision=self.revision + 1)

    def _parts(self):
        return self.names, self.values, self.tree, self.spare, self.parents

    def supports(self, method):
        kind, weight = self.kind, self.weight
        if method in VALUE_OPERATIONS:
            return self.node_values
        if method in ("find_root", "lowest_common_ancestor", "make_root", "parent"):
            return kind == "rooted"
        linked = kind in ("forest", "rooted")
        return {
            "link": linked,
            "cut": linked,
            "insert_edge": not linked,
            "delete_edge": kind == "graph",
            "set_edge_weight": kind != "msf" and weight != "none",
            "isolate": kind != "msf",
            "lightest_edge": weight in ("min", "stats"),
            "heaviest_edge": weight in ("max", "stats"),
            "add_path_weight": linked and weight == "stats" and self.dtype == "int64",
            "add_nodes": not self.labels,
            "add_node": self.labels,
        }.get(method, True)

    def _run(self, method, arguments):
        require(method in ARGUMENTS, "UNKNOWN_OP")
        require(self.supports(method), "UNSUPPORTED_OP")
        convert = {
            "n": functools.partial(self._index, make=method in MAKES_LABELS),
            "w": self._edge_weight,
            "x": self._checked_number,
            "c": int,
        }
        roles = ARGUMENTS[method]
        checked = [convert[role](value) for role, value in zip(roles, arguments, strict=False)]
        return getattr(self, f"_{method}")(*checked)

    def _index(self, node, make=False):
        if not self.labels:
            require(0 <= node < len(self.names), "NODE_NOT_FOUND")
            return node
        if str(node) not in self.names:
            require(make, "NODE_NOT_FOUND")
            self.names.append(str(node))
        return self.names.index(str(node))

    def _checked_number(self, value):
        require(math.isfinite(value) and self.number(value) == value, "INVALID_WEIGHT")
        require(self.number is float or INT64_MIN <= value <= INT64_MAX, "INVALID_WEIGHT")
        return self.number(value) + 0  # which turns -0.0 into 0.0

    def _edge_weight(self, value):
        if self.weight == "none":
            return self.number(0)
        require(self.weight != "gcd" or value >= 0, "INVALID_WEIGHT")
        return self._checked_number(value)

    # The whole forest

    def nodes(self):
        return list(self.names)

    def edges(self, all=False):
        """Sorted. Each is (child, parent, weight) if rooted, else has its smaller index first."""
        if self.kind == "rooted":
            return sorted(self._edge(*ends) for ends in self.parents.items())
        return sorted(self._edge(*ends) for ends in (self.tree | self.spare if all else self.tree))

    def info(self):
        """The fields of `ForestInfo` that depend on the contents."""
        return {
            "revision": self.revision,
            "num_nodes": len(self.names),
            "num_edges": len(self.tree),
            "num_components": len(self.names) - len(self.tree),
            "num_spare_edges": len(self.spare),
            "total_weight": self._exact_sum(self.tree.values()),
        }

    # Searching and adding up

    def _edge(self, u, v):
        ends = pair(u, v)
        return self.names[u], self.names[v], (self.tree if ends in self.tree else self.spare)[ends]

    def _set_tree(self, tree):
        self.tree, self._adjacent = tree, None

    def _search(self, start, avoid=None):
        """Each node that can be reached, with its neighbor on the way back."""
        if self._adjacent is None:
            self._adjacent = {}
            for u, v in self.tree:
                self._adjacent.setdefault(u, []).append(v)
                self._adjacent.setdefault(v, []).append(u)
        back, queue = {start: None}, [start]
        for node in queue:
            for other in self._adjacent.get(node, ()):
                if other not in back and other != avoid:
                    back[other] = node
                    queue.append(other)
        return back

    def _walk(self, u, v):
        """The nodes from u to v, or none."""
        back, nodes = self._search(v), []
        while u in back:
            nodes.append(u)
            u = back[u]
        return nodes

    def _pairs(self, u, v):
        nodes = self._walk(u, v)
        return list(map(pair, nodes, nodes[1:]))

    def _side(self, v, parent):
        if parent is None:
            require(self.kind == "rooted", "NODE_NOT_FOUND")
            return self._search(v, avoid=self.parents.get(v))
        require(pair(v, parent) in self.tree, "EDGE_NOT_FOUND")
        return self._search(v, avoid=parent)

    def _exact_sum(self, numbers):
        if self.number is int:
            return sum(numbers)
        total = sum(map(Fraction, numbers))
        try:
            return float(total)
        except OverflowError:
            return math.inf if total > 0 else -math.inf

    def _sum(self, numbers):
        total = self._exact_sum(numbers)
        fits = math.isfinite(total) if self.number is float else INT64_MIN <= total <= INT64_MAX
        require(fits, "OVERFLOW")
        return total

    def _span(self, edges):
        """Keep the minimum spanning forest under the order (weight, smaller end, larger end)."""
        groups, tree = {}, {}
        for u, v in sorted(edges, key=lambda ends: (edges[ends], ends)):
            first, second = groups.setdefault(u, [u]), groups.setdefault(v, [v])
            if first is not second:
                tree[u, v] = edges[u, v]
                small, large = sorted((first, second), key=len)
                large += small
                groups.update(dict.fromkeys(small, large))
        self._set_tree(tree)
        if self.kind == "graph":
            self.spare = {ends: weight for ends, weight in edges.items() if ends not in tree}

    # Writes

    def _add_nodes(self, count):
        require(count >= 0, "INVALID_ARGUMENT")
        first = len(self.names)
        self.names += range(first, first + count)
        return first

    def _add_node(self, v):
        """Naming it has made it."""

    def _link(self, u, v, weight=0):
        require(u != v, "CYCLE")
        require(u not in self.parents, "HAS_PARENT")
        require(not self._connected(u, v), "CYCLE")
        self._set_tree(self.tree | {pair(u, v): self.number(weight)})
        if self.kind == "rooted":
            self.parents[u] = v

    def _cut(self, u, v=None):
        if self.kind == "rooted":
            require(u in self.parents, "NO_PARENT")
            v = self.parents[u]
        require(pair(u, v) in self.tree, "EDGE_NOT_FOUND")
        self._remove({pair(u, v)})

    def _remove(self, gone):
        edges = self.tree | self.spare
        self._span({ends: weight for ends, weight in edges.items() if ends not in gone})
        self.parents = {u: v for u, v in self.parents.items() if pair(u, v) not in gone}

    def _set_edge_weight(self, u, v, weight):
        edges = self.tree | self.spare
        require(pair(u, v) in edges, "EDGE_NOT_FOUND")
        self._span(edges | {pair(u, v): weight})

    def _insert_edge(self, u, v, weight=0):
        ends, before, edges = pair(u, v), self.tree, self.tree | self.spare
        itself = (self.names[u], self.names[v], self.number(weight))
        if u == v or edges.get(ends, math.inf) <= weight:
            return itself
        self._span(edges | {ends: self.number(weight)})
        for (a, b), old in before.items():
            if self.tree.get((a, b)) != old:
                return self.names[a], self.names[b], old
        return None if ends in self.tree else itself

    def _delete_edge(self, u, v):
        before = self.tree
        require(pair(u, v) in self.tree | self.spare, "EDGE_NOT_FOUND")
        self._remove({pair(u, v)})
        return next((self._edge(*ends) for ends in self.tree if ends not in before), None)

    def _isolate(self, v):
        others = self._others(v)
        removed = [self._edge(v, other) for other in others]
        self._remove({pair(v, other) for other in others})
        return removed

    def _make_root(self, v):
        nodes = self._walk(v, self._root(v))
        self.parents.update(zip(nodes[1:], nodes, strict=False))
        self.parents.pop(v, None)

    def _add_path_weight(self, u, v, delta):
        require(self._connected(u, v), "NOT_CONNECTED")
        self.tree |= {ends: self._sum([self.tree[ends], delta]) for ends in self._pairs(u, v)}

    def _set_node_value(self, v, value):
        self.values[v] = value
        if not value:
            del self.values[v]

    def _add_node_value(self, v, delta):
        self._set_node_value(v, self._sum([self._get_node_value(v), delta]))

    # Queries

    def _connected(self, u, v):
        return v in self._search(u)

    def _get_edge_weight(self, u, v):
        return self.tree.get(pair(u, v), self.spare.get(pair(u, v)))

    def _compute_path_weight(self, u, v):
        if not self._connected(u, v):
            return None
        weights = [self.tree[ends] for ends in self._pairs(u, v)]
        least = min(weights, default=INT64_MAX if self.number is int else math.inf)
        most = max(weights, default=INT64_MIN if self.number is int else -math.inf)
        match self.weight:
            case "none" | "sum":
                return self._sum(weights)
            case "xor":
                return functools.reduce(operator.xor, weights, 0)
            case "gcd":
                return math.gcd(*weights)
            case "min":
                return least
            case "max":
                return most
        extremes = self._lightest_edge(u, v), self._heaviest_edge(u, v)
        return len(weights), self._sum(weights), least, most, *extremes

    def _extreme(self, pick, u, v):
        pairs = self._pairs(u, v)
        return self._edge(*pick(pairs, key=lambda ends: (self.tree[ends], ends))) if pairs else None

    def _lightest_edge(self, u, v):
        return self._extreme(min, u, v)

    def _heaviest_edge(self, u, v):
        return self._extreme(max, u, v)

    def _root(self, v):
        while v in self.parents:
            v = self.parents[v]
        return v

    def _find_root(self, v):
        return self.names[self._root(v)]

    def _parent(self, v):
        return self.names[self.parents[v]] if v in self.parents else None

    def _lowest_common_ancestor(self, u, v):
        return self._median(u, v, self._root(u))

    def _median(self, u, v, w):
        common = set(self._walk(u, v)) & set(self._walk(v, w)) & set(self._walk(u, w))
        return self.names[common.pop()] if common else None

    def _next_hop(self, u, v):
        nodes = self._walk(u, v)
        return self.names[nodes[1]] if len(nodes) > 1 else None

    def _path(self, u, v):
        nodes = self._walk(u, v)
        return list(map(self._edge, nodes, nodes[1:])) if nodes else None

    def _others(self, v):
        return sorted(a + b - v for a, b in self.tree | self.spare if v in (a, b))

    def _neighbors(self, v):
        return [self.names[other] for other in self._others(v)]

    def _component(self, v):
        return [self.names[node] for node in sorted(self._search(v))]

    def _components(self):
        smallest = {}
        for node in range(len(self.names)):
            if node not in smallest:
                smallest.update(dict.fromkeys(self._search(node), node))
        return [smallest[node] for node in range(len(self.names))]

    def _component_size(self, v):
        return len(self._search(v))

    def _subtree_size(self, v, parent=None):
        return len(self._side(v, parent))

    def _get_node_value(self, v):
        return self.values.get(v, self.number(0))

    def _path_node_sum(self, u, v):
        nodes = self._walk(u, v)
        return self._sum(map(self._get_node_value, nodes)) if nodes else None

    def _subtree_sum(self, v, parent=None):
        return self._sum(map(self._get_node_value, self._side(v, parent)))

    def _component_sum(self, v):
        return self._sum(map(self._get_node_value, self._search(v)))
