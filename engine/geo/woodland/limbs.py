"""Trunks and branches: curves that sprout from other curves, and the tubes around them."""

from dataclasses import dataclass

import numpy as np
from numpy.random import RandomState
from numpy.typing import ArrayLike, NDArray

from tussock.engine.geo.woodland.pieces import UP, Floats, Sheets, Skin, grid_uv, unit

GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
_TRUNK_RINGS = np.array([-0.9, 0.0, 0.3, 0.9, 2.0])
"""The heights of a trunk's lowest rings. It starts below the ground, so that it stands on a slope."""
_FLARE = np.array([1.9, 1.45, 1.15, 1.0, 0.95])


@dataclass(frozen=True)
class Limbs:
    """`points` are (limbs, rings, 3), and `radii` are (limbs, rings)."""

    points: Floats
    radii: Floats

    def at(self, limbs: NDArray[np.int64], shares: Floats) -> tuple[Floats, Floats, Floats]:
        """The points, directions and radii at some shares of the lengths of some limbs."""
        steps = np.linalg.norm(np.diff(self.points, axis=1), axis=2)[limbs]
        ends, wanted = steps.cumsum(axis=1), shares * steps.sum(axis=1)
        ring, rows = (ends[:, :-1] < wanted[:, None]).sum(axis=1), np.arange(len(limbs))
        past = 1 + (wanted - ends[rows, ring]) / steps[rows, ring]
        start, end = self.points[limbs, ring], self.points[limbs, ring + 1]
        radii = self.radii[limbs, ring] * (1 - past) + self.radii[limbs, ring + 1] * past
        return start + (end - start) * past[:, None], unit(end - start), radii

    def along(self, count: int, first: float, last: float = 1.0) -> tuple[NDArray[np.int64], Floats]:
        """Arguments for `at`: `count` evenly spaced places on each limb, from `last` to `first`."""
        limbs = len(self.points)
        return np.arange(limbs).repeat(count), np.tile(np.linspace(last, first, count), limbs)

    def only(self, limbs: slice, rings: slice | list[int] = slice(None)) -> "Limbs":
        return Limbs(self.points[limbs][:, rings], self.radii[limbs][:, rings])

    def tubes(self, skin: Skin, sides: int, tints: ArrayLike = 1.0, repeats: int = 1) -> Sheets:
        """Tubes around the limbs.

        The bark wraps `repeats` times, and `tints` is one colour or one for each ring.
        """
        ahead = unit(np.gradient(self.points, axis=1))
        chord = unit(self.points[:, -1:] - self.points[:, :1])
        right = unit(np.cross(ahead, np.cross(chord, (0.31, 0.02, 0.95))))
        angles = np.linspace(0, 2 * np.pi, sides + 1)[:, None]
        normals = right[:, :, None] * np.cos(angles) + np.cross(ahead, right)[:, :, None] * np.sin(angles)
        lengths = np.linalg.norm(np.diff(self.points, axis=1, prepend=self.points[:, :1]), axis=2)
        girths = 2 * np.pi * np.maximum(np.median(self.radii, axis=1, keepdims=True), 0.06)
        uv = grid_uv(np.linspace(0, repeats, sides + 1), -0.01 - repeats * lengths.cumsum(axis=1) / girths)
        positions = self.points[:, :, None] + normals * self.radii[..., None, None]
        return Sheets(skin, positions, normals, uv, np.atleast_1d(tints)[..., None, :])


def trunk(rng: RandomState, height: float, radius: float, crook: float, tip: float = 0.08) -> Limbs:
    """A trunk that strays up to `crook` metres from upright. Its foot stays straight, to fit a collider."""
    rise = np.linspace(0, 1, 7)[1:]
    y = np.r_[_TRUNK_RINGS, 2 + (height - 2) * rise]
    radii = radius * np.r_[_FLARE, tip + (_FLARE[-1] - tip) * (1 - rise) ** 0.8]
    share = np.clip(y / height, 0, 1)[:, None]
    x, z = (crook * share**1.3 * np.sin(rng.uniform(3, 7, 2) * share + rng.uniform(0, 7, 2))).T
    return Limbs(np.stack([x, y, z], axis=1)[None], radii[None])


def fanned(rng: RandomState, axes: Floats, angles: ArrayLike) -> Floats:
    """Directions at `angles` degrees from `axes`, each a golden angle further round than the last."""
    right = unit(np.cross(axes, (0.9, 0.02, 0.44)))
    turns = (np.arange(len(axes)) * GOLDEN_ANGLE + rng.normal(0, 0.35, len(axes)))[:, None]
    outward = right * np.cos(turns) + np.cross(axes, right) * np.sin(turns)
    tilts = np.radians(np.asarray(angles))[..., None]
    return np.asarray(axes * np.cos(tilts) + outward * np.sin(tilts))


def branches(
    rng: RandomState,
    parents: Limbs,
    places: tuple[NDArray[np.int64], Floats],
    *,
    angles: ArrayLike,
    lengths: ArrayLike,
    lift: float,
    crook: float,
    rings: int = 4,
    thickness: float = 0.55,
) -> Limbs:
    """Branches that leave their parents at `angles` degrees, curve up by `lift`, and wander by `crook`."""
    starts, axes, radii = parents.at(*places)
    shares = np.linspace(0, 1, rings)
    wander = rng.normal(0, crook, (len(starts), rings - 1, 3))
    steps = unit(fanned(rng, axes, angles)[:, None] + lift * shares[:-1, None] * UP + wander)
    steps *= (np.asarray(lengths) * rng.uniform(0.8, 1.15, len(starts)))[:, None, None] / (rings - 1)
    points = np.concatenate([starts[:, None], steps], axis=1).cumsum(axis=1)
    return Limbs(points, np.maximum(thickness * radii[:, None] * (1 - 0.82 * shares), 0.008))
