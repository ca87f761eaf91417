"""What each feature adds itself to: a world's resources, found by their type, and its schedule."""

import inspect
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar

import esper

from tussock.engine.ecs.context import EsperContext
from tussock.engine.ecs.events import Events
from tussock.engine.ecs.schedule import Schedule

T = TypeVar("T")


class Backlog(list[Callable[[], int]]):
    """Each feature appends a count of the work that it has left. `World.settle` waits for them all."""

    @property
    def pending(self) -> int:
        return sum(count() for count in self)


class App:
    """A world's resources, each found by its type, and its schedule.

    A feature's `add_...` function gets the App, and so do the objects that a game holds, such as `Terrain`. A
    system gets only the resources that its constructor names.
    """

    def __init__(self) -> None:
        self.cleanup = ExitStack()
        self._resources: dict[type, Any] = {}
        self.cleanup.callback(self._resources.clear)
        self.context = self.insert(EsperContext())
        self.insert(self.add(Schedule).clock)
        self.add(Events)
        self.add(Backlog)

    def __getitem__(self, kind: type[T]) -> T:
        self.context.check_open()
        if kind not in self._resources:
            raise LookupError(f"No feature has added a {kind.__name__} yet. Add that feature first.")
        resource: T = self._resources[kind]
        return resource

    def insert(self, resource: T) -> T:
        """Makes an object the resource of its type. Any `close` that it has is called with the world's."""
        assert type(resource) not in self._resources, f"{type(resource).__name__} is there already"
        self._resources[type(resource)] = resource
        if hasattr(resource, "close"):
            self.cleanup.callback(resource.close)
        return resource

    def make(self, kind: type[T], *given: Any) -> T:
        """Constructs a class from the `given` arguments. Each further one is the resource of its type."""
        wanted = list(inspect.signature(kind.__init__).parameters.values())[1 + len(given) :]
        needed = [each for each in wanted if each.kind is each.POSITIONAL_OR_KEYWORD]
        return kind(*given, *(self[each.annotation] for each in needed))

    def add(self, kind: type[T], *given: Any) -> T:
        """Makes a resource, and inserts it."""
        return self.insert(self.make(kind, *given))

    def add_systems(self, stage: str, *kinds: type[esper.Processor], also_in: tuple[str, ...] = ()) -> None:
        """Makes systems and appends them to a stage. `also_in` may hold "settle" and "screenshot"."""
        for kind in kinds:
            self[Schedule].add(self.make(kind), stage, also_in=also_in)
