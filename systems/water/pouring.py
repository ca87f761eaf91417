"""Adds, removes and measures the water in a shape."""

import numpy as np

from tussock.engine.edits.lattice import Ints
from tussock.engine.shapes import Floats, Shape, bounds, distance
from tussock.systems.water.spans import UNIT, Spans, update_heads, volume_below

_ASIDE = 1e-3
"""Voxels. Columns are taken to stand this far off the lattice, so a box counts one of two faces on it."""
_SMALL = 3.0
"""Voxels. A shape that reaches no farther sideways holds too few columns for them to give its volume."""
_ENDLESS = 1 << 40


def volume_in(spans: Spans, shape: Shape, voxel: float) -> int:
    """The water that some spans hold inside a shape, in `UNIT`s."""
    rows, low, high = _inside(spans, shape, voxel)
    some = spans[rows]
    resting = _overlap(0, some["volume"], low, high)
    return int((resting + _overlap(some["gap"], some["gap"] + some["falling"], low, high)).sum())


def pour(spans: Spans, shape: Shape, voxel: float) -> None:
    """Fills the air inside a shape. New water that does not touch the water beneath it starts to fall."""
    shape_scale = _true_share(shape, voxel)
    rows, low, high = _inside(spans, shape, voxel, at_least_one=True)
    some = spans[rows]
    low, high = np.maximum(low, some["volume"]), np.minimum(high, volume_below(some, np.array(_ENDLESS)))
    room = np.maximum(high - low, 0) - _overlap(some["gap"], some["gap"] + some["falling"], low, high)
    added = np.rint(room * shape_scale).astype(np.int64)
    rests = low <= some["volume"] + UNIT // 64
    some["volume"] += added * rests
    _let_fall(some, added * ~rests, low)
    update_heads(some)
    spans[rows] = some


def empty(spans: Spans, shape: Shape, voxel: float) -> None:
    """Removes the water inside a shape. The water that was above the shape starts to fall."""
    rows, low, high = _inside(spans, shape, voxel, at_least_one=True)
    some = spans[rows]
    under = np.minimum(some["volume"], low)
    some["falling"] -= _overlap(some["gap"], some["gap"] + some["falling"], low, high)
    some["gap"] = np.where((some["gap"] >= low) & (some["gap"] < high), high, some["gap"]) * (
        some["falling"] > 0
    )
    some["speed"] *= some["falling"] > 0
    _let_fall(some, np.maximum(some["volume"] - high, 0), high)
    some["pressure"] *= under == some["volume"]
    some["volume"] = under
    update_heads(some)
    spans[rows] = some


def _let_fall(spans: Spans, volume: Ints, gap: Ints) -> None:
    """A span has one falling volume, so a second joins the first."""
    spans["gap"] = np.where((volume > 0) & (spans["falling"] == 0), gap, spans["gap"])
    spans["falling"] += volume


def _overlap(start: Ints | int, end: Ints, low: Ints, high: Ints) -> Ints:
    overlap: Ints = np.maximum(np.minimum(end, high) - np.maximum(start, low), 0)
    return overlap


def _inside(
    spans: Spans, shape: Shape, voxel: float, *, at_least_one: bool = False
) -> tuple[Ints, Ints, Ints]:
    """The spans that a shape meets, and the volumes that each has beneath its bottom and its top."""
    middle, half = (each / voxel for each in bounds(shape))
    x, z = (spans[name] + spans["lean"][:, axis] / 16 + _ASIDE for axis, name in enumerate("xz"))
    if at_least_one and half[::2].max() < 1:
        x, z = (
            np.where(spans[name] == round(at), at, np.inf) for name, at in zip("xz", middle[::2], strict=True)
        )
    (rows,) = np.nonzero((np.abs(x - middle[0]) <= half[0]) & (np.abs(z - middle[2]) <= half[2]))
    bottom, top = _crossings(shape, x[rows] * voxel, z[rows] * voxel, voxel) * (UNIT / voxel)
    met = (top > spans["floor"][rows]) & (bottom < spans["roof"][rows])
    some = spans[rows[met]]
    low, high = (
        volume_below(some, np.rint(each[met] - some["floor"]).astype(np.int64)) for each in (bottom, top)
    )
    return rows[met], low, np.where(top[met] >= some["roof"], _ENDLESS, high)


def _crossings(shape: Shape, x: Floats, z: Floats, voxel: float) -> Floats:
    """The heights at which vertical lines enter and leave a shape, or NaN.

    Every shape is convex, so Newton's method closes in on it from each end and never overshoots.
    """
    (_, middle, _), (_, half, _) = bounds(shape)
    outward, nudge = np.array([[-1.0], [1.0]]), 1e-4 * voxel
    y = np.broadcast_to(middle + half * outward, (2, len(x))).copy()
    for _ in range(24):
        away = distance(shape, x, y, z)
        if not (outside := away > nudge / 10).any():
            break
        slope = (distance(shape, x, y + nudge * outward, z) - away) / nudge
        y -= np.where(outside, outward * away / np.where(slope > 1e-3, slope, np.nan), 0)
    return np.where(y[0] < y[1], y, np.nan)


def _true_share(shape: Shape, voxel: float) -> float:
    """The factor from a small shape's volume as whole columns measure it to its true volume."""
    middle, half = (each[::2, None] / voxel for each in bounds(shape))
    if half.max() > _SMALL:
        return 1.0
    fine = middle + half * np.linspace(-1, 1, 65)[1::2]
    coarse = middle if half.max() < 1 else np.rint(middle) + np.arange(-4, 5) + _ASIDE

    def total(x: Floats, z: Floats) -> float:
        bottom, top = _crossings(shape, x.repeat(len(z)) * voxel, np.tile(z, len(x)) * voxel, voxel)
        return float(np.nansum(top - bottom))

    return total(*fine) * float(np.prod(half / 16)) / max(total(*coarse), 1e-9)
