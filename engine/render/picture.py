"""Draws one frame: our passes first, then pygfx's, with the terrain as objects in its scene."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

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
from tussock.engine.render.lists import DrawList, DrawLists
from tussock.engine.render.painter import Painter, Pass
from tussock.engine.render.records import CULL_NOTHING, CULL_OUTSIDE, CULL_UNSEEN, View
from tussock.engine.render.shadows import Shadows
from tussock.engine.render.viewing import CameraView, shift_for, shifted
from tussock.engine.settings import Config, Quality, Sky, linear

_AFTER_OPAQUE, _BEFORE_TRANSPARENT = private.OPAQUE + 500, private.TRANSPARENT - 100
_MODES = {"none": CULL_NOTHING, "frustum": CULL_OUTSIDE, "occlusion": CULL_UNSEEN}
_WATER_VERTICES = 6 * 18 * 24
_COUNT_EVERY = 16
"""Frames between counts of what was drawn, while nobody asks. Reading one back costs a millisecond."""


class Guest(Protocol):
    """A `Drawn` object beyond the terrain's own, which has work to do before the passes."""

    cast_shadow: bool

    def prepare(self, picture: "Picture", commands: Commands) -> None: ...

    def cast(self, target: Pass) -> None:
        """Draws itself into a shadow map, if it casts shadows."""


class _Part(private.Drawn):
    def __init__(self, name: str, queue: int, draw: Callable[[wgpu.GPURenderPassEncoder], None]) -> None:
        super().__init__(name, queue)
        self._draw = draw

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        self._draw(encoder)


class Picture:
    def __init__(self, heap: Heap, config: Config, quality: Quality, state: FrameState, target: Any) -> None:
        self.resources = resources = heap.resources
        self.state = state
        self.quality = quality
        self.daylight = Daylight((config.sky if isinstance(config.sky, Sky) else Sky()).time_of_day)
        self.camera = gfx.PerspectiveCamera(60, depth_range=(0.1, 2.0 * float(state.record["reach"]) + 20000))
        self.scene = gfx.Scene()
        self.renderer = private.Renderer(
            target,
            pixel_scale=1,
            pixel_filter="nearest",
            ppaa="ddaa" if quality.antialias else "none",
            enable_events=False,
        )
        self.renderer.before_passes = self._record
        self.debug: set[str] = set()
        self.draw_calls = self._triangles_drawn = self._until_count = 0
        self.eye = self.shift = np.zeros(3)
        """The eye in the world, and what the scene has been moved by for this draw."""
        self._heap = heap
        self._readback = Readback(resources)
        self._frame = resources["frame"]
        self._views = View.zeros(1 + MAX_CASCADES)
        self._view_buffer = resources.buffer("view", self._views.nbytes, "UNIFORM")
        self._culler = Culler(heap)
        resources["drawn"] = self._culler.drawn  # Guests add their triangles to it too.
        self._shadows = Shadows(resources, quality) if quality.shadows else None
        self._camera_view = CameraView(self.camera)
        self._contents: object = None
        self._constants: dict[str, float] = {
            "HAZE": isinstance(config.sky, Sky),
            "WATER": config.sea_level is not None,
            "SHADOWS": quality.shadows,
            "SOFT_SHADOWS": quality.preset != "low",
            # A software adapter pays for code that it skips, so it gets lamps once there are some.
            "LAMPS": not resources.gpu.software,
            **(self._shadows.constants if self._shadows else {}),
        }
        self.flags = tuple(self._constants.items())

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

    def check(self, lists: DrawLists) -> None:
        """Compiles the lists' shaders, so that a mistake in a user's code is raised here."""
        for draw_list in lists.lists:
            draw_list.painter.prepare(self.flags)

    def use_lists(self, lists: DrawLists) -> None:
        self._lists = lists
        self._culler.invalidate()
        self._contents = object()

    def target(self, encoder: wgpu.GPURenderPassEncoder) -> Pass:
        """For one draw call of a `Drawn` object into the camera's view."""
        self._culler.calls += 1
        return Pass(encoder, 0, self.flags)

    def draw(self, version: int, geo_share: float, *, still: bool) -> None:
        """`version` changes whenever what the heap shows does. In a `still`, no shadow may lag."""
        self._readback.poll()
        self._version, self._still = version, still
        self._culler.calls = 0
        self.state.record["geo_share"] = geo_share
        self._culler.route(self._lists, geo_share)
        self._heap.upload()
        self.eye = np.array(self.camera.world.position)
        self.shift = shift_for(self.eye)
        with shifted(self.scene, self.camera, self.shift):
            self.renderer.render(self.scene, self.camera)
        self._readback.submitted()
        self.draw_calls = self._culler.calls

    def poll(self, *, wait: bool = False) -> None:
        self._readback.poll(wait=wait)

    def close(self) -> None:
        self._readback.close()
        self.renderer.release()
        self.scene.clear()

    def _backdrop(self, name: str, vertices: int, queue: int, **options: bool) -> private.Drawn:
        painter = Painter(self.resources, partial(compose, f"render/{name}.wgsl"), two_sided=True, **options)

        def draw(encoder: wgpu.GPURenderPassEncoder) -> None:
            painter.select(self.target(encoder))
            encoder.draw(vertices)

        return _Part(name, queue, draw)

    def _draw_heap(self, grown: bool, encoder: wgpu.GPURenderPassEncoder) -> None:
        debug = tuple(
            (name.upper(), True) for name in ("levels", "wireframe") if name in self.debug and not grown
        )
        self._culler.draw(Pass(encoder, 0, self.flags + debug), lambda each: each.grown == grown)

    def _record(self, stage: private.Stage) -> wgpu.GPUCommandBuffer:
        record, culler = self.state.record, self._culler
        self.state.look_from(self.eye, self.daylight.sky)
        view, frozen = self._views[0], "frozen" in self.debug
        self._camera_view.write(view, record, self.eye, stage.size, frozen=frozen)
        view["mode"], view["unindexed"] = _MODES[self.quality.culling], "wireframe" in self.debug
        write_lights(record, stage.lights, self.eye + self.shift)
        if record["lamp_count"] and not self._constants["LAMPS"]:
            self._constants["LAMPS"] = True
            self.flags = tuple(self._constants.items())
        guests: list[Any] = [drawn for drawn in stage.drawn if hasattr(drawn, "prepare")]
        shown = {grown for grown, drawn in enumerate((self._ground, self._grown)) if drawn in stage.drawn}

        commands = Commands(self.resources.device)
        self._until_count -= 1
        if counts := self._still or self._until_count < 0:
            self._until_count = _COUNT_EVERY
            commands.encoder.clear_buffer(culler.drawn)
        for guest in guests:
            guest.prepare(self, commands)
        if self._shadows is not None:
            self._draw_shadows(self._shadows, commands, stage, guests, shown)
        culler.cull(commands, 0)
        if self.quality.culling == "occlusion" and not frozen:
            with commands.render("seen last frame", *stage.attachments()) as encoder:
                for grown in sorted(shown, reverse=True):
                    self._draw_heap(bool(grown), encoder)
            culler.cull_occluded(commands, 0, stage.depth)
        if counts:
            self._readback.request(commands, [(culler.drawn, 4)], self._count)
        self.resources.write(self._frame, record)
        self.resources.write(self._view_buffer, self._views)
        return commands.finish()

    def _draw_shadows(
        self,
        shadows: Shadows,
        commands: Commands,
        stage: private.Stage,
        guests: Sequence[Guest],
        shown: set[int],
    ) -> None:
        casters = stage.shadow_casters
        moving = tuple(caster.world.matrix.tobytes() for caster in [*casters, *guests] if caster.cast_shadow)  # type: ignore[union-attr]
        # A guest that changes without moving says so with a `version`.
        moving += tuple(getattr(guest, "version", 0) for guest in guests if guest.cast_shadow)
        contents = self._contents, self._version, moving, frozenset(shown)
        views = self._views[1 : 1 + int(shadows.constants["CASCADES"])]
        for index in shadows.aim(self.state.record, views, self.eye, contents, at_once=self._still):
            texel, calls = float(views["texel"][index]), self._culler.calls

            def casts(each: DrawList, texel: float = texel) -> bool:
                return each.grown in shown and each.shadow_size > 6 * texel

            self._culler.cull(commands, 1 + index)
            with shadows.drawing(commands, index, casters, self.eye + self.shift) as encoder:
                target = Pass(encoder, 1 + index, (), shadow=True)
                self._culler.draw(target, casts)
                for guest in guests:
                    guest.cast(target)
            # Only the camera's view counts, so that the figure does not depend on which maps were kept.
            self._culler.calls = calls

    def _count(self, drawn: Bytes) -> None:
        self._triangles_drawn = int(drawn.view(np.uint32)[0])
