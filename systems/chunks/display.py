"""How SwapChunks takes an entity from Built to Shown."""

from collections import deque
from dataclasses import dataclass, field

import esper

from tussock.engine.ecs.components import Chunk, Density, Regrow
from tussock.engine.ecs.context import EsperContext
from tussock.engine.ecs.events import ChunkChanged, ChunkShown, Events
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import HIDDEN
from tussock.engine.streaming.components import BuildOrder, Built, Shown, Urgency
from tussock.engine.streaming.fades import LodFades
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.octree import Node, origin
from tussock.engine.streaming.trees import ChunkTree, LodTree
from tussock.engine.threads import LOCK


@dataclass(eq=False)
class ChunkDisplay:
    """Shows built geometry, updates the public components and the seams, and sends the events."""

    _plan: LodPlan
    _chunks: ChunkTree
    _heap: Heap
    _fades: LodFades
    _events: Events
    _context: EsperContext
    _unsent: deque[ChunkShown | ChunkChanged] = field(default_factory=deque, init=False)
    _unstitched: set[Node] = field(default_factory=set, init=False)

    def show(self, tree: LodTree, nodes: list[Node], *, fade: bool = False) -> None:
        """Replaces what each node displays with its Built geometry.

        Every node that has an entity must be Built.
        """
        self._plan.version += 1
        for node in nodes:
            if (entity := tree.find(node)) is None:
                continue
            order = esper.component_for_entity(entity, BuildOrder)
            built, before = esper.component_for_entity(entity, Built), esper.try_component(entity, Shown)
            if not fade and (before or order.urgency is Urgency.EDIT):
                self._fades.interrupt(node, before)
            if before:
                replaced = before.mesh.owner * order.ground, before.geo.owner
                self._heap.show(*replaced, state=HIDDEN, fade=fade)
            if order.ground and not built.mesh.owner:
                tree.retire(node)
                continue
            shown = Shown(before.mesh if before and not order.ground else built.mesh, built.geo, built.viewer)
            if before:
                self._fades.release(node, *replaced)
            self._heap.show(shown.mesh.owner, shown.geo.owner, fade=fade)
            esper.remove_component(entity, BuildOrder)
            esper.remove_component(entity, Built)
            esper.add_component(entity, shown)
            if tree is self._chunks:
                self._publish(entity, node, order, shown)

    def _publish(self, entity: int, node: Node, order: BuildOrder, shown: Shown) -> None:
        """Brings the components that a game sees up to date."""
        known = esper.try_component(entity, Chunk)
        chunk = known or Chunk(node[1:], node[0])
        density = Density(origin(node), 1 << node[0], order.edits is not None)
        for component in (chunk, density, shown.mesh, shown.geo):
            esper.add_component(entity, component)
        for tag in order.tags:
            if esper.try_component(entity, type(tag)) is tag:
                esper.remove_component(entity, type(tag))
        if order.geo_outdated:
            esper.add_component(entity, Regrow())
        if order.ground:
            self._unstitched.add(node)
            self._unsent.append((ChunkChanged if known else ChunkShown)(entity, chunk))

    def stitch(self) -> None:
        """Switches seams on and off to match the tree's present shape."""
        chunks = self._chunks
        for node in self._unstitched.union(*map(chunks.finer_neighbours, chunks.reshaped)):
            if shown := esper.try_component(chunks.find(node) or 0, Shown):
                self._heap.set_seams(shown.mesh.owner, chunks.seams(node))
        self._unstitched.clear()
        for tree in self._plan.trees:
            tree.reshaped.clear()

    def send_events(self) -> None:
        """Sends the queued events. A handler may change anything, and if it raises, the rest wait a frame."""
        while self._unsent and self._context.enter():
            event = self._unsent.popleft()
            if esper.try_component(event.entity, Chunk) is event.chunk:
                with LOCK.released():
                    self._events.send(event)
