"""The grid of shaders/geo/roots.wgsl in numpy. A root is the point of the ground where a copy stands.

A triangle takes its roots from the grid that lies across the axis it faces most. Cells are (..., 2) arrays.
"""

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints, box_points
from tussock.engine.gpu.records import WRAP
from tussock.engine.shapes import Floats

Words = NDArray[np.uint32]

ACROSS = np.array([(2, 1), (0, 2), (0, 1)])
"""For each axis, the two that its grid runs along."""
COPY_SEED = 0xFFFFFF
"""The bits of a root's seed that a scattered copy keeps."""
_STEEPEST, _TOP_CELLS = 1.7321, 64
_CELL_MIX = np.array([0x2C1B3C6D, 0x297A2D39])
_NEIGHBOURS = box_points((-1, -1), (3, 3))


def hashed(value: Words) -> Words:
    """`hash` of shaders/common/random.wgsl."""
    value = (value ^ value >> 16) * np.uint32(0x9E3779B1)
    value = (value ^ value >> 15) * np.uint32(0x85EBCA77)
    return np.asarray(value ^ value >> 14)


class RootGrid:
    def __init__(self, density: float, salt: int) -> None:
        fewest = WRAP * np.sqrt(np.float32(density) * np.float32(_STEEPEST)) / _TOP_CELLS
        self._period, self._salt = max(int(np.ceil(fewest)), 1) * _TOP_CELLS, salt
        self.spacing = WRAP / self._period
        """Metres along a cell's side."""

    def roots(self, cells: Ints, axis: int) -> tuple[Floats, Words]:
        """Each cell's root: its two coordinates in metres, and the seed that its copy keeps."""
        mixed = cells % self._period @ _CELL_MIX + (self._salt + 64 * axis) * 0x1B873593 % 2**32
        seed = hashed(mixed.astype(np.uint32))
        jitter = ((np.stack([seed, seed >> 10], axis=-1) & 1023) + 0.5) / 1024
        return (cells + jitter) * self.spacing, hashed(seed) & np.uint32(COPY_SEED)

    def trace(self, positions: Floats, seeds: Words) -> tuple[Ints, Ints, Floats]:
        """The axis, the cell and the exact root of each stored copy, whose position has been rounded."""
        cells = np.floor(positions[:, ACROSS, None].swapaxes(2, 3) / self.spacing).astype(np.int64)
        cells = cells + _NEIGHBOURS
        flat, found = map(
            np.array, zip(*(self.roots(cells[:, axis], axis) for axis in range(3)), strict=True)
        )
        matches = (found == seeds[:, None]).swapaxes(0, 1).reshape(len(seeds), 3 * len(_NEIGHBOURS))
        (axes, which), rows = np.divmod(matches.argmax(axis=1), len(_NEIGHBOURS)), np.arange(len(seeds))
        exact = positions.copy()
        exact[rows[:, None], ACROSS[axes]] = flat[axes, rows, which]
        return axes, cells[rows, axes, which], exact
