"""Fetches the ground around the viewers ahead of time, so that queries there never wait."""

import numpy as np

from tussock.engine.edits.lattice import Ints, Key, box_points, keys_between
from tussock.engine.edits.steps import Change
from tussock.engine.queries.blocks import Blocks
from tussock.engine.queries.columns import ColumnKey
from tussock.engine.queries.pool import AIR
from tussock.engine.queries.source import BLOCK
from tussock.engine.shapes import Floats

_BLOCKS_A_FRAME = 4
_COLUMNS_A_FRAME = 16
# The 4³ blocks around the nearest block corner reach 48 voxels or more: 32, and 16 to fetch the next in time.
_AROUND = box_points((-2, -2, -2), (4, 4, 4))
_SLACK = 20 / BLOCK  # A viewer keeps its corner until this far from it, so pacing to and fro fetches nothing.
_TALL = 48  # Layers. A column with more costs too much to fetch on the chance that someone asks its height.
_TALL_ASKS = 3


class Prefetch:
    """Keeps the blocks near each viewer, and those above and below it that `height` would read."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self._corners: Ints = np.zeros((0, 3), np.int64)
        self._near: list[Key] = []
        self._columns: list[ColumnKey] = []
        self._complete: dict[ColumnKey, list[Key]] = {}
        """What `_down_to_ground` gave for the columns that have all their blocks."""
        self._left = 0
        self._stale = False
        self._frames_asked: set[int] = set()

    @property
    def pending(self) -> int:
        """How much is still to fetch; 0 once queries near the viewers no longer wait."""
        return self._left or int(self._stale)

    def keep(self, viewers: Floats) -> None:
        """Follow (n, 3) viewers, in lattice units, and request a frame's share of what they lack."""
        at = viewers / BLOCK
        if at.shape != self._corners.shape or (np.abs(at - self._corners) > _SLACK).any():
            self._move(at)
        if self._stale or self._left:
            self._request()

    def review(self, change: Change) -> None:
        """Look again at the next frame, because an edit may have moved the surface to other blocks."""
        for x, _, z in keys_between([low - 1 for low in change.low], change.high, BLOCK):
            self._complete.pop((x, z), None)
        self._stale = bool(self._near)

    def height_asked(self, columns: list[ColumnKey]) -> None:
        """Note a height query. Tall columns are fetched after asks near a viewer in several frames."""
        if len(self._frames_asked) < _TALL_ASKS and not self._blocks.columns.pinned.isdisjoint(columns):
            self._frames_asked.add(self._blocks.pool.frame)
            self._stale |= len(self._frames_asked) == _TALL_ASKS

    def _move(self, at: Floats) -> None:
        self._corners = np.rint(at).astype(np.int64)
        keys = self._corners[:, None] + _AROUND
        order = np.argsort(np.square(keys + 0.5 - at[:, None]).sum(axis=-1), axis=None)
        self._near = list(dict.fromkeys(map(tuple, keys.reshape(-1, 3)[order].tolist())))
        self._columns = list(dict.fromkeys((x, z) for x, _, z in self._near))
        self._blocks.columns.pinned = set(self._columns)
        self._complete = {key: self._complete[key] for key in self._columns if key in self._complete}
        self._stale = True

    def _request(self) -> None:
        blocks, columns = self._blocks, self._blocks.columns
        unknown = [key for key in self._columns if key not in columns.known]
        columns.request(unknown[:_COLUMNS_A_FRAME])
        wanted = dict.fromkeys(self._near)
        for key in self._columns:
            if key in columns.known:
                wanted |= dict.fromkeys(self._complete.get(key) or self._down_to_ground(key))
        blocks.pool.pin(set(wanted))
        absent = [key for key in wanted if key not in blocks.pool.slots]
        blocks.request(absent, _BLOCKS_A_FRAME, urgent=True)
        self._left, self._stale = len(unknown) + len(absent), False

    def _down_to_ground(self, key: ColumnKey) -> list[Key]:
        """A column's blocks from the top, as far as one that is absent or that nothing can see through."""
        columns, pool = self._blocks.columns, self._blocks.pool
        layers = columns.layers(key, columns.known[key])
        if len(layers) > _TALL and len(self._frames_asked) < _TALL_ASKS:
            return []
        found: list[Key] = []
        for layer in layers:
            found.append((key[0], layer, key[1]))
            slot = pool.slots.get(found[-1])
            if slot is None or (pool.states[slot] != AIR and pool.density[slot, :, 0].min() > 0):
                break
        if found and found[-1] in pool.slots:
            self._complete[key] = found
        return found
