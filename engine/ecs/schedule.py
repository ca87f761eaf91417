"""The order in which systems run."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import esper

from tussock.engine.ecs.context import EsperContext
from tussock.engine.errors import Error
from tussock.engine.settings.checks import choice
from tussock.engine.threads import locked

STAGES = ("input", "fixed_update", "update", "streaming", "render")
FIXED_STEP = 1 / 60
_MOST_FIXED_STEPS = 15
"""After a longer frame the simulation slows down, or catching up would make the next frame longer still."""

SystemKey = esper.Processor | type[esper.Processor]


@dataclass
class Clock:
    """The game's time, in seconds."""

    time: float = 0.0
    dt: float = 0.0
    frame: int = 0
    stepping: bool = False
    """Whether a frame is running, in which nothing should wait for the GPU."""


def _stage(name: str) -> str:
    try:
        return choice(*STAGES)(name.replace(" ", "_") if isinstance(name, str) else name)
    except Error as error:
        raise Error(f"stage: {error}") from None


def accepts(function: Callable[..., object], *arguments: object) -> bool:
    """Whether a function can be called with these arguments."""
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    return True


class SystemGroup(esper.Processor):
    """Systems that run as one. The schedule finds each of them too, even while the group is wrapped."""

    def __init__(self, context: EsperContext, *systems: esper.Processor) -> None:
        self._context = context
        self._defaults, self._systems = systems, list(systems)

    @property
    def systems(self) -> tuple[esper.Processor, ...]:
        """Its members, in the order in which they run."""
        return tuple(self._systems)

    @locked
    def process(self, dt: float) -> None:
        """Runs each member once."""
        self._context.run((system, dt) for system in self.systems if system in self._systems)

    def _take_back(self, system: esper.Processor) -> bool:
        """Puts a member that was removed where it belongs. False if it never was one."""
        if system not in self._defaults:
            return False
        later = self._defaults[self._defaults.index(system) :]
        places = [index for index, member in enumerate(self._systems) if member in later]
        self._systems.insert(min(places, default=len(self._systems)), system)
        return True


class Schedule:
    """The systems of each stage, in order. Methods take a system itself or its class."""

    def __init__(self) -> None:
        self.clock = Clock()
        self._stages: dict[str, list[esper.Processor]] = {stage: [] for stage in STAGES}
        self._groups: dict[SystemGroup, str] = {}
        self._also_in: list[tuple[str, esper.Processor]] = []
        self._unsimulated = 0.0

    def __contains__(self, system: esper.Processor) -> bool:
        return any(system is other for _, systems in self._lists() for other in systems)

    def add(
        self,
        system: esper.Processor,
        stage: str | None,
        before: SystemKey | None = None,
        after: SystemKey | None = None,
        *,
        also_in: tuple[str, ...] = (),
    ) -> None:
        self._check_new(system)
        if before is not None and after is not None:
            raise Error("add_system: give `before` or `after`, not both.")
        if (neighbour := after if before is None else before) is None:
            found = _stage("update" if stage is None else stage)
            if not any(group._take_back(system) for group in self._groups):
                self._stages[found].append(system)
        else:
            found, systems, index = self._locate(neighbour)
            if stage is not None and _stage(stage) != found:
                runs = f'{type(systems[index]).__name__} runs in the stage "{found}"'
                raise Error(f'add_system: {runs}, not "{stage}". Leave `stage` out.')
            systems.insert(index + (after is not None), system)
        self._also_in += [(call, system) for call in also_in]
        if isinstance(system, SystemGroup):
            self._groups[system] = found

    def remove(self, key: SystemKey) -> esper.Processor:
        _, systems, index = self._locate(key)
        return systems.pop(index)

    def replace(self, key: SystemKey, system: esper.Processor) -> esper.Processor:
        """Returns the old system. The new one inherits its `also_in`, since it may wrap the old one."""
        self._check_new(system)
        _, systems, index = self._locate(key)
        old, systems[index] = systems[index], system
        self._also_in += [(call, system) for call, other in self._also_in if other is old]
        return old

    def close(self) -> None:
        for _, systems in self._lists():
            systems.clear()
        self._groups, self._also_in = {}, []

    def listing(self) -> dict[str, tuple[esper.Processor, ...]]:
        return {stage: tuple(systems) for stage, systems in self._stages.items()}

    def calls_in(self, call: str) -> list[tuple[esper.Processor, float]]:
        """The systems that "settle" or "screenshot" runs, each with a `dt` of 0."""
        chosen = {id(system) for each, system in self._also_in if each == call}
        return [
            (system, 0.0) for systems in self._stages.values() for system in systems if id(system) in chosen
        ]

    def run_frame(self, context: EsperContext, dt: float) -> None:
        self.clock.stepping = True
        try:
            context.run(self._frame(dt))
        finally:
            self.clock.stepping = False

    def _frame(self, dt: float) -> Iterator[tuple[esper.Processor, float]]:
        """Advances the clock, and gives each call that is due. A system added meanwhile waits a frame."""
        fixed_steps = self._tick(dt)
        for stage, systems in self.listing().items():
            for seconds in [FIXED_STEP] * fixed_steps if stage == "fixed_update" else [dt]:
                yield from ((system, seconds) for system in systems if system in self._stages[stage])

    def _tick(self, dt: float) -> int:
        """Advances the clock, and returns how many fixed steps are due."""
        self.clock.time += dt
        self.clock.dt = dt
        self.clock.frame += 1
        self._unsimulated = min(self._unsimulated + dt, _MOST_FIXED_STEPS * FIXED_STEP)
        steps = int(self._unsimulated / FIXED_STEP + 1e-6)
        self._unsimulated -= steps * FIXED_STEP
        return steps

    def _check_new(self, system: esper.Processor) -> None:
        if not isinstance(system, esper.Processor):
            raise Error(f"A system must be an instance of a subclass of esper.Processor, not {system!r}.")
        name = type(system).__name__
        if not accepts(system.process, FIXED_STEP):
            raise Error(f"{name}.process cannot take the frame's seconds. Write `def process(self, dt)`.")
        if system in self:
            raise Error(f"This {name} has been added already. Add it once.")

    def _lists(self) -> list[tuple[str, list[esper.Processor]]]:
        return [*self._stages.items(), *((stage, group._systems) for group, stage in self._groups.items())]

    def _locate(self, key: SystemKey) -> tuple[str, list[esper.Processor], int]:
        for stage, systems in self._lists():
            for index, system in enumerate(systems):
                if system is key or (isinstance(key, type) and isinstance(system, key)):
                    return stage, systems, index
        names = ", ".join(type(system).__name__ for _, systems in self._lists() for system in systems)
        raise Error(
            f"No system is {getattr(key, '__name__', key)!r}. Give one of these, or its class: {names}."
        )
