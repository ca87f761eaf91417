"""Lowers the detail when the heap is full, and raises it again when there is room."""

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
"""The shares of the heap that splits and new roots must leave free, so that merges have room."""
_EDIT_DETAIL = 4
"""Multiplies `detail` around edits. On the low preset, their cells stay under about 4 pixels at 540p."""


@dataclass(frozen=True)
class DetailLimits:
    """The most detail that streaming may build at one step of a `HeapBudget`."""

    geo_share: float
    """The factor on every geoshader's distance, from 0 to 1."""
    detail: float
    """A node is split when a viewer is within this many times the node's side."""
    finest: int
    """The finest level that chunks may have."""
    horizon_detail: float
    """The same as `detail` for the horizon's tiles, or 0 for no horizon."""
    pixel_error: float = 0.0
    """A node is also split if its error on screen exceeds this many pixels. 0 turns that off."""
    edit_detail: float = field(default=0.0, compare=False)
    """The same as `detail` for nodes that hold edits or stamps. 0 gives those nodes no extra detail."""


class HeapBudget:
    """Chooses one of a series of `DetailLimits`, called steps. Step 0 has full detail.

    Each step down needs less memory. First the geoshaders' distances shrink, then the finest level of chunks
    goes, then the horizon, and then further levels.

    `World.settle` must end on the most detailed step whose geometry leaves the reserve free. One refused
    build does not prove that a step is too detailed, because old and new chunks are both in the heap during a
    change. So `settle` gives the step a *trial*, in which builds may use most of the reserve, and a refusal
    only makes the batches smaller. The trial fails when even the smallest batch is refused.
    """

    def __init__(self, heap: Heap, ranges: LodRanges, anchors: Anchors, config: Config) -> None:
        self.step = 0
        """The index of the present limits. A higher number means less detail."""
        self.shedding = False
        """While this is true, streaming starts only work that frees memory."""
        self.freed = False
        """Whether work that frees memory has been shown since the heap was last found full."""
        self.trial_batch = 0
        """During a trial, the most builds in a batch. Otherwise 0."""
        self._heap = heap
        self._ranges = ranges
        self._anchors = anchors
        self._has_geoshaders = any(material.geoshaders for material in config.materials)
        self._warned = False
        self._failed_at: list[Point] | None = None
        """Where the anchors were at the last step down, or None once it is worth stepping up again."""
        self._used_after_shedding: int | None = None
        """The pages that were in use when streaming first came to rest on this step."""
        self._scene: object = None
        """The anchors and the count of edits for which `_best_step` holds."""
        self._best_step = 0
        """Every step with more detail than this one has failed its trial in `_scene`."""

    @property
    def megabytes(self) -> float:
        return self._heap.capacity * PAGE_BYTES / MEGABYTE

    def use_materials(self, materials: Sequence[Material]) -> None:
        """Starts again from full detail if the world has gained its first geoshader or lost its last."""
        has_geoshaders = any(material.geoshaders for material in materials)
        if has_geoshaders != self._has_geoshaders:
            self._has_geoshaders = has_geoshaders
            self.reset()

    def reset(self) -> None:
        """Returns to full detail, and has the steps worked out again from the ranges and the materials."""
        vars(self).pop("_steps", None)
        self._anchors.needs_replan = True
        self.step, self.shedding, self._failed_at, self._scene = 0, False, None, None
        self.trial_batch = 0

    @cached_property
    def _steps(self) -> list[DetailLimits]:
        """Worked out on first use, because the horizon adds its range after the budget is made."""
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
        """Whether geometry has taken some of the reserve, and there is a further step down."""
        uses_reserve = self._heap.used > (1 - self._reserve) * self._heap.capacity
        return uses_reserve and self.step + 1 < len(self._steps)

    @property
    def _reserve(self) -> float:
        return SPLIT_RESERVE if self.limits.finest < self._ranges.root_level else ROOT_RESERVE

    def pages_to_leave(self, reserve: float) -> int:
        """The pages that a build must leave free, given its `reserve` as a share of the heap."""
        return int((self._reserve / 4 if self.trial_batch else reserve) * self._heap.capacity)

    def shrink_trial_batch(self) -> bool:
        """Makes a trial's batches smaller. Returns False if no trial is running or they cannot shrink."""
        if smaller := self.trial_batch // 8:
            self.trial_batch = smaller
        return bool(smaller)

    def shed(self) -> bool:
        """Steps down to less detail, and warns the first time. Returns False if this is the last step."""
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
        """Steps up to more detail if there may be room, and returns whether it did.

        Call this when streaming is idle. During play, there may be room once the viewers have moved away or a
        fifth of the memory has been freed. When `settling`, the step up is always given a trial, unless that
        trial has already failed with the same anchors and the same count of `edits`. A failed trial would
        flicker during play, but it makes a settled world independent of how the viewers got there.
        """
        self.trial_batch, points = 0, list(self._anchors.points.values())
        if self._scene != (points, edits):
            self._scene, self._best_step = (points, edits), 0
        if self._may_have_room(points, settling=settling):
            self._failed_at, self._best_step = None, 0
        if self.step <= self._best_step or not (settling or self._failed_at is None):
            return False
        self.step, self._used_after_shedding = self.step - 1, None
        self.trial_batch = BATCH if settling else 0
        return True

    def _may_have_room(self, points: list[Point], *, settling: bool) -> bool:
        """Whether a viewer has left, or memory has been freed, since a step down that still stands."""
        if self._failed_at is None:
            return False
        if self._used_after_shedding is None:
            self._used_after_shedding = self._heap.used
        far = self._ranges.view / 4
        has_left = any(all(math.dist(then, now) > far for now in points) for then in self._failed_at)
        return has_left or self._heap.used < (1 if settling else 0.8) * self._used_after_shedding
