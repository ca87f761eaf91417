"""The points from which the level of detail is measured. Everything here is in voxels."""

import math

import numpy as np
from numpy.typing import NDArray

from tussock.engine.streaming.octree import Node, side

Point = tuple[float, ...]

ANCHOR_SLACK = 6.0
"""How far a viewer may stray before the layout follows."""


class Anchors:
    """Stand-ins for the viewers that stay put while a viewer paces about."""

    def __init__(self) -> None:
        self.points: dict[int, Point] = {}
        self.needs_replan = False
        """Whether any has moved since the layout was planned."""
        self._travelling: dict[int, Point] = {}

    def follow(self, viewers: dict[int, Point]) -> None:
        before, self.points, travelling = self.points, {}, {}
        for key, position in viewers.items():
            anchor = before.get(key, position)
            strayed = math.dist(anchor, position) > ANCHOR_SLACK
            # A journey ends with the anchor on the viewer, so a place does not depend on the way there.
            arrived = self._travelling.get(key) == position
            self.points[key] = position if strayed or arrived else anchor
            if strayed or (key in self._travelling and not arrived):
                travelling[key] = position
        self._travelling = travelling
        self.needs_replan |= self.points != before

    def distances(
        self, low: NDArray[np.int64], sides: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For some cubes: how near any viewer can be to each, and the nearest anchor."""
        points = np.array(list(self.points.values()))
        gaps = np.maximum(np.maximum(low[:, None] - points, points - (low + sides[:, None])[:, None]), 0)
        distances = np.sqrt((gaps * gaps).sum(axis=2))
        return np.maximum(distances.min(axis=1) - ANCHOR_SLACK, 0), points[distances.argmin(axis=1)]

    def distance_to(self, node: Node) -> float:
        size = side(node[0])
        x, z = (node[1] + 0.5) * size, (node[3] + 0.5) * size
        return min(math.hypot(p[0] - x, p[2] - z) for p in self.points.values())
