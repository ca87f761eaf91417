"""Turns spans into quads: the water's surface, and the sheets of what is falling."""

from typing import NamedTuple

import numpy as np

from tussock.engine.edits.lattice import Ints, hash_rows, unique_rows
from tussock.engine.gpu.layout import Records
from tussock.engine.shapes import Floats
from tussock.systems.water.pipes import Pipes, pipes_between
from tussock.systems.water.spans import (
    CORNERS,
    FILM,
    TILE,
    UNIT,
    Flags,
    Spans,
    TileKey,
    column_ids,
    joined,
    level_of,
    matches,
)

VERTEX = np.dtype([("origin", "<i4", 3), ("offset", "<f4", 3), ("motion", "<f2", 4), ("look", "<f2", 2)])
"""A lattice point, and voxels from it. Then the slope and the current; then the depth and the foam."""
_WAYS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
_BANK = -1
_FALL, _SHEER = 3 * UNIT // 2, 6 * UNIT
"""A drop between two columns is a waterfall if it is over the first and stands alone, or over the second."""


class WaterQuads(NamedTuple):
    """(n, 4) vertices, and for each quad the span that it belongs to."""

    vertices: Records
    owners: Ints


def mesh_water(tiles: dict[TileKey, Spans], rims: list[Spans]) -> tuple[dict[TileKey, Records], ...]:
    """The surface and the falls of each tile that has any. `rims` are the spans round them."""
    spans = joined([*(_near_water(each) for each in tiles.values()), *rims])
    wanted = np.arange(len(spans)) < len(spans) - sum(map(len, rims))
    depth = np.minimum(spans["head"], spans["roof"] - spans["floor"])
    level = spans["floor"] + depth
    shown = (depth > FILM) & (level < spans["roof"]) & (spans["volume"] > 0)
    beside, lips = _neighbours(spans, pipes_between(spans), level, shown)
    # The open sea has a surface of its own.
    surface = _surface(spans, level, shown, beside, np.flatnonzero(wanted & shown & ~spans["held"]))
    falls = _waterfalls(spans, level, *lips[:, wanted[lips[0]]])
    if spans["falling"].any():
        falls = WaterQuads(*map(np.concatenate, zip(falls, _falling_bodies(spans, wanted), strict=True)))
    return _by_tile(surface, spans), _by_tile(falls, spans)


def _near_water(tile: Spans) -> Spans:
    """The spans within a column of any water, and those on the tile's edge."""
    x, z = tile["x"] % TILE + 1, tile["z"] % TILE + 1
    wet = np.pad(np.zeros((TILE, TILE), bool), 1, constant_values=True)
    (rows,) = np.nonzero(tile["volume"] | tile["falling"])
    wet[x[rows], z[rows]] = True
    wet = wet[:-2] | wet[1:-1] | wet[2:]
    return tile.compress((wet[:, :-2] | wet[:, 1:-1] | wet[:, 2:])[x - 1, z - 1])


def _neighbours(spans: Spans, pipes: Pipes, level: Ints, shown: Flags) -> tuple[Ints, Ints]:
    """The span that each one's surface goes on to, in each of the four ways, or _BANK.

    Also the lips of waterfalls, as rows of the upper spans, the ways, and the lower spans.
    """
    near = shown.copy()
    near[pipes.a[shown[pipes.b]]] = near[pipes.b[shown[pipes.a]]] = True
    a, b, axis, sill, lintel = (each[near[pipes.a] | near[pipes.b]] for each in pipes)
    own, other, way = np.concatenate([a, b]), np.concatenate([b, a]), np.concatenate([2 * axis + 1, 2 * axis])
    sill, lintel = np.tile(sill, 2), np.tile(lintel, 2)
    drop = sill - level[other]
    # On a steep hillside one drop follows another, and the water runs down its face.
    fed, feeds = (np.bincount(each[drop > UNIT], minlength=len(spans)) > 0 for each in (other, own))
    reach = np.where(fed[own] | feeds[other], _SHEER, _FALL)
    falls = drop > reach
    # The second half of the rows are the same pipes the other way round.
    reached = (lintel > level[own]) & (~np.roll(falls, len(a)) | (sill < level[own]))
    reached &= shown[other] | (sill - level[own] < _SHEER)
    falls &= reached
    beside = np.full((len(spans) + 1, 4), _BANK)
    rows = np.flatnonzero(reached & ~falls)
    rows = rows[np.argsort(-sill[rows], kind="stable")]  # The lowest is written last.
    beside[own[rows], way[rows]] = other[rows]
    rows = np.flatnonzero(falls & shown[own] & (level[own] > sill))
    return beside, np.array([own[rows], way[rows], other[rows]])


def _surface(spans: Spans, level: Ints, shown: Flags, beside: Ints, rows: Ints) -> WaterQuads:
    """A quad for each cell of the lattice that has a wet corner. Dry corners reach into the bank."""
    cells = []
    for corner, (i, k) in enumerate(CORNERS.tolist()):
        along_x, along_z = beside[rows, 1 - i], beside[rows, 3 - k]
        one, other = beside[along_x, 3 - k], beside[along_z, 1 - i]
        across = np.where((one == _BANK) | ((other != _BANK) & shown[other] & ~shown[one]), other, one)
        cells.append(np.array([rows, along_x, along_z, across])[np.arange(4) ^ corner].T)
    corners, owners = np.concatenate(cells), np.tile(rows, 4)
    origins = np.tile([spans["x"][rows], spans["z"][rows]], 4).T - CORNERS.repeat(len(rows), axis=0)
    wet = (corners != _BANK) & shown[corners]
    names = np.where(wet, corners + 1, 0)
    # Two tiles each get a quad on their border, so that either can be meshed again alone.
    tile = np.tile(column_ids(spans["x"][rows] // TILE, spans["z"][rows] // TILE), 4)
    _, kept = np.unique(
        hash_rows(names[:, :3]) + hash_rows(np.transpose([tile, names[:, 3]])) * 3, return_index=True
    )
    corners, owners, origins, wet = corners[kept], owners[kept], origins[kept], wet[kept]

    base = level[owners] // UNIT
    heights, floors = ((each[corners] - base[:, None] * UNIT) / UNIT for each in (level, spans["floor"]))
    share = wet / wet.sum(axis=1, keepdims=True)
    mean = (heights * share).sum(axis=1, keepdims=True)
    floors = np.where(corners == _BANK, (floors * share).sum(axis=1, keepdims=True), floors)
    heights = np.where(wet, heights, np.where(corners == _BANK, mean, np.minimum(mean, floors - 0.02)))
    traits = np.column_stack([_slopes(level, shown, beside), spans["current"], spans["foam"]])[corners]
    traits = np.where(wet[..., None], traits, np.einsum("nc,nct->nt", share, traits)[:, None])

    traits[..., 4] = np.minimum(traits[..., 4], 1) * wet
    # On a steep face, the same depth is a much thinner layer, which the ground's bumps would break.
    heights += 0.12 * traits[..., 4] * np.hypot(traits[..., 0], traits[..., 1])

    vertices = np.zeros((len(corners), 4), VERTEX)
    vertices["origin"] = np.column_stack([origins[:, 0], base, origins[:, 1]])[:, None]
    vertices["offset"][..., ::2], vertices["offset"][..., 1] = CORNERS, heights
    vertices["motion"] = traits[..., :4]
    vertices["look"] = np.stack([np.minimum(heights - floors, 1e4), traits[..., 4]], axis=-1)
    return WaterQuads(vertices, owners)


def _slopes(level: Ints, shown: Flags, beside: Ints) -> Floats:
    (rows,), slopes = np.nonzero(shown), np.zeros((len(level), 2))
    wet = (beside[rows] != _BANK) & shown[beside[rows]]
    rises = (level[beside[rows]] - level[rows, None]) * wet / UNIT
    slopes[rows] = (rises[:, 1::2] - rises[:, ::2]) / np.maximum(wet[:, 1::2].astype(int) + wet[:, ::2], 1)
    return slopes.clip(-8, 8)


def _waterfalls(spans: Spans, level: Ints, upper: Ints, way: Ints, lower: Ints) -> WaterQuads:
    """A sheet hangs in the lower column, which is air all the way down. Its `depth` is the drop so far."""
    out, base = _WAYS[way], level[upper] // UNIT
    speed = (spans["current"][upper] * out).sum(axis=1)
    strength = np.sqrt(np.maximum(speed, 0) * spans["head"][upper] / UNIT)
    drop = (level[upper] - level[lower]) / UNIT
    # Each side is shared with the sheet beside it. Where there is none, the sheet fades out.
    side, down = CORNERS[:, 0] - 0.5, CORNERS[:, 1]
    across = out[:, None, ::-1] * side[:, None]
    edges = np.rint(2 * (np.transpose([spans["x"][lower], spans["z"][lower]])[:, None] + across[:, :2]))
    _, edge = unique_rows(np.column_stack([edges.reshape(-1, 2), way.repeat(2)]).astype(np.int64))
    shared = (np.bincount(edge)[edge] > 1).reshape(-1, 2)[:, CORNERS[:, 0]]
    strengths = (np.bincount(edge, strength.repeat(2))[edge] / 2).reshape(-1, 2)[:, CORNERS[:, 0]]
    strengths = np.where(shared, strengths, np.minimum(strengths, 0.15) * ~shared.any(axis=1, keepdims=True))

    vertices = np.zeros((len(upper), 4), VERTEX)
    vertices["origin"] = np.column_stack([spans["x"][lower], base, spans["z"][lower]])[:, None]
    vertices["offset"][..., ::2] = (
        across * (1 + 0.8 * ~shared[..., None]) + 0.4 * out[:, None] * down[:, None]
    )
    vertices["offset"][..., 1] = (level[upper] / UNIT - base)[:, None] - (drop[:, None] + 0.3) * down
    vertices["motion"][..., :2] = -8 * out[:, None]
    vertices["look"] = np.stack([np.minimum(drop, 1e4)[:, None] * down, strengths], axis=-1)
    return WaterQuads(vertices[strength > 0.02], upper[strength > 0.02])


def _falling_bodies(spans: Spans, wanted: Flags) -> WaterQuads:
    """Water that was let go in the air has a top and an underside, which meet at its rim."""
    (rows,) = np.nonzero(spans["falling"])
    some = spans[rows]
    ends = [(some["floor"] + level_of(some, some["gap"] + more)) / UNIT for more in (0, some["falling"])]
    x, z = ((some[name][:, None] - CORNERS[:, axis]).reshape(-1) for axis, name in enumerate("xz"))
    _, first = np.unique(column_ids(x, z), return_index=True)
    first = first[wanted[rows[first // 4]]]
    x, z, owners = x[first], z[first], first // 4
    at, found = matches(
        column_ids(x[:, None] + CORNERS[:, 0], z[:, None] + CORNERS[:, 1]).reshape(-1),
        column_ids(some["x"], some["z"]),
    )
    middle = (ends[0] + ends[1])[owners] / 2
    vertices = np.zeros((2, len(x), 4), VERTEX)
    vertices["origin"] = np.column_stack([x, np.floor(middle), z])[:, None]
    vertices["offset"][..., ::2], vertices["look"][..., 1] = CORNERS, 0.5
    for sheet, end in zip(vertices, ends, strict=True):
        heights = middle.repeat(4)
        heights[at] = end[found]
        sheet["offset"][..., 1] = heights = heights.reshape(-1, 4) - np.floor(middle)[:, None]
        sheet["look"][..., 0] = np.clip(3 - heights, 0, 1e4)
        sheet["motion"][..., :2] = (heights @ (CORNERS - 0.5)).clip(-8, 8)[:, None]
    return WaterQuads(vertices.reshape(-1, 4), np.tile(rows[owners], 2))


def _by_tile(quads: WaterQuads, spans: Spans) -> dict[TileKey, Records]:
    keys, which = unique_rows(
        np.transpose([spans[name][quads.owners] // TILE for name in "xz"]).astype(np.int64)
    )
    return {(x, z): quads.vertices.compress(which == row, axis=0) for row, (x, z) in enumerate(keys.tolist())}
