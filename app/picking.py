"""Rays that meet the game's colliders as well as the ground."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.colliders.component import Collider
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.components import Transform
from tussock.engine.queries.tracing import unit
from tussock.terrain import Hit, Hits, Terrain


def cast_rays(
    terrain: Terrain,
    colliders: Sequence[tuple[int, tuple[Transform, Collider]]],
    origin: ArrayLike,
    direction: ArrayLike,
    max_distance: ArrayLike,
) -> Hit | Hits | None:
    hits = terrain._cast(origin, direction, max_distance)
    if colliders:
        shape, solids = hits.hit.shape, Solids(colliders)
        origins, ways = (
            np.broadcast_to(each, (*shape, 3)).reshape(-1, 3).astype(float) for each in (origin, direction)
        )
        ways = unit(ways / np.abs(ways).max(axis=1, keepdims=True))
        reach = np.minimum(hits.distance, np.asarray(max_distance, float)).reshape(-1)
        distance, normal, rows = solids.raycast(origins, ways, reach)
        met = np.isfinite(distance)
        nearer = met.reshape(shape)
        hits.hit[nearer], hits.distance[nearer], hits.normal[nearer] = True, distance[met], normal[met]
        hits.position[nearer] = origins[met] + distance[met, None] * ways[met]
        hits.material[nearer], hits.entity[nearer] = "", solids.entities[rows[met]].tolist()
    return hits if hits.hit.ndim else hits[()]
