"""Flies the camera."""

import esper
import numpy as np

from tussock.engine.ecs.attributes import Number
from tussock.engine.ecs.player import WorldLike, carry_camera, checked_world, look_around, steering, up_at

_SPEEDS = 0.1, 10000.0
_NOTCH = 1.25
_SPRINT = 4.0


class Fly(esper.Processor):
    """A free camera, which passes through the ground.

    The mouse looks, WASD or the arrows fly, Space rises, C sinks, Shift is 4 times as fast, and the wheel
    changes `speed`. `speed` and `sensitivity` are also attributes that you may set at any time.

    Args:
        world: The `World`.
        speed: Metres a second, from 0.1 to 10,000.
        sensitivity: Degrees of turn for each pixel of mouse movement.
    """

    speed = Number(*_SPEEDS)
    sensitivity = Number(0, 90)

    def __init__(self, world: WorldLike, *, speed: float = 12.0, sensitivity: float = 0.12) -> None:
        self._world = checked_world("Fly", world)
        self.speed = speed
        self.sensitivity = sensitivity
        world.input.capture_mouse = True

    def process(self, dt: float) -> None:
        """Turns and moves the camera."""
        world, keys = self._world, self._world.input
        look_around(world, self.sensitivity)
        if keys.wheel:
            self.speed = float(np.clip(self.speed * _NOTCH ** np.clip(keys.wheel, -50, 50), *_SPEEDS))
        pose = world.camera.world
        start = np.array(pose.position)
        way = steering(world, level=False) + (keys.held("space") - keys.held("c")) * up_at(world, start)
        if way.any():
            speed = self.speed * (_SPRINT if keys.held("shift") else 1)
            pose.position = start + way * (speed * dt / max(float(np.linalg.norm(way)), 1))
            carry_camera(world, start, pose.position)
