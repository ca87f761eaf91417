"""One point or one ray at a time, in lattice units and plain Python.

A call of numpy costs as much as fifty sums, so for one query these beat the functions for arrays many times
over. They give the same answers, and raise `NotCached` where those would have to wait.
"""

import math
from collections.abc import Iterator

from tussock.engine.limits import Vector
from tussock.engine.queries.blocks import Blocks
from tussock.engine.queries.pool import AIR, TILE, BlockPool, Corners, NotCached
from tussock.engine.queries.source import BLOCK

Cubic = tuple[float, float, float, float]

_TILES = BLOCK // TILE
_HALVINGS = 6
"""As many as the two rounds of eighths in `tracing`."""


def density(pool: BlockPool, x: float, y: float, z: float) -> float:
    """The trilinear density."""
    i, j, k = math.floor(x), math.floor(y), math.floor(z)
    return _interpolate(pool.corners(i, j, k), x - i, y - j, z - k)


def gradient(pool: BlockPool, x: float, y: float, z: float) -> Vector:
    """The gradient of `density`."""
    i, j, k = math.floor(x), math.floor(y), math.floor(z)
    return _gradient(pool.corners(i, j, k), x - i, y - j, z - k)


def unit(x: float, y: float, z: float) -> Vector:
    """Scaled to length 1. Zero stays zero."""
    length = max(math.sqrt(x * x + y * y + z * z), 1e-150)
    return x / length, y / length, z / length


def normal(pool: BlockPool, point: Vector, direction: Vector) -> Vector:
    """The smooth normal where a ray hits, or the way back along the ray where the density is level."""
    x, y, z = point
    found = unit(
        density(pool, x - 0.5, y, z) - density(pool, x + 0.5, y, z),
        density(pool, x, y - 0.5, z) - density(pool, x, y + 0.5, z),
        density(pool, x, y, z - 0.5) - density(pool, x, y, z + 0.5),
    )
    return found if math.hypot(*found) > 0.7 else (-direction[0], -direction[1], -direction[2])


def cast(blocks: Blocks, origin: Vector, direction: Vector, start: float, end: float) -> float:
    """The least t from `start` to `end` at which a ray is in the ground, or infinity. It skips air."""
    pool = blocks.pool
    for x, y, z, enters, leaves in _cubes(origin, direction, start, end, BLOCK):
        if (x, y, z) not in pool.slots:
            if not _is_above(blocks, x, y, z, origin[1] + min(enters * direction[1], leaves * direction[1])):
                raise NotCached
        elif pool.states[pool.slot((x, y, z))] != AIR:
            for i, j, k, near, far in _cubes(origin, direction, enters, leaves, TILE):
                slot = pool.slot((i // _TILES, j // _TILES, k // _TILES))
                if pool.tiles.item(slot, i % _TILES, j % _TILES, k % _TILES) != AIR and (
                    found := first_solid(pool, origin, direction, near, far)
                ):
                    return found[0]
    return math.inf


def first_solid(
    pool: BlockPool, origin: Vector, direction: Vector, start: float = 0.0, end: float = 1.0
) -> tuple[float, Vector] | None:
    """The least t at which a short ray is in the ground, and the gradient there. It visits every cell."""
    (ox, oy, oz), (dx, dy, dz) = origin, direction
    for i, j, k, enters, leaves in _cubes(origin, direction, start, end, 1):
        if max(corners := pool.corners(i, j, k)) <= 0.0:
            continue
        x, y, z = _share(ox + enters * dx - i), _share(oy + enters * dy - j), _share(oz + enters * dz - k)
        u = _share(ox + leaves * dx - i) - x
        v = _share(oy + leaves * dy - j) - y
        w = _share(oz + leaves * dz - k) - z
        a = _interpolate(corners, x, y, z)
        b = _interpolate(corners, x + u / 3, y + v / 3, z + w / 3)
        c = _interpolate(corners, x + u / 1.5, y + v / 1.5, z + w / 1.5)
        d = _interpolate(corners, x + u, y + v, z + w)
        cubic = (
            a,
            d - 5.5 * a + 9 * b - 4.5 * c,
            9 * a - 22.5 * b + 18 * c - 4.5 * d,
            4.5 * (d - a + 3 * (b - c)),
        )
        if (s := _first_root(cubic)) is not None:
            return enters + s * (leaves - enters), _gradient(corners, x + u * s, y + v * s, z + w * s)
    return None


def _cubes(
    origin: Vector, direction: Vector, start: float, end: float, size: int
) -> Iterator[tuple[int, int, int, float, float]]:
    """Each cube of a grid that a stretch of a ray crosses, and the t at which it enters and leaves.

    A plane's t comes from the plane alone, so that the grids of all sizes agree on it.
    """
    (ox, oy, oz), (dx, dy, dz) = origin, direction
    i = math.floor(ox + start * dx) // size
    j = math.floor(oy + start * dy) // size
    k = math.floor(oz + start * dz) // size
    tx = ((i + (dx > 0)) * size - ox) / dx if dx else math.inf
    ty = ((j + (dy > 0)) * size - oy) / dy if dy else math.inf
    tz = ((k + (dz > 0)) * size - oz) / dz if dz else math.inf
    while True:
        leaves = tx if tx <= ty and tx <= tz else ty if ty <= tz else tz
        if leaves >= end:
            yield i, j, k, start, end
            return
        if leaves > start:
            yield i, j, k, start, leaves
            start = leaves
        if leaves == tx:
            i += 1 if dx > 0 else -1
            tx = ((i + (dx > 0)) * size - ox) / dx
        elif leaves == ty:
            j += 1 if dy > 0 else -1
            ty = ((j + (dy > 0)) * size - oy) / dy
        else:
            k += 1 if dz > 0 else -1
            tz = ((k + (dz > 0)) * size - oz) / dz


def _is_above(blocks: Blocks, x: int, y: int, z: int, height: float) -> bool:
    """Whether a block that is not in the pool is known to be air from a height up."""
    column = blocks.columns.known.get((x, z))
    return (
        column is not None and (height > column.high or y in column.air) and not blocks.is_edited((x, y, z))
    )


def _share(value: float) -> float:
    return 0.0 if value < 0.0 else 1.0 if value > 1.0 else value


def _interpolate(corners: Corners, x: float, y: float, z: float) -> float:
    a, b, c, d, e, f, g, h = corners
    a, b = a + (e - a) * x, b + (f - b) * x
    a, b = a + (c + (g - c) * x - a) * y, b + (d + (h - d) * x - b) * y
    return a + (b - a) * z


def _gradient(corners: Corners, x: float, y: float, z: float) -> Vector:
    a, b, c, d, e, f, g, h = corners
    e, f, g, h = e - a, f - b, g - c, h - d
    a, b = a + e * x, b + f * x
    c, d = c + g * x - a, d + h * x - b
    e, f = e + (g - e) * y, f + (h - f) * y
    return e + (f - e) * z, c + (d - c) * z, (b + d * y) - (a + c * y)


def _first_root(cubic: Cubic) -> float | None:
    """Where a cubic first turns positive from 0 to 1. It only rises or only falls between its turns."""
    d, c, b, a = cubic
    if d > 0:
        return 0.0
    if d + max(c, 0) + max(b, 0) + max(a, 0) <= 0:
        return None
    q = -(b + math.copysign(math.sqrt(max(b * b - 3 * a * c, 0)), b))
    turns = sorted(_share(over / under) for over, under in ((q, 3 * a), (c, q)) if under)
    low, below = 0.0, d
    for high in (*turns, 1.0):
        if (above := ((a * high + b) * high + c) * high + d) > 0:
            break
        low, below = high, above
    else:
        return None
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if (value := ((a * middle + b) * middle + c) * middle + d) > 0:
            high, above = middle, value
        else:
            low, below = middle, value
    return low - (high - low) * below / (above - below)
