"""Marks outdated chunks with Remesh or Regrow, which are the same tags that a game may add."""

import math
from dataclasses import dataclass

import esper
import numpy as np

from tussock.engine.ecs.app import Backlog
from tussock.engine.ecs.components import Chunk, Regrow, Remesh
from tussock.engine.streaming.components import REGROW_FOR_DETAIL, BuildOrder, Shown, Urgency
from tussock.engine.streaming.dirty import DirtyRegions, take_merged
from tussock.engine.streaming.geo_detail import GeoDetail
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.octree import Aabb, samples_box
from tussock.engine.streaming.trees import ChunkTree, LodNode
from tussock.engine.threads import locked

_EVERYWHERE: Aabb = (-math.inf,) * 3, (math.inf,) * 3


@dataclass(eq=False)
class InvalidateChunks(esper.Processor):
    """Adds Remesh where the ground or its materials have changed, and Regrow where only what grows has."""

    _dirty: DirtyRegions
    _chunks: ChunkTree
    _plan: LodPlan

    @locked
    def process(self, dt: float) -> None:
        dirty = self._dirty
        if dirty.remesh_all:
            self._remesh_all()
        if dirty.regrow_all:
            dirty.geo_only.clear()
            self._regrow([_EVERYWHERE])
        elif dirty.geo_only:
            self._regrow(take_merged(dirty.geo_only))
        dirty.remesh_all = dirty.regrow_all = False
        if dirty.waiting and not dirty.building:
            dirty.building = take_merged(dirty.waiting)
            self._remesh(dirty.building)

    def _remesh(self, boxes: list[Aabb]) -> None:
        """Orders the edited leaves at once, and drops the LoD builds that the edits have outdated."""
        tree = self._chunks
        for node in sorted(tree.leaves_in(boxes)):
            entity = tree.find(node)
            if entity is not None and esper.has_component(entity, Chunk):
                esper.add_component(entity, Remesh())
            # An empty leaf may gain a surface, even from an undo that leaves no edit behind.
            if entity is not None or tree.needs_mesh(node) is not False:
                tree.order(node, Urgency.EDIT)
        for change in self._plan.changes:
            if change.tree is tree and (change.ordered or not tree.entities.keys().isdisjoint(change.needs)):
                for node in (node for node in change.needs if any(samples_box(node, box) for box in boxes)):
                    tree.retire(node)
                    change.ordered = False

    def _regrow(self, boxes: list[Aabb]) -> None:
        for node in self._chunks.leaves_in(boxes):
            if (entity := self._chunks.find(node)) is not None and esper.has_component(entity, Chunk):
                esper.add_component(entity, Regrow())
        for entity, (place, order) in esper.get_components(LodNode, BuildOrder):
            if place.tree is self._chunks and not esper.has_component(entity, Chunk):
                order.geo_outdated |= any(samples_box(place.node, box) for box in boxes)

    def _remesh_all(self) -> None:
        for entity, place in esper.get_component(LodNode):
            if esper.has_component(entity, Chunk):
                esper.add_component(entity, Remesh())
            elif order := esper.try_component(entity, BuildOrder):
                place.tree.queue(entity, order)
            elif place.tree.find(place.node) == entity:
                place.tree.order(place.node, Urgency.REFRESH)


class ReviewGeoDetail(esper.Processor):
    """Adds Regrow to each chunk whose generated geometry no longer suits its distance from the viewers."""

    def __init__(self, plan: LodPlan, detail: GeoDetail, backlog: Backlog) -> None:
        self._plan = plan
        self._detail = detail
        self._reviewed = plan.version
        backlog.append(lambda: int(self._reviewed != plan.version))

    @locked
    def process(self, dt: float) -> None:
        before, self._reviewed = self._reviewed, self._plan.version
        if before == self._reviewed or self._detail.geo_pass is None:
            return
        if not (chunks := esper.get_components(LodNode, Shown, Chunk)):
            return
        geoshaders = self._detail.geo_pass.geoshaders
        details, viewers = self._detail.wanted([place.node for _, (place, _, _) in chunks])
        stale = details != [shown.geo.detail for _, (_, shown, _) in chunks]
        # Geometry that follows the viewer is stale once the viewer has moved a quarter of its distance.
        distances = geoshaders.context.near * (2.0**details - 1)
        for row in np.flatnonzero(distances < geoshaders.following_distance).tolist():
            moved = math.dist(chunks[row][1][1].viewer, viewers[row]) * self._detail.voxel
            stale[row] |= 4 * moved > distances[row]
        for entity in (chunks[row][0] for row in np.flatnonzero(stale).tolist()):
            if not (esper.has_component(entity, Regrow) or esper.has_component(entity, BuildOrder)):
                esper.add_component(entity, REGROW_FOR_DETAIL)
