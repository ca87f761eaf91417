"""Rigid bodies. Rapier is imported when a world first has one."""

from dataclasses import dataclass
from typing import Any

import esper
import numpy as np
import pygfx as gfx
from numpy.typing import NDArray

from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.ecs.app import App
from tussock.engine.ecs.events import Events
from tussock.engine.ecs.schedule import FIXED_STEP
from tussock.engine.edits.steps import Change
from tussock.engine.errors import Error
from tussock.engine.planet.vertical import Vertical
from tussock.engine.queries.ground import Ground
from tussock.engine.rigid.component import Collided, RigidBody
from tussock.engine.rigid.simulation import RigidSimulation
from tussock.engine.threads import locked


def add_rigid_bodies(app: App) -> "Physics":
    physics = app.insert(Physics(app))
    app.add_systems("fixed_update", MoveRigidBodies)
    return physics


class Physics:
    """`world.physics`: access to [Rapier](https://rapier.rs), for joints and vehicles.

    Rapier's coordinates are metres from `origin`. When `origin` jumps, the engine moves only the bodies of
    entities. Joints are not saved. Each member raises `Error` if Rapier is not installed.
    """

    def __init__(self, app: App) -> None:
        self._get = app.__getitem__
        self._started: RigidSimulation | None = None
        app.cleanup.callback(setattr, self, "_started", None)

    @property
    def rapier(self) -> Any:
        """The `rapier3d.PhysicsWorld`. The engine steps it 60 times a second, so do not step it yourself."""
        return self._simulation().rapier.world

    @property
    def origin(self) -> NDArray[np.float64]:
        """The point of the world that is Rapier's (0, 0, 0). It jumps to keep near the camera."""
        return self._simulation().rapier.origin.copy()

    @locked
    def handle(self, entity: int) -> Any:
        """The `rapier3d.RigidBodyHandle` of an entity that has a `Transform` and a `Collider`.

        The handle lasts until one of those components, or the `RigidBody`, is replaced.

        Raises:
            Error: The entity lacks a Transform or a Collider.
        """
        simulation = self._simulation()
        simulation.relink()
        if entity not in simulation.rapier.handles:
            raise Error(f"physics.handle: entity {entity!r} needs a Transform and a Collider.")
        return simulation.rapier.handles[entity]

    def _simulation(self) -> RigidSimulation:
        if self._started is None:
            self._started = RigidSimulation(
                self._get(Ground), self._get(Obstacles), FIXED_STEP, self._get(Vertical)
            )
            self._get(Events).add(Change, self._started.edited)
        return self._started


@dataclass(eq=False)
class MoveRigidBodies(esper.Processor):
    """In "fixed_update": steps each entity that has a `RigidBody`, and sends `Collided`."""

    _physics: Physics
    _events: Events
    _camera: gfx.PerspectiveCamera

    @locked
    def process(self, dt: float) -> None:
        """Moves every rigid body by one fixed step."""
        if self._physics._started or esper.get_component(RigidBody):
            simulation = self._physics._simulation()
            simulation.step(np.array(self._camera.world.position))
            if not self._events.has_handlers(Collided):
                simulation.rapier.drop_collisions()
            for event in list(simulation.rapier.collisions()):
                self._events.send(event)
