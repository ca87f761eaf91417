"""Shows the geometry that has been built."""

import time
from dataclasses import dataclass

import esper

from tussock.engine.streaming.batch import PYTHON_SHARE
from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.components import REGROW_FOR_DETAIL, BuildOrder, Built, Urgency
from tussock.engine.streaming.dirty import DirtyRegions
from tussock.engine.streaming.lod import LodChange, LodPlan
from tussock.engine.streaming.octree import Node
from tussock.engine.streaming.trees import ChunkTree, LodNode, LodTree
from tussock.engine.threads import locked
from tussock.systems.chunks.display import ChunkDisplay


@dataclass(eq=False)
class SwapChunks(esper.Processor):
    """A step of `StreamChunks`: shows each edit or change of level once all its chunks are built.

    It sends `ChunkShown` and `ChunkChanged`.
    """

    _plan: LodPlan
    _chunks: ChunkTree
    _dirty: DirtyRegions
    _budget: HeapBudget
    _display: ChunkDisplay

    @locked
    def process(self, dt: float) -> None:
        """Every change takes effect at the next draw, so those of one frame show together."""
        self._swap_edits()
        self._swap_refreshed()
        self._swap_levels(dt)
        self._display.stitch()
        self._display.send_events()

    def _swap_edits(self) -> None:
        if self._dirty.building:
            orders = esper.get_components(LodNode, BuildOrder)
            nodes = [place.node for _, (place, order) in orders if order.urgency is Urgency.EDIT]
            if self._are_built(self._chunks, nodes):
                self._dirty.building = []
                self._display.show(self._chunks, nodes)

    def _swap_refreshed(self) -> None:
        for _, (place, order, _) in esper.get_components(LodNode, BuildOrder, Built):
            if order.urgency is Urgency.REFRESH and not (
                order.ground and self._waits_for_edits(place.tree, place.node)
            ):
                fade = not order.ground and any(tag is REGROW_FOR_DETAIL for tag in order.tags)
                self._display.show(place.tree, [place.node], fade=fade)
                self._budget.freed = True

    def _swap_levels(self, dt: float) -> None:
        plan, made, deadline = self._plan, list[LodChange](), time.perf_counter() + PYTHON_SHARE * dt
        for change in plan.changes:
            if not (change.ordered and self._is_ready(change)):
                continue
            for leaf in change.apply():
                change.tree.retire(leaf)
            self._display.show(change.tree, list(change.needs), fade=plan.replaces_ground(change))
            self._budget.freed |= not change.reserve
            made.append(change)
            if dt and time.perf_counter() > deadline:
                break
        plan.swapped = bool(made)
        if made:
            done = set(map(id, made))
            plan.changes = [change for change in plan.changes if id(change) not in done]
            if plan.drop_spare_roots():
                plan.update(force=True)

    def _is_ready(self, change: LodChange) -> bool:
        return (
            self._are_built(change.tree, [node for node in change.needs if node in change.tree.entities])
            and change.is_due()
            and change.keeps_balance()
            and all(tree.allows(change) for tree in self._plan.trees)
            and not self._waits_for_edits(change.tree, change.node, *change.needs)
        )

    def _are_built(self, tree: LodTree, nodes: list[Node]) -> bool:
        return all(esper.try_component(tree.find(node) or 0, Built) for node in nodes)

    def _waits_for_edits(self, tree: LodTree, *nodes: Node) -> bool:
        return tree is self._chunks and self._dirty.overlaps(*nodes)
