"""The smoothing brush's filter, and the distances that it works on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import NO_MATERIAL

Grid = NDArray[np.float32]

_REACH = 3.0
_SWEEPS = 4


def smoothed(density: Grid) -> tuple[Grid, NDArray[np.bool_]]:
    """A box of density with its surface rounded off, and which samples are near enough to it to matter.

    Density has any scale, and jumps where an edit's band ends, so blurring it would drag flat ground about.
    This blurs the distance to the surface instead, and restores the scale afterwards.
    """
    distance, scale = signed_distance(density)
    if scale is None:
        return density, np.zeros(density.shape, bool)
    blurred = distance
    for axis in range(3):
        before, after = _neighbours(blurred, axis)
        blurred = (before + 2 * blurred + after) / 4
    return blurred * scale, np.abs(distance) < _REACH - 1


def signed_distance(density: Grid) -> tuple[Grid, float | None]:
    """Voxels to the surface, up to three and positive in solid; and the density's slope there, if any."""
    solid = density > 0
    beside = np.zeros(density.shape, bool)
    slope = np.sqrt(sum(np.square(part) for part in np.gradient(density)))
    for axis in range(3):
        for other in _neighbours(density, axis):
            crossing = (other > 0) != solid
            beside |= crossing
            # A central difference sees no slope in the middle of a thin wall.
            slope = np.where(crossing, np.maximum(slope, np.abs(other - density)), slope)
    known = np.abs(density[beside]) / np.maximum(slope[beside], np.finfo(np.float32).tiny)
    distance = np.full(density.shape, _REACH, np.float32)
    distance[beside] = known
    for _ in range(_SWEEPS):
        distance = np.minimum(distance, _spread(distance))
        distance[beside] = known
    return np.where(solid, distance, -distance), float(np.median(slope[beside])) if beside.any() else None


def nearest_paint(paint: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Each sample's material or, if it has none, that of a sample beside it."""
    around = paint
    for axis in range(3):
        around = np.minimum(around, np.minimum(*_neighbours(around, axis)))
    return np.where(paint == NO_MATERIAL, around, paint)


def _neighbours(grid: NDArray[Any], axis: int) -> tuple[NDArray[Any], NDArray[Any]]:
    index = np.arange(grid.shape[axis])
    return grid.take(index - 1, axis, mode="clip"), grid.take(index + 1, axis, mode="clip")


def _spread(distance: Grid) -> Grid:
    """One upwind step of |gradient| = 1: each sample's distance, judged from its nearest neighbours."""
    a, b, c = np.sort([np.minimum(*_neighbours(distance, axis)) for axis in range(3)], axis=0)
    from_two = (a + b + np.sqrt(np.maximum(2 - (a - b) ** 2, 0))) / 2
    from_three = (a + b + c + np.sqrt(np.maximum(3 - (a - b) ** 2 - (a - c) ** 2 - (b - c) ** 2, 0))) / 3
    spread: Grid = np.where(a + 1 <= b, a + 1, np.where(from_two <= c, from_two, from_three))
    return spread
