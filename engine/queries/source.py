"""What queries need from the unedited terrain."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

BLOCK = 32
"""Cells along the edge of a block. It holds one more sample than that, so every cell lies in one block."""


class DensitySource(Protocol):
    """Samples unedited terrain, on the lattice of the finest level.

    A span (low, high) belongs to the 33 x 33 column of the lattice that starts at 32 * (bx, bz). Its samples
    are air above `high` and solid below `low`, in metres. Either may be infinite.
    """

    @property
    def top(self) -> float:
        """No natural surface lies above this height. It may be infinite."""

    @property
    def bottom(self) -> float:
        """No natural surface lies below this height. It may be infinite."""

    def request_blocks(
        self,
        keys: list[tuple[int, int, int]],
        done: Callable[[tuple[int, int, int], NDArray[np.float32]], None],
    ) -> None:
        """Never waits. A later frame calls `done` with each key and the 33³ densities from 32 * key."""

    def request_spans(
        self, keys: list[tuple[int, int]], done: Callable[[tuple[int, int], tuple[float, float]], None]
    ) -> None:
        """Never waits. A later frame calls `done` with each key and its span."""

    def sample(self, lattice: NDArray[np.int64]) -> NDArray[np.float32]:
        """Waits for the densities at (n, 3) lattice points."""

    def spans(self, keys: NDArray[np.int64]) -> NDArray[np.floating]:
        """Waits for the (n, 2) spans of (n, 2) columns."""
