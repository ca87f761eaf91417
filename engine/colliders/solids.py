"""The colliders of one moment, as arrays in world space."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pylinalg as la
from numpy.typing import NDArray

from tussock.engine.colliders import triangles
from tussock.engine.colliders.component import Collider
from tussock.engine.ecs.components import Transform, rotations_of
from tussock.engine.edits.lattice import Ints
from tussock.engine.limits import Vector
from tussock.engine.shapes import Floats
from tussock.engine.vectors import dot, lengths, rotated, unit

_TOUCH = 1e-6
_NEWTON_STEPS = 24
_PAIRS_AT_ONCE = 2**18


@dataclass(eq=False)
class Solids:
    """Many colliders as arrays. Row i belongs to `entities[i]`, which is 0 for a prop.

    Each shape is a box that is rounded by a radius, which covers spheres and capsules too. A mesh has its
    bounding box here, and its triangles in `_meshes`.
    """

    entities: Ints
    origins: Floats
    turns: Floats
    _centres: Floats
    _axes: Floats
    _halves: Floats
    _radii: Floats
    _extents: Floats
    _meshes: dict[int, Floats]

    @classmethod
    def of(cls, found: Sequence[tuple[int, tuple[Transform, Collider]]]) -> "Solids | None":
        if not found:
            return None
        places, colliders = zip(*(pair for _, pair in found), strict=True)
        solids = cls._placed(
            np.array([place.position for place in places]),
            la.mat_from_quat(rotations_of(places), dtype=float)[:, :3, :3],
            np.array([each._numbers for each in colliders]),
            np.array([each._axes for each in colliders]),
        )
        solids.entities[:] = [entity for entity, _ in found]
        solids._meshes = {
            row: each._triangles for row, each in enumerate(colliders) if each._triangles is not None
        }
        return solids

    @classmethod
    def copies(cls, collider: Collider, origins: Floats, turns: Floats, scales: Floats) -> "Solids":
        """One shape in many places."""
        return cls._placed(origins, turns, np.outer(scales, collider._numbers), collider._axes)

    @classmethod
    def joined(cls, given: Sequence["Solids | None"]) -> "Solids | None":
        """Concatenates some Solids, skipping each None. Only the first may hold meshes."""
        if len(parts := [*filter(None, given)]) < 2:
            return next(iter(parts), None)
        names = [each.name for each in fields(cls) if each.name != "_meshes"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(**arrays, _meshes=parts[0]._meshes)

    @classmethod
    def _placed(cls, origins: Floats, turns: Floats, numbers: Floats, axes: Floats) -> "Solids":
        centres, axes = origins + rotated(turns, numbers[:, :3]), turns @ axes
        halves, radii = numbers[:, 3:6], numbers[:, 6]
        extents = rotated(np.abs(axes), halves) + radii[:, None]
        return cls(
            np.zeros(len(origins), np.int64), origins, turns, centres, axes, halves, radii, extents, {}
        )

    def numbers(self, rows: Ints) -> Floats:
        """For each: its centre, half its box's edges, its radius, and the matrix that turns it."""
        return np.asarray(
            np.c_[self._centres[rows], self._halves[rows], self._radii[rows], self._axes[rows].reshape(-1, 9)]
        )

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        """The low and high corners of their AABBs."""
        return self._centres - self._extents, self._centres + self._extents

    @cached_property
    def _bounds(self) -> Floats:
        """The same as (6, n), with the high corners negated, so that one comparison tests a box."""
        return np.ascontiguousarray(np.vstack([self._boxes[0].T, -self._boxes[1].T]))

    def may_reach(self, foot: Vector, length: float, radius: float) -> bool:
        """False if none comes within `radius` of a line that rises from `foot`. It is quick for one line."""
        x, y, z = foot
        box = np.array([x + radius, y + length + radius, z + radius, radius - x, radius - y, radius - z])
        # Whatever is near the line is nearly as near one of its ends or its middle.
        near = math.hypot(radius, length / 4)
        for row in np.flatnonzero((self._bounds <= box[:, None]).all(axis=0)).tolist():
            points = np.array([foot, (x, y + length / 2, z), (x, y + length, z)])
            beyond = np.abs((points - self._centres[row]) @ self._axes[row]) - self._halves[row]
            if min(math.hypot(*each) for each in np.maximum(beyond, 0).tolist()) <= near + self._radii[row]:
                return True
        return False

    def overlapping(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """The pairs (box, row) whose AABBs overlap, for (n, 3) boxes. It sweeps along x."""
        order, width = np.argsort(low[:, 0]), (high[:, 0] - low[:, 0]).max()
        ours = self._boxes
        starts = low[order, 0].searchsorted(ours[0][:, 0] - width)
        counts = low[order, 0].searchsorted(ours[1][:, 0], "right") - starts
        rows = np.arange(len(counts)).repeat(counts)
        boxes = order[np.arange(len(rows)) + (starts - counts.cumsum() + counts).repeat(counts)]
        overlap = ((low[boxes] <= ours[1][rows]) & (high[boxes] >= ours[0][rows])).all(axis=1)
        return boxes[overlap], rows[overlap]

    def distance(self, rows: Ints, points: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """Each point's distance to the collider in its row, and the normal. Meshes count within `reach`."""
        local = self._local(rows, points - self._centres[rows])
        distance, normal = self._to_box(rows, local)
        for pair in (
            np.flatnonzero(np.isin(rows, list(self._meshes)) & (distance < reach)) if self._meshes else ()
        ):
            nearest = triangles.nearest_on(self._meshes[rows[pair]], local[pair], reach[pair])
            distance[pair] = np.inf if nearest is None else np.linalg.norm(local[pair] - nearest)
            if 0 < distance[pair] < np.inf:
                normal[pair] = (local[pair] - nearest) / distance[pair]
        return distance, rotated(self._axes[rows], normal)

    def raycast(self, origins: Floats, directions: Floats, reach: Floats) -> tuple[Floats, Floats, Ints]:
        """For each ray: how far it goes, or infinity; the normal there; and the row that it meets."""
        distance, normal = np.full(len(origins), np.inf), np.zeros((len(origins), 3))
        met, step = np.zeros(len(origins), np.int64), max(_PAIRS_AT_ONCE // len(self.entities), 1)
        low, high = self._boxes[0] - 2 * _TOUCH, self._boxes[1] + 2 * _TOUCH
        for start in range(0, len(origins), step):
            part = slice(start, start + step)
            moves = directions[part] * reach[part, None]
            rays, rows = np.nonzero(passing(origins[part], moves, low, high).T)
            if not len(rays):
                continue
            rays += start
            found, normals = self._trace(rows, origins[rays], directions[rays])
            np.minimum.at(distance, rays, np.where(found <= reach[rays], found, np.inf))
            first = found == distance[rays]
            normal[rays[first]], met[rays[first]] = normals[first], rows[first]
        return distance, normal, met

    def _trace(self, rows: Ints, origins: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """Along a ray the distance to a convex shape is convex, so Newton's method never steps past it."""
        origins, directions = self._local(rows, origins - self._centres[rows]), self._local(rows, directions)
        travelled, (gap, normal) = np.zeros(len(rows)), self._to_box(rows, origins)
        outside = gap > _TOUCH
        for _ in range(_NEWTON_STEPS):
            closing = -dot(normal, directions)
            if not (going := (gap > _TOUCH) & (closing > 1e-9)).any():
                break
            travelled[going] += (gap[going] - _TOUCH / 2) / closing[going]
            gap, normal = self._to_box(rows, origins + travelled[:, None] * directions)
        travelled[~outside | (gap > _TOUCH)] = np.inf
        for pair in np.flatnonzero(np.isin(rows, list(self._meshes))):
            travelled[pair], normal[pair] = triangles.first_hit(
                self._meshes[rows[pair]], origins[pair], directions[pair]
            )
        return travelled, rotated(self._axes[rows], normal)

    def _local(self, rows: Ints, vectors: Floats) -> Floats:
        return rotated(self._axes[rows].transpose(0, 2, 1), vectors)

    def _to_box(self, rows: Ints, points: Floats) -> tuple[Floats, Floats]:
        beyond = np.abs(points) - self._halves[rows]
        outside = np.maximum(beyond, 0)
        way = np.where(outside.any(axis=1, keepdims=True), unit(outside), np.eye(3)[beyond.argmax(axis=1)])
        return lengths(outside) + np.minimum(beyond.max(axis=1), 0) - self._radii[rows], np.copysign(
            way, points
        )


def passing(starts: Floats, moves: Floats, lows: Floats, highs: Floats) -> NDArray[np.bool_]:
    """For each of (n, 3) boxes, which segments pass through it."""
    passes, step = np.zeros((len(lows), len(starts)), bool), max(_PAIRS_AT_ONCE // len(starts), 1)
    # x, y and z go first, since numpy is slow to reduce a short last axis.
    starts, moves, lows, highs = (each.T.copy() for each in (starts, moves, lows, highs))
    starts, rates = starts[:, None], 1 / np.where(np.abs(moves) < 1e-30, 1e-30, moves)[:, None]
    for rows in (slice(first, first + step) for first in range(0, len(passes), step)):
        one, other = (lows[:, rows, None] - starts) * rates, (highs[:, rows, None] - starts) * rates
        enters, leaves = np.minimum(one, other).max(axis=0), np.maximum(one, other).min(axis=0)
        passes[rows] = np.maximum(enters, 0) <= np.minimum(leaves, 1)
    return passes
