"""Questions about the edited ground, in metres: density, height and rays."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.edits.lattice import Ints, unique_rows
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.limits import (
    Vector,
    check_finite,
    check_position,
    check_vectors,
    plain_number,
    plain_vector,
    world_limit,
)
from tussock.engine.queries import rays, single
from tussock.engine.queries.blocks import POINT, Blocks, Densities
from tussock.engine.queries.heights import height, heights
from tussock.engine.queries.pool import NotCached
from tussock.engine.queries.prefetch import Prefetch
from tussock.engine.queries.source import BLOCK, DensitySource
from tussock.engine.shapes import Floats
from tussock.engine.vectors import unit

_POINTS_A_BATCH = 1 << 17


class RayHits(NamedTuple):
    """What rays met. A miss has a NaN position and normal, and an infinite distance."""

    hit: NDArray[np.bool_]
    position: Floats
    normal: Floats
    distance: Floats


class RayHit(NamedTuple):
    """What one ray met, in plain numbers."""

    position: Vector
    normal: Vector
    distance: float


MISS = RayHit((math.nan,) * 3, (math.nan,) * 3, math.inf)


class Ground:
    """Answers queries anywhere, with every edit applied. Within 32 voxels of a viewer it never waits."""

    def __init__(self, source: DensitySource, edits: EditStore, voxel_size: float) -> None:
        self.voxel_size = voxel_size
        self._limit = world_limit(voxel_size)
        self.blocks = Blocks(source, edits, voxel_size)
        self._prefetch = Prefetch(self.blocks)

    @property
    def pending(self) -> int:
        """How much is left to fetch around the viewers."""
        return self._prefetch.pending

    def keep(self, positions: ArrayLike) -> None:
        """Call once a frame with the viewers' (n, 3) positions, to fetch the ground around them."""
        self.blocks.pool.frame += 1
        self._prefetch.keep(np.asarray(positions, np.float64).reshape(-1, 3) / self.voxel_size)

    def invalidate(self, change: Change) -> None:
        """Call after each edit, undo and redo."""
        if change.reshapes:
            self.blocks.invalidate(change)
        self._prefetch.review(change)

    def density_at(self, lattice: Ints) -> Densities:
        """The density at (n, 3) lattice points."""
        density: Densities = self.blocks.read(np.asarray(lattice, np.int64), POINT)[0]
        return density

    def density(self, points: ArrayLike) -> float | Floats:
        """The density, positive in the ground: a float for one point, an array for (..., 3) points."""
        voxel = self.voxel_size
        if point := plain_vector(points, self._limit):
            with suppress(NotCached):
                return single.density(self.blocks.pool, point[0] / voxel, point[1] / voxel, point[2] / voxel)
        at = check_position("density: points", points, voxel) / voxel
        flat = at.reshape(-1, 3)
        density = np.empty(len(flat))
        for first in range(0, len(flat), _POINTS_A_BATCH):
            rows = slice(first, first + _POINTS_A_BATCH)
            density[rows] = self.blocks.density(flat[rows])
        return _shaped(density, at.shape[:-1])

    def height(self, x: ArrayLike, z: ArrayLike) -> float | Floats:
        """The highest surface with air above it, or NaN: a float for numbers, an array for arrays.

        Terrain that has no height bounds is searched within 2,048 voxels of zero; edits are found anywhere.
        """
        voxel, i, k = self.voxel_size, plain_number(x, self._limit), plain_number(z, self._limit)
        if i is not None and k is not None:
            self._prefetch.height_asked([(math.floor(i / voxel) // BLOCK, math.floor(k / voxel) // BLOCK)])
            with suppress(NotCached):
                return height(self.blocks, i / voxel, k / voxel) * voxel
        xs, zs = check_finite("height: x", x), check_finite("height: z", z)
        points = np.zeros((*_common_shape("height: x and z", xs.shape, zs.shape), 3))
        points[..., 0], points[..., 2] = xs, zs
        flat = check_position("height", points, voxel).reshape(-1, 3)[:, ::2] / voxel
        distinct, which = unique_rows(np.floor(flat).astype(np.int64) // BLOCK)
        keys = [(i, k) for i, k in distinct.tolist()]
        self._prefetch.height_asked(keys)
        return _shaped(heights(self.blocks, flat, keys, which) * voxel, points.shape[:-1])

    def raycast_one(self, origin: object, direction: object, max_distance: object) -> RayHit | None:
        """A hit or `MISS`, if it is one ray in plain numbers through cached ground. Otherwise None."""
        voxel, start, way = self.voxel_size, plain_vector(origin, self._limit), plain_vector(direction)
        reach = plain_number(max_distance, math.inf)
        if start is None or way is None or reach is None or reach < 0 or not any(way):
            return None
        (x, y, z), largest = start, max(map(abs, way))
        way = single.unit(way[0] / largest, way[1] / largest, way[2] / largest)
        reach = min(reach, 4 * self._limit)
        try:
            distance = (
                rays.cast_one(self.blocks, (x / voxel, y / voxel, z / voxel), way, reach / voxel) * voxel
            )
            if distance == math.inf:
                return MISS
            x, y, z = x + distance * way[0], y + distance * way[1], z + distance * way[2]
            normal = single.normal(self.blocks.pool, (x / voxel, y / voxel, z / voxel), way)
        except NotCached:
            return None
        return RayHit((x, y, z), normal, distance)

    def raycast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike = 1000.0) -> RayHits:
        """Where rays first meet the ground. The arguments broadcast, and the results take their shape.

        A ray that starts in the ground hits at distance 0. None goes farther than 65,536 voxels.
        """
        if one := self.raycast_one(origin, direction, max_distance):
            return RayHits(np.array(one is not MISS), *map(np.array, one))
        voxel = self.voxel_size
        origins = check_position("raycast: origin", origin, voxel)
        directions = check_vectors("raycast: direction", direction)
        endless = isinstance(max_distance, float) and max_distance == math.inf
        reach = check_finite("raycast: max_distance", 4 * self._limit if endless else max_distance)
        if (reach < 0).any():
            raise Error(f"raycast: max_distance is {reach.min():g}. Give 0 or more metres.")
        largest = np.abs(directions).max(axis=-1, keepdims=True)
        if not largest.all():
            raise Error("raycast: direction is (0, 0, 0), which points nowhere. Give it some length.")
        what = "raycast: origin, direction and max_distance"
        shape = _common_shape(what, origins.shape[:-1], directions.shape[:-1], reach.shape)
        origins = np.broadcast_to(origins, (*shape, 3)).reshape(-1, 3)
        directions = unit(np.broadcast_to(directions / largest, (*shape, 3)).reshape(-1, 3))
        reach = np.broadcast_to(np.minimum(reach, 4 * self._limit), shape).reshape(-1)

        distance = rays.cast(self.blocks, origins / voxel, directions, reach / voxel) * voxel
        hit = np.isfinite(distance)
        position, normal = np.full((2, len(hit), 3), np.nan)
        if hit.any():
            position[hit] = origins[hit] + distance[hit, None] * directions[hit]
            normal[hit] = rays.normals(self.blocks, position[hit] / voxel, directions[hit])
        return RayHits(
            hit.reshape(shape),
            position.reshape(*shape, 3),
            normal.reshape(*shape, 3),
            distance.reshape(shape),
        )


def _common_shape(what: str, *shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        counts = " and ".join(map(str, shapes))
        raise Error(
            f"{what} do not match: their shapes are {counts}. Give as many of each, or one."
        ) from None


def _shaped(values: Floats, shape: tuple[int, ...]) -> float | Floats:
    return values.reshape(shape) if shape else float(values[0])
