"""What every other feature stands on: the GPU's heap, the terrain with its edits, and queries of it."""

from dataclasses import dataclass

import esper
import numpy as np
import pygfx as gfx

from tussock.engine.bodies.swimming import Waterline
from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.ecs.app import App, Backlog
from tussock.engine.ecs.components import Transform, Viewer
from tussock.engine.ecs.events import Events
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.gpu.device import Gpu
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.pacing import FramePacer
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.limits import check_position
from tussock.engine.meshing.height_bounds import HeightBoundsPass
from tussock.engine.meshing.rules import MaterialTables
from tussock.engine.meshing.sources import load_source
from tussock.engine.queries.focus import Foci, Focus
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.queries.sampler import Sampler
from tussock.engine.settings import Config, Quality
from tussock.engine.streaming.anchors import Anchors
from tussock.engine.streaming.layout import LodRanges
from tussock.engine.threads import locked


def add_terrain(app: App) -> None:
    config, resources = app[Config], app.insert(Resources(app[Gpu]))
    app.add(Readback)
    app.add(FramePacer)
    app.insert(Heap(resources, app[Quality].heap_megabytes))
    terrain = app.insert(load_source(resources, config))
    app.insert(terrain.vertical)
    app.add(MaterialTables, resources, config.materials)
    bind_scene(resources)
    sampler = app.add(Sampler, app.add(HeightBoundsPass) if terrain.heightfield else None)
    ground = app.insert(Ground(sampler, app.insert(EditStore(config.voxel_size)), config.voxel_size))
    app.add(MaterialFinder)
    app.add(Anchors)
    app.insert(LodRanges.of(app[Quality], terrain))
    app.insert(Foci([Focus(app[gfx.PerspectiveCamera], ground, config)]))
    app.insert(Obstacles())
    app.add(Waterline)
    app[Events].add(Change, ground.invalidate)
    app[Backlog].append(lambda: ground.pending)
    app.add_systems("streaming", FollowViewers, also_in=("settle",))


@dataclass(eq=False)
class FollowViewers(esper.Processor):
    """In "streaming": tells streaming and queries where each camera and each `Viewer` is."""

    _foci: Foci
    _anchors: Anchors
    _ground: Ground
    _ranges: LodRanges

    @locked
    def process(self, dt: float) -> None:
        """Passes on the viewers' positions."""
        voxel, viewers, queried = self._ground.voxel_size, {}, []
        for number, focus in enumerate(self._foci):
            at = check_position("The camera's position", focus.camera.world.position, voxel)
            focus.follow(self._ranges.view * voxel / 2, at_once=not dt)
            viewers[-number] = at + focus.ahead
            queried += [at] if focus.point is None else [at, focus.point]
        for entity, (transform, _) in esper.get_components(Transform, Viewer):
            viewers[entity] = check_position("A Viewer's position", transform.position, voxel)
            queried.append(viewers[entity])
        self._anchors.follow({key: tuple((at / voxel).tolist()) for key, at in viewers.items()})
        self._ground.keep(np.array(queried))
