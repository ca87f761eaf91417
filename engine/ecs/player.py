"""What the systems that a player steers have in common."""

import math
from typing import Any, Protocol

import numpy as np
import pylinalg as la
from numpy.typing import NDArray

from tussock.engine.ecs.input import Input
from tussock.engine.errors import Error
from tussock.engine.settings import Config

_STEEPEST = math.radians(89)


class Playable(Protocol):
    """As much of a World as they need."""

    camera: Any
    config: Config
    input: Input

    @property
    def terrain(self) -> Any: ...


def checked_world(what: str, world: Playable) -> Playable:
    """The world itself, if it is one."""
    if not isinstance(getattr(world, "input", None), Input):
        raise Error(f"{what}: expected the World, got {world!r}. Write {what}(world).")
    return world


def look_around(world: Playable, sensitivity: float) -> None:
    """Turns the camera by `sensitivity` degrees for each pixel of mouse movement, and keeps it upright."""
    right, down = np.radians(world.input.motion) * sensitivity
    if right or down:
        pose = world.camera.world
        x, _, z = _level_right(world.camera)
        yaw = math.atan2(-z, x) - right
        pitch = np.clip(math.asin(np.clip(pose.forward[1], -1, 1)) - down, -_STEEPEST, _STEEPEST)
        turns = la.quat_from_axis_angle((0, 1, 0), yaw), la.quat_from_axis_angle((1, 0, 0), pitch)
        pose.rotation = la.quat_mul(*turns)


def steering(world: Playable, *, level: bool) -> NDArray[np.float64]:
    """The unit direction in which WASD or the arrows point as seen from the camera, or zero."""
    held = world.input.held
    ahead = (held("w") or held("up")) - (held("s") or held("down"))
    aside = (held("d") or held("right")) - (held("a") or held("left"))
    if not (ahead or aside):
        return np.zeros(3)
    right = _level_right(world.camera)
    forward = np.array([right[2], 0, -right[0]]) if level else world.camera.world.forward
    return np.asarray((ahead * forward + aside * right) / math.hypot(ahead, aside))


def _level_right(camera: Any) -> NDArray[np.float64]:
    """Unlike the camera's forward, this gives a heading even when it looks straight down."""
    right = np.array(camera.world.matrix[:3, 0]) * (1, 0, 1)
    length = np.linalg.norm(right)
    return np.asarray(right / length) if length > 1e-9 else np.array([1.0, 0, 0])
