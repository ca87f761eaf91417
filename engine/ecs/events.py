"""Events. Unlike esper's, handlers are held strongly, so a lambda fires and a bound method can be removed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from tussock.engine.ecs.components import Chunk
from tussock.engine.errors import Error

E = TypeVar("E")


@dataclass(frozen=True)
class ChunkShown:
    """A `chunk` is displayed, and its `entity` has got its Chunk, Density, Mesh and Geo."""

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class ChunkChanged:
    """A displayed `chunk` has a new mesh. It keeps its `entity`."""

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class ChunkRemoved:
    """A `chunk` has left the display. Its `entity` is deleted right after this event."""

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class Edited:
    """The terrain was edited between the corners `low` and `high`, in metres. `kind` is the method's name."""

    kind: str
    low: tuple[float, ...]
    high: tuple[float, ...]


def _check(what: str, kind: object, handler: object) -> None:
    if not isinstance(kind, type) or kind.__module__ == Chunk.__module__:
        raise Error(f"{what}: expected an event class, such as Edited or one of your own. Got {kind!r}.")
    if not callable(handler):
        raise Error(f"{what}: expected a function that takes the event, got {handler!r}.")


class Events:
    """Handlers by the class of the event."""

    def __init__(self) -> None:
        self._handlers: dict[type, list[Callable[[Any], object]]] = {}

    def add(self, kind: type[E], handler: Callable[[E], object]) -> None:
        _check("on", kind, handler)
        self._handlers.setdefault(kind, []).append(handler)

    def remove(self, kind: type[E], handler: Callable[[E], object]) -> None:
        _check("off", kind, handler)
        if handler not in self._handlers.get(kind, ()):
            raise Error(f"off: {handler!r} does not handle {kind!r}. Give what `on` was given.")
        self._handlers[kind].remove(handler)

    def has_handlers(self, kind: type) -> bool:
        return bool(self._handlers.get(kind))

    def close(self) -> None:
        self._handlers.clear()

    def send(self, event: object) -> None:
        for handler in tuple(self._handlers.get(type(event), ())):
            handler(event)
