"""What a game asks of the scattered copies."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import vector
from tussock.engine.ecs.events import Events
from tussock.engine.edits.announcing import announce
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.limits import check_number, check_position
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.props.copies import COPY
from tussock.engine.props.identity import as_props, removal_of
from tussock.engine.props.index import PropIndices
from tussock.engine.props.prop import Prop
from tussock.engine.queries.ground import Ground
from tussock.engine.threads import locked
from tussock.engine.vectors import lengths

MAX_NEAR = 200_000


class Props:
    """`world.props`: the trees, rocks and other models that a `Scatter` has put on the ground.

    Only displayed props count: none past a Scatter's `distance`, and none before the ground has loaded. Any
    thread may call these methods.
    """

    def __init__(self, app: App) -> None:
        self._get = app.__getitem__

    @locked
    def near(self, centre: ArrayLike, radius: float) -> list[Prop]:
        """Lists the props around a point, nearest first.

        The first call that reaches a chunk waits for the GPU. From then on, the props around each viewer are
        read ahead.

        Args:
            centre: (x, y, z) in metres.
            radius: The metres within which a prop's `position` must lie.

        Raises:
            Error: More than 200,000 props are there.
        """
        ground, index = self._get(Ground), self._get(PropIndices).all
        voxel, index.read_ahead = ground.voxel_size, True
        middle = check_position("props.near: centre", vector("props.near: centre", centre), voxel)
        radius = check_number("props.near: radius", radius, 0)
        box = ((middle - radius) / voxel).tolist(), ((middle + radius) / voxel).tolist()
        chunks = index.of_chunks(sorted(index.tree.leaves_in([box])), wait=True)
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
        """Removes a prop, at every distance. This is an edit, so it is saved, shared and can be undone.

        Raises:
            Error: A million props have been removed already. Clear whole areas with `Terrain.plant`.
        """
        if not isinstance(prop, Prop):
            raise Error(f"props.remove: expected a Prop, from props.near or a hit, got {reprlib.repr(prop)}.")
        edits = self._get(EditStore)
        announce([edits.remove(removal_of(prop, self._get(Ground)))], self._get(Events), edits.voxel_size)
