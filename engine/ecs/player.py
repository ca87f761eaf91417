"""What the systems that a player steers have in common."""

import math
from typing import Any, Protocol

import numpy as np
import pylinalg as la
from numpy.typing import NDArray

from tussock.engine.ecs.input import Input
from tussock.engine.errors import Error
from tussock.engine.planet.frames import axes_around
from tussock.engine.planet.vertical import Vertical, tipped
from tussock.engine.settings import Config

_STEEPEST = math.radians(89)


class WorldLike(Protocol):
    """The parts of a `World` that the controls use. They cannot import the class itself."""

    camera: Any
    config: Config
    input: Input

    @property
    def terrain(self) -> Any: ...


def checked_world(what: str, world: WorldLike) -> WorldLike:
    """Returns `world`, or raises an Error that names the system `what` if it is not a World."""
    if not isinstance(getattr(world, "input", None), Input):
        raise Error(f"{what}: expected the World, got {world!r}. Write {what}(world).")
    return world


def up_at(world: WorldLike, place: NDArray[np.float64]) -> NDArray[np.float64]:
    return Vertical.of(world.config).up(place)


def carry_camera(world: WorldLike, start: NDArray[np.float64], end: NDArray[np.float64]) -> None:
    """Turns the camera as a planet curves between two places, so that its horizon stays where it was."""
    if (vertical := Vertical.of(world.config)).is_planet:
        pose = world.camera.world
        pose.rotation = tipped(np.array(pose.rotation), vertical.up(start), vertical.up(end))


def look_around(world: WorldLike, sensitivity: float, pivot: NDArray[np.float64] | None = None) -> None:
    """Turns the camera by `sensitivity` degrees for each pixel of mouse movement, and keeps it upright.

    On a planet, up is that at the `pivot`, or else at the camera.
    """
    right, down = np.radians(world.input.motion) * sensitivity
    if (vertical := Vertical.of(world.config)).is_planet:
        pose = world.camera.world
        _turn_about(pose, vertical.up(pose.position if pivot is None else pivot), right, down)
    elif right or down:
        pose = world.camera.world
        x, _, z = _level_right(pose, up_at(world, pose.position))
        yaw = math.atan2(-z, x) - right
        pitch = np.clip(math.asin(np.clip(pose.forward[1], -1, 1)) - down, -_STEEPEST, _STEEPEST)
        turns = la.quat_from_axis_angle((0, 1, 0), yaw), la.quat_from_axis_angle((1, 0, 0), pitch)
        pose.rotation = la.quat_mul(*turns)


def _turn_about(pose: Any, up: NDArray[np.float64], right: float, down: float) -> None:
    """It also takes out any roll, such as a jump to another side of the planet leaves."""
    forward = np.array(pose.forward)
    side = np.cross(forward, up)
    side = side / length if (length := np.linalg.norm(side)) > 1e-3 else _level_right(pose, up)
    side = math.cos(right) * side + math.sin(right) * np.cross(side, up)
    pitch = np.clip(math.asin(np.clip(forward @ up, -1, 1)) - down, -_STEEPEST, _STEEPEST)
    back = math.cos(pitch) * np.cross(side, up) - math.sin(pitch) * up
    pose.rotation = la.quat_from_mat(np.stack([side, np.cross(back, side), back], axis=1), dtype=float)
    # With this, the game's own `look_at` keeps the camera upright too.
    pose.reference_up = up


def steering(world: WorldLike, *, level: bool) -> NDArray[np.float64]:
    """The unit direction in which WASD or the arrows point as seen from the camera, or zero."""
    held = world.input.held
    ahead = (held("w") or held("up")) - (held("s") or held("down"))
    aside = (held("d") or held("right")) - (held("a") or held("left"))
    if not (ahead or aside):
        return np.zeros(3)
    pose = world.camera.world
    right = _level_right(pose, up := up_at(world, pose.position))
    forward = np.cross(up, right) if level else pose.forward
    return np.asarray((ahead * forward + aside * right) / math.hypot(ahead, aside))


def _level_right(pose: Any, up: NDArray[np.float64]) -> NDArray[np.float64]:
    """Unlike the camera's forward, this gives a heading even when it looks straight down."""
    right = np.array(pose.matrix[:3, 0])
    right -= (right @ up) * up
    length = np.linalg.norm(right)
    return np.asarray(right / length) if length > 1e-9 else axes_around(up)[:, 0]
