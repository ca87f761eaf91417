"""Octrees that map their nodes to entities, and that order, cancel and retire those entities' builds."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import esper

from tussock.engine.ecs.components import Regrow, Remesh
from tussock.engine.edits.bricks import Samples
from tussock.engine.edits.store import EditStore
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import APRON, CELLS, HIDDEN
from tussock.engine.meshing.mesher import ChunkMesher, Mesher
from tussock.engine.streaming.anchors import Point
from tussock.engine.streaming.budget import DetailLimits
from tussock.engine.streaming.components import (
    BuildOrder,
    Built,
    InFlight,
    Queued,
    Refused,
    Retired,
    Shown,
    Urgency,
)
from tussock.engine.streaming.edit_lod import EditLod
from tussock.engine.streaming.height_bounds import HeightBounds
from tussock.engine.streaming.layout import LodLayout, LodRanges, with_splits
from tussock.engine.streaming.octree import Node, Octree
from tussock.engine.streaming.screen_error import ScreenError

if TYPE_CHECKING:
    from tussock.engine.streaming.lod import LodChange


@dataclass(frozen=True, eq=False)
class LodNode:
    """The component that says which node of which tree an entity is."""

    tree: "LodTree"
    node: Node


class LodTree(Octree, ABC):
    """An index from node to entity. A leaf with no surface has no entity."""

    def __init__(self, heap: Heap, mesher: Mesher, *, flat: bool = False) -> None:
        super().__init__(flat=flat)
        self.mesher = mesher
        self.layout = LodLayout()
        """The layout that the viewers wanted when the plan was last made."""
        self.entities: dict[Node, int] = {}
        self.population = 0
        """How many entities the tree should have, including retired ones.

        esper has fewer if a game deleted some.
        """
        self._heap = heap

    @abstractmethod
    def wanted(self, points: list[Point], limits: DetailLimits) -> LodLayout: ...

    def needs_mesh(self, node: Node) -> bool | None:
        """Whether a node may hold a surface, or None if that is not known yet."""
        return True

    def edits_in(self, node: Node) -> Samples | None:
        return None

    def allows(self, change: "LodChange") -> bool:
        """Whether the change may be applied now. Every tree is asked, whichever tree the change is for."""
        return True

    def has_ground_at(self, node: Node) -> bool:
        """Whether this tree shows ground where another tree is adding a column of roots."""
        return False

    def removable_roots(self, tree: "LodTree", spare: set[Node]) -> set[Node]:
        """Which of the `spare` roots of `tree` may be removed now. Every tree is asked about every tree."""
        return spare

    def find(self, node: Node) -> int | None:
        """The node's entity, or None.

        The id is checked, because `esper.clear_database` lets ids be reused.
        """
        entity = self.entities.get(node, 0)
        place = esper.try_component(entity, LodNode)
        return entity if place and place.node == node and place.tree is self else None

    def order(self, node: Node, urgency: Urgency, reserve: float = 0.0, *, ground: bool = True) -> None:
        """Orders a build of the node, replacing any earlier order. A node without an entity is given one."""
        edits = self.edits_in(node)  # This comes first, since a damaged save raises here.
        if (entity := self.find(node)) is None:
            entity = self.entities[node] = esper.create_entity(LodNode(self, node))
            self.population += 1
        tags = [esper.try_component(entity, kind) for kind in ((Remesh, Regrow) if ground else (Regrow,))]
        self.queue(entity, BuildOrder(urgency, edits, [*filter(None, tags)], reserve, ground))

    def queue(self, entity: int, order: BuildOrder) -> None:
        """Queues a copy of the order.

        Results are matched to orders by identity, so one in flight is dropped.
        """
        self.cancel(entity)
        esper.add_component(entity, replace(order))
        esper.add_component(entity, Queued())

    def cancel(self, entity: int) -> None:
        """Removes the entity's order, and frees any geometry that was built for it but not shown."""
        if esper.try_remove_component(entity, BuildOrder):
            for state in (Queued, InFlight, Refused):
                esper.try_remove_component(entity, state)
            if built := esper.try_remove_component(entity, Built):
                self._heap.release(built.mesh.owner, built.geo.owner)

    def retire(self, node: Node) -> None:
        """Hides a node's entity and takes it out of the index. RetireChunks deletes it later."""
        if (entity := self.find(node)) is not None:
            self.cancel(entity)
            esper.add_component(entity, Retired())
            if shown := esper.try_component(entity, Shown):
                self._heap.show(shown.mesh.owner, shown.geo.owner, state=HIDDEN, fade=True)
        self.entities.pop(node, None)


class ChunkTree(LodTree):
    """The octree of voxel chunks."""

    def __init__(
        self,
        heap: Heap,
        mesher: ChunkMesher,
        ranges: LodRanges,
        edits: EditStore,
        bounds: HeightBounds,
        errors: ScreenError,
        edit_lod: EditLod,
    ) -> None:
        super().__init__(heap, mesher)
        self._ranges = ranges
        self._edits = edits
        self._bounds = bounds
        self._errors = errors
        self._edit_lod = edit_lod

    def wanted(self, points: list[Point], limits: DetailLimits) -> LodLayout:
        ranges, top = self._ranges, self._ranges.root_level
        coarse = self._errors.too_coarse(points, limits.pixel_error, range(1, top + 1), self.flat)
        layout = with_splits(ranges.chunks(points, limits.detail, limits.finest), coarse, self.flat)
        return self._edit_lod.refine(layout, points, limits.edit_detail, top, ranges.view)

    def needs_mesh(self, node: Node) -> bool | None:
        return self._edits.touches(node[0], _apron_start(node), APRON) or self._bounds.may_cross(node)

    def edits_in(self, node: Node) -> Samples | None:
        return self._edits.region(node[0], _apron_start(node), APRON)


def _apron_start(node: Node) -> tuple[int, int, int]:
    return node[1] * CELLS - 1, node[2] * CELLS - 1, node[3] * CELLS - 1
