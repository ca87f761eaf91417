"""The stamps, which lie between the terrain and the edits.

A stamp can move or go, so it is never stored as samples. Its distance function is evaluated on each read.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tussock.engine.edits.bricks import BRICK, NO_MATERIAL, UNTOUCHED, Samples, copy_of
from tussock.engine.edits.clamps import SKIN, add_solid, cut_away
from tussock.engine.edits.lattice import Ints, Key
from tussock.engine.shapes import Floats

_ENDLESS = 2**40


@dataclass(frozen=True)
class PlacedStamp:
    """A Stamp at its entity's pose, in lattice units.

    Attributes:
        low: The lowest corner of the box that it affects.
        high: The highest corner.
        away: Gives the signed distance in voxels from points (x, y, z) to its surface.
    """

    low: Key
    high: Key
    away: Callable[[Floats, Floats, Floats], Floats]
    voxel: float
    digs: bool
    material: int
    is_box: bool

    def apply(self, samples: Samples, x: Ints, y: Ints, z: Ints) -> None:
        """Digs or fills samples in place. They lie at the lattice points (x, y, z)."""
        away = self.away(*(each.astype(float) for each in (x, y, z)))
        (cut_away if self.digs else add_solid)(samples, away, self.voxel, self.is_box)
        if not self.digs:
            samples["material"][away < SKIN] = self.material
        elif self.material != NO_MATERIAL:
            samples["material"][away <= 1.5] = self.material


class StampLayer:
    """The placed stamps by their entity's number. Where they overlap, the higher number applies last."""

    def __init__(self) -> None:
        self.top = -math.inf
        self._slots: dict[int, int] = {}
        self._held: list[tuple[int, PlacedStamp]] = []
        self._boxes = np.zeros((2, 3, 64), np.int64)

    def __len__(self) -> int:
        return len(self._held)

    def put(self, number: int, stamp: PlacedStamp) -> None:
        """Adds a stamp under a number that is not in use."""
        if (slot := len(self._held)) == self._boxes.shape[2]:
            self._boxes = np.concatenate([self._boxes, self._boxes], axis=2)
        self._slots[number], self._boxes[..., slot] = slot, (stamp.low, stamp.high)
        self._held.append((number, stamp))
        self.top = max(self.top, stamp.high[1])

    def take(self, number: int) -> PlacedStamp | None:
        """Removes and returns the stamp with this number, if there is one."""
        if (slot := self._slots.pop(number, None)) is None:
            return None
        taken, last = self._held[slot], self._held.pop()
        if last is not taken:
            self._held[slot], self._slots[last[0]] = last, slot
            self._boxes[..., slot] = self._boxes[..., len(self._held)]
        return taken[1]

    def meeting(self, level: int, start: Sequence[int], shape: Sequence[int]) -> list[PlacedStamp]:
        """The stamps that overlap a box of a level's lattice, in the order in which they apply."""
        slots = self._slots_meeting(level, start, shape).tolist() if self._held else []
        return [stamp for _, stamp in sorted(self._held[slot] for slot in slots)]

    def boxes(self, start: Sequence[int], shape: Sequence[int]) -> Ints:
        """The (n, 2, 3) corners of the stamps that overlap a box of the finest lattice."""
        return np.moveaxis(self._boxes[..., self._slots_meeting(0, start, shape)], 2, 0)

    def _slots_meeting(self, level: int, start: Sequence[int], shape: Sequence[int]) -> Ints:
        lows, highs = self._boxes[..., : len(self._held)]
        (slots,) = ((lows[0] <= start[0] + shape[0] - 1 << level) & (highs[0] >= start[0] << level)).nonzero()
        if not len(slots):
            return np.asarray(slots)
        first = np.array(start, np.int64)[:, None]
        low, high = first << level, first + np.array(shape)[:, None] - 1 << level
        return np.asarray(slots[((lows[:, slots] <= high) & (highs[:, slots] >= low)).all(axis=0)])

    def heights(self, x: int, z: int, size: int) -> set[int]:
        """The y keys of the bricks that stamps reach, above and below a square of the lattice."""
        found = self.meeting(0, (x, -_ENDLESS, z), (size, 2 * _ENDLESS, size))
        return {y for each in found for y in range(each.low[1] // BRICK, each.high[1] // BRICK + 1)}

    def at(self, lattice: Ints) -> Samples:
        """What the stamps alone do at (n, 3) lattice points."""
        samples, low, high = np.full(len(lattice), UNTOUCHED), lattice.min(axis=0), lattice.max(axis=0)
        if found := self.meeting(0, low.tolist(), (high - low + 1).tolist()):
            order = np.argsort(lattice[:, 0], kind="stable")
            xs = lattice[order, 0]
            for each in found:
                rows = order[slice(*xs.searchsorted((each.low[0], each.high[0] + 1)))]
                rows = rows[((lattice[rows] >= each.low) & (lattice[rows] <= each.high)).all(axis=1)]
                if len(rows):
                    each.apply(part := samples[rows], *lattice[rows].T)
                    samples[rows] = part
        return samples


def over_stamps(edits: Samples, stamps: Sequence[PlacedStamp], level: int, start: Sequence[int]) -> Samples:
    """Combines a box of edited samples with the stamps that lie under those edits."""
    boxes = [(each, spans) for each in stamps if (spans := _spans(each, level, start, edits.shape))]
    if not boxes:
        return edits
    first = [min(spans[axis].start for _, spans in boxes) for axis in range(3)]
    hull = [range(first[axis], max(spans[axis].stop for _, spans in boxes)) for axis in range(3)]
    under = np.full([*map(len, hull)], UNTOUCHED.view(np.uint64)).view(UNTOUCHED.dtype)
    for each, spans in boxes:
        each.apply(under[_slices(spans, first)], *np.ix_(*(np.array(span) << level for span in spans)))
    both, part = copy_of(edits), _slices(hull, start)
    both.view(np.uint64)[part] = laid_over(edits[part], under).view(np.uint64)
    return both


def _spans(stamp: PlacedStamp, level: int, start: Sequence[int], shape: Sequence[int]) -> list[range]:
    """The points of a box that a stamp reaches, along each axis. Empty if there are none."""
    spans = [
        range(max(-(-low >> level), first), min((high >> level) + 1, first + size))
        for low, high, first, size in zip(stamp.low, stamp.high, start, shape, strict=True)
    ]
    return spans if all(spans) else []


def _slices(spans: Sequence[range], start: Sequence[int]) -> tuple[slice, ...]:
    return tuple(
        slice(span.start - first, span.stop - first) for span, first in zip(spans, start, strict=True)
    )


def laid_over(edits: Samples, under: Samples) -> Samples:
    """Combines two layers into samples that have the effect of `under` followed by `edits`."""
    both = copy_of(edits)
    low, high = (edits[bound].astype(np.float32) for bound in ("low", "high"))
    both["boxed"] = 0
    for bit, bound in ((1, "low"), (2, "high")):
        given = under[bound].astype(np.float32)
        both[bound] = np.clip(given, low, high)
        boxed = np.where(
            given < low, edits["boxed"] & 1, np.where(given > high, edits["boxed"] & 2, under["boxed"] & bit)
        )
        both["boxed"] |= np.uint8(bit) * (boxed > 0)
    both["material"] = np.where(edits["material"] == NO_MATERIAL, under["material"], edits["material"])
    return both
