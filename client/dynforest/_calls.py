"""Descriptions of calls. Each public method is written once, as a function that returns one.

A blocking handle runs the description, an asyncio handle returns a coroutine that does, and a
batch collects it. `remote` and `streamed` give each of them the right types.
"""

import functools
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine, Iterable
from dataclasses import dataclass
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    ParamSpec,
    Protocol,
    TypeVar,
    cast,
    overload,
)

from dynforest._columns import Reply, Request
from dynforest._ops import Op
from dynforest._scalars import Encoded
from dynforest.errors import ForestError

if TYPE_CHECKING:
    from dynforest._async_runner import AsyncStream
    from dynforest._batch import Batch, Pending
    from dynforest._runner import Runner, Stream
    from dynforest._sync import Client, Forest
    from dynforest.aio import AsyncBatch, AsyncClient, AsyncForest

P = ParamSpec("P")
T = TypeVar("T")


def new_request_id() -> str:
    return os.urandom(12).hex()


class Call(Generic[T]):
    """Something that yields a T when it is run."""

    __slots__ = ()


@dataclass(slots=True)
class Row(Call[T]):
    """One operation on a forest."""

    op: Op
    u: Any = None
    v: Any = None
    w: Any = None


@dataclass(slots=True)
class Apply(Call[T]):
    request: Request
    encoded: Encoded
    decode: Callable[[Reply], T]
    timeout: float | None = None


@dataclass(slots=True)
class Unary(Call[T]):
    """An RPC that is safe to repeat. `decode` may return a further call."""

    method: str
    request: Any
    decode: Callable[[Any], T | Call[T]]
    done_if: tuple[type[ForestError], ...] = ()
    """Errors which, on a repeat, show that an earlier attempt succeeded."""


@dataclass(slots=True)
class Blocking(Call[T]):
    """Work on files or long streams. Under asyncio it runs in a thread, on its own connection."""

    work: Callable[["Runner"], T]


class Subscription(ABC, Generic[T]):
    """A server stream, and the state that lets it start again where it broke."""

    method: str
    timeout: float | None = None
    endless = False
    resumable = True

    @abstractmethod
    def request(self) -> Any: ...

    @abstractmethod
    def feed(self, message: Any) -> Iterable[T]: ...

    def conclude(self, error: ForestError) -> Iterable[T]:
        """The last items, where the error is an ordinary end."""
        raise error


class _Remote(Protocol[P, T]):
    @overload
    def __get__(self, handle: "Client | Forest", owner: Any) -> Callable[P, T]: ...
    @overload
    def __get__(
        self, handle: "AsyncClient | AsyncForest", owner: Any
    ) -> Callable[P, Coroutine[Any, Any, T]]: ...
    @overload
    def __get__(self, handle: "Batch | AsyncBatch", owner: Any) -> "Callable[P, Pending[T]]": ...
    @overload
    def __get__(self, handle: object, owner: Any) -> Callable[P, Any]: ...


class _Streamed(Protocol[P, T]):
    @overload
    def __get__(self, handle: "Forest", owner: Any) -> "Callable[P, Stream[T]]": ...
    @overload
    def __get__(self, handle: "AsyncForest", owner: Any) -> "Callable[P, AsyncStream[T]]": ...
    @overload
    def __get__(self, handle: object, owner: Any) -> Callable[P, Any]: ...


def remote(describe: Callable[Concatenate[Any, P], Call[T]]) -> _Remote[P, T]:
    @functools.wraps(describe)
    def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> Any:
        return self._run(describe(self, *args, **kwargs))

    return cast("_Remote[P, T]", method)


def streamed(describe: Callable[Concatenate[Any, P], Subscription[T]]) -> _Streamed[P, T]:
    @functools.wraps(describe)
    def method(self: Any, /, *args: P.args, **kwargs: P.kwargs) -> Any:
        return self._runner.subscribe(describe(self, *args, **kwargs))

    return cast("_Streamed[P, T]", method)
