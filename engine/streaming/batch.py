"""The entities that go through the GPU together."""

from collections import deque
from dataclasses import dataclass, field

from tussock.engine.geo.geo_pass import GeoPass
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes
from tussock.engine.gpu.records import BATCH
from tussock.engine.gpu.shader import Commands
from tussock.engine.streaming.components import BuildOrder
from tussock.engine.streaming.trees import LodTree

_MOST_A_FRAME = 32
PYTHON_SHARE = 0.03
"""How much of a frame SelectLod, and then SwapChunks, may spend once it has dealt with one change."""


def most_builds(dt: float) -> int:
    """A `dt` of 0 is `World.settle`, which has no frame to keep up."""
    return _MOST_A_FRAME if dt else BATCH


@dataclass(eq=False)
class Batch:
    """Row i of each list belongs to one entity. The first `grounds` are meshed, and the rest only grow."""

    tree: LodTree
    entities: list[int]
    orders: list[BuildOrder]
    jobs: Records
    viewers: Records
    mesh_count: int
    reserves: list[int]
    sampled: bool = False
    meshed: bool = False
    geo_pass: GeoPass | None = None
    geo_owners: list[int] = field(default_factory=list)


class Batches:
    """This frame's batches, one for each tree with work, and those that have been submitted."""

    commands: Commands

    def __init__(self, heap: Heap) -> None:
        self.open: list[Batch] = []
        self.in_flight = 0
        self.arrived: deque[tuple[Batch, tuple[Bytes, ...]]] = deque()
        self.chunks_built = 0
        self._heap = heap

    def discard(self) -> None:
        """Drops what was not submitted, as when a system raised. Its entities are still Queued."""
        for batch in self.open:
            self._heap.release(*batch.jobs["mesh"][: batch.mesh_count].tolist(), *batch.geo_owners)
        self.open = []

    def abandon(self) -> None:
        """Drops those that have arrived too, unread, for a heap that is about to start afresh."""
        self.open += [batch for batch, _ in self.arrived]
        self.in_flight -= len(self.arrived)
        self.arrived.clear()
        self.discard()
