"""Puts the engine's parts together for one world."""

import math
from contextlib import ExitStack
from typing import Any

from tussock.engine.edits.store import EditStore
from tussock.engine.geo.garden import ENDLESS, Setting
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.meshing.rules import rule_table
from tussock.engine.meshing.sources import load_source
from tussock.engine.meshing.survey import Surveyor
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.queries.sampler import Sampler
from tussock.engine.render.frame import FrameState
from tussock.engine.render.picture import Picture
from tussock.engine.settings import Config
from tussock.engine.streaming.builder import Builder
from tussock.engine.streaming.layout import Reach
from tussock.engine.streaming.spans import Spans
from tussock.engine.streaming.streamer import Streamer


class Core:
    """Everything of a world that is not entities and systems. `cleanup` takes what must be closed."""

    def __init__(self, config: Config, edits: EditStore, target: Any, cleanup: ExitStack) -> None:
        gpu, voxel = get_gpu(), config.voxel_size
        # Whoever still holds a closed world then holds none of its parts and their caches.
        cleanup.callback(vars(self).clear)
        self.quality = quality = config._quality(gpu.software)
        self.resources = resources = Resources(gpu)
        cleanup.callback(resources.close)
        self.readback = Readback(resources)
        cleanup.callback(self.readback.close)
        self.heap = Heap(resources, quality.heap_megabytes)
        self.source = source = load_source(resources, config)
        resources.buffer("rules", rule_table(config.materials), "UNIFORM")
        bind_scene(resources)
        surveyor = Surveyor(resources, source) if source.heightfield else None

        self.edits = edits
        self.sampler = Sampler(resources, self.readback, source, surveyor)
        cleanup.callback(self.sampler.close)
        self.ground = Ground(self.sampler, edits, voxel)
        self.finder = MaterialFinder(resources, source, self.sampler, edits)

        view = quality.view_distance
        horizon = quality.horizon_distance if source.heightfield and quality.horizon_distance > view else 0.0
        reach = Reach(
            view / voxel, horizon / voxel, quality.detail, source.bottom / voxel, source.top / voxel
        )
        self.builder = Builder(
            self.heap,
            self.readback,
            source,
            edits,
            config.materials,
            root_level=reach.root_level,
            horizon=horizon > 0,
        )
        grows = any(material.geoshaders for material in config.materials)
        self.streamer = Streamer(
            self.builder, self.readback, Spans(source, surveyor, self.readback), reach, grows=grows
        )

        state = FrameState(config, source, reach=max(view, horizon), geo_distance=quality.geo_distance)
        self.picture = Picture(self.heap, config, quality, state, target)
        cleanup.callback(self.picture.close)
        # Generated geometry is seen on cells up to four voxels wide.
        setting = Setting(
            config.seed,
            quality.geo_distance,
            edge=4 * math.sqrt(3) * voxel,
            farthest=view if horizon else ENDLESS,
        )
        self.materials = LiveMaterials(
            config.materials, setting, self.builder, self.streamer, self.picture, self.finder
        )

    @property
    def pending(self) -> int:
        return self.streamer.pending + self.ground.pending

    def draw(self, time: float, *, still: bool) -> None:
        self.picture.state.advance(time)
        self.picture.state.record["reach"] = self.streamer.reach * self.source.voxel
        self.picture.draw(self.streamer.display.version, self.builder.geo_share, still=still)
