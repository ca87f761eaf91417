"""The systems that record a batch's compute passes, and the system that submits them all together."""

from dataclasses import dataclass
from functools import partial

import esper

from tussock.engine.geo.root_edits import RootEdits
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.resources import Resources
from tussock.engine.meshing.mesher import EDIT_BLOCK_BYTES
from tussock.engine.streaming.batch import Batch, Batches
from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.components import BuildOrder, InFlight, Queued
from tussock.engine.streaming.geo_detail import GeoDetail
from tussock.engine.streaming.trees import ChunkTree
from tussock.engine.threads import locked


@dataclass(eq=False)
class SampleDensity(esper.Processor):
    """A step of `StreamChunks`: samples the terrain and its edits for this frame's batch of chunks."""

    _batches: Batches
    _resources: Resources

    @locked
    def process(self, dt: float) -> None:
        """Records the passes for this frame's batch."""
        for batch in self._batches.open:
            if batch.sampled:
                continue
            for row, order in enumerate(batch.orders):
                if order.edits is not None:
                    self._resources.write(self._resources["edits"], order.edits, row * EDIT_BLOCK_BYTES)
            if count := batch.mesh_count:
                batch.tree.mesher.open(batch.jobs[:count], batch.reserves[:count])
                batch.tree.mesher.sample(self._batches.commands, count)
            batch.sampled = True


@dataclass(eq=False)
class MeshChunks(esper.Processor):
    """A step of `StreamChunks`: turns the batch's samples into triangles, by marching cubes."""

    _batches: Batches

    @locked
    def process(self, dt: float) -> None:
        """Records the passes for this frame's batch."""
        for batch in self._batches.open:
            if batch.sampled and not batch.meshed and batch.mesh_count:
                batch.tree.mesher.mesh(self._batches.commands, batch.mesh_count)
            batch.meshed = batch.sampled


@dataclass(eq=False)
class GenerateGeo(esper.Processor):
    """A step of `StreamChunks`: runs the geoshaders over the batch's triangles.

    Without it, the ground streams and nothing grows. After putting it back, add `Regrow` to the chunks.
    """

    _batches: Batches
    _chunks: ChunkTree
    _detail: GeoDetail
    _budget: HeapBudget
    _heap: Heap
    _root_edits: RootEdits

    @locked
    def process(self, dt: float) -> None:
        """Records the passes for this frame's batch, unless it is out of every geoshader's reach."""
        geo_pass = self._detail.geo_pass
        for batch in self._batches.open:
            if geo_pass is None or batch.tree is not self._chunks or not batch.meshed or batch.geo_pass:
                continue
            jobs, share, geoshaders = batch.jobs, self._budget.limits.geo_share, geo_pass.geoshaders
            jobs["near"] = geoshaders.context.near * 2.0 ** jobs["detail"] * (jobs["detail"] > 0)
            jobs["viewer"] = jobs["corner"] + (batch.viewers - jobs["origin"]) * self._detail.voxel
            if jobs["near"].min() < share * max(layer.distance for layer in geoshaders.layers):
                root_edits = self._root_edits.of_batch(jobs, geoshaders, share)
                batch.geo_pass, batch.geo_owners = geo_pass, [self._heap.new_owner() for _ in jobs]
                geo_pass.open(jobs, batch.geo_owners, batch.reserves, share, root_edits)
                geo_pass.grow(self._batches.commands)


@dataclass(eq=False)
class SubmitBatch(esper.Processor):
    """Submits the recorded passes to the GPU, and asks for each job's status."""

    _batches: Batches
    _chunks: ChunkTree
    _readback: Readback
    _heap: Heap

    @locked
    def process(self, dt: float) -> None:
        batches = self._batches
        if not (batches.open and all(batch.meshed for batch in batches.open)):
            return
        for batch in batches.open:
            passes = batch.tree.mesher if batch.mesh_count else None, batch.geo_pass
            statuses = [each.allocator.status for each in passes if each is not None]
            self._readback.request(batches.commands, statuses, partial(self._arrive, batch))
            batches.in_flight += 1
            batches.chunks_built += batch.mesh_count * (batch.tree is self._chunks)
            for entity, order in zip(batch.entities, batch.orders, strict=True):
                if esper.try_component(entity, BuildOrder) is order:
                    esper.remove_component(entity, Queued)
                    esper.add_component(entity, InFlight())
        batches.open = []
        self._heap.submit(batches.commands)
        self._readback.submitted()

    def _arrive(self, batch: Batch, *statuses: Bytes) -> None:
        self._batches.arrived.append((batch, statuses))
