"""The editor's camera."""

import math
from collections.abc import Sequence

import numpy as np
import pylinalg as la

import tussock as tk
from tussock.demos.editor.rays import CameraRays, Floats

REACH = 2000.0
"""How far, in voxels, the camera and the brush look for the ground."""
_TURN, _STEEPEST = math.radians(0.3), math.radians(88)
_NOTCH = 0.87
_START = 42.0
"""The camera's first distance from the ground, in voxels."""


class OrbitCamera:
    """Circles the ground in the middle of the view, pans, and zooms toward the pointer.

    `tk.Orbit` comes closer when ground is in the direction, so it would jump at each hill that is raised.
    """

    def __init__(self, world: tk.World, at: Sequence[float] | None = None) -> None:
        self._world, self._voxel = world, world.config.voxel_size
        self._distance, pose = _START * self._voxel, world.camera.world
        if at is None and (below := world.terrain.raycast(pose.position, (0, -1, 0), self._distance / 2)):
            at = below.position
        if at is not None:
            back = np.cross(pose.right, (0, 1, 0))
            self._move_to(np.asarray(at) + self._distance * (0.75 * back + (0, 0.66, 0)))
            world.camera.look_at(at)

    def steer(self, dt: float) -> None:
        keys, pose = self._world.input, self._world.camera.world
        if any(map(keys.pressed, ("mouse_right", "mouse_middle", *"wasd"))):
            self._distance = self._ground_along(pose.forward)
        right, down = keys.motion
        if keys.held("mouse_middle") or (keys.held("mouse_right") and keys.held("shift")):
            metres = self._distance * CameraRays(self._world).pixel
            self._move_to(pose.position + metres * (down * pose.up - right * pose.right))
        elif keys.held("mouse_right"):
            self._circle(right * _TURN, down * _TURN)
        if keys.wheel:
            eye, direction = self._world.pointer_ray()
            away = self._ground_along(direction)
            wanted = away * _NOTCH ** np.clip(keys.wheel, -20, 20)
            wanted = np.clip(wanted, min(away, 3 * self._voxel), REACH * self._voxel)
            self._move_to(eye + (away - wanted) * direction)
            self._distance *= wanted / away
        aside, ahead = keys.held("d") - keys.held("a"), keys.held("w") - keys.held("s")
        if (aside or ahead) and not (keys.held("control") or keys.held("meta")):
            direction = aside * pose.right + ahead * np.cross((0, 1, 0), pose.right)
            self._move_to(
                pose.position + dt * np.clip(self._distance / self._voxel, 8, 300) * self._voxel * direction
            )

    def _circle(self, right: float, down: float) -> None:
        pose = self._world.camera.world
        pivot = pose.position + self._distance * pose.forward
        yaw = math.atan2(-pose.right[2], pose.right[0]) - right
        pitch = np.clip(math.asin(np.clip(pose.forward[1], -1, 1)) - down, -_STEEPEST, _STEEPEST)
        turns = la.quat_from_axis_angle((0, 1, 0), yaw), la.quat_from_axis_angle((1, 0, 0), pitch)
        pose.rotation = la.quat_mul(*turns)
        self._move_to(pivot - self._distance * pose.forward)

    def _ground_along(self, direction: Floats) -> float:
        """The distance to the ground in a direction or, toward the sky, the last known distance."""
        hit = self._world.terrain.raycast(self._world.camera.world.position, direction, REACH * self._voxel)
        return float(hit.distance) if hit and hit.distance > 0 else self._distance

    def _move_to(self, eye: Floats) -> None:
        """A place in the ground is moved up to the surface."""
        terrain = self._world.terrain
        if terrain.density(eye - (0, self._voxel, 0)) > 0:
            eye[1] = np.fmax(eye[1], terrain.height(eye[0], eye[2]) + self._voxel)
        self._world.camera.world.position = eye
