"""Deletes the entities that are no longer displayed, and frees their pages."""

from dataclasses import dataclass

import esper

from tussock.engine.ecs.components import Chunk
from tussock.engine.ecs.context import EsperContext
from tussock.engine.ecs.events import ChunkRemoved, Events
from tussock.engine.gpu.heap import Heap
from tussock.engine.streaming.anchors import Anchors
from tussock.engine.streaming.components import Built, Retired, Shown, Urgency
from tussock.engine.streaming.fades import LodFades
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.trees import LodNode
from tussock.engine.threads import LOCK, locked


@dataclass(eq=False)
class RetireChunks(esper.Processor):
    """A step of `StreamChunks`: sends `ChunkRemoved`, and deletes the chunks that were replaced.

    It also frees the GPU memory of chunks that the game has deleted.
    """

    _plan: LodPlan
    _anchors: Anchors
    _heap: Heap
    _fades: LodFades
    _events: Events
    _context: EsperContext

    @locked
    def process(self, dt: float) -> None:
        """Deletes each replaced chunk, and has each deleted one that is still wanted built again."""
        for entity, (place, _) in esper.get_components(LodNode, Retired):
            if esper.try_component(entity, LodNode) is place:
                self._delete(entity, place)
            if self._context.closed:
                return
        if self._context.count(LodNode) != sum(tree.population for tree in self._plan.trees):
            self._free_deleted()

    def _delete(self, entity: int, place: LodNode) -> None:
        place.tree.population -= 1
        if shown := esper.try_remove_component(entity, Shown):
            self._fades.release(place.node, shown.mesh.owner, shown.geo.owner)
        try:
            if chunk := esper.try_component(entity, Chunk):
                with LOCK.released():
                    self._events.send(ChunkRemoved(entity, chunk))
        finally:
            # The handler may have deleted it, cleared the database or closed the world.
            if self._context.enter() and esper.try_component(entity, LodNode) is place:
                esper.delete_entity(entity, immediate=True)

    def _free_deleted(self) -> None:
        """Cleans up after a game has deleted chunks.

        Their components are gone, so it frees all unheld owners.
        """
        self._fades.finish()
        held = [each for kind in (Built, Shown) for _, each in esper.get_component(kind)]
        self._heap.release_all_but({part.owner for each in held for part in (each.mesh, each.geo)})
        self._plan.start_over()
        self._plan.version += 1
        for tree in self._plan.trees:
            tree.population = sum(place.tree is tree for _, place in esper.get_component(LodNode))
            deleted = [node for node in tree.entities if tree.find(node) is None]
            for node in sorted(deleted, key=self._anchors.distance_to):
                del tree.entities[node]
                if node in tree.leaves:
                    tree.order(node, Urgency.REFRESH)
