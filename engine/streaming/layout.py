"""Which nodes are wanted around the viewers. Everything here is in voxels.

Distance is the largest of the three along the axes. A node is split when a viewer is within `detail`
of its sides, and any detail from 1 up makes touching leaves differ by one level at most.
A layout may then be refined `with_splits`, for ground whose error would show and for what has been built.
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

_HORIZON_DETAIL = 1.5
"""Tiles make the skyline, so they are this much finer on screen than chunks."""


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
    """Also splits `more`, and what keeps touching leaves within one level. It skips those that lack roots."""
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
    size = side(level)
    x, y, z = (range(math.floor((p - reach) / size), math.floor((p + reach) / size) + 1) for p in point)
    return level, x, ys or y, z


@dataclass
class LodRanges:
    """How far the trees extend."""

    view: float
    detail: float
    bottom: float
    top: float
    pixel_error: float = 0.0
    """0 where levels go by distance alone."""
    horizon: float = 0.0
    """0 for none."""

    @classmethod
    def of(cls, quality: Quality, terrain: GpuTerrain) -> "LodRanges":
        voxel, by_error = terrain.voxel, quality.lod == "error" and terrain.heightfield
        view, bottom, top = quality.view_distance / voxel, terrain.bottom / voxel, terrain.top / voxel
        return cls(view, quality.detail, bottom, top, quality.pixel_error if by_error else 0.0)

    @property
    def least_detail(self) -> float:
        """Within so many of its sides, a node is split whatever it holds."""
        return 1.0 if self.pixel_error else self.detail

    @property
    def inset(self) -> int:
        """How much sooner than that each level ends. By error, coarser ones reach only as balance needs."""
        return CELLS if self.pixel_error else 0

    def most_detail(self, flat: bool) -> float:
        """Beyond so many of its sides, no error splits a node. That bounds what the roughest ground costs."""
        return 2 * self.detail * (_HORIZON_DETAIL if flat else 1)

    @property
    def horizon_detail(self) -> float:
        """The tiles' `least_detail`."""
        return 1.0 if self.pixel_error else _HORIZON_DETAIL * self.detail

    @property
    def root_level(self) -> int:
        """So that the view spans a few roots, and more than those that are split."""
        return max(0, math.ceil(math.log2(self.view / (3 * self.least_detail * CELLS))))

    def chunks(self, points: list[Point], detail: float, finest: int) -> LodLayout:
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
