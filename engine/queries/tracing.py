"""Exact tracing of many line segments through the trilinear density, in lattice units.

Density is never used as a step length. Every cell on the way is visited, and in one cell the density along a
line is a cubic, so not even the thinnest wall is missed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints
from tussock.engine.queries.blocks import CELL, Blocks, gradient, interpolate
from tussock.engine.shapes import Floats

_THIRDS = np.linspace(0, 1, 4)[:, None]
_TO_CUBIC = np.array([[2, 0, 0, 0], [-11, 18, -9, 2], [18, -45, 36, -9], [-9, 27, -27, 9]]) / 2
_EIGHTHS = np.linspace(0, 1, 9)[:, None]


@dataclass(frozen=True)
class RaySegments:
    """Parts of rays, in order along each: `origins[ray] + t * directions[ray]`, `start` to `end`."""

    origins: Floats
    directions: Floats
    ray: Ints
    start: Floats
    end: Floats

    def __len__(self) -> int:
        return len(self.ray)

    def __getitem__(self, rows: Ints | NDArray[np.bool_]) -> "RaySegments":
        return RaySegments(self.origins, self.directions, self.ray[rows], self.start[rows], self.end[rows])

    def at(self, t: Floats) -> Floats:
        """The point of each segment's ray at `t`."""
        return self.origins.take(self.ray, axis=0) + t[:, None] * self.directions.take(self.ray, axis=0)

    def cells(self) -> Ints:
        """The cell that holds the middle of each segment."""
        return np.floor(self.at((self.start + self.end) / 2)).astype(np.int64)

    def split(self, size: int) -> "RaySegments":
        """Cut the segments wherever they cross a grid of cubes of edge `size`."""
        if not len(self):
            return self
        directions = self.directions.take(self.ray, axis=0)
        speed, along = np.abs(directions), self.at(self.start) * np.sign(directions)
        gap = (np.floor(along / size) + 1) * size - along
        planes = int(((self.end - self.start)[:, None] * speed - gap).max() // size) + 1
        if planes <= 0:
            return self
        start, end = self.start[:, None], self.end[:, None]
        with np.errstate(divide="ignore", over="ignore"):
            cuts = np.hstack([(gap + plane * size) / speed for plane in range(planes)])
        cuts = np.hstack([start, np.minimum(start + cuts, end), end])
        cuts.sort(axis=1)
        row, column = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        return RaySegments(
            self.origins, self.directions, self.ray[row], cuts[row, column], cuts[row, column + 1]
        )


def first_solid(blocks: Blocks, segments: RaySegments) -> tuple[Ints, Floats, Floats]:
    """The rays whose segments meet ground, the least `t` at which each does, and the gradient there."""
    segments = segments.split(1)
    cells = segments.cells()
    corners = blocks.read(cells, CELL)
    rows = np.flatnonzero(corners.max(axis=0) > 0)
    segments, cells, corners = segments[rows], cells[rows], corners[:, rows].astype(np.float64)
    entry = np.clip(segments.at(segments.start) - cells, 0, 1).T
    across = np.clip(segments.at(segments.end) - cells, 0, 1).T - entry
    cubic = _TO_CUBIC @ interpolate(corners[:, None], *(entry[:, None] + across[:, None] * _THIRDS))

    knots = _monotone_knots(cubic)
    rows = np.flatnonzero((_evaluate(cubic, knots) > 0).any(axis=0))
    if not len(rows):
        return rows, np.zeros(0), np.zeros((0, 3))
    rays = segments.ray[rows]
    rows = rows[np.concatenate([[True], rays[1:] != rays[:-1]])]
    share, segments = _first_root(cubic[:, rows], knots[:, rows]), segments[rows]
    slope = gradient(corners[:, rows], *(entry[:, rows] + across[:, rows] * share))
    return segments.ray, segments.start + share * (segments.end - segments.start), slope


def _evaluate(cubic: Floats, s: Floats) -> Floats:
    value: Floats = ((cubic[3] * s + cubic[2]) * s + cubic[1]) * s + cubic[0]
    return value


def _monotone_knots(cubic: Floats) -> Floats:
    """Four rising places from 0 to 1, between which each cubic only rises or only falls."""
    _, c, b, a = cubic
    # This form of the quadratic formula stays accurate as the cubic term vanishes.
    q = -(b + np.copysign(np.sqrt(np.maximum(b * b - 3 * a * c, 0)), b))
    with np.errstate(all="ignore"):
        turns = np.fmin(np.fmax([q / (3 * a), c / q], 0), 1)
    return np.stack([np.zeros_like(q), turns.min(axis=0), turns.max(axis=0), np.ones_like(q)])


def _first_root(cubic: Floats, knots: Floats) -> Floats:
    """Where each cubic first turns positive, given that it is positive at one of its knots."""
    each = np.arange(cubic.shape[1])
    for _ in range(3):
        values = _evaluate(cubic, knots)
        positive = values > 0
        positive[-1] = True  # Rounding must not lose the end of the bracket.
        after = positive.argmax(axis=0)
        before = np.maximum(after - 1, 0)
        low, high = knots[before, each], knots[after, each]
        knots = low + (high - low) * _EIGHTHS
    below, above = values[before, each], values[after, each]
    root: Floats = low + (high - low) * np.clip(-below / np.maximum(above - below, 1e-150), 0, 1)
    return root
