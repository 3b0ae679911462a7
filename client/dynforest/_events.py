"""Watching a forest: its events, and the state that lets a broken watch go on."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

from dynforest import _wire
from dynforest._calls import Subscription
from dynforest._config import ForestConfig
from dynforest._ops import Op, Status
from dynforest._typed import operation_message, value_from
from dynforest._types import Node, Number
from dynforest.errors import ForestError, ForestNotFoundError
from dynforest.v1 import forest_pb2 as pb


class ChangeType(IntEnum):
    EDGE_ADDED = pb.CHANGE_TYPE_EDGE_ADDED
    EDGE_REMOVED = pb.CHANGE_TYPE_EDGE_REMOVED
    WEIGHT_SET = pb.CHANGE_TYPE_WEIGHT_SET
    ROOT_MOVED = pb.CHANGE_TYPE_ROOT_MOVED
    NODES_ADDED = pb.CHANGE_TYPE_NODES_ADDED
    NODE_VALUE_SET = pb.CHANGE_TYPE_NODE_VALUE_SET
    PATH_WEIGHT_ADDED = pb.CHANGE_TYPE_PATH_WEIGHT_ADDED
    SPARE_EDGE_ADDED = pb.CHANGE_TYPE_SPARE_EDGE_ADDED
    SPARE_EDGE_REMOVED = pb.CHANGE_TYPE_SPARE_EDGE_REMOVED


class EventType(IntEnum):
    CHANGED = pb.EVENT_TYPE_CHANGED
    STATE = pb.EVENT_TYPE_STATE
    RESTORED = pb.EVENT_TYPE_RESTORED
    DROPPED = pb.EVENT_TYPE_DROPPED


class Change(NamedTuple):
    """One thing that happened. Fields that its type does not use are None."""

    type: ChangeType
    u: Node
    v: Node | None = None
    weight: Number | None = None
    old_weight: Number | None = None


def changes_from(piece: pb.Event, dtype: str) -> Iterator[Change]:
    labels: dict[int, Node] = dict(zip(piece.label_nodes, piece.labels, strict=True))
    zero = 0 if dtype == "int64" else 0.0
    weights = piece.weights.ints or piece.weights.floats or repeat(zero)
    old_weights = piece.old_weights.ints or piece.old_weights.floats or repeat(zero)
    columns = (map(ChangeType, piece.changes), piece.u, piece.v, weights, old_weights)
    for kind, u, v, weight, old in zip(*columns, strict=False):
        if kind is ChangeType.NODES_ADDED:
            yield Change(kind, labels.get(u, u), v)
        elif kind is ChangeType.ROOT_MOVED:
            yield Change(kind, labels.get(u, u), labels.get(v, v))
        elif kind is ChangeType.NODE_VALUE_SET:
            yield Change(kind, labels.get(u, u), None, weight, old)
        else:
            was = old if kind is ChangeType.WEIGHT_SET else None
            yield Change(kind, labels.get(u, u), labels.get(v, v), weight, was)


class Event:
    """One revision of a forest."""

    def __init__(
        self, revision: int, type: EventType, pieces: Sequence[pb.Event], dtype: str
    ) -> None:
        self.revision = revision
        self.type = type
        self._pieces = pieces
        self._dtype = dtype

    @cached_property
    def changes(self) -> list[Change]:
        return [change for piece in self._pieces for change in changes_from(piece, self._dtype)]

    def __repr__(self) -> str:
        count = sum(len(piece.changes) for piece in self._pieces)
        return f"<Event: revision {self.revision}, {self.type.name}, {count:,} changes>"


class Watch(Subscription[Event]):
    method = "Watch"
    endless = True

    def __init__(self, request: pb.WatchRequest, dtype: str, timeout: float | None) -> None:
        self.timeout = timeout
        self._request = request
        self._dtype = dtype
        self._pieces: list[pb.Event] = []
        self._seen: int | None = None

    def request(self) -> pb.WatchRequest:
        self._pieces = []
        return self._request

    def feed(self, message: pb.WatchResponse) -> Iterable[Event]:
        return [event for piece in message.events for event in self._add(piece)]

    def _add(self, message: pb.Event) -> Iterable[Event]:
        self._seen = revision = message.header.revision
        if message.type == pb.EVENT_TYPE_STARTED:
            if not self._request.with_state:
                self._request.from_revision = revision
            return ()
        self._pieces.append(message)
        if message.more:
            return ()
        pieces, self._pieces = self._pieces, []
        self._request.from_revision = revision
        return [Event(revision, EventType(message.type), pieces, self._dtype)]

    def conclude(self, error: ForestError) -> Iterable[Event]:
        if isinstance(error, ForestNotFoundError) and self._seen is not None:
            return [Event(self._seen + 1, EventType.DROPPED, (), self._dtype)]
        raise error


@dataclass(frozen=True, slots=True)
class QueryEvent:
    """`values` holds all answers, and `changed` the new ones by position among the queries.

    A query that fails, as on a node that does not exist yet, has the value None and an entry in
    `errors`.
    """

    revision: int
    changed: dict[int, Any]
    values: tuple[Any, ...]
    errors: dict[int, Status]


def same_answer(first: Any, second: Any) -> bool:
    """The last bits of a float sum depend on the search tree's shape, and are no change."""
    if type(first) is not type(second):
        return False
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-13)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return all(map(same_answer, first, second))
    return bool(first == second)


class QueryWatch(Subscription[QueryEvent]):
    method = "WatchQueries"
    endless = True

    def __init__(
        self,
        forest: pb.ForestRef,
        config: ForestConfig,
        queries: Iterable[Sequence[Any]],
        timeout: float | None,
    ) -> None:
        self.timeout = timeout
        operations = [operation_message(config, row, query) for row, query in enumerate(queries)]
        self._request = _wire.build(pb.WatchQueriesRequest, forest=forest, queries=operations)
        self._values: dict[int, Any] = {}

    def request(self) -> Any:
        return self._request

    def feed(self, message: pb.WatchQueriesResponse) -> Iterable[QueryEvent]:
        changed = []
        for index, answer in zip(message.indices, message.answers, strict=True):
            value = value_from(Op(self._request.queries[index].op), answer)
            if index not in self._values or not same_answer(value, self._values[index]):
                self._values[index] = value
                changed.append(index)
        if not changed:
            return ()
        errors = {i: value for i, value in self._values.items() if isinstance(value, Status)}
        values = tuple(None if i in errors else value for i, value in self._values.items())
        return [
            QueryEvent(message.header.revision, {i: values[i] for i in changed}, values, errors)
        ]
