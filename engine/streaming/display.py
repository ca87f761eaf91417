"""What is on screen: the two trees, the build of each leaf, and the swaps between them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from tussock.engine.streaming.builder import Build, Builder
from tussock.engine.streaming.layout import Layout
from tussock.engine.streaming.octree import Node, Tree


@dataclass(eq=False)
class Tier:
    """The chunks, or the tiles of the horizon."""

    tree: Tree
    layout: Layout = field(default_factory=Layout)
    shown: dict[Node, Build] = field(default_factory=dict)
    """The leaves that have a surface."""
    waiting: dict[Node, Build] = field(default_factory=dict)
    """Builds that a move will show."""


@dataclass
class Totals:
    ground_triangles: int = 0
    horizon_triangles: int = 0
    geo_triangles: int = 0
    geo_pages: int = 0


class Display:
    """Every change here takes effect at the next draw, so changes made in one frame show together."""

    def __init__(self, builder: Builder) -> None:
        self.chunks = Tier(Tree())
        self.tiles = Tier(Tree(flat=True))
        self.totals = Totals()
        self.version = 0
        """Grows whenever the picture changes."""
        self.changed: set[Node] = set()
        """Chunks whose entities are out of date."""
        self._builder = builder
        self._heap = builder.heap
        self._seams: dict[Node, int] = {}
        self._unstitched: set[Node] = set()
        self._columns: set[tuple[int, int]] = set()
        self._root_level = -1
        self._visible_tiles: set[Node] = set()

    def show(self, tier: Tier, build: Build) -> None:
        self.drop(tier, [build.node])
        if not build.mesh.owner:
            return
        tier.shown[build.node] = build
        if tier is self.tiles:
            self._set_tile(build.node, not self.underlies_chunks(build.node))
        else:
            self._seams[build.node] = 0
            self._unstitched.add(build.node)
            self.totals.ground_triangles += build.mesh.triangles
            self._heap.show(build.mesh.owner)
            self._count_growth(build, 1)

    def drop(self, tier: Tier, nodes: Iterable[Node]) -> None:
        self.version += 1
        for node in tier.shown.keys() & nodes:
            build = tier.shown[node]
            if tier is self.tiles:
                self._set_tile(node, False)
            else:
                self.totals.ground_triangles -= build.triangles(self._seams.pop(node))
                self._count_growth(build, -1)
            del tier.shown[node]
            self._builder.release(build)

    def regrow(self, growth: Build) -> None:
        """Exchanges what grows on a chunk, if the chunk is still there."""
        base = growth.base
        if base is not None and not base.dropped:
            self.version += 1
            self._count_growth(base, -1)
            base.geo, growth.geo = growth.geo, base.geo
            self._count_growth(base, 1)
        self._builder.release(growth)

    def touch(self, node: Node) -> None:
        """Notes that a chunk's node was added, removed, split or merged."""
        self._unstitched.update(self.chunks.tree.finer_neighbours(node))

    def stitch(self) -> None:
        """Switches seams on and off to suit the tree as it now is."""
        for node in self._unstitched & self._seams.keys():
            build, seams = self.chunks.shown[node], self.chunks.tree.seams(node)
            if seams != self._seams[node]:
                self.totals.ground_triangles += build.triangles(seams) - build.triangles(self._seams[node])
                self._seams[node] = seams
                self._heap.show(build.mesh.owner, seams)
        self._unstitched.clear()

    def cover(self, root_level: int) -> None:
        """Hides the tiles that columns of chunks now stand on, and shows those that they have left."""
        columns = {(x, z) for _, x, _, z in self.chunks.tree.roots}
        changed, self._columns, self._root_level = columns ^ self._columns, columns, root_level
        hidden = self.tiles.shown.keys() - self._visible_tiles
        for tile in hidden.union((root_level, x, 0, z) for x, z in changed):
            self._set_tile(tile, not self.underlies_chunks(tile))

    def underlies_chunks(self, tile: Node) -> bool:
        """Whether chunks stand anywhere on a tile of any level."""
        if (shift := tile[0] - self._root_level) == 0:
            return (tile[1], tile[3]) in self._columns
        return any((x >> shift, z >> shift) == (tile[1], tile[3]) for x, z in self._columns)

    def _set_tile(self, node: Node, visible: bool) -> None:
        build = self.tiles.shown.get(node)
        if build is not None and visible != (node in self._visible_tiles):
            self._visible_tiles ^= {node}
            self.totals.horizon_triangles += build.mesh.triangles if visible else -build.mesh.triangles
            (self._heap.show if visible else self._heap.hide)(build.mesh.owner)

    def _count_growth(self, build: Build, sign: int) -> None:
        self.changed.add(build.node)
        self.totals.geo_triangles += sign * build.geo.triangles
        self.totals.geo_pages += sign * build.geo.pages
        if sign > 0 and build.geo.owner:
            self._heap.show(build.geo.owner)
