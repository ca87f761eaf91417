"""Culls the heap's pages on the GPU, and draws what is left with a few calls a list."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import wgpu

from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.native import Recording
from tussock.engine.gpu.records import FADE_SLICES, KINDS
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import ShaderSource, compose
from tussock.engine.render.draws import CompactedDraws, CountedDraws, DrawRange
from tussock.engine.render.lists import MOST_LEVELS, DrawGroup, DrawLists
from tussock.engine.render.pipeline import FADING, DrawTarget
from tussock.engine.render.records import DrawParams
from tussock.engine.render.trail import EyeTrail
from tussock.engine.render.viewport import Viewport


class Culler:
    """Culls pages for one view at a time.

    All views share one buffer of draws, so draw before culling again.
    """

    def __init__(self, heap: Heap) -> None:
        self._heap = heap
        self._resources = resources = heap.resources.scope()
        self._draw_params = resources.buffer("draw_params", KINDS * DrawParams.size, "UNIFORM")
        self._draws = (CountedDraws if resources.gpu.has_draw_count else CompactedDraws)(
            resources, heap.capacity
        )
        resources.buffer("seen", 4 * heap.capacity)
        heap.resources["shown_slices"] = resources.buffer("shown_slices", 4 * MOST_LEVELS * heap.capacity)
        self._trail = resources.buffer("trail", 16 * FADE_SLICES, "UNIFORM")
        self._trails: WeakKeyDictionary[Viewport, EyeTrail] = WeakKeyDictionary()
        self._cull = Kernel(resources, self._draws.culling_source(occlusion=False))
        self._occlusion: _Occlusion | None = None
        self._ranges: list[DrawRange] = []
        self._recordings: dict[object, Recording] = {}
        """Each view's draw commands. The GPU supplies the counts, so these last until the ranges change."""
        self._key: Any = None
        self._second_phase = False

    def close(self) -> None:
        self._resources.close()

    def invalidate(self) -> None:
        self._key = None

    def follow(self, viewport: Viewport, eye: Records, *, still: bool, frozen: bool) -> None:
        """Adds a camera's position to its trail, for LoD fades. Call it before `update_draw_params`."""
        if viewport not in self._trails:
            self._trails[viewport] = EyeTrail()
        trail = self._trails[viewport]
        trail.follow(eye, self._heap.slices_passed, still=still, at_once=frozen or not self._heap.past)
        viewport.views["trail"][0] = trail.length
        if trail.length:
            self._resources.write(self._trail, trail.offsets)

    def update_draw_params(self, lists: DrawLists, geo_share: float) -> None:
        """Gives each list a range of draws, and uploads the DrawParams of each kind of page."""
        moving = any(trail.lasts_until > self._heap.slices_passed for trail in self._trails.values())
        pages = self._heap.pages_by_kind.tolist(), self._heap.fading_by_kind(), moving
        if self._key == (key := (lists, pages, geo_share)):
            return
        ranges = self._draws.allocate(lists.lists, *pages)
        # The counts of pages change in most frames of streaming, but the ranges grow only in steps.
        if not self._key or self._key[::2] != key[::2] or ranges != self._ranges:
            draw_params = lists.draw_params(geo_share)
            for span in ranges:
                draw_params["parts"][span.draw_list.kinds] = span.count
                prefix = "fading_" if span.fading else ""
                for name, value in (("list", span.number), ("start", span.start), ("room", span.room)):
                    draw_params[prefix + name][span.draw_list.kinds] = value
            self._resources.write(self._draw_params, draw_params)
            self._draws.use(ranges)
            self._recordings.clear()
        self._key, self._ranges = key, ranges

    def cull(self, commands: Commands, view: int) -> None:
        self._second_phase = False
        self._draws.cull(commands, self._cull, groups(self._heap.touched), view)

    def cull_occluded(self, commands: Commands, view: int, depth: wgpu.GPUTextureView) -> None:
        """Runs the second phase of occlusion culling, once the first phase has been drawn into `depth`."""
        if self._occlusion is None or self._occlusion.depth is not depth.texture:
            if self._occlusion is not None:
                self._occlusion.resources.close()
            self._occlusion = _Occlusion(
                self._resources.scope(), depth, self._draws.culling_source(occlusion=True)
            )
        self._second_phase = True
        self._occlusion.build(commands, view)
        self._draws.cull(commands, self._occlusion.cull, groups(self._heap.touched), view)

    def draw(self, target: DrawTarget, shown: frozenset[DrawGroup], smallest: float = -1) -> None:
        """Draws the lists of these groups whose shadows are larger than `smallest`."""
        # The second phase draws too little for its order to matter.
        near_first = not (target.shadow or self._second_phase)
        key = target.resources, target.view, target.flags, shown, smallest, near_first
        if (recording := self._recordings.get(key)) is None:
            recording = self._recordings[key] = self._record(target, shown, smallest, near_first)
        recording.replay(target.encoder)
        target.count.calls += recording.draw_count

    def _record(
        self, target: DrawTarget, shown: frozenset[DrawGroup], smallest: float, near_first: bool
    ) -> Recording:
        recording, wireframe = Recording(), ("WIREFRAME", True) in target.flags
        steady = replace(target, encoder=recording)
        fading = replace(steady, flags=(*target.flags, FADING))
        for span in self._ranges:
            if span.room and span.draw_list.group in shown and span.draw_list.shadow_size > smallest:
                span.draw_list.pipeline.select(fading if span.fading else steady, draws=0)
                recording.set_vertex_buffer(0, self._heap.buffer)
                self._draws.draw(recording, span, near_first=near_first, wireframe=wireframe)
        return recording


class _Occlusion:
    """The depth pyramid (Hi-Z) of one depth buffer, and the pass that culls against it."""

    def __init__(self, resources: Resources, view: wgpu.GPUTextureView, culling: ShaderSource) -> None:
        self.resources = resources
        self.depth = depth = view.texture
        sizes = [(groups(depth.width, side), groups(depth.height, side)) for side in (4, 16, 64)]
        resources["depth_buffer"] = view
        resources["nearest"] = resources.device.create_sampler()
        resources.buffer("pyramid", 4 * int(np.prod(sizes, axis=1).sum()))
        self._build = Kernel(resources, compose("render/pyramid.wgsl", MULTISAMPLED=depth.sample_count > 1))
        self.cull = Kernel(resources, culling)

    def build(self, commands: Commands, view: int) -> None:
        self._build.run(commands, groups(self.depth.height, 128), groups(self.depth.width, 128), view=view)
