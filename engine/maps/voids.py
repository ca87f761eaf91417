"""Filling the holes in a heightmap."""

import numpy as np
from numpy.typing import NDArray

_RELAXATIONS = 2**25
"""Sample updates spent on each level, which bounds the time whatever the holes' size."""
_MIN_SWEEPS, _MAX_SWEEPS = 2, 200


def fill_voids(heights: NDArray[np.float32], voids: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Stretches a smooth sheet across the voids, and leaves every other sample as it is.

    Each void tends to the mean of its neighbours. That spreads by a sample a sweep, so the first
    guess comes from filling a map of half the size.
    """
    if not voids.any():
        return heights
    guess = _enlarge(fill_voids(*_halve(heights, voids)), heights.shape)
    filled = np.where(voids, guess, heights)
    _relax(filled, voids)
    return filled


def _halve(
    heights: NDArray[np.float32], voids: NDArray[np.bool_]
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """The mean of the known samples in each 2 x 2 block, and the blocks that have none."""
    shape = [(side + 1) // 2 for side in heights.shape]
    total, count = np.zeros(shape, np.float32), np.zeros(shape, np.uint8)
    for row, column in np.ndindex(2, 2):
        known = ~voids[row::2, column::2]
        corner = np.s_[: known.shape[0], : known.shape[1]]
        total[corner] += np.where(known, heights[row::2, column::2], 0)
        count[corner] += known
    total /= np.maximum(count, 1)
    return total, count == 0


def _enlarge(coarse: NDArray[np.float32], shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Bilinear interpolation from the blocks' centres."""
    for axis, side in enumerate(shape):
        index = np.arange(side)
        other = np.clip(index // 2 + index % 2 * 2 - 1, 0, coarse.shape[axis] - 1)
        near = coarse.take(index // 2, axis)
        near += (coarse.take(other, axis) - near) / 4
        coarse = near
    return coarse


def _relax(heights: NDArray[np.float32], voids: NDArray[np.bool_]) -> None:
    """Over-relaxed sweeps of a chessboard's two colours. Past the map's edge, a void is its own neighbour."""
    rows, columns = heights.shape
    flat = heights.reshape(-1)
    sweeps = int(np.clip(_RELAXATIONS // np.count_nonzero(voids), _MIN_SWEEPS, _MAX_SWEEPS))
    # A few over-relaxed sweeps would leave the chessboard showing.
    rate = 1.7 if sweeps >= 32 else 1.0
    black = (np.arange(rows) % 2 == 0)[:, None] ^ (np.arange(columns) % 2 == 0)
    colours = []
    for colour in (black, ~black):
        at = np.flatnonzero(voids & colour).astype(np.int32)
        row, column = np.divmod(at, columns)
        step = np.int32(columns)
        around = (
            at - step * (row > 0),
            at + step * (row < rows - 1),
            at - (column > 0),
            at + (column < columns - 1),
        )
        colours.append((at, around))
    for _ in range(sweeps):
        for at, around in colours:
            flat[at] += rate * (sum(flat[side] for side in around) / 4 - flat[at])
