"""The points from which the level of detail is measured. Everything here is in voxels."""

import math

import numpy as np
from numpy.typing import NDArray

from tussock.engine.streaming.octree import Node, side

Point = tuple[float, ...]

ANCHOR_SLACK = 6.0
"""How far a viewer may move from its anchor before the anchor follows."""


class Anchors:
    """One point for each viewer. An anchor lags its viewer, so that pacing to and fro rebuilds nothing."""

    def __init__(self) -> None:
        self.points: dict[int, Point] = {}
        self.needs_replan = False
        """Whether `LodPlan` is out of date. A move sets this, and so may an edit or an error estimate."""
        self._travelling: dict[int, Point] = {}

    def follow(self, viewers: dict[int, Point]) -> None:
        """Takes each viewer's present position, and moves the anchors that have been left behind."""
        before, self.points, travelling = self.points, {}, {}
        for key, position in viewers.items():
            anchor = before.get(key, position)
            strayed = math.dist(anchor, position) > ANCHOR_SLACK
            # The anchor snaps to a viewer that has stopped, so the layout does not depend on the route.
            arrived = self._travelling.get(key) == position
            self.points[key] = position if strayed or arrived else anchor
            if strayed or (key in self._travelling and not arrived):
                travelling[key] = position
        self._travelling = travelling
        self.needs_replan |= self.points != before

    def distances(
        self, low: NDArray[np.int64], sides: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each cube, returns the least distance that a viewer can have, and the nearest anchor."""
        points = np.array(list(self.points.values()))
        gaps = np.maximum(np.maximum(low[:, None] - points, points - (low + sides[:, None])[:, None]), 0)
        distances = np.sqrt((gaps * gaps).sum(axis=2))
        return np.maximum(distances.min(axis=1) - ANCHOR_SLACK, 0), points[distances.argmin(axis=1)]

    def distance_to(self, node: Node) -> float:
        """The horizontal distance from the node's centre to the nearest anchor."""
        size = side(node[0])
        x, z = (node[1] + 0.5) * size, (node[3] + 0.5) * size
        return min(math.hypot(p[0] - x, p[2] - z) for p in self.points.values())
