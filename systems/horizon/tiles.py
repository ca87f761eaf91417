"""Chooses the horizon's tiles, and hides each tile that a column of chunk roots covers."""

from dataclasses import dataclass, field

import esper

from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import HIDDEN, SHOWN
from tussock.engine.streaming.anchors import Point
from tussock.engine.streaming.budget import DetailLimits
from tussock.engine.streaming.components import Shown
from tussock.engine.streaming.layout import LodLayout, LodRanges, block_around, nodes, with_splits
from tussock.engine.streaming.lod import AddRoots, LodChange, LodPlan, Merge, Split
from tussock.engine.streaming.octree import Node, side
from tussock.engine.streaming.screen_error import ScreenError
from tussock.engine.streaming.trees import ChunkTree, LodTree
from tussock.engine.threads import locked
from tussock.systems.horizon.mesher import TileMesher


class TileTree(LodTree):
    """The quadtree of horizon tiles."""

    def __init__(
        self, heap: Heap, mesher: TileMesher, ranges: LodRanges, chunks: ChunkTree, errors: ScreenError
    ) -> None:
        super().__init__(heap, mesher, flat=True)
        self._ranges = ranges
        self._chunks = chunks
        self._errors = errors

    @property
    def _top(self) -> int:
        """The level of the roots. It must not depend on the budget, or old and new roots would overlap."""
        ranges, top = self._ranges, self._ranges.root_level
        while self._splits_within(top + 1, ranges.horizon_detail) <= ranges.horizon:
            top += 1
        return top

    def wanted(self, points: list[Point], limits: DetailLimits) -> LodLayout:
        if not limits.horizon_detail:
            return LodLayout()
        base, top = self._ranges.root_level, self._top
        roots = {block_around(top, point, self._ranges.horizon, range(1)) for point in points}
        split = {
            block_around(level, point, self._splits_within(level, limits.horizon_detail), range(1))
            for point in points
            for level in range(base + 1, top + 1)
        }
        coarse = self._errors.too_coarse(points, limits.pixel_error, range(max(base, 1), top + 1), self.flat)
        if coarse:
            # Error may split a tile of a chunk root's size, but it must merge before chunks reach it.
            soon = self._ranges.view + side(base) / 4
            coarse -= nodes(frozenset(block_around(base, point, soon, range(1)) for point in points))
        return with_splits(LodLayout(frozenset(roots), frozenset(split)), coarse, self.flat)

    def under_chunks(self) -> set[Node]:
        """The tiles, of every level, that have chunks above them."""
        tiles = finer = {(level, x, 0, z) for level, x, _, z in self._chunks.roots}
        for _ in range(self._ranges.root_level, self._top):
            finer = {(level + 1, x >> 1, 0, z >> 1) for level, x, _, z in finer}
            tiles = tiles | finer
        return tiles

    def allows(self, change: LodChange) -> bool:
        if change.tree is self:
            # Each column of roots keeps a leaf of its own size.
            is_base = change.node[0] == self._ranges.root_level
            return not (
                isinstance(change, Split if is_base else Merge) and change.node in self.under_chunks()
            )
        return not (isinstance(change, AddRoots) and self.layout.roots) or change.node in self.leaves

    def has_ground_at(self, node: Node) -> bool:
        return node in self.leaves

    def removable_roots(self, tree: LodTree, spare: set[Node]) -> set[Node]:
        if not self.layout.roots:
            return spare
        if tree is self:
            return spare if spare.isdisjoint(self.under_chunks()) else set()
        # A column of roots is removed as a whole, or its tile would stay hidden over a gap.
        staying = {(x, z) for _, x, _, z in nodes(tree.layout.roots)}
        while held := {(x, z) for _, x, _, z in tree.roots - spare} - staying:
            staying |= held
            spare = tree.spare_roots(tree.roots - {root for root in spare if (root[1], root[3]) not in held})
        return spare

    def _splits_within(self, level: int, detail: float) -> float:
        """The distance within which tiles of a level are split.

        It is at least the chunks' view distance, so that every column of chunk roots has a tile of its own
        size.
        """
        return self._ranges.view + detail * (side(level) - side(self._ranges.root_level + 1))


@dataclass(eq=False)
class CoverTiles(esper.Processor):
    """Hides the tiles that chunks cover, and shows the tiles that chunks have left."""

    _tiles: TileTree
    _plan: LodPlan
    _heap: Heap
    _version: int = field(default=0, init=False)
    _covered: set[Node] = field(default_factory=set, init=False)

    @locked
    def process(self, dt: float) -> None:
        if self._version != self._plan.version:
            self._version = self._plan.version
            before, self._covered = self._covered, self._tiles.under_chunks()
            for node in before | self._covered:
                if shown := esper.try_component(self._tiles.find(node) or 0, Shown):
                    covered = node in self._covered
                    # A tile that was rebuilt while covered is hidden at once, or it would flash.
                    fade = covered != (node in before)
                    self._heap.show(shown.mesh.owner, state=HIDDEN if covered else SHOWN, fade=fade)
