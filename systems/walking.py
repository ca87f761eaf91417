"""Walks a body that carries the camera."""

import math

import esper
import numpy as np
from numpy.typing import NDArray

from tussock.engine.ecs.attributes import Number
from tussock.engine.ecs.components import Body, Trampler, Transform
from tussock.engine.ecs.player import WorldLike, carry_camera, checked_world, look_around, steering, up_at
from tussock.engine.planet.frames import axes_around

_EYE_SHARE = 1.7 / 1.8
_EASING_SECONDS = 0.025
"""The camera trails the body by this much, which hides the fixed steps on a faster screen."""
_SPRINT = 1.8
_HEADROOM = 0.3 * np.array([[0, 1, 0], [0.7, 0.7, 0], [-0.7, 0.7, 0], [0, 0.7, 0.7], [0, 0.7, -0.7]])
"""These must be in the air around the eye, or the camera's near plane would cut through a roof."""


def _ducking(world: WorldLike, eye: NDArray[np.float64], up: NDArray[np.float64], most: float) -> float:
    """How far the eye must go down to have its headroom."""
    around = _HEADROOM if up[1] == 1 else _HEADROOM @ axes_around(up).T
    if all(world.terrain.density(point) <= 0 for point in (eye + around).tolist()):
        return 0.0
    drops = np.linspace(0, most, 8)
    solid = world.terrain.density(eye + around - drops[:, None, None] * up).max(axis=1)
    first = int((solid <= 0).argmax())
    return float(np.interp(0, solid[[first, first - 1]], drops[[first, first - 1]])) if first else 0.0


class Walk(esper.Processor):
    """First-person controls: the mouse looks, WASD or the arrows walk, Space jumps and Shift runs.

    To teleport the player, move the camera. `speed`, `jump` and `sensitivity` are also attributes that you
    may set at any time.

    Args:
        world: The `World`.
        speed: Metres a second. Running is 1.8 times as fast.
        jump: The speed of take-off, in metres a second.
        sensitivity: Degrees of turn for each pixel of mouse movement.
        swims: Whether the player floats in water. If not, the player walks along the bottom.

    Attributes:
        transform (Transform): The player's feet. With `body` and a `Trampler`, it makes an entity for as long
            as this system runs.
        body (Body): The player's body. Its gravity is 18 m/s², since jumps under the Earth's feel slow.
    """

    speed = Number(0, 1000)
    jump = Number(0, 1000)
    sensitivity = Number(0, 90)

    def __init__(
        self,
        world: WorldLike,
        *,
        speed: float = 4.5,
        jump: float = 6.5,
        sensitivity: float = 0.12,
        swims: bool = False,
    ) -> None:
        self._world = checked_world("Walk", world)
        self.speed = speed
        self.jump = jump
        self.sensitivity = sensitivity
        self.body = Body(gravity=18.0, swims=swims)
        self.transform = Transform(self._feet_under(world.camera.world.position))
        self._entity = 0
        self._eye = np.array(world.camera.world.position)
        world.input.capture_mouse = True

    def _feet_under(self, eye: NDArray[np.float64]) -> NDArray[np.float64]:
        return eye - _EYE_SHARE * self.body.height * up_at(self._world, eye)

    def process(self, dt: float) -> None:
        """Steers the body, and brings the camera to its eyes."""
        world, keys, pose = self._world, self._world.input, self._world.camera.world
        if not self._has_entity():
            self._entity = esper.create_entity(self.transform, self.body, Trampler(0.9))
        if math.dist(pose.position, self._eye) > 1e-6:
            self.transform.position = self._feet_under(pose.position)
            self.body.velocity, self.body.grounded = np.zeros(3), False
        look_around(world, self.sensitivity)

        up = up_at(world, self.transform.position)
        walk = steering(world, level=True) * self.speed * (_SPRINT if keys.held("shift") else 1)
        if not walk.any() and np.any(self.body.walk):
            # Nothing brakes a body in the air, and a player expects to stop with the key.
            self.body.velocity = np.dot(self.body.velocity, up) * up
        self.body.walk = walk
        if keys.held("space"):
            self.body.jump = self.jump

        eye = self.transform.position + _EYE_SHARE * self.body.height * up
        # A body that neither stands nor moves is waiting for its ground, and so would this query.
        if self.body.grounded or np.any(self.body.velocity):
            eye -= up * _ducking(world, eye, up, _EYE_SHARE * self.body.height / 2)
        if math.dist(eye, pose.position) > 1e-4:
            start = np.array(pose.position)
            pose.position = eye + (start - eye) * math.exp(-dt / _EASING_SECONDS)
            carry_camera(world, start, pose.position)
        self._eye = np.array(pose.position)

    def _has_entity(self) -> bool:
        """After `esper.clear_database`, the id may be another entity's."""
        mine = esper.try_component(self._entity, Body) is self.body
        return mine or esper.try_component(self._entity, Transform) is self.transform

    def removed(self) -> None:
        """Deletes the player's entity. `World.remove_system` calls this."""
        if self._has_entity():
            esper.delete_entity(self._entity, immediate=True)
        self.body.velocity, self.body.walk = np.zeros(3), np.zeros(3)
