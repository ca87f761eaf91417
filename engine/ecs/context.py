"""A World's own esper world. Every use of esper's private names is here, and is tested."""

import itertools
from collections.abc import Container, Iterable
from typing import Any, TypeVar

import esper

from tussock.engine.errors import Error
from tussock.engine.threads import LOCK

T = TypeVar("T")

_PREFIX = "tussock "
_numbers = itertools.count(1)


class EsperContext:
    """Making one makes its esper world the current one, and closing it returns to the one before."""

    def __init__(self) -> None:
        self.name = f"{_PREFIX}{next(_numbers)}"
        self.closed = False
        self._outer = esper.current_world
        esper.switch_world(self.name)
        self._by_component, self._by_entity = esper._components, esper._entities
        self._dead = esper._dead_entities

    def check_open(self) -> None:
        if self.closed:
            raise Error("This World has been closed. Make a new one.")

    def count(self, kind: type, *others: type) -> int:
        """How many entities have all these components. Unlike a query, it visits none of them in Python."""
        entities = self._by_component.get(kind, set())
        for other in others:
            entities = entities & self._by_component.get(other, set())
        return len(entities)

    def component(self, entity: int, kind: type[T]) -> T | None:
        """As `esper.try_component`, from any thread and whichever world is current."""
        found: T | None = self._by_entity.get(entity, {}).get(kind)
        return found

    def components_of_any(self, kinds: Iterable[type]) -> dict[int, dict[type, Any]]:
        """For each living entity that has any of these, oldest first: its components by class."""
        entities = set[int]().union(*(self._by_component.get(kind, ()) for kind in kinds)) - self._dead
        return {entity: dict(found) for entity in sorted(entities) if (found := self._by_entity.get(entity))}

    def enter(self) -> bool:
        """Makes this esper world the current one again, and says whether it is still open.

        A system or a handler may have stepped another world in the meantime.
        """
        if not self.closed:
            if esper.current_world != self.name:
                esper.switch_world(self.name)
            esper.clear_dead_entities()
        return not self.closed

    def run(self, calls: Iterable[tuple[esper.Processor, float]]) -> None:
        """Calls each system with its `dt`. The engine's lock is released around a game's own systems."""
        for system, dt in calls:
            if not self.enter():
                return
            if hasattr(system.process, "locked"):
                system.process(dt)
            else:
                with LOCK.released():
                    system.process(dt)

    def close(self) -> None:
        self.closed = True
        if esper.current_world == self.name:
            others = [name for name in esper.list_worlds() if name != self.name]
            ours = [name for name in others if name.startswith(_PREFIX)]
            esper.switch_world(self._outer if self._outer in others else ["default", *ours][-1])
        esper.delete_world(self.name)
        self._by_component, self._by_entity = {}, {}


def esper_processors() -> list[esper.Processor]:
    """What `esper.add_processor` was given in the current world, in the order of their priorities."""
    return list(esper._processors)


def skip_in_this_process(ids: Container[int]) -> None:
    """From within `esper.process`: leaves the processors with these `id`s out of that one call."""
    running, esper._processors = esper._processors, list(esper._processors)
    running[:] = [processor for processor in running if id(processor) not in ids]
