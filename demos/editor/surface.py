"""The ground as it was when a drag began."""

from itertools import product
from typing import NamedTuple

import numpy as np

import tussock as tk
from tussock.demos.editor.camera import REACH
from tussock.demos.editor.rays import CameraRays, Floats

_CORNERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
_AHEAD = 8
"""Cells round the brush that are sampled before it can change them."""


class Spot(NamedTuple):
    """A place on the ground."""

    position: Floats
    normal: Floats


class FrozenSurface:
    """A depth map of the view, in cells of `pitch` pixels, which is filled in ahead of the brush.

    A brush that followed the live ground would climb its own work toward the camera.
    """

    def __init__(self, world: tk.World, rays: CameraRays, pitch: float) -> None:
        self._world, self._rays, self._pitch = world, rays, pitch
        self._cells: dict[tuple[int, int], Floats] = {}
        """Each has a depth, which is infinite for the sky, and a normal."""

    def at(self, pixel: Floats) -> Spot | None:
        cell, within = np.divmod(pixel / self._pitch, 1)
        x, y = cell.astype(int).tolist()
        self._sample(x, y)
        corners = np.array([self._cells[x + i, y + j] for i, j in _CORNERS.tolist()])
        weights = np.where(_CORNERS, within, 1 - within).prod(axis=1)
        nearest = corners[weights.argmax(), 0]
        if not 0 < nearest < np.inf:
            return None
        # Across a skyline, a blend of near and far would hang in the air.
        alike = np.abs(corners[:, 0] - nearest) < 0.25 * nearest
        blend = np.average(corners[alike], axis=0, weights=weights[alike])
        normal = blend[1:] / max(float(np.linalg.norm(blend[1:])), 1e-9)
        return Spot(self._rays.eye + blend[0] * self._rays.directions(pixel), normal)

    def _sample(self, x: int, y: int) -> None:
        around = product(range(x - _AHEAD, x + _AHEAD + 1), range(y - _AHEAD, y + _AHEAD + 1))
        if new := [cell for cell in around if cell not in self._cells]:
            directions = self._rays.directions(np.array(new) * self._pitch)
            hits = self._world.terrain.raycast(
                self._rays.eye, directions, REACH * self._world.config.voxel_size
            )
            depths = hits.distance / np.linalg.norm(directions, axis=1)
            self._cells.update(zip(new, np.column_stack([depths, hits.normal]), strict=True))
