"""Events. Unlike esper's, handlers are held strongly, so a lambda fires and a bound method can be removed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from tussock.engine.ecs.components import Chunk
from tussock.engine.errors import Error

E = TypeVar("E")


@dataclass(frozen=True)
class ChunkShown:
    """A chunk's entity was made, and its ground is displayed."""

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class ChunkRemoved:
    """A chunk has left the display. Its entity is deleted right after this event."""

    entity: int
    chunk: Chunk


@dataclass(frozen=True)
class Edited:
    """The terrain was edited between the corners `low` and `high`, in metres. `kind` is the method's name."""

    kind: str
    low: tuple[float, ...]
    high: tuple[float, ...]


class Events:
    """Handlers by the class of the event."""

    def __init__(self) -> None:
        self._handlers: dict[type, list[Callable[[Any], object]]] = {}

    def add(self, kind: type[E], handler: Callable[[E], object]) -> None:
        if not isinstance(kind, type) or not callable(handler):
            raise Error(
                f"on: expected an event class, such as Edited, and a function; got {kind!r}, {handler!r}."
            )
        self._handlers.setdefault(kind, []).append(handler)

    def remove(self, kind: type[E], handler: Callable[[E], object]) -> None:
        if handler not in self._handlers.get(kind, ()):
            raise Error(f"off: {handler!r} does not handle {kind!r}. Give what `on` was given.")
        self._handlers[kind].remove(handler)

    def send(self, event: object) -> None:
        for handler in tuple(self._handlers.get(type(event), ())):
            handler(event)
