"""Casts rays at the solid props."""

import numpy as np

from tussock.engine.colliders.solids import passing
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.props.copies import COPY
from tussock.engine.props.identity import as_props
from tussock.engine.props.index import PropIndex
from tussock.engine.props.prop import Prop
from tussock.engine.queries.ground import Ground
from tussock.engine.shapes import Floats
from tussock.engine.streaming.octree import origin, side


def raycast_props(
    index: PropIndex, live: LiveMaterials, ground: Ground, origins: Floats, ways: Floats, reach: Floats
) -> tuple[Floats, Floats, list[Prop]]:
    """Each ray's distance, or infinity, and its normal. The list has a prop for each ray that hit one."""
    distance, normal = np.full(len(origins), np.inf), np.zeros((len(origins), 3))
    if not (index.layers and len(origins)):
        return distance, normal, []
    met = np.zeros(len(origins), COPY)
    voxel = ground.voxel_size
    starts, moves, margin = origins / voxel, ways * reach[:, None] / voxel, index.reach / voxel
    ends = np.vstack([starts, starts + moves])
    nodes = sorted(index.tree.leaves_in([(ends.min(axis=0) - margin, ends.max(axis=0) + margin)]))
    lows = np.array([origin(node) for node in nodes]).reshape(-1, 3) - margin
    highs = lows + np.array([side(node[0]) for node in nodes]).reshape(-1, 1) + 2 * margin
    passes = passing(starts, moves, lows, highs)
    crossed = {nodes[row]: np.flatnonzero(passes[row]) for row in np.flatnonzero(passes.any(axis=1))}
    for node, chunk in index.of_chunks([*crossed], wait=True).items():
        if (solids := chunk.solids) is not None:
            rays = crossed[node]
            found, normals, rows = solids.raycast(origins[rays], ways[rays], reach[rays])
            if len(rays := rays[nearer := found < distance[rays]]):
                distance[rays], normal[rays] = found[nearer], normals[nearer]
                met[rays] = chunk.copies[rows[nearer]]
    return distance, normal, as_props(met[np.isfinite(distance)], live, ground)
