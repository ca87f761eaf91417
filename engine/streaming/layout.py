"""Which nodes are wanted around the viewers. Everything here is in voxels.

Distance is the largest of the three along the axes. A node is split when a viewer is within `detail`
of its sides, and any detail from 1 up makes touching leaves differ by one level at most.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tussock.engine.gpu.records import CELLS
from tussock.engine.streaming.octree import Node, side

Point = tuple[float, ...]
Block = tuple[int, range, range, range]

HORIZON_DETAIL = 1.5
"""Tiles make the skyline, so they are this much finer on screen than chunks."""
SLACK = 6.0
"""How far a viewer may stray before the layout follows."""


class Anchors:
    """Stand-ins for the viewers that stay put while a viewer paces about."""

    def __init__(self) -> None:
        self.points: dict[int, Point] = {}
        self._travelling: dict[int, Point] = {}

    def follow(self, viewers: dict[int, Point]) -> bool:
        """Says whether any anchor moved."""
        before, self.points, travelling = self.points, {}, {}
        for key, position in viewers.items():
            anchor = before.get(key, position)
            strayed = math.dist(anchor, position) > SLACK
            # A journey ends with the anchor on the viewer, so a place does not depend on the way there.
            arrived = self._travelling.get(key) == position
            self.points[key] = position if strayed or arrived else anchor
            if strayed or (key in self._travelling and not arrived):
                travelling[key] = position
        self._travelling = travelling
        return self.points != before

    def distances(
        self, low: NDArray[np.int64], sides: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For some cubes: how near any viewer can be to each, and the nearest anchor."""
        points = np.array(list(self.points.values()))
        gaps = np.maximum(np.maximum(low[:, None] - points, points - (low + sides[:, None])[:, None]), 0)
        distances = np.sqrt((gaps * gaps).sum(axis=2))
        return np.maximum(distances.min(axis=1) - SLACK, 0), points[distances.argmin(axis=1)]

    def distance_to(self, node: Node) -> float:
        size = side(node[0])
        x, z = (node[1] + 0.5) * size, (node[3] + 0.5) * size
        return min(math.hypot(p[0] - x, p[2] - z) for p in self.points.values())


@dataclass(frozen=True)
class Layout:
    """The wanted roots and split nodes of one tree, as blocks of nodes."""

    roots: frozenset[Block] = frozenset()
    split: frozenset[Block] = frozenset()


def nodes(blocks: frozenset[Block]) -> set[Node]:
    return {node for level, *ranges in blocks for node in product((level,), *ranges)}  # type: ignore[misc]


def _block(level: int, point: Point, reach: float, ys: range | None = None) -> Block:
    size = side(level)
    x, y, z = (range(math.floor((p - reach) / size), math.floor((p + reach) / size) + 1) for p in point)
    return level, x, ys or y, z


@dataclass(frozen=True)
class Reach:
    """How far the trees extend."""

    view: float
    horizon: float
    """0 for none."""
    detail: float
    bottom: float
    top: float

    @property
    def root_level(self) -> int:
        """So that the view spans a few roots, and more than those that are split."""
        return max(0, math.ceil(math.log2(self.view / (3 * self.detail * CELLS))))

    def chunks(self, points: list[Point], detail: float, finest: int) -> Layout:
        level = self.root_level
        roots = {_block(level, point, self.view) for point in points}
        if self.horizon:
            # A column of roots replaces a tile, so it must hold all the ground there.
            ys = range(math.floor(self.bottom / side(level)), math.floor(self.top / side(level)) + 1)
            roots |= {_block(level, point, self.view, ys) for point in points}
        split = {
            _block(up, point, detail * side(up)) for point in points for up in range(finest + 1, level + 1)
        }
        return Layout(frozenset(roots), frozenset(split))

    def tiles(self, points: list[Point], detail: float) -> Layout:
        if not detail:
            return Layout()
        finest = top = self.root_level

        def splits_within(level: int, detail: float = detail) -> float:
            """The first split reaches as far as the chunks, so that every column of roots has its tile."""
            return self.view + detail * (side(level) - side(finest + 1))

        # The roots' level must not depend on the detail allowed, or old and new roots would overlap.
        while splits_within(top + 1, HORIZON_DETAIL * self.detail) <= self.horizon:
            top += 1
        flat = range(1)
        split = {
            _block(up, point, splits_within(up), flat)
            for point in points
            for up in range(finest + 1, top + 1)
        }
        return Layout(frozenset(_block(top, point, self.horizon, flat) for point in points), frozenset(split))
