"""Events. Unlike esper's, handlers are held strongly, so a lambda fires and a bound method can be removed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from tussock.engine.ecs.components import Chunk
from tussock.engine.errors import Error

E = TypeVar("E")


@dataclass(frozen=True)
class ChunkShown:
    """Sent when a chunk is first displayed.

    Attributes:
        entity: The chunk's entity, which now has a `Chunk`, a `Density`, a `Mesh` and a `Geo`.
        chunk: Its `Chunk`.
    """

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class ChunkChanged:
    """Sent when a displayed chunk gets a new mesh, as after an edit.

    Attributes:
        entity: The chunk's entity, which stays the same.
        chunk: Its `Chunk`.
    """

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class ChunkRemoved:
    """Sent when a chunk leaves the display, unless the game deleted its entity.

    Attributes:
        entity: The chunk's entity, which is deleted right after this event.
        chunk: Its `Chunk`.
    """

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class Edited:
    """Sent when the terrain has changed, before the call that changed it returns and on the same thread.

    One call may send several, as `road` does.

    Attributes:
        kind: The method's name, such as "dig", "undo" or "apply". It is "remove" for a prop, and "stamp" when
            a `Stamp` appears, moves or goes.
        low: The lowest corner of the box that changed, in metres.
        high: The highest corner.
    """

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
