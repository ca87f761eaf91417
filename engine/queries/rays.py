"""Long rays, in lattice units: skip empty blocks, then empty tiles, and trace the cells that are left."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints, unique_rows
from tussock.engine.limits import Vector
from tussock.engine.queries import single
from tussock.engine.queries.blocks import Blocks
from tussock.engine.queries.pool import AIR, MIXED, SOLID, TILE, NotCached
from tussock.engine.queries.source import BLOCK
from tussock.engine.queries.tracing import RaySegments, first_solid
from tussock.engine.shapes import Floats
from tussock.engine.vectors import dot, unit

MAX_TRAVEL = 65536
"""A ray misses once it has gone this many voxels below the top of the terrain without a hit."""

_OVERSHOOT, _AT_THE_END = 1e-3, 1e-6
"""Reaching a little farther gives a ray of no length a segment, and finds a surface at the very end."""
_FEW = 8  # So many rays are quicker one at a time.
_FIRST_STRIDE, _MAX_STRIDE = 64, 1024
_VOXELS_A_STRIDE = 1 << 18  # Over all rays together, which bounds the memory of a stride.
_RAYS_A_BATCH = _VOXELS_A_STRIDE // _FIRST_STRIDE
_FIRST_SEGMENTS, _NOT_WORTH_ROUNDS = 2, 2048
_AROUND = np.stack([np.eye(3), -np.eye(3)])[:, None] / 2


def cast(blocks: Blocks, origins: Floats, directions: Floats, reach: Floats) -> Floats:
    """How far each ray goes along its unit direction before it meets ground; infinity if not within reach."""
    if len(origins) <= _FEW:
        with suppress(NotCached):
            each = zip(origins.tolist(), directions.tolist(), reach.tolist(), strict=True)
            return np.array([cast_one(blocks, *ray) for ray in each])
    found = np.empty(len(origins))
    for first in range(0, len(origins), _RAYS_A_BATCH):
        rows = slice(first, first + _RAYS_A_BATCH)
        found[rows] = _cast_batch(blocks, origins[rows], directions[rows], reach[rows])
    return found


def cast_one(blocks: Blocks, origin: Vector, direction: Vector, reach: float) -> float:
    """As `cast` for one ray, through cached blocks alone. It raises `NotCached` if one is missing."""
    room, rise = blocks.top - origin[1], direction[1]
    start = 0.0 if room >= 0 else room / rise if rise < 0 else math.inf
    end = min(room / rise if rise > 0 else math.inf, reach + _OVERSHOOT, start + MAX_TRAVEL)
    found = single.cast(blocks, origin, direction, start, end) if start < end else math.inf
    return min(found, reach) if found <= reach + _AT_THE_END else math.inf


def normals(blocks: Blocks, points: Floats, directions: Floats) -> Floats:
    """The smooth normal where rays hit, or the way back along the ray where the density is level."""
    ahead, behind = blocks.density(points[:, None] + _AROUND)
    normal = unit(behind - ahead)
    return np.where(dot(normal, normal)[:, None] > 0.5, normal, -directions)


def _cast_batch(blocks: Blocks, origins: Floats, directions: Floats, reach: Floats) -> Floats:
    start, end = _below(blocks.top, origins, directions)
    end = np.minimum(end, np.minimum(reach + _OVERSHOOT, start + MAX_TRAVEL))
    found, stride = np.full(len(origins), np.inf), _FIRST_STRIDE
    while len(rays := np.flatnonzero((start < end) & (found == np.inf))):
        stop = np.minimum(start[rays] + min(stride, _VOXELS_A_STRIDE // len(rays)), end[rays])
        segments = RaySegments(origins, directions, rays, start[rays], stop).split(BLOCK)
        slots = blocks.pool.find(segments.cells() // BLOCK)
        cached = slots >= 0
        # Cached blocks go first, so that a ray waits only for ground that lies before its hit.
        _trace_cached(blocks, segments[cached], slots[cached], found)
        _trace_absent(blocks, segments[~cached & (segments.start < found[segments.ray])], found)
        start[rays], stride = stop, min(2 * stride, _MAX_STRIDE)
    return np.where(found <= reach + _AT_THE_END, np.minimum(found, reach), np.inf)


def _below(top: float, origins: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """The stretch of each ray that lies below a height."""
    room, rise = top - origins[:, 1], directions[:, 1]
    with np.errstate(all="ignore"):
        crossing = room / rise
    start = np.where(room >= 0, 0, np.where(rise < 0, crossing, np.inf))
    return start, np.where(rise > 0, crossing, np.inf)


def _trace_cached(blocks: Blocks, segments: RaySegments, slots: Ints, found: Floats) -> None:
    pool = blocks.pool
    segments = _unskipped(segments, pool.states[slots]).split(TILE)
    if len(segments):
        cells = segments.cells()
        slots, (x, y, z) = pool.find(cells // BLOCK), (cells % BLOCK // TILE).T
        # Rounding can leave a sliver of a segment in the next block, whose own segment covers it.
        _record_in_rounds(
            blocks, _unskipped(segments, np.where(slots < 0, AIR, pool.tiles[slots, x, y, z])), found
        )


def _trace_absent(blocks: Blocks, segments: RaySegments, found: Floats) -> None:
    for size in (TILE, 1):
        if not len(segments):
            return
        keys, which = unique_rows(segments.cells() // BLOCK)
        low, high = _bounds(blocks, keys)[which].T
        heights = np.stack([segments.at(segments.start)[:, 1], segments.at(segments.end)[:, 1]])
        states = np.select([heights.min(axis=0) > high, heights.max(axis=0) < low], [AIR, SOLID], MIXED)
        segments = _unskipped(segments, states).split(size)
    # In one go, because each read of these may wait.
    _record(blocks, segments, found)


def _bounds(blocks: Blocks, keys: Ints) -> Floats:
    """For each block, a height below which it is solid and one above which it is air."""
    bounds = np.tile([-math.inf, blocks.columns.top], (len(keys), 1))
    natural = []
    for row, (x, y, z) in enumerate(keys.tolist()):
        if blocks.is_edited((x, y, z)):
            bounds[row, 1] = math.inf
        elif y * BLOCK <= bounds[row, 1]:
            natural.append((row, y, (x, z)))
    for (row, y, _), column in zip(natural, blocks.columns.get([key for *_, key in natural]), strict=True):
        bounds[row] = -math.inf if y in column.air else (column.low, column.high)
    return bounds


def _unskipped(segments: RaySegments, states: NDArray[np.integer]) -> RaySegments:
    """Drop the segments in air, and those behind one that is solid throughout."""
    solid = states == SOLID
    blocked = np.full(len(segments.origins), np.inf)
    np.minimum.at(blocked, segments.ray[solid], segments.start[solid])
    return segments[(states != AIR) & (segments.start <= blocked[segments.ray])]


def _record_in_rounds(blocks: Blocks, segments: RaySegments, found: Floats) -> None:
    few = _FIRST_SEGMENTS
    while len(segments):
        # Most rays hit in their first few segments, and then the rest need no tracing.
        rank = np.arange(len(segments)) - segments.ray.searchsorted(segments.ray)
        now = (rank < few) | (len(segments) < _NOT_WORTH_ROUNDS)
        _record(blocks, segments[now], found)
        segments, few = segments[~now & (segments.start < found[segments.ray])], 2 * few


def _record(blocks: Blocks, segments: RaySegments, found: Floats) -> None:
    """Lower `found` to each ray's first hit in these segments."""
    if len(segments):
        rays, distances, _ = first_solid(blocks, segments)
        found[rays] = np.minimum(found[rays], distances)
