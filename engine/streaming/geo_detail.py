"""Chooses the level of detail of each chunk's generated geometry."""

import numpy as np

from tussock.engine.geo.geo_pass import GeoPass
from tussock.engine.geo.shader_set import COARSEST_DETAIL
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import CELLS
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.streaming.anchors import ANCHOR_SLACK, Anchors
from tussock.engine.streaming.layout import LodRanges
from tussock.engine.streaming.octree import Node


class GeoDetail:
    """Works out the detail from the distance to the anchors."""

    def __init__(self, anchors: Anchors, terrain: GpuTerrain, ranges: LodRanges) -> None:
        self.geo_pass: GeoPass | None = None
        """None in a world with no geoshaders. `LiveMaterials` replaces the pass when their code changes."""
        self.voxel = terrain.voxel
        self._anchors = anchors
        self._ranges = ranges

    def wanted(self, nodes: list[Node]) -> tuple[Records, Records]:
        """Returns the detail that each node's generated geometry should have, and its nearest anchor."""
        table = np.array(nodes)
        sides = CELLS << table[:, 0]
        near, viewers = self._anchors.distances(table[:, 1:] * sides[:, None], sides)
        # A coarse chunk near a viewer is about to be split, so it gets only the detail of a distant one.
        near = np.maximum(near, (sides - self._ranges.inset - ANCHOR_SLACK) * (sides > CELLS))
        full_detail = np.inf if self.geo_pass is None else self.geo_pass.geoshaders.context.near
        steps = np.log2(np.maximum(near * self.voxel / full_detail, 1))
        return np.minimum(steps.astype(np.int64), COARSEST_DETAIL), viewers
