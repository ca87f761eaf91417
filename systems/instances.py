"""Runs the instances whose state lives on the GPU."""

import esper
import numpy as np

from tussock.engine.ecs.components import Transform
from tussock.engine.ecs.schedule import Clock
from tussock.engine.errors import Error
from tussock.engine.gpu.layout import Records
from tussock.engine.instances.component import Instances
from tussock.engine.instances.roster import Roster, kinds


class RunInstances(esper.Processor):
    """Steps every Instances, Emitter and Flock on the GPU, and shows it until its entity goes."""

    def __init__(self, roster: Roster, clock: Clock) -> None:
        self._roster = roster
        self._clock = clock

    def process(self, dt: float) -> None:
        """Steps the instances, unless `dt` is 0."""
        origins: dict[Instances, Records] = {}
        for kind in set(kinds()):
            for entity, component in esper.get_component(kind):
                if component in origins:
                    raise Error(f"One {kind.__name__} is on two entities. Make one for each.")
                transform = esper.try_component(entity, Transform)
                origins[component] = np.zeros(3) if transform is None else transform.position
        self._roster.keep(origins)
        if origins and dt > 0:
            self._roster.step(origins, self._clock.time, dt)

    def removed(self) -> None:
        """Frees the instances and takes them out of the scene."""
        self._roster.close()
