"""What to give up when the heap is full, and when to take it back."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from tussock.engine.gpu.heap import MEGABYTE, Heap
from tussock.engine.gpu.records import BATCH, PAGE_BYTES
from tussock.engine.settings import Config, Material
from tussock.engine.streaming.anchors import Anchors, Point
from tussock.engine.streaming.layout import LodRanges

SPLIT_RESERVE, ROOT_RESERVE = 1 / 8, 1 / 32
"""The shares of the heap that finer ground, and ground where there was none, must leave free for merges."""
_EDIT_DETAIL = 4
"""On the low preset, this keeps cells under about four pixels in a picture 540 high."""


@dataclass(frozen=True)
class DetailLimits:
    geo_share: float
    """How much of its distance each geoshader keeps."""
    detail: float
    finest: int
    """The finest level of chunks."""
    horizon_detail: float
    """The horizon's detail, or 0 for none."""
    pixel_error: float = 0.0
    """The error on screen above which nodes are split too, or 0 for none."""
    edit_detail: float = field(default=0.0, compare=False)
    """The detail round what has been built, or 0 for the usual."""


class HeapBudget:
    """A ladder of allowances: generated geometry goes first, from afar; then detail and the horizon.

    A settled world stands on the highest rung that leaves the reserve free once it is built. A refusal does
    not show that a rung is too high, since what is being replaced takes room too. Only a *trial* does, in
    which builds may dip into the reserve, and go on a few at a time when they are refused.
    """

    def __init__(self, heap: Heap, ranges: LodRanges, anchors: Anchors, config: Config) -> None:
        self.step = 0
        self.shedding = False
        """While true, only work that frees memory is started."""
        self.freed = False
        """Whether such work has shown since the heap was last found full."""
        self.trial_batch = 0
        """While this rung is on trial, the most that may be built at a time. Otherwise 0."""
        self._heap = heap
        self._ranges = ranges
        self._anchors = anchors
        self._has_geoshaders = any(material.geoshaders for material in config.materials)
        self._warned = False
        self._failed_at: list[Point] | None = None
        self._used_after_shedding: int | None = None
        self._scene: object = None
        self._best_step = 0
        """The rungs above this one are too high for `_scene`."""

    @property
    def megabytes(self) -> float:
        return self._heap.capacity * PAGE_BYTES / MEGABYTE

    def reset(self, materials: Sequence[Material]) -> None:
        """Starts from the top of a new ladder."""
        vars(self).pop("_steps", None)
        self._has_geoshaders = any(material.geoshaders for material in materials)
        self.step, self.shedding, self._failed_at, self._scene = 0, False, None, None
        self.trial_batch = 0

    @cached_property
    def _steps(self) -> list[DetailLimits]:
        ranges, shares = self._ranges, (1.0, 0.5, 0.25, 0.125, 0.0) if self._has_geoshaders else (1.0,)
        finests, horizon = range(ranges.root_level + 1), float(ranges.horizon > 0)
        steps = [
            DetailLimits(
                share,
                ranges.least_detail,
                0,
                horizon * ranges.horizon_detail,
                ranges.pixel_error,
                _EDIT_DETAIL * ranges.detail * share,
            )
            for share in shares
        ]
        steps += [DetailLimits(shares[-1], 1.0, finest, horizon) for finest in finests[:2]]
        steps += [DetailLimits(shares[-1], 1.0, finest, 0.0) for finest in finests[steps[-1].finest :]]
        return list(dict.fromkeys(steps))

    @property
    def limits(self) -> DetailLimits:
        return self._steps[self.step]

    @property
    def ground_distance(self) -> float:
        """How far the ground extends, in voxels."""
        return self._ranges.horizon if self.limits.horizon_detail else self._ranges.view

    @property
    def is_overfull(self) -> bool:
        """Whether the reserve is in use, and there is something left to give up."""
        uses_reserve = self._heap.used > (1 - self._reserve) * self._heap.capacity
        return uses_reserve and self.step + 1 < len(self._steps)

    @property
    def _reserve(self) -> float:
        return SPLIT_RESERVE if self.limits.finest < self._ranges.root_level else ROOT_RESERVE

    def pages_to_leave(self, reserve: float) -> int:
        """For a build that is to leave so much of the heap free."""
        return int((self._reserve / 4 if self.trial_batch else reserve) * self._heap.capacity)

    def shrink_trial_batch(self) -> bool:
        """Has a trial go on with fewer builds at a time, unless there is none or they are the fewest."""
        if slower := self.trial_batch // 8:
            self.trial_batch = slower
        return bool(slower)

    def shed(self) -> bool:
        """Steps down, unless there is nothing left to give up."""
        if self.trial_batch:
            self.trial_batch, self._best_step = 0, self.step + 1
        self._failed_at, self._used_after_shedding = list(self._anchors.points.values()), None
        if self.step + 1 == len(self._steps):
            return False
        self.step += 1
        if not self._warned:
            self._warned = True
            warnings.warn(
                f"The heap of {self.megabytes:g} MB is full, so distant generated geometry and then detail "
                "are left out. Raise heap_megabytes, or lower view_distance.",
                stacklevel=2,
            )
        return True

    def recover(self, edits: int, *, settling: bool) -> bool:
        """Call when streaming rests. Steps up if the viewers have left, or memory was freed, since it shed.

        `eagerly`, it starts a trial unless that has failed with these very viewers and this count of `edits`.
        A failed trial flickers, but a settled world then does not depend on the way there.
        """
        self.trial_batch, points = 0, list(self._anchors.points.values())
        if self._scene != (points, edits):
            self._scene, self._best_step = (points, edits), 0
        if self._failed_at is not None:
            used, stride = self._heap.used, self._ranges.view / 4
            self._used_after_shedding = (
                used if self._used_after_shedding is None else self._used_after_shedding
            )
            left = any(all(math.dist(then, now) > stride for now in points) for then in self._failed_at)
            if left or used < (1 if settling else 0.8) * self._used_after_shedding:
                self._failed_at, self._best_step = None, 0
        if self.step <= self._best_step or not (settling or self._failed_at is None):
            return False
        self.step, self.trial_batch, self._used_after_shedding = self.step - 1, BATCH * settling, None
        return True
