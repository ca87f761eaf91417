"""Rays that meet the game's colliders and the solid props as well as the ground."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.colliders.component import Collider
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.components import Transform
from tussock.engine.props.props import Props
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.queries.tracing import unit
from tussock.engine.shapes import Floats
from tussock.hits import Hit, Hits, hits_of

_FARTHEST = 1e9


def cast_rays(
    ground: Ground,
    finder: MaterialFinder,
    props: Props,
    colliders: Sequence[tuple[int, tuple[Transform, Collider]]],
    origin: ArrayLike,
    direction: ArrayLike,
    max_distance: ArrayLike,
) -> Hit | Hits | None:
    hits = ground.raycast(origin, direction, max_distance)
    shape, on_ground = hits.hit.shape, hits.hit.copy()
    entity, prop = np.full(shape, None), np.full(shape, None)
    origins, ways = (
        np.broadcast_to(each, (*shape, 3)).reshape(-1, 3).astype(float) for each in (origin, direction)
    )
    ways = unit(ways / np.abs(ways).max(axis=1, keepdims=True))

    def reach() -> Floats:
        return np.ravel(np.minimum(hits.distance, np.asarray(max_distance, float)).clip(max=_FARTHEST))

    def take(distance: Floats, normal: Floats) -> NDArray[np.bool_]:
        met = np.isfinite(distance)
        nearer = met.reshape(shape)
        hits.hit[nearer], hits.distance[nearer], hits.normal[nearer] = True, distance[met], normal[met]
        hits.position[nearer] = origins[met] + distance[met, None] * ways[met]
        on_ground[nearer], entity[nearer] = False, None
        return nearer

    if (solids := Solids.of(colliders)) is not None:
        distance, normal, rows = solids.raycast(origins, ways, reach())
        entity[take(distance, normal)] = solids.entities[rows[np.isfinite(distance)]].tolist()
    distance, normal, met = props._raycast(origins, ways, reach())
    if met:
        prop[take(distance, normal)] = met
    return hits_of(hits, finder, on_ground, entity, prop)
