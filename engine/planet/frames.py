"""Local frames whose y is up, so that code for flat ground can move bodies anywhere on a planet."""

import numpy as np
from numpy.typing import NDArray

from tussock.engine.shapes import Floats
from tussock.engine.vectors import rotated

_SPACING = 8192.0
"""Farther than any body reaches in a step."""
_LEVEL = 0.05
"""A standing body whose rise is within this share of its speed is only following the curve."""


class Frames:
    """A local frame for each body. This base class is for flat ground, where every frame is the world's.

    In each method, `at` holds local points, whose positions tell which body's frame is meant.
    """

    def origins(self, feet: Floats) -> Floats:
        """The local points of the places that the frames were made for."""
        return feet

    def world_points(self, at: Floats) -> Floats:
        return at

    def world_boxes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The AABBs around (n, 3) local boxes."""
        return low, high

    def to_world(self, at: Floats, vectors: Floats) -> Floats:
        return vectors

    def to_local(self, at: Floats, vectors: Floats) -> Floats:
        return vectors

    def local_velocity(self, at: Floats, velocity: Floats, grounded: NDArray[np.bool_]) -> Floats:
        """As `to_local`, but what was level where a body last stood is level here, and is no take-off."""
        return velocity


FLAT = Frames()


class TangentFrames(Frames):
    """The frames on a planet, each with its y along the local up.

    In local space the frames lie far apart along x, so a point's x tells which frame it is in.
    """

    def __init__(self, feet: Floats, up: Floats) -> None:
        self._feet, self._axes = feet, axes_around(up)
        self._origins = np.outer(np.arange(len(feet)), (_SPACING, 0, 0))

    def origins(self, feet: Floats) -> Floats:
        return self._origins.copy()

    def world_points(self, at: Floats) -> Floats:
        rows = _rows(at)
        return self._feet[rows] + rotated(self._axes[rows], at - self._origins[rows])

    def world_boxes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        middle = self.world_points((low + high) / 2)
        half = rotated(np.abs(self._axes[_rows(low)]), (high - low) / 2)
        return middle - half, middle + half

    def to_world(self, at: Floats, vectors: Floats) -> Floats:
        return rotated(self._axes[_rows(at)], vectors)

    def to_local(self, at: Floats, vectors: Floats) -> Floats:
        return rotated(self._axes[_rows(at)].swapaxes(-1, -2), vectors)

    def local_velocity(self, at: Floats, velocity: Floats, grounded: NDArray[np.bool_]) -> Floats:
        local = self.to_local(at, velocity)
        local[grounded & (np.abs(local[:, 1]) < _LEVEL * np.abs(local).max(axis=1)), 1] = 0
        return local


def axes_around(up: Floats) -> Floats:
    """Rotation matrices whose y columns are (..., 3) unit vectors, as `frame_around` in WGSL."""
    x = np.cross(up, np.where(np.abs(up[..., 2:]) > 0.9, (1, 0, 0), (0, 0, 1)))
    x = x / np.linalg.norm(x, axis=-1, keepdims=True)
    return np.stack([x, up, np.cross(x, up)], axis=-1)


def _rows(at: Floats) -> NDArray[np.int64]:
    return np.rint(at[..., 0] / _SPACING).astype(np.int64)
