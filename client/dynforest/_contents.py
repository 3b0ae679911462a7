"""Reading a whole forest at one revision."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynforest import _wire
from dynforest._calls import Subscription
from dynforest._columns import NODE, NUMBER
from dynforest._runner import Runner
from dynforest._types import Edge, ForestInfo
from dynforest.v1 import forest_pb2 as pb


class EdgeStream(Subscription[Edge]):
    method = "ReadForest"

    def __init__(self, request: pb.ReadForestRequest) -> None:
        self._request = request
        self._labels: list[str] = []

    def request(self) -> pb.ReadForestRequest:
        self._labels = []
        return self._request

    def feed(self, message: pb.ReadForestResponse) -> Iterable[Edge]:
        self._labels += message.labels
        if not message.u:
            return ()
        # A second attempt might see another revision than the edges already given out.
        self.resumable = False
        weights = message.weights.ints or message.weights.floats
        if not self._labels:
            return map(Edge, message.u, message.v, weights)
        label = self._labels.__getitem__
        return map(Edge, map(label, message.u), map(label, message.v), weights)


@dataclass(frozen=True, slots=True)
class Contents:
    """The parts of a forest that were asked for. Spare edges follow the first `info.num_edges`."""

    info: ForestInfo
    labels: list[str]
    node_values: NDArray[Any]
    u: NDArray[np.int32]
    v: NDArray[np.int32]
    weights: NDArray[Any]


def read_contents(runner: Runner, request: pb.ReadForestRequest) -> Contents:
    return runner.download("ReadForest", request, _gather)


def _gather(messages: Iterable[pb.ReadForestResponse]) -> Contents:
    pieces = iter(messages)
    info = _wire.info_from(next(pieces).info)
    labels: list[str] = []
    values, weights = ([np.empty(0, NUMBER[info.dtype])] for _ in range(2))
    u, v = ([np.empty(0, NODE)] for _ in range(2))
    for piece in pieces:
        labels += piece.labels
        values.append(_wire.numbers_from(piece.node_values, info.dtype))
        u.append(np.array(piece.u, NODE))
        v.append(np.array(piece.v, NODE))
        weights.append(_wire.numbers_from(piece.weights, info.dtype))
    join = np.concatenate
    return Contents(info, labels, join(values), join(u), join(v), join(weights))
