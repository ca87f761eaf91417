"""A batch of bodies in lattice units, and how they feel the ground around them.

A body is a spine of points from its feet to its head, which never enters the ground, and a radius that
keeps the spine away from walls. The feet are a point, so they rest on the very surface of a slope.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints
from tussock.engine.planet.frames import Frames
from tussock.engine.queries.blocks import Blocks
from tussock.engine.queries.tracing import RaySegments, first_solid
from tussock.engine.shapes import Floats
from tussock.engine.vectors import dot, lengths, unit

Flags = NDArray[np.bool_]

UP = np.array([0.0, 1.0, 0.0])
LEVEL = np.array([1.0, 0.0, 1.0])
SKIN = 0.02
"""How far above the feet the spine begins, in voxels."""
ESCAPE = 4.0
"""How far a body with no room near it rises in one step, in voxels."""
SPINE_LAG = 0.25
"""Voxels that a point of the spine may trail behind its body in one move."""
FEELER_REACH = 1.45
"""In radii. Lines along the axes meet a diagonal wall at √2 times its distance."""
FEELER_RISE = 0.8
"""How far up its share of the body's height each level of feelers lies."""
_FARTHEST_ESCAPE = 16

_COMPASS = np.array([[1.0, 0, 0], [-1, 0, 0], [0, 0, 1], [0, 0, -1]])
_CEILING = -0.7  # A normal's y below this is left to the head, and does not push sideways.


def _escapes() -> Floats:
    """Places to try for a buried body, best first. Up counts as nearer than sideways or down."""
    around = unit(np.vstack([_COMPASS, _COMPASS + _COMPASS[[2, 3, 1, 0]]]))
    # A little up as well, since a floor curves up toward whatever was put on it.
    ways = unit(np.vstack([UP, around, around + 0.05 * UP, around + 0.2 * UP, -UP]))
    reaches = np.r_[ESCAPE * 0.6 ** np.arange(10), np.arange(ESCAPE + 1, _FARTHEST_ESCAPE + 1)]
    offsets: Floats = (reaches[:, None, None] * ways).reshape(-1, 3)
    upward = (offsets[:, 1] > 0) & ~offsets[:, ::2].any(axis=1)
    return offsets[np.argsort(lengths(offsets) * np.where(upward, 1, 2.5), kind="stable")]


_ESCAPES = np.array_split(_escapes(), [20, 80, 200])


@dataclass
class Bodies:
    """Bodies of about one size. Lengths are in voxels, and velocities in voxels a step, in their `frames`."""

    blocks: Blocks
    frames: Frames
    position: Floats
    velocity: Floats
    grounded: Flags
    radius: Floats
    height: Floats
    footing: Floats
    """The least y of a normal that each body can stand on."""
    step: Floats
    """The highest ledge that each body walks up."""
    joints: int
    """Points along the spine."""
    feelers: int
    """Points along each line that feels for walls."""

    def density(self, points: Floats) -> Floats:
        return self.blocks.density(self.frames.world_points(points))

    def normal(self, points: Floats) -> Floats:
        return self.frames.to_local(points, -unit(self.blocks.gradient(self.frames.world_points(points))))

    def spine(self, feet: Floats, height: Floats) -> Floats:
        """The (n, joints, 3) points of spines: both ends, and each lattice plane between them.

        Density is linear from one of these to the next, so no ledge is thin enough to slip between them.
        """
        points = feet[:, None].repeat(self.joints, axis=1)
        low, high = feet[:, 1:2] + SKIN, feet[:, 1:2] + np.maximum(height[:, None], SKIN)
        points[..., 1] = np.clip(np.floor(low) + np.arange(self.joints), low, high)
        return points

    def sweep(self, points: Floats, moves: Floats) -> tuple[Floats, Floats]:
        """The share of its move at which each point meets ground (else infinity), and the normal there."""
        count = len(points)
        share, normal = np.full(count, np.inf), np.zeros((count, 3))
        if count:
            rays = self.frames.world_points(points), self.frames.to_world(points, moves)
            segments = RaySegments(*rays, np.arange(count), np.zeros(count), np.ones(count))
            rows, shares, slope = first_solid(self.blocks, segments)
            share[rows], normal[rows] = shares, -unit(slope)
        return share, self.frames.to_local(points, normal)

    def collide(self, rows: Ints, moves: Floats) -> tuple[Floats, Floats]:
        """Like `sweep`, for whole spines."""
        spines = self.spine(self.position[rows], self.height[rows])
        y, rise = spines[..., 1], moves[:, 1:2]
        # The points between the ends stay on their lattice planes, where ledges reach farthest, unless the
        # move is so steep that they would bunch up at one end.
        inner = (y > y[:, :1]) & (y < y[:, -1:])
        least = np.clip(np.clip(y, y[:, :1] + rise, y[:, -1:] + rise) - y, rise - SPINE_LAG, rise + SPINE_LAG)
        each = moves.repeat(self.joints, axis=0)
        each[:, 1] = np.where(inner, least, rise).ravel()
        share, normal = self.sweep(spines.reshape(-1, 3), each)
        rim = inner.ravel() & (each[:, 1] == 0) & np.isfinite(share)
        normal[rim] = unit(normal[rim] * LEVEL)
        share[(share == 0) & (dot(normal, each) >= 0)] = np.inf  # A point that is leaving the ground may.
        first = share.reshape(-1, self.joints).argmin(axis=1) + np.arange(len(rows)) * self.joints
        return share[first], normal[first]

    def walls(self, rows: Ints, moves: Floats) -> tuple[Ints, Floats, Floats]:
        """Walls near some bodies: for each, an index into `rows`, its level normal, and the gap to it."""
        radius = self.radius[rows]
        reach = FEELER_REACH * (radius + np.minimum(lengths(moves * LEVEL), radius / 3))
        levels = self.joints - 2
        rises = self.height[rows, None] * (np.arange(levels) + FEELER_RISE) / levels
        centres = self.position[rows, None] + rises[..., None] * UP
        lines = reach[:, None, None] * _COMPASS
        along = np.arange(1, self.feelers + 1)[:, None] / self.feelers
        felt = self.density(centres[:, :, None, None] + lines[:, None, :, None] * along) > 0
        # What is lower than a step is left to the feet.
        body, joint, way = np.nonzero(felt.any(axis=-1) & (rises > self.step[rows, None])[..., None])
        share, normal = self.sweep(centres[body, joint], lines[body, way])
        wall = np.isfinite(share) & (normal[:, 1] < self.footing[rows[body]]) & (normal[:, 1] > _CEILING)
        body, way, normal = body[wall], way[wall], unit(normal[wall] * LEVEL)
        return body, normal, -share[wall] * dot(lines[body, way], normal) - radius[body]

    def free(self) -> Flags:
        """Move buried bodies toward the nearest room, or else upward, and return which were not buried."""
        height = self.height - 2 * SKIN  # Brushing a ceiling is not burial.
        clear = self.fits(self.position, height)
        rows = np.flatnonzero(~clear)
        self.grounded[rows] = False
        if len(rows):  # Each waits where it is until the ground around it has arrived.
            feet, reach = self.position[rows], _FARTHEST_ESCAPE + 1
            rows = rows[
                self.blocks.ready(
                    *self.frames.world_boxes(feet - reach, feet + reach + height[rows, None] * UP)
                )
            ]
        for offsets in _ESCAPES:
            if not len(rows):
                break
            places = (self.position[rows, None] + offsets).reshape(-1, 3)
            fits = self.fits(places, height[rows].repeat(len(offsets))).reshape(len(rows), -1)
            found = fits.any(axis=1)
            self.position[rows[found]] += offsets[fits[found].argmax(axis=1)]
            rows = rows[~found]
        self.position[rows, 1] += ESCAPE
        self.velocity[rows] = 0
        return clear

    def fits(self, feet: Floats, height: Floats) -> Flags:
        fits: Flags = self.density(self.spine(feet, height)).max(axis=1) <= 0
        return fits
