"""Culls the heap's pages on the GPU, and draws what is left with one call a list."""

from collections.abc import Container
from typing import Any

import numpy as np
import wgpu
from wgpu.backends.wgpu_native import extras

from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import round_up
from tussock.engine.gpu.records import GROUND, KINDS
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.render.lists import MOST_BANDS, DrawList, DrawLists
from tussock.engine.render.pipeline import DrawTarget
from tussock.engine.render.records import CULL_NOTHING, CULL_UNSEEN, Route

_DRAW_BYTES = 20
_ROOM_STEP = 64
"""Lists grow in steps, so that the routes seldom change."""
_MODES: dict[str, Any] = {"CULL_NOTHING": CULL_NOTHING, "CULL_UNSEEN": CULL_UNSEEN}


class Culler:
    """One buffer of draws serves every view in turn: cull, draw, cull, draw."""

    def __init__(self, heap: Heap) -> None:
        self.calls = 0
        """Draw calls recorded, for the caller to read and reset."""
        self._heap = heap
        self._resources = resources = heap.resources.scope()
        self._routes = resources.buffer("routes", KINDS * Route.size, "UNIFORM")
        room = MOST_BANDS * (2 * heap.capacity + _ROOM_STEP * KINDS)
        self._draws = resources.buffer("draws", _DRAW_BYTES * room, "STORAGE|INDIRECT")
        self._counts = resources.buffer("draw_counts", 4 * (KINDS + 2 * MOST_BANDS), "STORAGE|INDIRECT")
        self.drawn = resources.buffer("drawn", 4)
        resources.buffer("seen", 4 * heap.capacity)
        self._cull = Kernel(resources, compose("render/cull.wgsl", OCCLUSION=False, **_MODES))
        self._occlusion: _Occlusion | None = None
        self._placed: list[tuple[DrawList, int, int, int]] = []
        self._key: Any = None
        self._second_phase = False

    def invalidate(self) -> None:
        self._key = None

    def route(self, lists: DrawLists, geo_share: float) -> None:
        """Gives each list room for all the pages that it might draw."""
        pages = self._heap.pages_by_kind.tolist()
        # A page of ground may need two draws, because of its seams.
        pages[GROUND] *= 2
        rooms = [round_up(sum(pages[kind] for kind in each.kinds), _ROOM_STEP) for each in lists.lists]
        if self._key == (key := (lists, rooms, geo_share)):
            return
        self._key, self._lists, self._placed = key, lists, []
        routes, number, start = lists.routes(geo_share), 0, 0
        for draw_list, room in zip(lists.lists, rooms, strict=True):
            for name, value in {
                "list": number,
                "start": start,
                "room": room,
                "bands": draw_list.bands,
            }.items():
                routes[name][draw_list.kinds] = value
            self._placed.append((draw_list, number, start, room))
            number, start = number + draw_list.bands, start + draw_list.bands * room
        self._resources.write(self._routes, routes)

    def cull(self, commands: Commands, view: int) -> None:
        self._second_phase = False
        self._clear(commands)
        self._cull.run(commands, groups(self._heap.touched), view=view)

    def cull_occluded(self, commands: Commands, view: int, depth: wgpu.GPUTexture) -> None:
        """The second phase, once the first has been drawn into `depth`."""
        if self._occlusion is None or self._occlusion.depth is not depth:
            if self._occlusion is not None:
                self._occlusion.resources.close()
            self._occlusion = _Occlusion(self._resources.scope(), depth)
        self._second_phase = True
        self._clear(commands)
        self._occlusion.build(commands, view)
        self._occlusion.cull.run(commands, groups(self._heap.touched), view=view)

    def _clear(self, commands: Commands) -> None:
        commands.encoder.clear_buffer(self._counts)
        if not self._resources.gpu.has_draw_count:
            _, _, start, room = self._placed[-1]
            commands.encoder.clear_buffer(self._draws, 0, _DRAW_BYTES * max(start + room, 1))

    def draw(self, target: DrawTarget, parts: Container[bool], smallest: float = -1) -> None:
        """Draws the lists whose `grown` is among `parts`, and whose shadows are larger than `smallest`."""
        encoder = target.encoder
        encoder.set_vertex_buffer(0, self._heap.buffer)
        for draw_list, number, start, room in self._placed:
            if draw_list.grown not in parts or draw_list.shadow_size <= smallest:
                continue
            # The second phase draws too little for its order to matter.
            bands = 1 if target.shadow or self._second_phase else draw_list.bands
            self.calls += bands
            if not room:
                continue
            draw_list.pipeline.select(target)
            encoder.set_index_buffer(
                self._lists.in_order if ("WIREFRAME", True) in target.flags else draw_list.indices, "uint32"
            )
            for band in range(bands):
                self._draw_band(encoder, number + band, start + band * room, room)

    def _draw_band(self, encoder: wgpu.GPURenderPassEncoder, number: int, start: int, room: int) -> None:
        offset = _DRAW_BYTES * start
        if self._resources.gpu.has_draw_count:
            counted = {"count_buffer": self._counts, "count_buffer_offset": 4 * number, "max_count": room}
            extras.multi_draw_indexed_indirect_count(encoder, self._draws, offset=offset, **counted)
        else:
            # The draws that culling did not fill were cleared, and draw nothing.
            extras.multi_draw_indexed_indirect(encoder, self._draws, offset=offset, count=room)


class _Occlusion:
    """The depth pyramid (Hi-Z) of one depth buffer, and the pass that culls against it."""

    def __init__(self, resources: Resources, depth: wgpu.GPUTexture) -> None:
        self.resources = resources
        self.depth = depth
        sizes = [(groups(depth.width, side), groups(depth.height, side)) for side in (4, 16, 64)]
        resources["depth_buffer"] = depth.create_view()
        resources["nearest"] = resources.device.create_sampler()
        resources.buffer("pyramid", 4 * int(np.prod(sizes, axis=1).sum()))
        self._build = Kernel(resources, compose("render/pyramid.wgsl"))
        self.cull = Kernel(resources, compose("render/cull.wgsl", OCCLUSION=True, **_MODES))

    def build(self, commands: Commands, view: int) -> None:
        self._build.run(commands, groups(self.depth.height, 128), groups(self.depth.width, 128), view=view)
