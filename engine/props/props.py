"""What a game asks of the scattered copies."""

import reprlib
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.colliders.solids import passing
from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import vector
from tussock.engine.ecs.events import Events
from tussock.engine.edits.store import EditStore, announce
from tussock.engine.errors import Error
from tussock.engine.limits import check_number, check_position
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.props.copies import COPY
from tussock.engine.props.identity import as_props, removal_of
from tussock.engine.props.index import PropIndex
from tussock.engine.props.prop import Prop
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.tracing import lengths
from tussock.engine.shapes import Floats
from tussock.engine.streaming.octree import origin, side
from tussock.engine.threads import locked

MAX_NEAR = 200_000


class PropIndices(NamedTuple):
    all: PropIndex
    solid: PropIndex


class Props:
    """`world.props`: the copies that Scatters have put on the displayed ground. Any thread may call it."""

    def __init__(self, app: App) -> None:
        self._get = app.__getitem__
        self._asked = False

    @property
    def _all(self) -> PropIndex:
        return self._get(PropIndices).all

    @property
    def _solid(self) -> PropIndex:
        return self._get(PropIndices).solid

    @locked
    def near(self, centre: ArrayLike, radius: float) -> list[Prop]:
        """Those whose positions are within `radius` metres of `centre`, nearest first."""
        ground = self._get(Ground)
        voxel, self._asked = ground.voxel_size, True
        middle = check_position("props.near: centre", vector("props.near: centre", centre), voxel)
        radius = check_number("props.near: radius", radius, 0)
        box = ((middle - radius) / voxel).tolist(), ((middle + radius) / voxel).tolist()
        chunks = self._all.of_chunks(sorted(self._all.tree.leaves_in([box])), wait=True)
        copies = np.concatenate([np.zeros(0, COPY), *(each.copies for each in chunks.values())])
        distances = lengths(copies["position"] - middle)
        if len(rows := np.flatnonzero(distances <= radius)) > MAX_NEAR:
            raise Error(
                f"props.near: {len(rows):,} are there, and {MAX_NEAR:,} is the most. Give a smaller radius."
            )
        return as_props(
            copies[rows[distances[rows].argsort(kind="stable")]], self._get(LiveMaterials), ground
        )

    @locked
    def remove(self, prop: Prop) -> None:
        """Takes it away at every distance. As an edit, it is saved, and `terrain.undo` takes it back."""
        if not isinstance(prop, Prop):
            raise Error(f"props.remove: expected a Prop, from props.near or a hit, got {reprlib.repr(prop)}.")
        edits = self._get(EditStore)
        announce([edits.remove(removal_of(prop, self._get(Ground)))], edits.voxel_size, self._get(Events))

    def _raycast(self, origins: Floats, ways: Floats, reach: Floats) -> tuple[Floats, Floats, list[Prop]]:
        """How far each ray goes, or infinity, and the normal there; and the props of those that meet one."""
        distance, normal = np.full(len(origins), np.inf), np.zeros((len(origins), 3))
        if not (self._solid.layers and len(origins)):
            return distance, normal, []
        ground, met = self._get(Ground), np.zeros(len(origins), COPY)
        voxel = ground.voxel_size
        starts, moves, margin = origins / voxel, ways * reach[:, None] / voxel, self._solid.reach / voxel
        ends = np.vstack([starts, starts + moves])
        nodes = sorted(self._solid.tree.leaves_in([(ends.min(axis=0) - margin, ends.max(axis=0) + margin)]))
        lows = np.array([origin(node) for node in nodes]).reshape(-1, 3) - margin
        highs = lows + np.array([side(node[0]) for node in nodes]).reshape(-1, 1) + 2 * margin
        passes = passing(starts, moves, lows, highs)
        crossed = {nodes[row]: np.flatnonzero(passes[row]) for row in np.flatnonzero(passes.any(axis=1))}
        for node, chunk in self._solid.of_chunks([*crossed], wait=True).items():
            if (solids := chunk.solids) is not None:
                rays = crossed[node]
                found, normals, rows = solids.raycast(origins[rays], ways[rays], reach[rays])
                if len(rays := rays[nearer := found < distance[rays]]):
                    distance[rays], normal[rays] = found[nearer], normals[nearer]
                    met[rays] = chunk.copies[rows[nearer]]
        return distance, normal, as_props(met[np.isfinite(distance)], self._get(LiveMaterials), ground)
