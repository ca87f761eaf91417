"""Up and height at any place. shaders/common/vertical.wgsl has the same for shaders."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.planet.frames import FLAT, Frames, TangentFrames
from tussock.engine.settings import Config, Field
from tussock.engine.shapes import Floats

_Y = np.array([0.0, 1.0, 0.0])


@dataclass(frozen=True)
class Vertical:
    """Which way is up: away from a planet's `centre` or, without one, along y."""

    centre: tuple[float, ...] | None = None

    @classmethod
    def of(cls, config: Config) -> "Vertical":
        return cls(config.terrain.centre if isinstance(config.terrain, Field) else None)

    @property
    def is_planet(self) -> bool:
        return self.centre is not None

    @property
    def constants(self) -> dict[str, float]:
        """The WGSL constants that give a shader the same up."""
        if self.centre is None:
            return {}
        return {"PLANET": True, **{f"CENTRE_{axis}": at for axis, at in zip("XYZ", self.centre, strict=True)}}

    def moved(self, shift: Floats) -> "Vertical":
        return self if self.centre is None else Vertical(tuple((shift + self.centre).tolist()))

    def up(self, points: ArrayLike) -> Floats:
        """Unit vectors that broadcast against (..., 3) points. At the very centre, up is y."""
        if self.centre is None:
            return _Y
        away = np.subtract(points, self.centre)
        distance = np.linalg.norm(away, axis=-1, keepdims=True)
        return np.where(distance > 1e-9, away / np.maximum(distance, 1e-9), _Y)

    def height(self, points: Floats) -> Floats:
        """The y of (..., 3) points, or their distances from the centre."""
        if self.centre is None:
            return points[..., 1]
        return np.asarray(np.linalg.norm(points - self.centre, axis=-1))

    def frames(self, feet: Floats, unit: float = 1.0) -> Frames:
        """A frame for each of (n, 3) places in metres. Its points are in multiples of `unit`."""
        return FLAT if self.centre is None else TangentFrames(feet / unit, self.up(feet))


def tipped(rotations: Floats, old_up: Floats, new_up: Floats) -> Floats:
    """(..., 4) quaternions, turned the shortest way that takes one unit vector to another."""
    axis, w = np.cross(old_up, new_up), 1 + (old_up * new_up).sum(axis=-1, keepdims=True)
    # Between opposite vectors, half a turn about any axis across them will do.
    across = np.cross(old_up, np.where(np.abs(old_up[..., :1]) > 0.9, (0, 0, 1), (1, 0, 0)))
    axis = np.where(w < 1e-12, across, axis)
    vector, scalar = rotations[..., :3], rotations[..., 3:]
    parts = (
        w * vector + scalar * axis + np.cross(axis, vector),
        w * scalar - (axis * vector).sum(-1)[..., None],
    )
    turned = np.concatenate(parts, axis=-1)
    return np.asarray(turned / np.linalg.norm(turned, axis=-1, keepdims=True))
