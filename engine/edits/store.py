"""Every edit to a world, and the history to undo them.

Any sequence of digs and fills collapses to one clamp(density, low, high) a sample, so a stroke costs the same
however many came before it.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tussock.engine.ecs.events import Edited, Events
from tussock.engine.edits.bricks import NO_MATERIAL, SAMPLE, UNTOUCHED, Bricks, Samples, copy_of, differs
from tussock.engine.edits.lattice import Ints, Key, box_points
from tussock.engine.edits.removals import MAX_REMOVALS, REMOVAL, Rows
from tussock.engine.edits.smoothing import nearest_paint, smoothed
from tussock.engine.errors import Error
from tussock.engine.limits import check_number, check_position
from tussock.engine.shapes import Box, Floats, Shape, bounds, checked_shape, distance

__all__ = [
    "HISTORY_BYTES",
    "MAX_REACH",
    "NO_MATERIAL",
    "SAMPLE",
    "UNTOUCHED",
    "Change",
    "EditStore",
    "announce",
]

MAX_REACH = 64
"""How many voxels a shape may reach from its centre along any axis."""
HISTORY_BYTES = 128 << 20
"""The oldest edits can no longer be undone once the history outgrows this."""

_BAND = 3  # Voxels written beyond a shape, so that gradients at its surface see only its own distance.
_MAX_DENSITY = 60000.0
_SKIN = 1e-3  # In voxels: the density that makes a sample on a fill's very surface solid.
_STEP_OVERHEAD = 512  # Bytes of Python objects in one step of history.


@dataclass(frozen=True)
class Change:
    """What an edit did: the samples that may differ lie from `low` to `high` inclusive, on the lattice."""

    kind: str
    low: Key
    high: Key
    ground: bool
    """False when only what grows has changed."""


@dataclass(frozen=True)
class _Step:
    """What to put back, to undo or redo a change: a box of samples, a removal, or none for the last to go."""

    change: Change
    rows: Samples | Rows

    @property
    def size(self) -> int:
        return self.rows.nbytes + _STEP_OVERHEAD


@dataclass(frozen=True)
class _Stroke:
    """The box around a shape while it is edited. `distance` is in voxels, and negative inside."""

    kind: str
    start: list[int]
    distance: Floats
    before: Samples
    samples: Samples


class EditStore:
    """The edits of one world, as sparse samples on its lattice."""

    def __init__(self, voxel_size: float) -> None:
        self.voxel_size = voxel_size
        self.bricks = Bricks()
        self.removals: Rows = np.zeros(0, REMOVAL)
        """A change puts another array here."""
        self._undo: deque[_Step] = deque()
        self._redo: deque[_Step] = deque()
        self._history_bytes = 0

    def dig(self, shape: Shape) -> Change:
        """Turn a shape into air."""
        stroke = self._begin("dig", shape, _BAND)
        limit = np.where(stroke.distance <= _BAND, self._metres(stroke.distance), UNTOUCHED["high"])
        _set_limits(stroke, np.minimum, limit, shape)
        return self._finish(stroke)

    def fill(self, shape: Shape, material: int | None = None) -> Change:
        """Turn a shape into ground of one material, or with None of whatever the world's rules put there."""
        stroke = self._begin("fill", shape, _BAND)
        # Without the skin, a wall between two neighbouring lattice planes would hold no solid sample.
        depth = np.where(np.abs(stroke.distance) < _SKIN, _SKIN, -stroke.distance)
        limit = np.where(stroke.distance <= _BAND, self._metres(depth), UNTOUCHED["low"])
        _set_limits(stroke, np.maximum, limit, shape)
        # A shape too small to hold a sample can still raise the ground, which then needs its material.
        inside = depth > 0 if (depth > 0).any() or material is None else stroke.distance <= 1
        stroke.samples["material"][inside] = (
            NO_MATERIAL if material is None else _check_material("fill", material)
        )
        return self._finish(stroke)

    def paint(self, shape: Shape, material: int) -> Change:
        """Give the ground in a shape a material."""
        stroke = self._begin("paint", shape, 1)
        stroke.samples["material"][stroke.distance <= 1] = _check_material("paint", material)
        return self._finish(stroke)

    def smooth(
        self, shape: Shape, strength: float, density_at: Callable[[Ints], NDArray[np.float32]]
    ) -> Change:
        """Round off the ground in a shape, by a `strength` from 0 to 1 that fades out toward its surface.

        `density_at` gives the edited density at (n, 3) lattice points.
        """
        strength = check_number("smooth: strength", strength, 0, 1)
        stroke = self._begin("smooth", shape, _BAND)
        size = stroke.distance.shape
        current = np.asarray(density_at(box_points(stroke.start, size)), np.float32).reshape(size)
        target, near = smoothed(current)
        weight = strength * np.clip(-stroke.distance / 1.5, 0, 1)
        moved = near & (weight > 0)
        blend = np.clip((current + weight * (target - current))[moved], -_MAX_DENSITY, _MAX_DENSITY)
        stroke.samples["low"][moved] = stroke.samples["high"][moved] = blend
        stroke.samples["boxed"][moved] = 0
        paint, grown = stroke.samples["material"], moved & (stroke.samples["low"] > 0) & (current <= 0)
        paint[grown] = nearest_paint(paint)[grown]
        return self._finish(stroke)

    def cut(self, shape: Shape, height: float) -> Change:
        """Leave the grass in a shape at a fraction of its full height: 0 mows it flat and 1 regrows it."""
        return self._set_grass("cut", shape, "cut", 1 - check_number("cut: height", height, 0, 1))

    def plant(self, shape: Shape, density: float) -> Change:
        """Let a fraction of the grass in a shape grow: 0 for none and 1 for all."""
        return self._set_grass("plant", shape, "growth", check_number("plant: density", density, 0, 1))

    def remove(self, removal: Rows) -> Change:
        """Take away one scattered copy."""
        if len(self.removals) >= MAX_REMOVALS:
            raise Error(
                f"props.remove: {MAX_REMOVALS:,} is the most. Clear areas with terrain.plant instead."
            )
        change = Change(
            "remove", tuple(removal["low"][0].tolist()), tuple(removal["high"][0].tolist()), False
        )
        self._remember(self._restore(_Step(change, removal)))
        return change

    def undo(self) -> Change | None:
        """Take back the latest edit, or return None when there is none."""
        return self._travel("undo", self._undo, self._redo)

    def redo(self) -> Change | None:
        """Repeat the latest undone edit, or return None when there is none."""
        return self._travel("redo", self._redo, self._undo)

    def touches(self, level: int, start: Sequence[int], size: int) -> bool:
        """Whether a cube of a level's lattice may hold edits. It errs toward True by at most a brick."""
        return self.bricks.touches(level, start, (size, size, size))

    def region(self, level: int, start: Sequence[int], size: int) -> Samples | None:
        """A cube of a level's lattice as a SAMPLE array indexed [x, y, z], or None when it is untouched."""
        if not self.touches(level, start, size):
            return None
        samples = self.bricks.read(level, [int(s) for s in start], (size, size, size))
        return samples if differs(samples, UNTOUCHED).any() else None

    def at(self, lattice: Ints) -> Samples:
        """The samples at (n, 3) lattice points."""
        return self.bricks.at(np.asarray(lattice, np.int64))

    def _metres(self, voxels: Floats) -> NDArray[np.float16]:
        return np.clip(voxels * self.voxel_size, -_MAX_DENSITY, _MAX_DENSITY).astype(np.float16)

    def _set_grass(self, kind: str, shape: Shape, field: str, fraction: float) -> Change:
        stroke = self._begin(kind, shape, 1)
        cover = np.clip(0.5 - stroke.distance, 0, 1)
        # A clamp that closes on the value, unlike a blend, keeps its soft border when a stroke is repeated.
        low, high = np.rint(255 * fraction * cover), np.rint(255 - 255 * (1 - fraction) * cover)
        stroke.samples[field] = np.clip(stroke.samples[field], low, high)
        return self._finish(stroke, ground=False)

    def _begin(self, kind: str, shape: Shape, margin: int) -> _Stroke:
        checked_shape(kind, shape)
        what, voxel = f"{kind}: the {type(shape).__name__}", self.voxel_size
        middle, half = bounds(shape)
        if half.max() > MAX_REACH * voxel * (1 + 1e-9):
            raise Error(
                f"{what} reaches {half.max():g} m from its centre, and the limit is {MAX_REACH * voxel:g} m "
                f"({MAX_REACH} voxels). Split it into smaller edits."
            )
        check_position(what, middle, voxel)
        start = np.floor((middle - half) / voxel - margin).astype(np.int64).tolist()
        last = np.ceil((middle + half) / voxel + margin).astype(np.int64).tolist()
        x, y, z = np.ix_(*(np.arange(a, b + 1) * voxel for a, b in zip(start, last, strict=True)))
        voxels = distance(shape, x, y, z) / voxel
        before = self.bricks.read(0, start, voxels.shape)
        return _Stroke(kind, start, voxels, before, copy_of(before))

    def _finish(self, stroke: _Stroke, *, ground: bool = True) -> Change:
        changed = differs(stroke.samples, stroke.before)
        if changed.any():
            spans = [np.flatnonzero(changed.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
            part = tuple(slice(int(span[0]), int(span[-1]) + 1) for span in spans)
        else:
            # A stroke that alters nothing is still one step of history, so that undos match edits.
            part = tuple(slice(size // 2, size // 2 + 1) for size in changed.shape)
        (x, y, z), (i, j, k) = stroke.start, part
        low, high = (x + i.start, y + j.start, z + k.start), (x + i.stop - 1, y + j.stop - 1, z + k.stop - 1)
        change = Change(stroke.kind, low, high, ground)
        self.bricks.write(low, stroke.samples[part])
        self._remember(_Step(change, _kept(stroke.before[part])))
        return change

    def _remember(self, step: _Step) -> None:
        self._history_bytes += step.size - sum(undone.size for undone in self._redo)
        self._redo.clear()
        self._undo.append(step)
        while self._history_bytes > HISTORY_BYTES:
            self._history_bytes -= self._undo.popleft().size

    def _travel(self, kind: str, source: deque[_Step], target: deque[_Step]) -> Change | None:
        if not source:
            return None
        change = source[-1].change
        target.append(self._restore(source[-1]))
        source.pop()
        return Change(kind, change.low, change.high, change.ground)

    def _restore(self, step: _Step) -> _Step:
        """Applies a step, and gives the one that takes it back."""
        if step.rows.dtype == REMOVAL:
            kept, taken = np.split(self.removals, [len(self.removals) - (not len(step.rows))])
            self.removals = np.append(kept, step.rows)
            return _Step(step.change, taken.copy())
        before = _kept(self.bricks.read(0, step.change.low, step.rows.shape))
        self.bricks.write(step.change.low, step.rows)
        return _Step(step.change, before)


def announce(change: Change, voxel_size: float, events: Events) -> None:
    """Tells the engine of an edit, and then the game."""
    events.send(change)
    low, high = (tuple(value * voxel_size for value in corner) for corner in (change.low, change.high))
    events.send(Edited(change.kind, low, high))


def _set_limits(stroke: _Stroke, pick: np.ufunc, limit: NDArray[np.float16], shape: Shape) -> None:
    boxed = stroke.samples["boxed"]
    for bit, bound in ((1, "low"), (2, "high")):
        stroke.samples[bound] = pick(stroke.samples[bound], limit)
        moved = stroke.samples[bound].view(np.uint16) != stroke.before[bound].view(np.uint16)
        boxed[moved] = boxed[moved] | bit if isinstance(shape, Box) else boxed[moved] & (3 - bit)


def _kept(samples: Samples) -> Samples:
    """A copy for the history. Most edits are of untouched ground, which then takes no memory."""
    return (
        copy_of(samples) if differs(samples, UNTOUCHED).any() else np.broadcast_to(UNTOUCHED, samples.shape)
    )


def _check_material(kind: str, material: int) -> int:
    if not 0 <= material < NO_MATERIAL:
        raise Error(f"{kind}: material {material} cannot be painted. Use one of the first {NO_MATERIAL}.")
    return material
