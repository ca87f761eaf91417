"""The records of the props that a game has removed."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Rows = NDArray[np.void]

REMOVAL = np.dtype([("salt", "<u4"), ("seed", "<u4"), ("low", "<i4", 3), ("high", "<i4", 3)])
"""A row removes the prop with this seed, of the geoshader with this salt, whose root is in this lattice box.

The box is long, since coarser ground and later edits move a root up and down.
"""
MAX_REMOVALS = 1_000_000


def meeting(rows: Rows, low: ArrayLike, high: ArrayLike) -> NDArray[np.bool_]:
    """Which rows' boxes meet one box."""
    return np.asarray(((rows["low"] <= high) & (rows["high"] >= low)).all(axis=1))
