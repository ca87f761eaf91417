"""Sparse storage of edited samples, with a subsampled copy for each level of detail."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints, Key, keys_between, overlap, unique_rows

SAMPLE = np.dtype(
    [("low", "<f2"), ("high", "<f2"), ("material", "u1"), ("cut", "u1"), ("growth", "u1"), ("spare", "u1")]
)
NO_MATERIAL = 255
UNTOUCHED = np.array((-65504, 65504, NO_MATERIAL, 0, 255, 0), SAMPLE)
BRICK = 16
BRICK_SHAPE = (BRICK, BRICK, BRICK)
LEVELS = 20

Samples = NDArray[np.void]

# numpy copies and compares a sample many times faster as one word than field by field.
_BLANK = UNTOUCHED.view(np.uint64)[()]


def differs(samples: Samples, others: Samples) -> NDArray[np.bool_]:
    """Which samples are not the same in both arrays."""
    different: NDArray[np.bool_] = samples.view(np.uint64) != others.view(np.uint64)
    return different


def copy_of(samples: Samples) -> Samples:
    """A contiguous copy."""
    return samples.view(np.uint64).copy().view(SAMPLE)


class Bricks:
    """Cubes of 16³ samples, kept only where something is edited.

    Level L holds every 2**L-th sample of level 0, so a read costs the same at every level.
    """

    def __init__(self) -> None:
        self._levels: list[dict[Key, NDArray[np.uint64]]] = [{} for _ in range(LEVELS)]
        self._columns: dict[tuple[int, int], set[int]] = {}
        self.dirty: set[Key] = set()
        """The bricks of level 0 written since a save last emptied this set."""
        self.top = -math.inf
        """No edited sample lies above this lattice height."""

    def __len__(self) -> int:
        return len(self._levels[0])

    def get(self, key: Key) -> Samples | None:
        """A copy of one brick of level 0, or None where nothing is edited."""
        brick = self._levels[0].get(key)
        return None if brick is None else brick.copy().view(SAMPLE)

    def touches(self, level: int, start: Sequence[int], shape: Sequence[int]) -> bool:
        """Whether a box overlaps any brick."""
        bricks = self._levels[level]
        return bool(bricks) and not bricks.keys().isdisjoint(keys_between(start, _last(start, shape), BRICK))

    def heights(self, x: int, z: int, size: int) -> set[int]:
        """The y keys of the bricks of level 0 above and below a square of the lattice."""
        if not self._columns:
            return set()
        keys = keys_between((x, 0, z), (x + size - 1, 0, z + size - 1), BRICK)
        return {j for i, _, k in keys for j in self._columns.get((i, k), ())}

    def read(self, level: int, start: Sequence[int], shape: Sequence[int]) -> Samples:
        """A copy of a box of samples."""
        bricks, words = self._levels[level], np.full(shape, _BLANK)
        for key in keys_between(start, _last(start, shape), BRICK):
            if (brick := bricks.get(key)) is not None:
                in_box, in_brick = overlap(start, shape, [k * BRICK for k in key], BRICK_SHAPE)
                words[in_box] = brick[in_brick]
        return words.view(SAMPLE)

    def at(self, lattice: Ints) -> Samples:
        """The samples at (n, 3) points of level 0."""
        bricks, words = self._levels[0], np.full(len(lattice), _BLANK)
        if bricks and len(lattice):
            keys, which = unique_rows(lattice // BRICK)
            found = [bricks.get(tuple(key)) for key in keys.tolist()]
            rows = np.flatnonzero(np.array([brick is not None for brick in found])[which])
            rows = rows[np.argsort(which[rows], kind="stable")]
            for group in np.split(rows, np.flatnonzero(np.diff(which[rows])) + 1):
                if len(group) and (brick := found[which[group[0]]]) is not None:
                    words[group] = brick[tuple((lattice[group] % BRICK).T)]
        return words.view(SAMPLE)

    def write(self, start: Sequence[int], samples: Samples) -> None:
        """Replace a box of samples of level 0, and those of them that coarser levels share."""
        words = samples.view(np.uint64)
        for level in range(LEVELS):
            for key in keys_between(start, _last(start, words.shape), BRICK):
                in_box, in_brick = overlap(start, words.shape, [k * BRICK for k in key], BRICK_SHAPE)
                self._write_brick(level, key, in_brick, words[in_box])
            words = words[start[0] % 2 :: 2, start[1] % 2 :: 2, start[2] % 2 :: 2]
            start = [(s + 1) // 2 for s in start]
            if not words.size:
                break

    def _write_brick(self, level: int, key: Key, part: tuple[slice, ...], words: NDArray[np.uint64]) -> None:
        bricks, blank = self._levels[level], not (words != _BLANK).any()
        if key not in bricks:
            if blank:
                return
            bricks[key] = np.full(BRICK_SHAPE, _BLANK)
        bricks[key][part] = words
        if blank and not (bricks[key] != _BLANK).any():
            del bricks[key]
        if level == 0:
            self._index(key)

    def _index(self, key: Key) -> None:
        i, j, k = key
        self.dirty.add(key)
        if key in self._levels[0]:
            self._columns.setdefault((i, k), set()).add(j)
            self.top = max(self.top, (j + 1) * BRICK - 1)
        else:
            self._columns[i, k].discard(j)
            if not self._columns[i, k]:
                del self._columns[i, k]


def _last(start: Sequence[int], shape: Sequence[int]) -> Key:
    return start[0] + shape[0] - 1, start[1] + shape[1] - 1, start[2] + shape[2] - 1
