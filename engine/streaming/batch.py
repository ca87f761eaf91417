"""Batches of chunks or tiles, which the GPU builds in one submission."""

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
"""The share of a frame that SelectLod and SwapChunks may each spend. Both handle at least one change."""


def most_builds(dt: float) -> int:
    """The most builds to start in one step.

    A `dt` of 0 means `World.settle`, which has no frame rate to hold.
    """
    return _MOST_A_FRAME if dt else BATCH


@dataclass(eq=False)
class Batch:
    """The builds of one tree in one submission. Row i of every list belongs to the same entity.

    The first `mesh_count` rows get new ground. The other rows keep their ground and only rerun geoshaders.
    """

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
    """This frame's `open` batches, one for each tree with work, and the batches that have been submitted."""

    commands: Commands

    def __init__(self, heap: Heap) -> None:
        self.open: list[Batch] = []
        self.in_flight = 0
        self.arrived: deque[tuple[Batch, tuple[Bytes, ...]]] = deque()
        self.chunks_built = 0
        self._heap = heap

    def discard(self) -> None:
        """Drops the batches that were not submitted, as after a system has raised.

        Their entities stay Queued.
        """
        for batch in self.open:
            self._heap.release(*batch.jobs["mesh"][: batch.mesh_count].tolist(), *batch.geo_owners)
        self.open = []

    def abandon(self) -> None:
        """Drops the open batches and the unread results. Call this before the heap is resized."""
        self.open += [batch for batch, _ in self.arrived]
        self.in_flight -= len(self.arrived)
        self.arrived.clear()
        self.discard()
