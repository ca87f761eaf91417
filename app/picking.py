"""Rays that meet the game's colliders and the solid props as well as the ground."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.colliders.component import Collider
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Transform
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.props.index import PropIndices
from tussock.engine.props.rays import raycast_props
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.shapes import Floats
from tussock.engine.vectors import unit
from tussock.hits import Hit, Hits, hits_of

_FARTHEST = 1e9


def cast_rays(
    app: App, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike
) -> Hit | Hits | None:
    """Casts at the ground, then at colliders, then at props. Each cast stops at the nearest hit so far."""
    ground = app[Ground]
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

    found = app.context.components_of_any([Collider]).items()
    colliders = [(owner, (has[Transform], has[Collider])) for owner, has in found if Transform in has]
    if (solids := Solids.of(colliders)) is not None:
        distance, normal, rows = solids.raycast(origins, ways, reach())
        entity[take(distance, normal)] = solids.entities[rows[np.isfinite(distance)]].tolist()
    distance, normal, met = raycast_props(
        app[PropIndices].solid, app[LiveMaterials], ground, origins, ways, reach()
    )
    if met:
        prop[take(distance, normal)] = met
    return hits_of(hits, app[MaterialFinder], on_ground, entity, prop)
