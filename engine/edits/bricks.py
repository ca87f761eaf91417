"""Sparse storage of edited samples, with a subsampled copy for each level of detail."""

import math
import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.index import BrickIndex
from tussock.engine.edits.lattice import Ints, Key, hash_rows, keys_between, overlap, unique_rows

SAMPLE = np.dtype(
    [("low", "<f2"), ("high", "<f2"), ("material", "u1"), ("cut", "u1"), ("growth", "u1"), ("boxed", "u1")]
)
"""`boxed` has a bit each for `low` and `high`, set where a Box gave that limit. Its faces are shaded flat."""
NO_MATERIAL = 255
UNTOUCHED = np.array((-65504, 65504, NO_MATERIAL, 0, 255, 0), SAMPLE)
BRICK = 16
BRICK_SHAPE = (BRICK, BRICK, BRICK)
LEVELS = 20
CACHED_BRICKS = 1536
"""48 MiB, which holds the largest edit."""
_ENDLESS = 2**40

Samples = NDArray[np.void]
Words = NDArray[np.uint64]

# numpy copies and compares a sample many times faster as one word than field by field.
_BLANK = UNTOUCHED.view(np.uint64)[()]


def differs(samples: Samples, others: Samples) -> NDArray[np.bool_]:
    """Which samples are not the same in both arrays."""
    different: NDArray[np.bool_] = samples.view(np.uint64) != others.view(np.uint64)
    return different


def copy_of(samples: Samples) -> Samples:
    """A contiguous copy."""
    return samples.view(np.uint64).copy().view(SAMPLE)


def inflate(brick: Samples | bytes) -> Samples:
    """The samples of what `Bricks.snapshot` gave."""
    if isinstance(brick, bytes):
        return np.frombuffer(bytearray(zlib.decompress(brick)), SAMPLE).reshape(BRICK_SHAPE)
    return brick


class Bricks:
    """Cubes of 16³ samples, kept only where something is edited.

    Those used lately are in a cache. The others are in the save or, until they are, compressed in memory.
    Level L holds every 2**L-th sample of level 0. It is only ever cached, and made when it is missed.
    """

    def __init__(self) -> None:
        self.dirty: set[Key] = set()
        """The bricks of level 0 written since a save last emptied this set."""
        self.top = -math.inf
        """No edited sample lies above this lattice height."""
        self._index = BrickIndex()
        self._cache: OrderedDict[tuple[int, Key], Words] = OrderedDict()
        self._unsaved: dict[Key, bytes | None] = {}
        """The bricks that the save lacks, each compressed if it has left the cache since it was written."""

    def __len__(self) -> int:
        return len(self._index)

    @property
    def keys(self) -> Ints:
        return self.keys_in([-_ENDLESS] * 3, [_ENDLESS] * 3)

    def attach(self, keys: Ints, load: Callable[[Key], Samples]) -> None:
        """Takes the (n, 3) keys of a save's bricks, and the function that reads one, before any edit."""
        self._index, self._load = BrickIndex(keys), load
        if len(keys):
            self.top = (int(keys[:, 1].max()) + 1) * BRICK - 1

    def snapshot(self, key: Key) -> Samples | bytes | None:
        """A copy of a dirty brick for another thread to `inflate`, or None if it is untouched again."""
        if key not in self._unsaved:
            return None
        return self._unsaved[key] or self._cache[0, key].copy().view(SAMPLE)

    def note_saved(self, keys: Iterable[Key]) -> None:
        """Records that these bricks' snapshots are on disk, so that they may be dropped from memory."""
        for key in keys:
            if key not in self.dirty:
                self._unsaved.pop(key, None)

    def touches(self, level: int, start: Sequence[int], shape: Sequence[int]) -> bool:
        """Whether a box overlaps any brick."""
        return len(self._index) > 0 and len(self._under(level, start, shape)) > 0

    def keys_in(self, low: Sequence[int], high: Sequence[int]) -> Ints:
        """The keys of the bricks of level 0 that hold any lattice point from `low` to `high`."""
        return self._index.within([each // BRICK for each in low], [each // BRICK for each in high])

    def stacked(self, keys: Sequence[Key]) -> Samples:
        """A copy of some bricks of level 0, as one array."""
        return np.stack([self._brick(0, key) for key in keys]).view(SAMPLE)

    def heights(self, x: int, z: int, size: int) -> set[int]:
        """The y keys of the bricks of level 0 above and below a square of the lattice."""
        if not self._index:
            return set()
        return set(self._under(0, (x, -_ENDLESS, z), (size, 2 * _ENDLESS, size))[:, 1].tolist())

    def read(self, level: int, start: Sequence[int], shape: Sequence[int]) -> Samples:
        """A copy of a box of samples."""
        words = np.full(shape, _BLANK)
        for key in _as_keys(self._under(level, start, shape) >> level):
            in_box, in_brick = overlap(start, shape, [k * BRICK for k in key], BRICK_SHAPE)
            words[in_box] = self._brick(level, key)[in_brick]
        return words.view(SAMPLE)

    def at(self, lattice: Ints) -> Samples:
        """The samples at (n, 3) points of level 0."""
        words = np.full(len(lattice), _BLANK)
        if len(self._index) and len(lattice):
            keys, which = unique_rows(lattice // BRICK)
            near = self._index.within(keys.min(axis=0).tolist(), keys.max(axis=0).tolist())
            rows = np.flatnonzero(np.isin(hash_rows(keys), hash_rows(near))[which])
            rows = rows[np.argsort(which[rows], kind="stable")]
            for group in np.split(rows, np.flatnonzero(np.diff(which[rows])) + 1) if len(rows) else ():
                brick = self._brick(0, tuple(keys[which[group[0]]].tolist()))
                words[group] = brick[tuple((lattice[group] % BRICK).T)]
        return words.view(SAMPLE)

    def write(self, start: Sequence[int], samples: Samples) -> None:
        """Replace a box of samples of level 0, and those of them that coarser levels share."""
        words = samples.view(np.uint64)
        self._write_finest(start, words)
        for level in range(1, LEVELS):
            words = words[start[0] % 2 :: 2, start[1] % 2 :: 2, start[2] % 2 :: 2]
            start = [(s + 1) // 2 for s in start]
            if not words.size:
                break
            for key in keys_between(start, _last(start, words.shape), BRICK):
                if (brick := self._cache.get((level, key))) is not None:
                    in_box, in_brick = overlap(start, words.shape, [k * BRICK for k in key], BRICK_SHAPE)
                    brick[in_brick] = words[in_box]

    def _write_finest(self, start: Sequence[int], words: Words) -> None:
        known, added, removed = _as_keys(self._under(0, start, words.shape)), [], []
        for key in keys_between(start, _last(start, words.shape), BRICK):
            in_box, in_brick = overlap(start, words.shape, [k * BRICK for k in key], BRICK_SHAPE)
            blank = not (words[in_box] != _BLANK).any()
            if key in known:
                brick = self._brick(0, key)
            elif blank:
                continue
            else:
                brick = self._keep(0, key, np.full(BRICK_SHAPE, _BLANK))
                added.append(key)
                self.top = max(self.top, (key[1] + 1) * BRICK - 1)
            brick[in_brick] = words[in_box]
            self.dirty.add(key)
            self._unsaved[key] = None
            if blank and not (brick != _BLANK).any():
                del self._cache[0, key], self._unsaved[key]
                removed.append(key)
        self._index.add(added)
        self._index.remove(removed)

    def _under(self, level: int, start: Sequence[int], shape: Sequence[int]) -> Ints:
        """The keys of the bricks of level 0 in a box of a level's lattice."""
        return self.keys_in(*([each << level for each in corner] for corner in (start, _last(start, shape))))

    def _brick(self, level: int, key: Key) -> Words:
        if (brick := self._cache.get((level, key))) is not None:
            self._cache.move_to_end((level, key))
            return brick
        if level:
            return self._keep(level, key, self._subsample(level, key))
        packed = self._unsaved.get(key)
        return self._keep(0, key, (inflate(packed) if packed else self._load(key)).view(np.uint64))

    def _subsample(self, level: int, key: Key) -> Words:
        words, stride, corner = np.full(BRICK_SHAPE, _BLANK), 1 << level, np.multiply(key, BRICK)
        finest = self._under(level, corner.tolist(), BRICK_SHAPE)
        skips = -finest * BRICK % stride
        # At the coarsest levels, most bricks lie between the samples.
        sampled = (skips < BRICK).all(axis=1)
        starts = (finest * BRICK + skips >> level) - corner
        for fine, skip, start in zip(
            *(each[sampled].tolist() for each in (finest, skips, starts)), strict=True
        ):
            part = self._brick(0, tuple(fine))[tuple(slice(each, None, stride) for each in skip)]
            words[tuple(slice(at, at + size) for at, size in zip(start, part.shape, strict=True))] = part
        return words

    def _keep(self, level: int, key: Key, brick: Words) -> Words:
        self._cache[level, key] = brick
        while len(self._cache) > CACHED_BRICKS:
            (old_level, old), words = next(iter(self._cache.items()))
            if old_level == 0 and old in self._unsaved and not self._unsaved[old]:
                self._unsaved[old] = zlib.compress(words.data, 1)
            del self._cache[old_level, old]
        return brick


def _as_keys(rows: Ints) -> set[Key]:
    return set(map(tuple, rows.tolist()))


def _last(start: Sequence[int], shape: Sequence[int]) -> Key:
    return start[0] + shape[0] - 1, start[1] + shape[1] - 1, start[2] + shape[2] - 1
