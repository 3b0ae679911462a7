"""A copy of a forest that knows only its watch events, and refuses any that do not fit."""

from dynforest import ChangeType, EventType


class Mirror:
    def __init__(self, rooted=False):
        self._rooted = rooted
        self.revision = None
        self._clear()

    def _clear(self):
        self.nodes, self.values = [], {}
        self._tree, self._spare = {}, {}

    def take(self, event):
        if event.type is EventType.STATE:
            self._clear()
        else:
            assert event.type is EventType.CHANGED
            assert event.changes
        assert self.revision is None or event.revision == self.revision + 1
        self.revision = event.revision
        for change in event.changes:
            self._apply(*change)

    def follow(self, events, revision):
        while self.revision is None or self.revision < revision:
            self.take(next(events))

    def edges(self, all=False):
        """As `Model.edges`."""
        return sorted(
            (*ends, weight) for ends, weight in (self._tree | (self._spare if all else {})).items()
        )

    def _key(self, u, v):
        ordered = self._rooted or self.nodes.index(u) < self.nodes.index(v)
        return (u, v) if ordered else (v, u)

    def _path(self, u, v):
        """The keys of the edges between u and v."""
        found, queue = {u: []}, [u]
        for node in queue:
            for ends in self._tree:
                if node in ends and (other := ends[ends[0] == node]) not in found:
                    found[other] = [*found[node], ends]
                    queue.append(other)
        return found[v]

    def _apply(self, kind, u, v, weight, old_weight):
        edges = self._spare if kind.name.startswith("SPARE") else self._tree
        match kind:
            case ChangeType.NODES_ADDED:
                assert (u not in self.nodes and v == 1) or u == len(self.nodes)
                self.nodes += [u] if isinstance(u, str) else range(u, u + v)
            case ChangeType.EDGE_ADDED | ChangeType.SPARE_EDGE_ADDED:
                assert self._key(u, v) not in edges
                edges[self._key(u, v)] = weight
            case ChangeType.EDGE_REMOVED | ChangeType.SPARE_EDGE_REMOVED:
                assert edges.pop(self._key(u, v)) == weight
            case ChangeType.WEIGHT_SET:
                assert edges[self._key(u, v)] == old_weight != weight
                edges[self._key(u, v)] = weight
            case ChangeType.PATH_WEIGHT_ADDED:
                for ends in self._path(u, v):
                    edges[ends] += weight
            case ChangeType.ROOT_MOVED:
                assert all(child != v for child, _ in edges)
                for child, parent in self._path(u, v):
                    edges[parent, child] = edges.pop((child, parent))
            case ChangeType.NODE_VALUE_SET:
                assert self.values.pop(u, 0) == old_weight != weight
                if weight:
                    self.values[u] = weight
