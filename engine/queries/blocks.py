"""Edited density on the lattice: from cached blocks where there are some, otherwise from the source."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import Samples
from tussock.engine.edits.lattice import Ints, Key, box_points, keys_between, overlap, unique_rows
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.queries.columns import Columns
from tussock.engine.queries.pool import SIDE, BlockPool
from tussock.engine.queries.source import BLOCK, DensitySource
from tussock.engine.shapes import Floats

Densities = NDArray[np.float32]

_SHAPE = (SIDE, SIDE, SIDE)
_STRIDES = np.array([SIDE * SIDE, SIDE, 1])
_SHIFT = BLOCK.bit_length() - 1
_SAMPLES_A_CALL = 1 << 20
_WORTH_A_BLOCK = SIDE**3 // 2  # A read that wants this many samples of one block fetches and keeps it all.
_MAX_REQUESTED = 32
_MAX_MISSED = 256
_BODY_BLOCKS_A_STEP = 8


class SamplePattern:
    """A box of samples to read at each of many places."""

    def __init__(self, *shape: int) -> None:
        self.offsets = box_points((0, 0, 0), shape)
        self.steps = (self.offsets @ _STRIDES)[:, None]


POINT = SamplePattern(1, 1, 1)
CELL = SamplePattern(2, 2, 2)


def interpolate(corners: NDArray[np.floating], x: Floats, y: Floats, z: Floats) -> Floats:
    """Blend the (8, ...) corners of cells at fractions across them."""
    face = corners[:4] + (corners[4:] - corners[:4]) * x
    edge = face[:2] + (face[2:] - face[:2]) * y
    value: Floats = edge[0] + (edge[1] - edge[0]) * z
    return value


def gradient(corners: NDArray[np.floating], x: Floats, y: Floats, z: Floats) -> Floats:
    """The (n, 3) gradient of `interpolate`."""
    along_x = corners[4:] - corners[:4]
    face = corners[:4] + along_x * x
    along_y = face[2:] - face[:2]
    edge = face[:2] + along_y * y
    along_x = along_x[:2] + (along_x[2:] - along_x[:2]) * y
    dx, dy = (pair[0] + (pair[1] - pair[0]) * z for pair in (along_x, along_y))
    return np.stack([dx, dy, edge[1] - edge[0]], axis=-1)


class Blocks:
    """The edited ground, in lattice units."""

    def __init__(self, source: DensitySource, edits: EditStore, voxel_size: float) -> None:
        self._source = source
        self.edits = edits
        self.pool = BlockPool()
        self.columns = Columns(source, edits, voxel_size)
        self.requested: set[Key] = set()
        self.arrivals = 0
        self._missed: dict[Key, int] = {}

    @property
    def top(self) -> float:
        """All is air above this height."""
        return max(self.columns.top, self.edits.top + 1)

    def read(self, starts: Ints, pattern: SamplePattern) -> Densities:
        """The (samples, n) densities of a pattern that starts at each of n points and stays in its block."""
        keys = starts >> _SHIFT
        slots = self.pool.find(keys)
        if (slots >= 0).all():
            return self._gather(slots, starts, pattern)
        if self._fetch_popular(keys[slots < 0], len(pattern.offsets)):
            slots = self.pool.find(keys)
        cached = slots >= 0
        values = np.empty((len(pattern.offsets), len(starts)), np.float32)
        values[:, cached] = self._gather(slots[cached], starts[cached], pattern)
        missing, batch = np.flatnonzero(~cached), _SAMPLES_A_CALL // len(pattern.offsets)
        for first in range(0, len(missing), batch):
            rows = missing[first : first + batch]
            distinct, which = unique_rows(starts[rows])
            lattice = (pattern.offsets[:, None] + distinct).reshape(-1, 3)
            values[:, rows] = self._sample(lattice).reshape(-1, len(distinct))[:, which]
        return values

    def density(self, points: Floats) -> Floats:
        """The trilinear density at (..., 3) points."""
        flat = points.reshape(-1, 3)
        cells = np.floor(flat)
        corners = self.read(cells.astype(np.int64), CELL).astype(np.float64)
        return interpolate(corners, *(flat - cells).T).reshape(points.shape[:-1])

    def gradient(self, points: Floats) -> Floats:
        """The gradient of the trilinear density at (n, 3) points."""
        cells = np.floor(points)
        return gradient(self.read(cells.astype(np.int64), CELL).astype(np.float64), *(points - cells).T)

    def is_edited(self, key: Sequence[int]) -> bool:
        """Whether a block may hold edits."""
        return self.edits.touches(0, [k * BLOCK for k in key], SIDE)

    def request(self, keys: Iterable[Key], most: int, *, urgent: bool = False) -> None:
        """Start fetching the first `most` of these blocks that are absent, without waiting."""
        absent = (key for key in keys if key not in self.pool.slots and key not in self.requested)
        # A viewer's requests are urgent, so that bodies cannot crowd them out.
        room = _MAX_REQUESTED + (most if urgent else 0) - len(self.requested)
        if batch := list(islice(absent, max(0, min(most, room)))):
            for key in batch:  # A damaged save raises now, and not among the deliveries of a later frame.
                self.edits.region(0, [k * BLOCK for k in key], SIDE)
            self.requested.update(batch)
            self._source.request_blocks(batch, self._arrive if urgent else self._arrive_and_hold)

    def fetch(self, keys: list[Key], most: int, *, wait: bool) -> bool:
        """Whether some blocks are all in the pool. It requests `most` of the others, or waits for them."""
        self.pool.hold((slots := self.pool.find(np.array(keys)))[slots >= 0])
        if wait and (slots < 0).any():
            self._fetch_popular(np.array(keys)[slots < 0], _WORTH_A_BLOCK)
        self.request(keys, most)
        return all(key in self.pool.slots for key in keys)

    def ready(self, low: Floats, high: Floats) -> NDArray[np.bool_]:
        """Which of (n, 3) boxes can be read without waiting. Keeps their blocks, and requests the absent."""
        keys, last = (np.floor(corner).astype(np.int64) >> _SHIFT for corner in (low, high))
        box = np.arange(len(keys))
        for axis in range(3):
            counts = last[box, axis] - keys[:, axis] + 1
            if (counts > 1).any():
                box, keys = box.repeat(counts), keys.repeat(counts, axis=0)
                keys[:, axis] += np.arange(len(box)) - (counts.cumsum() - counts).repeat(counts)
        slots = self.pool.find(keys)
        absent = slots < 0
        self.pool.hold(slots[~absent])
        if absent.any():
            # In the boxes' order, so that each box is completed before the next is begun.
            first = keys[absent][: 64 * _MAX_REQUESTED].tolist()
            self.request(dict.fromkeys(map(tuple, first)), _BODY_BLOCKS_A_STEP)
        complete: NDArray[np.bool_] = np.bincount(box[absent], minlength=len(low)) == 0
        return complete

    def invalidate(self, change: Change) -> None:
        """Apply an edit to the cached blocks."""
        shape = [high - low + 1 for low, high in zip(change.low, change.high, strict=True)]
        for key in keys_between([low - 1 for low in change.low], change.high, BLOCK):
            if key in self.pool.slots:
                in_block, in_change = overlap([k * BLOCK for k in key], _SHAPE, change.low, shape)
                corner = [low + part.start for low, part in zip(change.low, in_change, strict=True)]
                size = [part.stop - part.start for part in in_change]
                self._apply_edits(key, in_block, self.edits.read(0, corner, size))
                self.pool.classify(self.pool.slots[key])

    def _gather(self, slots: Ints, starts: Ints, pattern: SamplePattern) -> Densities:
        first = slots * SIDE**3 + (starts & (BLOCK - 1)) @ _STRIDES
        values: Densities = self.pool.density.reshape(-1).take(first + pattern.steps)
        return values

    def _sample(self, lattice: Ints) -> Densities:
        density = self._source.sample(lattice)
        if self.edits.is_empty:
            return density
        samples = self.edits.at(lattice)
        edited: Densities = np.clip(density, samples["low"], samples["high"])
        return edited

    def _fetch_popular(self, missing: Ints, samples_each: int) -> bool:
        """Cache the blocks that a read wants much of, and say whether there were any."""
        keys, which = unique_rows(missing)
        popular = keys[np.bincount(which) * samples_each >= _WORTH_A_BLOCK]
        batch = _SAMPLES_A_CALL // SIDE**3
        for first in range(0, len(popular), batch):
            group = popular[first : first + batch]
            lattice = (group[:, None] * BLOCK + box_points((0, 0, 0), _SHAPE)).reshape(-1, 3)
            blocks = self._source.sample(lattice).reshape(-1, *_SHAPE)
            for key, density in zip(group.tolist(), blocks, strict=True):
                self._store(tuple(key), density)
        if len(keys) <= _MAX_REQUESTED:
            self._request_repeats([tuple(key) for key in keys.tolist()])
        return len(popular) > 0

    def _request_repeats(self, keys: list[Key]) -> None:
        """Fetch blocks also missed in an earlier frame, so that a query made each frame stops waiting."""
        if len(self._missed) > _MAX_MISSED:
            self._missed.clear()
        frame = self.pool.frame
        self.request([key for key in keys if self._missed.setdefault(key, frame) < frame], 2)

    def _arrive(self, key: Key, density: Densities) -> None:
        self.arrivals += 1
        self.requested.discard(key)
        self._store(key, density)

    def _arrive_and_hold(self, key: Key, density: Densities) -> None:
        """In a pool full of blocks in use, the next arrival would evict this one before its body saw it."""
        self._arrive(key, density)
        self.pool.hold(self.pool.slots[key])

    def _store(self, key: Key, density: Densities) -> None:
        if key in self.pool.slots:
            return
        # First, since a damaged save raises here.
        origin = [k * BLOCK for k in key]
        samples = self.edits.region(0, origin, SIDE)
        slot = self.pool.add(key)
        self.pool.density[slot] = density
        if (column := self.columns.known.get((key[0], key[2]))) and density.max() <= 0:
            column.air.add(key[1])
        if samples is not None:
            self._apply_edits(key, (slice(None),) * 3, samples)
        self.pool.classify(slot)

    def _apply_edits(self, key: Key, part: tuple[slice, ...], samples: Samples) -> None:
        density = self.pool.density[self.pool.slots[key]]
        if key not in self.pool.unedited:
            self.pool.unedited[key] = density.copy()
        density[part] = np.clip(self.pool.unedited[key][part], samples["low"], samples["high"])
