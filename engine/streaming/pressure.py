"""What to give up when the heap is full, and when to take it back."""

import math
import warnings
from dataclasses import dataclass

from tussock.engine.gpu.heap import MEGABYTE, Heap
from tussock.engine.gpu.records import PAGE_BYTES
from tussock.engine.streaming.layout import HORIZON_DETAIL, Point, Reach


@dataclass(frozen=True)
class Allowance:
    geo_share: float
    """How much of its distance each geoshader keeps."""
    detail: float
    finest: int
    """The finest level of chunks."""
    horizon: float
    """The horizon's detail, or 0 for none."""


class Pressure:
    """A ladder of allowances: generated geometry goes first, from afar; then detail and the horizon."""

    def __init__(self, heap: Heap, reach: Reach, *, grows: bool) -> None:
        shares = (1.0, 0.5, 0.25, 0.125, 0.0) if grows else (1.0,)
        finests, horizon = range(reach.root_level + 1), float(reach.horizon > 0)
        ladder = [
            Allowance(share, reach.detail, 0, horizon * HORIZON_DETAIL * reach.detail) for share in shares
        ]
        ladder += [Allowance(shares[-1], 1.0, finest, horizon) for finest in finests[:2]]
        ladder += [Allowance(shares[-1], 1.0, finest, 0.0) for finest in finests[ladder[-1].finest :]]
        self._ladder = list(dict.fromkeys(ladder))
        self._heap = heap
        self._stride = reach.view / 4
        self._rung = 0
        self._warned = False
        self._failed_at: list[Point] | None = None
        self._used_then: int | None = None

    @property
    def allowance(self) -> Allowance:
        return self._ladder[self._rung]

    @property
    def megabytes(self) -> float:
        return self._heap.capacity * PAGE_BYTES / MEGABYTE

    def shed(self, points: list[Point]) -> bool:
        """Steps down, unless there is nothing left to give up."""
        self._failed_at, self._used_then = points, None
        if self._rung + 1 == len(self._ladder):
            return False
        self._rung += 1
        if not self._warned:
            self._warned = True
            warnings.warn(
                f"The heap of {self.megabytes:g} MB is full, so distant generated geometry and then detail "
                "are left out. Raise heap_megabytes, or lower view_distance.",
                stacklevel=2,
            )
        return True

    def recover(self, points: list[Point]) -> bool:
        """Call when streaming rests. Steps up, if something has changed since the heap was last full."""
        if self._rung == 0:
            return False
        if self._failed_at is not None:
            used = self._heap.used
            self._used_then = used if self._used_then is None else self._used_then
            left = any(all(math.dist(then, now) > self._stride for now in points) for then in self._failed_at)
            if not (left or used < 0.8 * self._used_then):
                return False
        self._failed_at = None
        self._rung -= 1
        return True
