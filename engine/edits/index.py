"""Which bricks exist, in a few bytes each."""

from collections.abc import Sequence

import numpy as np

from tussock.engine.edits.lattice import Ints, Key


class BrickIndex:
    """Keys in the order of their x, so that a search reads one strip of the world."""

    def __init__(self, keys: Ints | None = None) -> None:
        keys = np.zeros((0, 3), np.int64) if keys is None else keys
        self._axes = np.ascontiguousarray(keys[np.argsort(keys[:, 0], kind="stable")].T)

    def __len__(self) -> int:
        return int(self._axes.shape[1])

    def within(self, low: Sequence[int], high: Sequence[int]) -> Ints:
        """The (n, 3) keys from `low` to `high` inclusive."""
        start, end = self._axes[0].searchsorted((low[0], high[0] + 1)).tolist()
        strip = self._axes[:, start:end]
        if start < end:
            _, y, z = strip
            strip = strip[:, (z >= low[2]) & (z <= high[2]) & (y >= low[1]) & (y <= high[1])]
        return strip.T

    def add(self, keys: list[Key]) -> None:
        """Adds keys that are not in the index yet."""
        if keys:
            new = np.array(sorted(keys), np.int64).T
            self._axes = np.insert(self._axes, self._axes[0].searchsorted(new[0]), new, axis=1)

    def remove(self, keys: list[Key]) -> None:
        places = []
        for x, y, z in keys:
            start, end = self._axes[0].searchsorted((x, x + 1))
            places += (start + np.flatnonzero((self._axes[1:, start:end].T == (y, z)).all(axis=1))).tolist()
        if places:
            self._axes = np.delete(self._axes, places, axis=1)
