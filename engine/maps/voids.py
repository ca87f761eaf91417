"""Filling the holes in a heightmap. Saved edits lie on the result: never change it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tussock.engine.maps.raster import strips

_RELAXATIONS = 2**25
"""Sample updates spent on each level, which bounds the time whatever the holes' size."""
_MIN_SWEEPS, _MAX_SWEEPS = 2, 200
_MOST_LISTED = 2**21
"""More voids than this are found again for each sweep, as their indices would outweigh the map."""


@dataclass(frozen=True)
class Voids:
    """Which samples of a map are missing, a bit each."""

    bits: NDArray[np.uint8]
    shape: tuple[int, ...]
    count: int

    @classmethod
    def take(cls, heights: NDArray[np.float32]) -> "Voids":
        """Finds the NaNs, and sets them to zero."""
        bits, count = [], 0
        for rows in strips(heights.shape):
            missing = np.isnan(heights[rows])
            heights[rows][missing] = 0
            bits.append(np.packbits(missing))
            count += int(np.count_nonzero(missing))
        return cls(np.concatenate(bits), heights.shape, count)

    def within(self, rows: slice) -> NDArray[np.bool_]:
        """Which samples are missing in one of the map's `strips`."""
        start, size = rows.start * self.shape[1], (rows.stop - rows.start) * self.shape[1]
        return np.unpackbits(self.bits[start // 8 :], count=size).view(bool).reshape(-1, self.shape[1])


def fill_voids(heights: NDArray[np.float32], voids: Voids) -> None:
    """Stretches a smooth sheet across the voids, and leaves every other sample as it is.

    Each void tends to the mean of its neighbours. That spreads by a sample a sweep, so the first
    guess comes from filling a map of half the size.
    """
    if not voids.count:
        return
    coarse = _halve(heights, voids)
    fill_voids(coarse, Voids.take(coarse))
    for rows in strips(heights.shape):
        if (missing := voids.within(rows)).any():
            np.copyto(heights[rows], _enlarge(coarse, rows, heights.shape[1]), where=missing)
    del coarse
    _relax(heights, voids)


def _halve(heights: NDArray[np.float32], voids: Voids) -> NDArray[np.float32]:
    """The mean of the known samples in each 2 x 2 block, or NaN where it has none."""
    coarse = np.zeros([(side + 1) // 2 for side in heights.shape], np.float32)
    for rows in strips(heights.shape):
        total, missing = coarse[rows.start // 2 : (rows.stop + 1) // 2], voids.within(rows)
        count = np.zeros(total.shape, np.uint8)
        for row, column in np.ndindex(2, 2):
            known = ~missing[row::2, column::2]
            corner = np.s_[: known.shape[0], : known.shape[1]]
            total[corner] += np.where(known, heights[rows][row::2, column::2], 0)
            count[corner] += known
        total /= np.maximum(count, 1)
        total[count == 0] = np.nan
    return coarse


def _enlarge(coarse: NDArray[np.float32], rows: slice, columns: int) -> NDArray[np.float32]:
    """Bilinear interpolation from the blocks' centres."""
    for axis, index in enumerate((np.arange(rows.start, rows.stop), np.arange(columns))):
        other = np.clip(index // 2 + index % 2 * 2 - 1, 0, coarse.shape[axis] - 1)
        near = coarse.take(index // 2, axis)
        near += (coarse.take(other, axis) - near) / 4
        coarse = near
    return coarse


def _relax(heights: NDArray[np.float32], voids: Voids) -> None:
    """Over-relaxed sweeps of a chessboard's two colours."""
    flat = heights.reshape(-1)
    sweeps = int(np.clip(_RELAXATIONS // voids.count, _MIN_SWEEPS, _MAX_SWEEPS))
    # A few over-relaxed sweeps would leave the chessboard showing.
    rate = 1.7 if sweeps >= 32 else 1.0
    listed = list(_sweep(voids)) if voids.count <= _MOST_LISTED else None
    for _ in range(sweeps):
        for at, *around in listed or _sweep(voids):
            flat[at] += rate * (sum(flat[side] for side in around) / 4 - flat[at])


def _sweep(voids: Voids) -> Iterator[tuple[NDArray[np.int32], ...]]:
    """The indices of voids, and of their four neighbours. Past the map's edge, a void is its own."""
    rows, columns = voids.shape
    step = np.int32(columns)
    for colour in (1, 0):
        for strip in strips(voids.shape):
            missing = voids.within(strip)
            missing[::2, 1 - colour :: 2] = missing[1::2, colour::2] = False
            if len(at := (np.flatnonzero(missing) + strip.start * columns).astype(np.int32)):
                row, column = np.divmod(at, columns)
                above, below = at - step * (row > 0), at + step * (row < rows - 1)
                yield at, above, below, at - (column > 0), at + (column < columns - 1)
