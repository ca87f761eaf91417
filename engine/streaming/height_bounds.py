"""Tells which chunks cannot hold a surface, so that those chunks are never sampled."""

from collections.abc import Iterable
from itertools import islice

from tussock.engine.gpu.readback import Readback
from tussock.engine.meshing.height_bounds import Column, HeightBoundsPass
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.streaming.octree import Node, origin, side

_KEPT = 4096


class HeightBounds:
    """A cache of the lowest and highest surface in each column of chunks.

    The GPU computes missing entries.
    """

    def __init__(self, bounds_pass: HeightBoundsPass | None, source: GpuTerrain, readback: Readback) -> None:
        self._source = source
        self._bounds_pass = bounds_pass
        self._readback = readback
        self._known: dict[Column, tuple[float, float]] = {}
        self._asked: set[Column] = set()
        self._queue: list[Column] = []
        self.arrivals = 0

    @property
    def busy(self) -> bool:
        return bool(self._queue or self._asked)

    def want(self, nodes: Iterable[Node]) -> None:
        """Replaces the queue with the unknown columns of `nodes`, which come most urgent first."""
        if self._bounds_pass is not None:
            wanted = dict.fromkeys((level, x, z) for level, x, _, z in nodes)
            for column in list(islice(self._known, max(0, len(self._known) - _KEPT))):
                if column not in wanted:
                    del self._known[column]
            self._queue = [
                column for column in wanted if column not in self._known and column not in self._asked
            ]

    def request(self, most: int) -> None:
        """Sends up to `most` columns from the queue to the GPU."""
        if self._queue and self._bounds_pass is not None:
            columns, self._queue = self._queue[:most], self._queue[most:]
            self._asked.update(columns)
            self._bounds_pass.request(self._readback, columns, self._learn)

    def may_cross(self, node: Node) -> bool | None:
        """Whether the surface may pass through the node, or None if its column's bounds are not known yet."""
        low, size, voxel = origin(node), side(node[0]), self._source.voxel
        if not self._source.may_cross(low, size):
            return False
        if self._bounds_pass is None:
            return True
        span = self._known.get((node[0], node[1], node[3]))
        return span and (low[1] - 0.1) * voxel <= span[1] and (low[1] + size + 0.1) * voxel >= span[0]

    def _learn(self, column: Column, span: tuple[float, float]) -> None:
        self.arrivals += 1
        self._asked.discard(column)
        self._known[column] = span
