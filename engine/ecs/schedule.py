"""The order in which systems run."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass

import esper

from tussock.engine.errors import Error
from tussock.engine.settings.checks import choice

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


def _stage(name: str) -> str:
    try:
        return choice(*STAGES)(name.replace(" ", "_") if isinstance(name, str) else name)
    except Error as error:
        raise Error(f"stage: {error}") from None


class Schedule:
    """Systems by stage. One is found by itself or by its class."""

    def __init__(self) -> None:
        self.clock = Clock()
        self._stages: dict[str, list[esper.Processor]] = {stage: [] for stage in STAGES}
        self._unsimulated = 0.0

    def add(
        self, system: esper.Processor, stage: str | None, before: SystemKey | None, after: SystemKey | None
    ) -> None:
        self._check_new(system)
        if before is not None and after is not None:
            raise Error("add_system: give `before` or `after`, not both.")
        if (neighbour := after if before is None else before) is None:
            self._stages[_stage("update" if stage is None else stage)].append(system)
            return
        found, index = self._locate(neighbour)
        if stage is not None and _stage(stage) != found:
            other = type(self._stages[found][index]).__name__
            raise Error(f'add_system: {other} runs in the stage "{found}", not "{stage}". Leave `stage` out.')
        self._stages[found].insert(index + (after is not None), system)

    def remove(self, key: SystemKey) -> esper.Processor:
        stage, index = self._locate(key)
        return self._stages[stage].pop(index)

    def replace(self, key: SystemKey, system: esper.Processor) -> esper.Processor:
        self._check_new(system)
        stage, index = self._locate(key)
        old, self._stages[stage][index] = self._stages[stage][index], system
        return old

    def clear(self) -> None:
        for systems in self._stages.values():
            systems.clear()

    def listing(self) -> dict[str, tuple[esper.Processor, ...]]:
        return {stage: tuple(systems) for stage, systems in self._stages.items()}

    def frame(self, dt: float) -> Iterator[tuple[esper.Processor, float]]:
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
        try:
            inspect.signature(system.process).bind(FIXED_STEP)
        except TypeError:
            name = type(system).__name__
            raise Error(
                f"{name}.process cannot take the frame's seconds. Write `def process(self, dt)`."
            ) from None
        if any(system is other for systems in self._stages.values() for other in systems):
            raise Error(f"This {type(system).__name__} has been added already. Add it once.")

    def _locate(self, key: SystemKey) -> tuple[str, int]:
        for stage, systems in self._stages.items():
            for index, system in enumerate(systems):
                if system is key or (isinstance(key, type) and isinstance(system, key)):
                    return stage, index
        names = ", ".join(type(system).__name__ for systems in self._stages.values() for system in systems)
        raise Error(
            f"No system is {getattr(key, '__name__', key)!r}. Give one of these, or its class: {names}."
        )
