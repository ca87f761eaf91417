"""Runs the instances whose state lives on the GPU."""

import esper
import numpy as np

from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Transform
from tussock.engine.ecs.events import Events
from tussock.engine.ecs.schedule import Clock
from tussock.engine.edits.steps import Change
from tussock.engine.errors import Error
from tussock.engine.gpu.layout import Records
from tussock.engine.instances.component import Instances
from tussock.engine.instances.registry import InstanceRegistry, kinds
from tussock.engine.threads import locked


def add_instances(app: App) -> None:
    app[Events].add(Change, app.add(InstanceRegistry).invalidate)
    app.add_systems("render", RunInstances, also_in=("screenshot",))


class RunInstances(esper.Processor):
    """In "render": updates each `Instances`, `Emitter` and `Flock` on the GPU, and has it drawn.

    It frees a component's buffers when the component or its entity goes.
    """

    def __init__(self, registry: InstanceRegistry, clock: Clock) -> None:
        self._registry = registry
        self._clock = clock

    @locked
    def process(self, dt: float) -> None:
        """Steps the instances, unless `dt` is 0."""
        origins: dict[Instances, Records] = {}
        # Each class once, in a fixed order, since the order in which components start decides their seeds.
        for kind in dict.fromkeys(kinds()):
            for entity, component in esper.get_component(kind):
                if component in origins:
                    raise Error(f"One {kind.__name__} is on two entities. Make one for each.")
                transform = esper.try_component(entity, Transform)
                origins[component] = np.zeros(3) if transform is None else transform.position
        self._registry.keep(origins)
        if origins and dt > 0:
            self._registry.step(origins, self._clock.time, dt)

    @locked
    def removed(self) -> None:
        """Frees the instances and takes them out of the scene."""
        self._registry.close()
