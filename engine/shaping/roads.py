"""Roads: a smooth centre line, and the cuttings and banks along it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.edits.brushes import set_grass
from tussock.engine.edits.clamps import BAND
from tussock.engine.edits.lattice import Ints, box_points
from tussock.engine.edits.store import EditStore, PendingEdit
from tussock.engine.errors import Error
from tussock.engine.limits import check_finite, check_number, check_position
from tussock.engine.queries.ground import Ground
from tussock.engine.shapes import Floats
from tussock.engine.shaping.levelling import fading, level_to

# All in voxels.
MAX_WIDTH, MAX_LENGTH = 64, 1_000_000
DEEPEST = 24
"""A deeper cutting becomes a tunnel, and a higher bank a bridge."""
_SHOULDERS = 2.5, 14
_TILE, _STRIDE = 32, 2


def road(
    store: EditStore, ground: Ground, points: ArrayLike, width: float, material: int | None
) -> Iterator[PendingEdit]:
    """Yields a pending edit for each square of ground that the road crosses. They do not overlap."""
    voxel = store.voxel_size
    half = check_number("road: width", width, voxel / 2, MAX_WIDTH * voxel) / voxel / 2
    line = centre_line(_waypoints(points, ground) / voxel)
    reach, tiles = half + 1 + _SHOULDERS[1] + _STRIDE, defaultdict[tuple[int, int], list[int]](list)
    for index, place in enumerate(line[:-1, ::2]):
        (left, near), (right, far) = (np.array([place - reach, place + reach]) // _TILE).astype(int).tolist()
        for x in range(left, right + 1):
            for z in range(near, far + 1):
                tiles[x, z].append(index)
    for (x, z), indices in tiles.items():
        columns = box_points((x * _TILE, z * _TILE), (_TILE, _TILE))
        away, level = _nearest(columns, line, np.array(indices))
        if (away < half + 1 + _SHOULDERS[1]).any():
            yield _tile(store, ground, columns, away - half, level, material)


def centre_line(points: Floats) -> Floats:
    """Points a stride apart on a curve through these. Its height never overshoots, and has no kinks."""
    runs = np.linalg.norm(np.diff(points[:, ::2], axis=0), axis=1)
    if runs.sum() > MAX_LENGTH:
        raise Error(
            f"road: it is {runs.sum():,.0f} voxels long, and {MAX_LENGTH:,} is the most. Lay it in parts."
        )
    ways = np.diff(points, axis=0) / runs[:, None]
    before, after = np.vstack([ways[:1], ways]), np.vstack([ways, ways[-1:]])
    tangents = (before + after) / 2
    # The harmonic mean of two grades keeps a cubic between its ends.
    product = np.maximum(before[:, 1] * after[:, 1], 0)
    tangents[:, 1] = product / np.where(product > 0, tangents[:, 1], 1)
    along = np.r_[0, runs.cumsum()]
    at = np.linspace(0, along[-1], int(along[-1] / _STRIDE) + 2)
    part = np.minimum(along.searchsorted(at, "right") - 1, len(runs) - 1)
    t = ((at - along[part]) / runs[part])[:, None]
    bend = (1 - t) * (tangents[part] - ways[part]) - t * (tangents[part + 1] - ways[part])
    return np.asarray(points[part] + runs[part, None] * t * (ways[part] + (1 - t) * bend))


def _waypoints(given: ArrayLike, ground: Ground) -> Floats:
    points = check_finite("road: points", given)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise Error(f"road: expected a list of (x, y, z) or of (x, z), got shape {points.shape}.")
    if points.shape[1] == 2:
        points = np.insert(points, 1, ground.height(*points.T), axis=1)
        if np.isnan(points).any():
            raise Error("road: there is no ground at one of its points. Give them as (x, y, z).")
    check_position("road: points", points, ground.voxel_size)
    moves = np.linalg.norm(np.diff(points[:, ::2], axis=0), axis=1) > 1e-3 * ground.voxel_size
    if not moves.any():
        raise Error("road: it needs two points or more that differ in x or z.")
    return points[np.r_[True, moves]]


def _nearest(columns: Ints, line: Floats, segments: Ints) -> tuple[Floats, Floats]:
    """Each column's distance to some segments of the line, and the road's height beside it."""
    starts, ends = line[segments], line[segments + 1]
    moves, offsets = ends - starts, columns[:, None] - starts[:, ::2]
    along = (offsets * moves[:, ::2]).sum(axis=2) / np.maximum(np.square(moves[:, ::2]).sum(axis=1), 1e-9)
    away = np.linalg.norm(offsets - along.clip(0, 1)[..., None] * moves[:, ::2], axis=2)
    nearest = away.min(axis=1)
    # A blend of the nearest few leaves no step inside a hairpin.
    weights = np.exp(2 * (nearest[:, None] - away))
    # The grade stops with the line, or a ramp would have a pit at its foot and a hump at its head.
    along = along.clip(-2, 3).clip(-segments, len(line) - 1 - segments)
    levels = starts[:, 1] + along * moves[:, 1]
    return nearest, (weights * levels).sum(axis=1) / weights.sum(axis=1)


def _tile(
    store: EditStore, ground: Ground, columns: Ints, away: Floats, level: Floats, material: int | None
) -> PendingEdit:
    """The edit of one square. For each column, `away` is voxels to the road's edge and `level` its height."""
    voxel, near = store.voxel_size, away < 1 + _SHOULDERS[1]
    rise = np.zeros(len(columns))
    rise[near] = np.nan_to_num(ground.height(*columns[near].T * voxel) / voxel - level[near], nan=-DEEPEST)
    rise = rise.clip(-DEEPEST, DEEPEST)
    sideways = fading(away - 1, np.clip(2 + 1.8 * np.abs(rise), *_SHOULDERS))
    low, high = level + np.minimum(rise, 0) - BAND, level + np.maximum(rise, 0) + BAND
    heights = np.arange(np.floor(low[near].min()), high[near].max() + 1, dtype=np.int64)
    edit = store.begin_edit(
        "road", [int(columns[0, 0]), int(heights[0]), int(columns[0, 1])], (_TILE, len(heights), _TILE)
    )

    def upright(values: Floats) -> Floats:
        return values.reshape(_TILE, 1, _TILE)

    y, depth = heights[:, None], upright(level) - heights[:, None]
    weight = upright(sideways) * ((y >= upright(low)) & (y <= upright(high)))
    current = np.zeros(weight.shape)
    current[weight > 0] = ground.density_at(np.argwhere(weight > 0) + edit.start)
    level_to(edit, current, depth * voxel, weight)
    surface = np.maximum(upright(away), np.abs(depth) - BAND)
    set_grass(edit, "growth", surface - 0.5, 0)
    if material is not None:
        edit.samples["material"][surface <= 0] = material
    return edit
