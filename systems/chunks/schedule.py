"""Picks the builds for this frame."""

from dataclasses import dataclass

import esper
import numpy as np

from tussock.engine.ecs.components import Chunk, Regrow, Remesh
from tussock.engine.ecs.context import EsperContext
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import BATCH, Job
from tussock.engine.gpu.scene import hook_space
from tussock.engine.gpu.shader import Commands
from tussock.engine.meshing.mesher import EDITED_BATCH
from tussock.engine.streaming.batch import Batch, Batches, most_builds
from tussock.engine.streaming.budget import SPLIT_RESERVE, HeapBudget
from tussock.engine.streaming.components import BuildOrder, Queued, Refused, Shown, Urgency
from tussock.engine.streaming.geo_detail import GeoDetail
from tussock.engine.streaming.layout import LodRanges
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.octree import Node, origin
from tussock.engine.streaming.trees import LodNode, LodTree
from tussock.engine.threads import locked

_MOST_IN_FLIGHT = 3
_FEWEST_A_FRAME = 8


@dataclass(eq=False)
class ScheduleChunks(esper.Processor):
    """Opens a batch for each tree.

    Edits go first and ignore the frame's budget, which the other builds share.
    """

    _batches: Batches
    _plan: LodPlan
    _budget: HeapBudget
    _detail: GeoDetail
    _ranges: LodRanges
    _heap: Heap
    _context: EsperContext

    @locked
    def process(self, dt: float) -> None:
        self._batches.discard()
        if self._context.count(Refused):
            return
        room = 0 if self._plan.planned or self._batches.in_flight >= _MOST_IN_FLIGHT else self._room(dt)
        self._order_tagged(room // 2)
        queued = esper.get_components(LodNode, BuildOrder, Queued)
        picked: dict[LodTree, list[tuple[int, Node, BuildOrder]]] = {}
        for entity, (place, order, _) in sorted(queued, key=lambda each: (each[1][1].urgency, each[0])):
            if order.urgency is Urgency.EDIT:
                fits = not self._budget.shedding
            else:
                room -= 1
                fits = room >= 0
            if fits:
                picked.setdefault(place.tree, []).append((entity, place.node, order))
        if picked:
            self._batches.commands = Commands(self._heap.resources.device)
            self._heap.sweep(self._batches.commands)
            self._batches.open = [self._batch(tree, members) for tree, members in picked.items()]

    def _room(self, dt: float) -> int:
        """How many chunks to build in this frame: as many as the GPU can build in half of `dt`."""
        if not dt:
            return self._budget.trial_batch or most_builds(dt)
        affordable = round(dt / 2 / self._heap.resources.gpu.tuning.chunk_seconds)
        return min(max(affordable, _FEWEST_A_FRAME), most_builds(dt))

    def _order_tagged(self, room: int) -> None:
        """Orders builds for up to `room` of the chunks that have Remesh or Regrow, nearest first."""
        tagged = {
            entity: place
            for tag in (Remesh, Regrow)
            for entity, (place, _, _) in esper.get_components(LodNode, Chunk, tag)
            if not esper.has_component(entity, BuildOrder) and place.tree.find(place.node) == entity
        }
        if not (tagged and room):
            return
        details, _ = self._detail.wanted([place.node for place in tagged.values()])
        for detail, entity in sorted(zip(details.tolist(), tagged, strict=True)):
            place, ground = tagged[entity], esper.has_component(entity, Remesh)
            finer = detail < esper.component_for_entity(entity, Shown).geo.detail
            if not (finer and self._budget.shedding) and (room := room - 1) >= 0:
                place.tree.order(place.node, Urgency.REFRESH, SPLIT_RESERVE * finer, ground=ground)

    def _batch(self, tree: LodTree, members: list[tuple[int, Node, BuildOrder]]) -> Batch:
        edited = any(order.edits is not None for _, _, order in members[:BATCH])
        members = sorted(members[: EDITED_BATCH if edited else BATCH], key=lambda each: not each[2].ground)
        entities, nodes, orders = map(list, zip(*members, strict=True))
        jobs = Job.zeros(len(members))
        jobs["origin"], jobs["level"] = [origin(node) for node in nodes], [node[0] for node in nodes]
        jobs["corner"] = hook_space(jobs["origin"] * self._detail.voxel)
        jobs["stitched"] = jobs["level"] < self._ranges.root_level
        jobs["edits"] = np.where([order.edits is None for order in orders], -1, np.arange(len(orders)))
        jobs["detail"], viewers = self._detail.wanted(nodes)
        jobs["mesh"] = [
            self._heap.new_owner() if order.ground else esper.component_for_entity(entity, Shown).mesh.owner
            for entity, _, order in members
        ]
        reserves = [self._budget.pages_to_leave(order.reserve) for order in orders]
        return Batch(tree, entities, orders, jobs, viewers, sum(order.ground for order in orders), reserves)
