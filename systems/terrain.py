"""What every other feature stands on: the GPU's heap, the terrain with its edits, and queries of it."""

from dataclasses import dataclass

import esper
import numpy as np
import pygfx as gfx

from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.ecs.app import App, Backlog
from tussock.engine.ecs.components import Transform, Viewer
from tussock.engine.ecs.events import Events
from tussock.engine.edits.store import Change, EditStore
from tussock.engine.gpu.device import Gpu
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.pacing import FramePacer
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.limits import check_position
from tussock.engine.meshing.height_bounds import HeightBoundsPass
from tussock.engine.meshing.rules import rule_table
from tussock.engine.meshing.sources import load_source
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.queries.sampler import Sampler
from tussock.engine.settings import Config, Quality
from tussock.engine.streaming.layout import Anchors
from tussock.engine.threads import locked

_CAMERA = 0


def add_terrain(app: App) -> None:
    config, resources = app[Config], app.insert(Resources(app[Gpu]))
    app.add(Readback)
    app.add(FramePacer)
    app.insert(Heap(resources, app[Quality].heap_megabytes))
    terrain = app.insert(load_source(resources, config))
    resources.buffer("rules", rule_table(config.materials), "UNIFORM")
    bind_scene(resources)
    sampler = app.add(Sampler, app.add(HeightBoundsPass) if terrain.heightfield else None)
    ground = app.insert(Ground(sampler, app.insert(EditStore(config.voxel_size)), config.voxel_size))
    app.add(MaterialFinder)
    app.add(Anchors)
    app.insert(Obstacles())
    app[Events].add(Change, ground.invalidate)
    app[Backlog].append(lambda: ground.pending)
    app.add_systems("streaming", FollowViewers, also_in=("settle",))


@dataclass(eq=False)
class FollowViewers(esper.Processor):
    """Keeps ground loaded around the camera and around each entity that has a Viewer and a Transform."""

    _camera: gfx.PerspectiveCamera
    _anchors: Anchors
    _ground: Ground

    @locked
    def process(self, dt: float) -> None:
        """Passes on the viewers' positions."""
        voxel = self._ground.voxel_size
        viewers = {_CAMERA: check_position("The camera's position", self._camera.world.position, voxel)}
        for entity, (transform, _) in esper.get_components(Transform, Viewer):
            viewers[entity] = check_position("A Viewer's position", transform.position, voxel)
        self._anchors.follow({key: tuple((at / voxel).tolist()) for key, at in viewers.items()})
        self._ground.keep(np.array(list(viewers.values())))
