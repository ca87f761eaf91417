"""Works out which nodes are wanted around the viewers. Everything here is in voxels.

Distance is the largest of the distances along the three axes. A node is split when a viewer is within
`detail` times the node's side. Any `detail` of 1 or more keeps the tree balanced, which means that touching
leaves differ by at most one level. `with_splits` then adds splits for edits and for visible error.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from tussock.engine.gpu.records import CELLS
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.settings import Quality
from tussock.engine.streaming.anchors import Point
from tussock.engine.streaming.octree import Node, required_splits, side

Block = tuple[int, range, range, range]
"""A box of nodes: their level, and their ranges along x, y and z."""

_HORIZON_DETAIL = 1.5
"""Tiles form the skyline, so they are this many times finer on screen than chunks."""


@dataclass(frozen=True)
class LodLayout:
    """The wanted roots and split nodes of one tree, as blocks of nodes."""

    roots: frozenset[Block] = frozenset()
    split: frozenset[Block] = frozenset()


@lru_cache(maxsize=16)
def nodes(blocks: frozenset[Block]) -> frozenset[Node]:
    return frozenset(node for level, *spans in blocks for node in product((level,), *spans))  # type: ignore[misc]


@lru_cache(maxsize=4)
def with_splits(layout: LodLayout, more: frozenset[Node], flat: bool) -> LodLayout:
    """Adds the splits in `more`, and any that the balance then needs.

    A node without wanted roots is skipped.
    """
    if not (more and layout.roots):
        return layout
    usual, roots = nodes(layout.split), nodes(layout.roots)
    top, split = next(iter(roots))[0], set(usual)
    for node in more - usual:
        needed = above = {node}
        for _ in range(node[0], top):
            if not (
                above := {required for each in above for required in required_splits(each, flat)} - split
            ):
                break
            needed = needed | above
        if above <= roots:
            split |= needed
    blocks = {(level, range(x, x + 1), range(y, y + 1), range(z, z + 1)) for level, x, y, z in split - usual}
    return LodLayout(layout.roots, layout.split | blocks)


def block_around(level: int, point: Point, reach: float, ys: range | None = None) -> Block:
    """The nodes of one level within `reach` of a point. `ys` replaces their vertical range."""
    size = side(level)
    x, y, z = (range(math.floor((p - reach) / size), math.floor((p + reach) / size) + 1) for p in point)
    return level, x, ys or y, z


@dataclass
class LodRanges:
    """How far the ground extends, and how far each of its levels of detail does."""

    view: float
    detail: float
    bottom: float
    top: float
    pixel_error: float = 0.0
    """The error on screen above which a node is split, or 0 if levels depend on distance alone."""
    horizon: float = 0.0
    """How far the horizon's tiles extend, or 0 if there is no horizon."""

    @classmethod
    def of(cls, quality: Quality, terrain: GpuTerrain) -> "LodRanges":
        voxel, by_error = terrain.voxel, quality.lod == "error" and terrain.heightfield
        view, bottom, top = quality.view_distance / voxel, terrain.bottom / voxel, terrain.top / voxel
        return cls(view, quality.detail, bottom, top, quality.pixel_error if by_error else 0.0)

    @property
    def least_detail(self) -> float:
        """A node is always split when a viewer is within this many times its side."""
        return 1.0 if self.pixel_error else self.detail

    @property
    def inset(self) -> int:
        """Voxels taken off each level's range.

        With `pixel_error`, a level reaches only as far as balance needs.
        """
        return CELLS if self.pixel_error else 0

    def most_detail(self, flat: bool) -> float:
        """Error never splits a node beyond this many times its side, which caps the cost of rough ground."""
        return 2 * self.detail * (_HORIZON_DETAIL if flat else 1)

    @property
    def horizon_detail(self) -> float:
        """The same as `least_detail`, for the horizon's tiles."""
        return 1.0 if self.pixel_error else _HORIZON_DETAIL * self.detail

    @property
    def root_level(self) -> int:
        """The level at which a few roots span the view, with the outermost roots left unsplit."""
        return max(0, math.ceil(math.log2(self.view / (3 * self.least_detail * CELLS))))

    def chunks(self, points: list[Point], detail: float, finest: int) -> LodLayout:
        """The layout of chunks that distance alone asks for, down to the level `finest`."""
        level = self.root_level
        roots = {block_around(level, point, self.view) for point in points}
        if self.horizon:
            # A column of roots replaces a tile, so it must hold all the ground there.
            ys = range(math.floor(self.bottom / side(level)), math.floor(self.top / side(level)) + 1)
            roots |= {block_around(level, point, self.view, ys) for point in points}
        split = {
            block_around(up, point, detail * side(up) - self.inset)
            for point in points
            for up in range(finest + 1, level + 1)
        }
        return LodLayout(frozenset(roots), frozenset(split))
