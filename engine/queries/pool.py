"""Memory for blocks of density, laid out so that numpy can read from many of them at once."""

import math
import mmap
import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints, Key, hash_rows, keys_between
from tussock.engine.queries.source import BLOCK

SIDE = BLOCK + 1
TILE = 4
"""Cells along the edge of a tile, the unit in which rays skip empty space."""
AIR, MIXED, SOLID = 0, 1, 2

USUAL_BLOCKS = 512
"""The pool (140 KiB a block) outgrows this only for blocks that viewers and bodies are using."""
MAX_BLOCKS = 4096
"""Past this, bodies take turns with their blocks."""

Corners = tuple[float, ...]
"""The eight samples of a cell, in the order of an array indexed [x, y, z]."""

_FACE = f"2f{4 * (SIDE - 2)}x2f"
_CELL = struct.Struct(f"{_FACE}{4 * (SIDE * SIDE - SIDE - 2)}x{_FACE}")
"""Reads them in one call, by skipping the bytes between them."""
_HOLD_FRAMES = 30
_SLOT = np.dtype([("key", np.int64, 3), ("used", np.int64), ("held", np.int64), ("pinned", np.bool_)])


class NotCached(Exception):
    """A single query needs a block that is not in the pool."""


class BlockPool:
    """Slots for blocks, reused least recently read first."""

    def __init__(self) -> None:
        self.slots: dict[Key, int] = {}
        self.density = np.empty((0, SIDE, SIDE, SIDE), np.float32)
        self.tiles = np.empty((0, *[BLOCK // TILE] * 3), np.int8)
        self.states = np.empty(0, np.int8)
        """Whether each slot is AIR, MIXED or SOLID; `tiles` says the same of its tiles."""
        self.unedited: dict[Key, NDArray[np.float32]] = {}
        """The natural density of those blocks that edits have changed."""
        self.frame = 0
        self._table = np.zeros(0, _SLOT)
        self._used, self._held = self._table["used"], self._table["held"]
        self._bytes = memoryview(b"")
        self._pinned: set[Key] = set()
        self._reads = 0
        self._index: tuple[Ints, Ints] | None = None

    def find(self, keys: Ints) -> Ints:
        """The slot of each of (n, 3) blocks, or -1. A later `add` may give a slot to another block."""
        if not self.slots:
            return np.full(len(keys), -1)
        if self._index is None:
            hashes = hash_rows(self._table["key"][: len(self.slots)])
            order = np.argsort(hashes)
            self._index = hashes[order], order
        (known, order), hashes = self._index, hash_rows(keys)
        place = known.searchsorted(hashes)
        slots = np.where(known.take(place, mode="clip") == hashes, order.take(place, mode="clip"), -1)
        self._reads += 1
        self._used[slots[slots >= 0]] = self._reads
        return slots

    def slot(self, key: Key) -> int:
        """As `find` for one block, but it raises `NotCached`."""
        if (slot := self.slots.get(key)) is None:
            raise NotCached
        self._used[slot] = self._reads
        return slot

    def corners(self, x: int, y: int, z: int) -> Corners:
        """The eight samples of one cell of the lattice. It raises `NotCached`."""
        slot = self.slot((x // BLOCK, y // BLOCK, z // BLOCK))
        return _CELL.unpack_from(
            self._bytes, 4 * (((slot * SIDE + x % BLOCK) * SIDE + y % BLOCK) * SIDE + z % BLOCK)
        )

    def pin(self, keys: set[Key]) -> None:
        """Never evict these blocks, in place of those pinned before."""
        self._pinned = keys
        self._table["pinned"] = False
        self._table["pinned"][[self.slots[key] for key in keys if key in self.slots]] = True

    def hold(self, slots: Ints | int) -> None:
        """Grow rather than evict these slots, for the next few frames."""
        self._held[slots] = self.frame + _HOLD_FRAMES

    def hold_between(self, low: Sequence[int], high: Sequence[int]) -> None:
        """Hold the blocks of a box of the lattice, or raise `NotCached`."""
        for key in keys_between(low, high, BLOCK):
            self.hold(self.slot(key))

    def add(self, key: Key) -> int:
        """A slot for a new block. Fill in its density, then call `classify`."""
        slot = self._evict() if len(self.slots) >= USUAL_BLOCKS else None
        if slot is None:
            slot = len(self.slots)
            if slot == len(self._table):
                self._grow(max(2 * slot, USUAL_BLOCKS))
        self._reads += 1
        self._table[slot] = key, self._reads, 0, key in self._pinned
        self.slots[key], self._index = slot, None
        return slot

    def classify(self, slot: int) -> None:
        """Bring a slot's states up to date with its density."""
        solid = self.density[slot] > 0
        if solid.all() or not solid.any():
            self.tiles[slot] = self.states[slot] = SOLID if solid[0, 0, 0] else AIR
        else:
            self.tiles[slot] = MIXED * _tile_has(solid) + ~_tile_has(~solid)
            self.states[slot] = MIXED

    def _evict(self) -> int | None:
        table = self._table[: len(self.slots)]
        spare = ~table["pinned"]
        if len(table) < MAX_BLOCKS:
            spare &= table["held"] <= self.frame
        if not spare.any():
            return None
        slot = int(np.flatnonzero(spare)[table["used"][spare].argmin()])
        key = tuple(table["key"][slot].tolist())
        del self.slots[key]
        self.unedited.pop(key, None)
        return slot

    def _grow(self, count: int) -> None:
        for name in ("density", "tiles", "states", "_table"):
            old = getattr(self, name)
            # A mapping takes memory a small page at a time. numpy's huge pages would each stall a frame.
            shape = count, *old.shape[1:]
            new = np.ndarray(shape, old.dtype, mmap.mmap(-1, math.prod(shape) * old.itemsize))
            new[: len(old)] = old
            setattr(self, name, new)
        self._bytes = self.density.data.cast("B")
        self._used, self._held = self._table["used"], self._table["held"]


def _tile_has(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether any of each tile's samples, those on its far faces included, is flagged."""
    for _ in range(3):
        merged = flags[:-1].reshape(-1, TILE, *flags.shape[1:]).any(axis=1) | flags[TILE::TILE]
        flags = np.ascontiguousarray(merged.transpose(1, 2, 0))
    return flags
