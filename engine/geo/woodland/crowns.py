"""Sprays of leaves or needles, shaded as the mass that they make together."""

from dataclasses import dataclass

import numpy as np
from numpy.random import RandomState
from numpy.typing import ArrayLike

from tussock.engine.geo.woodland.pieces import UP, Floats, Sheets, Skin, blend, grid_uv, unit

_SHADED, _SUNNY = (0.27, 0.34, 0.38), (1.0, 1.0, 0.85)
_MOST_SAMPLES = 96


@dataclass(frozen=True)
class Crown:
    """Each spray is a square with its stalk at one corner, folded along the diagonal from there."""

    skin: Skin
    stalks: Floats
    reaches: Floats
    """From each stalk to its tip."""
    faces: Floats
    brightness: Floats
    clump: float
    """Metres over which sprays shade each other."""

    @staticmethod
    def of(
        rng: RandomState,
        skin: Skin,
        stalks: Floats,
        ways: Floats,
        *,
        lengths: ArrayLike,
        tumble: ArrayLike,
        clump: float,
    ) -> "Crown":
        """The sprays face the sky, or any way with a `tumble` of 1 or more."""
        count = len(stalks)
        reaches = unit(ways) * (np.asarray(lengths) * rng.uniform(0.8, 1.2, count))[:, None]
        faces = UP + rng.normal(0, 1, (count, 3)) * np.asarray(tumble)
        return Crown(skin, stalks, reaches, faces, rng.uniform(0.68, 1, count), clump)

    def sprays(self, one_in: int = 1) -> Sheets:
        """Fewer sprays are larger, and start further back, so that the crown keeps its outline."""
        growth = one_in**0.42
        reaches = self.reaches[::one_in] * growth
        stalks = self.stalks[::one_in] - 0.6 * (reaches - self.reaches[::one_in])
        across = unit(np.cross(reaches, self.faces[::one_in]))
        middles = stalks + 0.5 * reaches - 0.16 * np.cross(across, reaches)
        across *= 0.47 * np.linalg.norm(reaches, axis=1, keepdims=True)
        corners = np.stack([stalks, middles + across, middles - across, stalks + reaches], axis=1)
        outward, openness = self._field(corners.reshape(-1, 3))
        tints = blend(_SHADED, _SUNNY, openness) * self.brightness[::one_in].repeat(4)[:, None]
        shape = (-1, 2, 2, 3)
        normals = (outward + 0.55 * UP).reshape(shape)
        return Sheets(
            self.skin, corners.reshape(shape), normals, grid_uv((0, 1), (0, 1)), tints.reshape(shape)
        )

    def shade(self, points: Floats) -> Floats:
        """A tint for wood at these points."""
        openness = self._field(points.reshape(-1, 3))[1]
        return np.asarray(0.55 + 0.45 * openness).reshape(*points.shape[:-1], 1)

    def _field(self, points: Floats) -> tuple[Floats, Floats]:
        """The way out of the foliage from each point, and how open it is, from 0 to 1."""
        middles = (self.stalks + 0.5 * self.reaches)[:: 1 + len(self.stalks) // _MOST_SAMPLES]
        weights = self._nearness(points, middles)
        local = points - weights @ middles.astype(np.float32) / (weights.sum(axis=1, keepdims=True) + 1e-9)
        overall = unit((points - middles.mean(axis=0)) / middles.var(axis=0))
        # Light comes from above, so the leaves there count the most.
        cover = self._nearness(points + 0.6 * self.clump * UP, middles).sum(axis=1)
        densest = self._nearness(middles, middles).sum(axis=1).mean()
        return unit(local / self.clump + 0.55 * overall), np.clip(1.2 - 0.85 * cover / densest, 0, 1)

    def _nearness(self, points: Floats, others: Floats) -> Floats:
        """A bell curve of the distance between each pair."""
        a, b = ((each / self.clump).astype(np.float32) for each in (points, others))
        exponents = 2 * a @ b.T - (a * a).sum(axis=1)[:, None] - (b * b).sum(axis=1)
        # Denormal results would be slow.
        return np.asarray(np.exp(np.maximum(exponents, -40)))
