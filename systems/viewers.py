"""Tells streaming and the queries where the viewers are."""

import esper
import numpy as np

from tussock.engine.core import Core
from tussock.engine.ecs.components import Transform, Viewer
from tussock.engine.limits import check_position

_CAMERA = 0


class FollowViewers(esper.Processor):
    """Keeps ground loaded around the camera and around each entity that has a Viewer and a Transform."""

    def __init__(self, core: Core) -> None:
        self._core = core

    def process(self, dt: float) -> None:
        """Passes on the viewers' positions."""
        voxel = self._core.source.voxel
        viewers = {
            _CAMERA: check_position("The camera's position", self._core.picture.camera.world.position, voxel)
        }
        for entity, (transform, _) in esper.get_components(Transform, Viewer):
            viewers[entity] = check_position("A Viewer's position", transform.position, voxel)
        self._core.streamer.follow({key: tuple((at / voxel).tolist()) for key, at in viewers.items()})
        self._core.ground.keep(np.array(list(viewers.values())))
