"""What is known about each column of blocks: where its surface can lie."""

import math
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from tussock.engine.edits.bricks import BRICK
from tussock.engine.edits.store import EditStore
from tussock.engine.queries.source import BLOCK, DensitySource

ColumnKey = tuple[int, int]

SEARCH = 2048
"""Terrain without height bounds is searched for its surface this many voxels above and below zero."""

_MAX_COLUMNS = 32768


@dataclass
class Column:
    """In voxels, the unedited ground is air above `high` and solid below `low`, between samples too."""

    low: float
    high: float
    air: set[int] = field(default_factory=set)
    """The layers of blocks that were found to be all air, before edits."""


class Columns:
    """A bounded cache of the source's spans."""

    def __init__(self, source: DensitySource, edits: EditStore, voxel_size: float) -> None:
        self._source, self._edits, self._voxel = source, edits, voxel_size
        self.known: dict[ColumnKey, Column] = {}
        self.requested: set[ColumnKey] = set()
        self.pinned: set[ColumnKey] = set()

    @property
    def top(self) -> float:
        """In voxels, the height above which all unedited ground is air."""
        return self._source.top / self._voxel + 1

    def request(self, keys: list[ColumnKey]) -> None:
        """Start fetching columns, without waiting."""
        if keys := [key for key in keys if key not in self.known and key not in self.requested]:
            self.requested.update(keys)
            self._source.request_spans(keys, self._arrive)

    def get(self, keys: list[ColumnKey]) -> list[Column]:
        """The columns, waiting once if any is unknown."""
        found = {key: self.known[key] for key in keys if key in self.known}
        if missing := list(set(keys) - found.keys()):
            spans = np.asarray(self._source.spans(np.array(missing, np.int64))).tolist()
            found |= {key: self._store(key, span) for key, span in zip(missing, spans, strict=True)}
        return [found[key] for key in keys]

    def layers(self, key: ColumnKey, column: Column) -> list[int]:
        """From the top down, the layers of a column's blocks that may hold surface, edits included."""
        low = max(column.low, self._source.bottom / self._voxel - 1)
        high = column.high
        if high == math.inf:
            high = max(low, 0) + SEARCH
        if low == -math.inf:
            low = min(high, 0) - SEARCH
        layers = set[int]()
        if -math.inf < low <= high < math.inf:
            layers = set(range(int(low // BLOCK), int(high // BLOCK) + 1)) - column.air
        for brick in self._edits.heights(key[0] * BLOCK, key[1] * BLOCK, BLOCK + 1):
            # A block's lowest samples are also the highest of the block beneath it.
            layers |= {brick * BRICK // BLOCK, (brick * BRICK - 1) // BLOCK}
        return sorted(layers, reverse=True)

    def _arrive(self, key: ColumnKey, span: tuple[float, float]) -> None:
        self.requested.discard(key)
        self._store(key, span)

    def _store(self, key: ColumnKey, span: tuple[float, float]) -> Column:
        if len(self.known) >= _MAX_COLUMNS + len(self.pinned):
            for old in set(islice(self.known, _MAX_COLUMNS // 2)) - self.pinned:
                del self.known[old]
        low, high = float(span[0]) / self._voxel - 1, min(float(span[1]) / self._voxel + 1, self.top)
        return self.known.setdefault(key, Column(low, high))
