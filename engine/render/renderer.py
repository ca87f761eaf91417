"""Draws one frame: our passes first, then pygfx's, with the terrain as objects in its scene."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pygfx as gfx
import wgpu

from tussock.engine.gpu import private
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.scene import MAX_CASCADES
from tussock.engine.gpu.shader import Commands
from tussock.engine.gpu.wgsl import compose
from tussock.engine.render.culling import Culler
from tussock.engine.render.daylight import Daylight
from tussock.engine.render.frame import FrameState
from tussock.engine.render.lights import write_lights
from tussock.engine.render.lists import DrawLists
from tussock.engine.render.pipeline import DrawCount, DrawPipeline, DrawTarget, Flags
from tussock.engine.render.records import CULL_NOTHING, CULL_OUTSIDE, CULL_UNSEEN, View
from tussock.engine.render.viewing import CameraView, shift_for, shifted
from tussock.engine.settings import Config, Quality, Sky, linear
from tussock.engine.streaming.budget import HeapBudget

_AFTER_OPAQUE, _BEFORE_TRANSPARENT = private.OPAQUE + 500, private.TRANSPARENT - 100
_MODES = {"none": CULL_NOTHING, "frustum": CULL_OUTSIDE, "occlusion": CULL_UNSEEN}
_WATER_VERTICES = 6 * 18 * 24
_COUNT_EVERY = 16
"""Frames between counts of what was drawn, while nobody asks. Reading one back costs a millisecond."""


class Drawable(private.Drawn):
    """An object beyond the terrain's own, which has work to do before the passes."""

    version = 0
    """Grows when it changes without moving, so that kept shadow maps are drawn again."""

    def prepare(self, renderer: "WorldRenderer", commands: Commands) -> None:
        raise NotImplementedError

    def cast(self, target: DrawTarget) -> None:
        """Draws itself into a shadow map, if it casts shadows."""


class _Part(private.Drawn):
    def __init__(self, name: str, queue: int, draw: Callable[[wgpu.GPURenderPassEncoder], None]) -> None:
        super().__init__(name, queue)
        self._draw = draw

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        self._draw(encoder)


class WorldRenderer:
    def __init__(
        self,
        target: Any,
        heap: Heap,
        readback: Readback,
        config: Config,
        quality: Quality,
        state: FrameState,
        daylight: Daylight,
        scene: gfx.Scene,
        camera: gfx.PerspectiveCamera,
        budget: HeapBudget,
    ) -> None:
        self.resources = resources = heap.resources
        self.state, self.daylight, self.scene, self.camera = state, daylight, scene, camera
        camera.depth_range = 0.1, 2.0 * budget.reach * config.voxel_size + 20000
        self.renderer = private.Renderer(
            target,
            pixel_scale=1,
            pixel_filter="nearest",
            ppaa="ddaa" if quality.antialias else "none",
            enable_events=False,
        )
        self.renderer.before_passes = self._record
        self.debug: set[str] = set()
        self.draws = DrawCount()
        self._triangles_drawn = self._until_count = 0
        self.eye = self.shift = np.zeros(3)
        """The eye in the world, and what the scene has been moved by for this draw."""
        self.still = False
        """Whether this draw is a screenshot, in which nothing may lag."""
        self.prepasses: list[Callable[[Commands, private.Stage], None]] = []
        """Each records its passes before the camera's. All `views` but the first are theirs."""
        self.views = View.zeros(1 + MAX_CASCADES)
        self.flags: Flags = ()
        self._heap, self._readback, self._budget, self._culling = heap, readback, budget, quality.culling
        self._view_buffer = resources.buffer("view", self.views.nbytes, "UNIFORM")
        self.culler = Culler(heap)
        resources["drawn"] = self.culler.drawn  # Drawables add their triangles to it too.
        self._camera_view = CameraView(camera)
        self._lists_used = 0
        self.specialise(
            HAZE=isinstance(config.sky, Sky),
            WATER=config.sea_level is not None,
            LAMPS=resources.gpu.tuning.lamps_from_start,
        )

        self._ground = _Part("terrain", private.OPAQUE, partial(self._draw_heap, False))
        self._grown = _Part("generated geometry", private.OPAQUE - 1, partial(self._draw_heap, True))
        self.scene.add(self._ground, self._grown, self.daylight.sun, self.daylight.ambient)
        if isinstance(config.sky, Sky) or config.sea_level is not None:
            self.scene.add(self._backdrop("sky", 3, _AFTER_OPAQUE, writes_depth=False))
        else:
            self.renderer.clear_to((*linear(config.sky), 1.0))
        if config.sea_level is not None:
            self.scene.add(self._backdrop("water", _WATER_VERTICES, _BEFORE_TRANSPARENT, blended=True))

    @property
    def triangles_drawn(self) -> int:
        self._until_count = 0
        return self._triangles_drawn

    @property
    def version(self) -> tuple[int, int]:
        """Changes whenever what the heap draws does."""
        return self._heap.version, self._lists_used

    def specialise(self, **constants: float) -> None:
        """Has the shaders compiled with these from now on."""
        self.flags = tuple((dict(self.flags) | constants).items())

    def heap_parts(self, stage: private.Stage) -> frozenset[bool]:
        """Which of the ground (False) and generated geometry (True) the game has left visible."""
        return frozenset(part is self._grown for part in (self._ground, self._grown) if part in stage.drawn)

    def check(self, lists: DrawLists) -> None:
        """Raises any mistake in a user's code, and leaves the lists' pipelines to `compile_pending`."""
        for each in lists.lists:
            each.pipeline.validate(self.flags)
            lists.geoshaders.resources.compile_later(partial(each.pipeline.prepare, self.flags))
            if dict(self.flags).get("SHADOWS") and each.shadow_size:
                lists.geoshaders.resources.compile_later(partial(each.pipeline.prepare, (), shadow=True))

    def use_lists(self, lists: DrawLists) -> None:
        self._lists = lists
        self.culler.invalidate()
        self._lists_used += 1

    def target(self, encoder: wgpu.GPURenderPassEncoder) -> DrawTarget:
        """For a `Drawn` object that draws into the camera's view."""
        return DrawTarget(encoder, 0, self.flags, self.draws)

    def draw(self, time: float, *, still: bool) -> None:
        record, geo_share = self.state.record, self._budget.allowance.geo_share
        self.state.advance(time)
        record["geo_share"], record["reach"] = geo_share, self._budget.reach * record["voxel"]
        self.still, self.draws.calls = still, 0
        self.culler.route(self._lists, geo_share)
        self._heap.upload()
        self.eye = np.array(self.camera.world.position)
        self.shift = shift_for(self.eye)
        with shifted(self.scene, self.camera, self.shift):
            self.renderer.render(self.scene, self.camera)
        self._readback.submitted()
        self.draws.calls += self.renderer.finishing_draws

    def close(self) -> None:
        self.renderer.release()
        self.scene.clear()

    def _backdrop(self, name: str, vertices: int, queue: int, **options: Any) -> private.Drawn:
        pipeline = DrawPipeline(
            self.resources, partial(compose, f"render/{name}.wgsl"), two_sided=True, **options
        )
        self.resources.compile_later(lambda: pipeline.prepare(self.flags))

        def draw(encoder: wgpu.GPURenderPassEncoder) -> None:
            pipeline.select(self.target(encoder))
            encoder.draw(vertices)

        return _Part(name, queue, draw)

    def _draw_heap(self, grown: bool, encoder: wgpu.GPURenderPassEncoder) -> None:
        debug = tuple(
            (name.upper(), True) for name in ("levels", "wireframe") if name in self.debug and not grown
        )
        self.culler.draw(DrawTarget(encoder, 0, self.flags + debug, self.draws), [grown])

    def _record(self, stage: private.Stage) -> wgpu.GPUCommandBuffer:
        record, culler = self.state.record, self.culler
        self.state.look_from(self.eye, self.daylight.sky)
        view, frozen = self.views[0], "frozen" in self.debug
        self._camera_view.write(view, record, self.eye, stage.size, frozen=frozen)
        view["mode"], view["unindexed"] = _MODES[self._culling], "wireframe" in self.debug
        write_lights(record, stage.lights, self.eye + self.shift)
        if record["lamp_count"]:
            self.specialise(LAMPS=True)

        commands = Commands(self.resources.device)
        self._until_count -= 1
        if counts := self.still or self._until_count < 0:
            self._until_count = _COUNT_EVERY
            commands.encoder.clear_buffer(culler.drawn)
        for drawn in stage.drawn:
            if isinstance(drawn, Drawable):
                drawn.prepare(self, commands)
        for prepass in self.prepasses:
            prepass(commands, stage)
        culler.cull(commands, 0)
        if self._culling == "occlusion" and not frozen:
            with commands.render("seen last frame", *stage.attachments()) as encoder:
                for grown in sorted(self.heap_parts(stage), reverse=True):
                    self._draw_heap(grown, encoder)
            culler.cull_occluded(commands, 0, stage.depth)
        if counts:
            self._readback.request(commands, [(culler.drawn, 4)], self._count)
        self.resources.write(self.resources["frame"], record)
        self.resources.write(self._view_buffer, self.views)
        return commands.finish()

    def _count(self, drawn: Bytes) -> None:
        self._triangles_drawn = int(drawn.view(np.uint32)[0])
