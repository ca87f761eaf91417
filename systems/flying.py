"""Flies the camera."""

import esper
import numpy as np

from tussock.engine.ecs.attributes import Number
from tussock.engine.ecs.player import Playable, checked_world, look_around, steering

_SPEEDS = 0.1, 10000.0
_NOTCH = 1.25
_SPRINT = 4.0


class Fly(esper.Processor):
    """The mouse looks, WASD flies, Space and C rise and sink, Shift hurries, and the wheel changes `speed`.

    Args:
        speed: Metres a second.
        sensitivity: Degrees of turn for each pixel of mouse movement.
    """

    speed = Number(*_SPEEDS)
    sensitivity = Number(0, 90)

    def __init__(self, world: Playable, *, speed: float = 12.0, sensitivity: float = 0.12) -> None:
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
        way = steering(world, level=False)
        way[1] += keys.held("space") - keys.held("c")
        if way.any():
            speed = self.speed * (_SPRINT if keys.held("shift") else 1)
            pose = world.camera.world
            pose.position = pose.position + way * (speed * dt / max(float(np.linalg.norm(way)), 1))
