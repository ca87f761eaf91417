"""Turns a Stamp and its entity's pose into a distance function on the lattice."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.brushes import MAX_REACH
from tussock.engine.edits.clamps import BAND
from tussock.engine.edits.smoothing import signed_distance
from tussock.engine.edits.stamp_layer import PlacedStamp
from tussock.engine.errors import Error
from tussock.engine.limits import check_position, check_rotation
from tussock.engine.settings import Model, Stamp, Volume
from tussock.engine.shapes import Floats, Shape, axes_of, bounds, distance, is_aligned_box
from tussock.engine.stamps.voxelize import voxelize

_MARGIN = BAND + 1


@dataclass(frozen=True)
class LocalShape:
    """A stamp's AABB and signed distance function, in voxels and in the stamp's own space."""

    middle: Floats
    half: Floats
    away: Callable[[Floats, Floats, Floats], Floats]


def place_stamp(stamp: Stamp, pose: Floats, voxel: float, material: int) -> PlacedStamp:
    """`pose` is seven numbers: a position in metres, and a quaternion."""
    local = local_shape(stamp.source, stamp.scale, voxel)
    origin = check_position("A Stamp's position", pose[:3], voxel) / voxel
    turned = bool(pose[3:6].any())
    axes = axes_of(check_rotation("A Stamp's rotation", pose[3:]) if turned else None)

    def away(x: Floats, y: Floats, z: Floats) -> Floats:
        x, y, z = x - origin[0], y - origin[1], z - origin[2]
        return local.away(*(a * x + b * y + c * z for a, b, c in axes.T)) if turned else local.away(x, y, z)

    middle, half = origin + axes @ local.middle, np.abs(axes) @ local.half + BAND
    low, high = (
        tuple(each.astype(int).tolist()) for each in (np.ceil(middle - half), np.floor(middle + half))
    )
    is_box = is_aligned_box(stamp.source) and not turned
    return PlacedStamp(low, high, away, voxel, stamp.mode == "dig", material, is_box)


def local_shape(source: Shape | Volume | Model, scale: float, voxel: float) -> LocalShape:
    if not isinstance(source, Shape):
        return _gridded(source, scale, voxel)
    middle, half, metres = *bounds(source), voxel / scale
    _check_size(half / metres, voxel)
    return LocalShape(
        middle / metres,
        half / metres,
        lambda x, y, z: distance(source, x * metres, y * metres, z * metres) / metres,
    )


@lru_cache(maxsize=64)
def _gridded(source: Volume | Model, scale: float, voxel: float) -> LocalShape:
    if isinstance(source, Volume):
        _check_size(np.multiply(source.array.shape, max(scale, 1) / 2), voxel)
        # As round a terrain, the air lies a sample beyond the array.
        air = -np.abs(source.array).max() if source.array.min() > 0 else source.array.min() - 1e-9
        return _grid_shape(np.pad(source.array, _MARGIN, constant_values=air), np.full(3, -_MARGIN), scale)
    corners = source.positions[source.indices] * (scale / voxel)
    if not len(corners):
        raise Error("Stamp: its model has no triangles. Give one that has some.")
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    _check_size((high - low) / 2, voxel)
    first = np.floor(low) - _MARGIN
    return _grid_shape(
        voxelize(corners - first, np.ceil(high - first).astype(int) + _MARGIN + 1) - 0.5, first, 1
    )


def _grid_shape(density: NDArray[np.floating], first: Floats, step: float) -> LocalShape:
    """Sample [i, j, k] lies at `first` + (i, j, k), times `step` voxels."""
    depth, last = signed_distance(density.astype(np.float32))[0], np.subtract(density.shape, 1)

    def away(x: Floats, y: Floats, z: Floats) -> Floats:
        at = (np.stack(np.broadcast_arrays(x, y, z), axis=-1) / step - first).clip(0, last - 1e-6)
        cells, found = at.astype(np.int64), np.zeros(at.shape[:-1])
        for corner in product((0, 1), repeat=3):
            weight = (1 - np.abs(at - cells - corner)).prod(axis=-1)
            found -= weight * depth[tuple(np.moveaxis(cells + corner, -1, 0))]
        # The distances end at the band, and what lies beyond it must not shape the ground.
        return np.where(found < BAND - 0.01, found * step, np.inf)

    return LocalShape((first + last / 2) * step, (last / 2 - BAND) * step, away)


def _check_size(half: Floats, voxel: float) -> None:
    if half.max() > MAX_REACH * (1 + 1e-9):
        raise Error(
            f"Stamp: it reaches {half.max() * voxel:g} m from its centre, and the limit is "
            f"{MAX_REACH * voxel:g} m ({MAX_REACH} voxels). Scale it down, or split it into several."
        )
