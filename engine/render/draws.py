"""Two strategies that turn visible pages into draws. In both, the draw calls do not grow with the pages."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import product

import numpy as np
import wgpu

from tussock.engine.gpu.layout import Records, Struct, round_up
from tussock.engine.gpu.native import Recording
from tussock.engine.gpu.records import GROUND, GROWN_PER_PAGE, INSTANCES_PER_PAGE, KINDS, PAGE_INDICES
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel
from tussock.engine.gpu.wgsl import ShaderSource, compose, include
from tussock.engine.render.lists import MOST_BANDS, MOST_LEVELS, DrawGroup, DrawList
from tussock.engine.render.records import CULL_NOTHING, CULL_UNSEEN

DrawArguments = Struct(
    "DrawArguments", count="u32", instances="u32", first="u32", base="u32", first_instance="u32"
).share()
Run = Struct("Run", first="u32", count="u32", place="u32", step="u32").share()

_ROOM_STEP = 64
"""Lists grow in steps of this many pages, so that the draw parameters seldom change."""
_COMPACTING_WORKGROUPS = 1024


@dataclass
class DrawRange:
    """One list's range in culling's output.

    The range begins at `start`, and has `count` parts of `room` items each. The parts' counters are numbered
    from `number`.
    """

    draw_list: DrawList
    number: int
    count: int
    start: int
    room: int
    fading: bool
    """Whether the range holds the list's fading pages, or its steady ones."""


class Draws(ABC):
    """A strategy: the WGSL file `output`, which the culling pass includes, and how to draw what it writes."""

    output: str

    def culling_source(self, *, occlusion: bool) -> ShaderSource:
        modes = {"CULL_NOTHING": CULL_NOTHING, "CULL_UNSEEN": CULL_UNSEEN}
        return compose("render/cull.wgsl", {"output": include(self.output)}, OCCLUSION=occlusion, **modes)

    def allocate(
        self, lists: list[DrawList], pages_by_kind: list[int], fading_by_kind: list[int], moving: bool
    ) -> list[DrawRange]:
        """Gives each list room for all the pages that it might draw. The ranges of fading pages come last.

        While an eye is `moving`, any page may be fading between the levels of its mesh.
        """
        ranges, number, start = [], 0, 0
        for fading, each in product((False, True), lists):
            held, lagging = (sum(row[kind] for kind in each.kinds) for row in (pages_by_kind, fading_by_kind))
            changing = fading and moving and len(each.levels) > 1
            pages = held if changing else lagging if fading else held - lagging
            count, room = self._parts(each, round_up(pages, _ROOM_STEP), len(each.levels) if changing else 1)
            ranges.append(DrawRange(each, number, count, start, room, fading))
            number, start = number + count, start + count * room
        return ranges

    @abstractmethod
    def _parts(self, draw_list: DrawList, pages: int, levels: int) -> tuple[int, int]:
        """A list's number of parts and the room in each, if a page may be drawn at `levels` LoDs at once."""

    def use(self, ranges: list[DrawRange]) -> None:  # noqa: B027
        """Called when the ranges have changed."""

    @abstractmethod
    def cull(self, commands: Commands, kernel: Kernel, workgroups: int, view: int) -> None: ...

    @abstractmethod
    def draw(self, encoder: Recording, span: DrawRange, *, near_first: bool, wireframe: bool) -> None: ...


class CountedDraws(Draws):
    """One draw per page, in a multi-draw whose count the GPU supplies. Each part is a band of distance."""

    output = "render/counted_draws.wgsl"

    def __init__(self, resources: Resources, capacity: int) -> None:
        room = MOST_BANDS * (2 * capacity + 2 * _ROOM_STEP * KINDS)
        self._draws = resources.buffer("draws", DrawArguments.size * room, "STORAGE|INDIRECT")
        self._counts = resources.buffer("draw_counts", 4 * 2 * KINDS * MOST_BANDS, "STORAGE|INDIRECT")

    def _parts(self, draw_list: DrawList, pages: int, levels: int) -> tuple[int, int]:
        # A page of ground may need two draws, because of its seams.
        bands = MOST_BANDS if draw_list.overlaps or draw_list.group is DrawGroup.GROUND else 1
        return bands, pages * (levels + (GROUND in draw_list.kinds))

    def cull(self, commands: Commands, kernel: Kernel, workgroups: int, view: int) -> None:
        commands.encoder.clear_buffer(self._counts)
        kernel.run(commands, workgroups, view=view)

    def draw(self, encoder: Recording, span: DrawRange, *, near_first: bool, wireframe: bool) -> None:
        draw_list = span.draw_list
        if draw_list.wireframe_indices and wireframe:
            encoder.set_index_buffer(draw_list.wireframe_indices, "uint32")
        else:
            encoder.set_index_buffer(
                draw_list.indices, "uint16" if draw_list.group is DrawGroup.GROUND else "uint32"
            )
        for band in range(span.count if near_first else 1):
            offset = DrawArguments.size * (span.start + band * span.room)
            encoder.multi_draw(self._draws, offset, self._counts, 4 * (span.number + band), span.room)


class CompactedDraws(Draws):
    """For backends without counted draws. A pass copies the visible pages into one buffer for plain draws.

    The buffer holds the indices of triangles and the addresses of instances. Each part is one LoD of an
    instanced mesh.
    """

    output = "render/compacted_draws.wgsl"

    def __init__(self, resources: Resources, capacity: int) -> None:
        self._resources = resources
        resources.buffer("runs", Run.size * MOST_LEVELS * capacity)
        # An extra entry comes first, whose `count` is the number of runs.
        size = DrawArguments.size * (1 + 2 * MOST_LEVELS * KINDS)
        self._arguments = resources.buffer("arguments", size, "STORAGE|INDIRECT")
        self._empty_arguments = resources.buffer("empty_arguments", size)
        self._scope = resources.scope()
        self._make_room(4)

    def _parts(self, draw_list: DrawList, pages: int, levels: int) -> tuple[int, int]:
        if draw_list.levels:
            return len(draw_list.levels), pages * INSTANCES_PER_PAGE // draw_list.copies
        return 1, pages * (PAGE_INDICES if draw_list.group is DrawGroup.GROUND else 3 * GROWN_PER_PAGE)

    def use(self, ranges: list[DrawRange]) -> None:
        rows: list[tuple[int, ...]] = [(0, 0, 0, 0, 0)]
        for span in ranges:
            levels = [(count, 0, first, 0, 0) for first, count in span.draw_list.levels]
            rows += levels or [(0, 1, span.start, 0, 0)]
        arguments: Records = np.array(rows, DrawArguments.dtype)
        self._resources.write(self._empty_arguments, arguments)
        self._used = arguments.nbytes
        if (size := 4 * sum(span.count * span.room for span in ranges)) > self._gathered.size:
            self._make_room(min(size + size // 2, self._resources.gpu.largest_binding))

    def _make_room(self, size: int) -> None:
        self._scope.close()
        self._scope = self._resources.scope()
        self._gathered: wgpu.GPUBuffer = self._scope.buffer(
            "gathered", size // 16 * 16, "STORAGE|INDEX|VERTEX"
        )
        self._compact = Kernel(self._scope, compose("render/compact.wgsl"))

    def cull(self, commands: Commands, kernel: Kernel, workgroups: int, view: int) -> None:
        commands.encoder.copy_buffer_to_buffer(self._empty_arguments, 0, self._arguments, 0, self._used)
        kernel.run(commands, workgroups, view=view)
        self._compact.run(commands, min(16 * workgroups, _COMPACTING_WORKGROUPS))

    def draw(self, encoder: Recording, span: DrawRange, *, near_first: bool, wireframe: bool) -> None:
        draw_list = span.draw_list
        encoder.set_index_buffer(draw_list.indices if draw_list.levels else self._gathered, "uint32")
        for part in range(span.count):
            if draw_list.levels:
                encoder.set_vertex_buffer(
                    0, self._gathered, 4 * (span.start + part * span.room), 4 * span.room
                )
            encoder.draw_indexed_indirect(self._arguments, DrawArguments.size * (1 + span.number + part))
