"""Draws one frame: shadows and culling first, then the pygfx scene, in which the terrain is a few objects."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import groupby

import numpy as np
import pygfx as gfx
import wgpu

from tussock.engine.gpu import private
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.shader import Commands
from tussock.engine.limits import check_position
from tussock.engine.planet.vertical import Vertical
from tussock.engine.queries.focus import Foci, Focus
from tussock.engine.render.culling import Culler
from tussock.engine.render.daylight import Daylight
from tussock.engine.render.frame import FrameState
from tussock.engine.render.lights import write_lights
from tussock.engine.render.lists import DrawLists
from tussock.engine.render.mesh_light import takes_world_light
from tussock.engine.render.pipeline import DrawCount, DrawTarget, Flags
from tussock.engine.render.planet_sky import PlanetSky
from tussock.engine.render.records import CULL_NOTHING, CULL_OUTSIDE, CULL_UNSEEN, View
from tussock.engine.render.sky_and_sea import Sea, SkyDome, SkyTable
from tussock.engine.render.viewing import shift_for, shifted
from tussock.engine.render.viewport import MOST_VIEWS, PrepassMaker, Viewport
from tussock.engine.settings import Config, Quality, Sky, linear
from tussock.engine.streaming.budget import HeapBudget

_MODES = {"none": CULL_NOTHING, "frustum": CULL_OUTSIDE, "occlusion": CULL_UNSEEN}
_COUNT_EVERY = 16
"""Frames between counts of what was drawn, while nobody asks. Reading one back costs a millisecond."""


class Drawable(private.Drawn):
    """An object beyond the terrain's own, which has work to do before the passes."""

    version = 0
    """Grows when it changes without moving, so that kept shadow maps are drawn again."""
    glow = 0.0
    """Above 0 if any of it may bloom."""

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
    """What all cameras share. `viewport`, `eye`, `shift`, `lamps` and `still` are of the draw under way."""

    def __init__(
        self,
        planet_sky: PlanetSky | None,
        heap: Heap,
        readback: Readback,
        config: Config,
        quality: Quality,
        state: FrameState,
        daylight: Daylight,
        scene: gfx.Scene,
        foci: Foci,
        budget: HeapBudget,
    ) -> None:
        self.resources = resources = heap.resources
        self.state, self.daylight, self.scene, self.quality = state, daylight, scene, quality
        self.debug: set[str] = set()
        self.draws = DrawCount()
        self.eye = self.shift = np.zeros(3)
        """The eye in the world, and what the scene has been moved by for this draw."""
        self.lamps: list[gfx.Light] = []
        self.still = False
        """Whether this draw is a screenshot, in which nothing may lag."""
        self._heap, self._readback, self._budget = heap, readback, budget
        self._planet_sky = planet_sky
        self._gatherer = private.Gatherer()
        self._fade_flags: Flags | None = None
        """What the pipelines for fades were last compiled for, if they are compiled ahead."""
        self._triangles_drawn = self._until_count = self._lists_used = 0
        self._view_buffer = resources.buffer("view", MOST_VIEWS * View.size, "UNIFORM")
        self._drawn = resources.buffer("drawn", 4)  # Culling and Drawables add their triangles to it.
        self.culler = Culler(heap)
        has_sky, has_sea = isinstance(config.sky, Sky), config.sea_level is not None
        has_water = has_sea or config.water == "flowing"
        flags = ("HAZE", has_sky), ("WATER", has_water), ("LAMPS", resources.gpu.tuning.lamps_from_start)
        self._flags: Flags = (*flags, *Vertical.of(config).constants.items())
        self._depth_range = self._wanted_depth_range()
        self._prepass_makers: list[PrepassMaker] = []
        self.viewports: list[Viewport] = []
        self.main = self.viewport = self.open_viewport(foci[0])

        self._ground = _Part("terrain", private.OPAQUE, partial(self._draw_heap, False))
        self._grown = _Part("generated geometry", private.OPAQUE - 1, partial(self._draw_heap, True))
        self.scene.add(self._ground, self._grown, self.daylight.sun, self.daylight.ambient)
        self._background = (0.0, 0.0, 0.0, 0.0) if isinstance(config.sky, Sky) else (*linear(config.sky), 0.0)
        self._sky_table = SkyTable(resources) if has_sky else None
        if has_sky or has_water:
            self.scene.add(SkyDome(resources, state.record, self.target, lambda: self.viewport))
        if has_sea and config.water == "level":
            self.scene.add(Sea(resources, state.record, self.target, lambda: self.viewport))

    @property
    def triangles_drawn(self) -> int:
        self._until_count = 0
        return self._triangles_drawn

    @property
    def version(self) -> tuple[int, int]:
        """Changes whenever what the heap draws does."""
        return self._heap.version, self._lists_used

    def open_viewport(self, focus: Focus) -> Viewport:
        if focus.camera.depth_range is None:
            focus.camera.depth_range = self._depth_range
        self.viewports.append(viewport := Viewport(focus, self.resources))
        viewport.reset(self.quality, self._flags, self._prepass_makers)
        return viewport

    def add_prepass(self, make: PrepassMaker) -> None:
        """Each viewport will have what `make` gives for it."""
        self._prepass_makers.append(make)
        self._reset_viewports()

    def use_quality(self, quality: Quality) -> None:
        """Call it once the heap and the reach are the new ones."""
        self.culler.close()
        self.quality, self.culler = quality, Culler(self._heap)
        self.state.use_quality(quality)
        before, self._depth_range = self._depth_range, self._wanted_depth_range()
        for camera in (viewport.camera for viewport in self.viewports):
            if camera.depth_range == before:
                camera.depth_range = self._depth_range
        self._reset_viewports()

    def _wanted_depth_range(self) -> tuple[float, float]:
        return 0.1, 2.0 * self._budget.ground_distance * float(self.state.record["voxel"]) + 20000

    def _reset_viewports(self) -> None:
        self.culler.invalidate()
        for viewport in self.viewports:
            viewport.reset(self.quality, self._flags, self._prepass_makers)

    def heap_parts(self, stage: private.Stage) -> frozenset[bool]:
        """Which of the ground (False) and generated geometry (True) the game has left visible."""
        return frozenset(part is self._grown for part in (self._ground, self._grown) if part in stage.drawn)

    def check(self, lists: DrawLists) -> None:
        """Raises any mistake in a user's code, and leaves the lists' pipelines to `compile_pending`."""
        for each in lists.lists:
            each.pipeline.validate(self.main.flags)
        lists.compile_later(self.main.flags, fading=False)
        if self._fade_flags is not None:
            lists.compile_later(self.main.flags, fading=True)

    def expect_fades(self) -> None:
        """Has every list's pipelines compiled ahead, for fades too, so that no later frame stalls on one."""
        if self._fade_flags != self.main.flags:
            self._fade_flags = self.main.flags
            for fading in (False, True):
                self._lists.compile_later(self.main.flags, fading=fading)

    def use_lists(self, lists: DrawLists, *, glowing: bool) -> None:
        self._lists, self._ground_glows = lists, glowing
        self.culler.invalidate()
        self._lists_used += 1

    def target(self, encoder: wgpu.GPURenderPassEncoder, *more: tuple[str, float]) -> DrawTarget:
        """For a `Drawn` object that draws into the camera's view."""
        return DrawTarget(encoder, 0, self.viewport.flags + more, self.draws, self.viewport.resources)

    @contextmanager
    def drawing(
        self,
        viewport: Viewport,
        size: tuple[int, int],
        logical_size: tuple[float, float],
        time: float,
        still: bool,
    ) -> Iterator[Commands]:
        """Records a camera's picture, which the block takes from `viewport.post`. All is one submission.

        On some drivers a submission waits for the one before, so with two, Python and the GPU take turns.
        """
        record, geo_share, effects = (
            self.state.record,
            self._budget.limits.geo_share,
            viewport.enabled_effects,
        )
        self.state.advance(time)
        record["geo_share"], record["reach"] = geo_share, self._budget.ground_distance * record["voxel"]
        self._heap.upload()
        viewport.resize(size)
        viewport.camera.set_view_size(*logical_size)
        if still:  # In a step, FollowViewers has seen to these.
            check_position("The camera's position", viewport.camera.world.position, float(record["voxel"]))
            viewport.focus.follow(self.quality.view_distance / 2, at_once=True)
        self.viewport, self.still, self.eye = viewport, still, viewport.eye
        if self._planet_sky is not None:
            self._planet_sky.look_from(viewport.camera, self.eye, record)
        self.culler.follow(viewport, self.eye, still=still, frozen="frozen" in self.debug)
        self.culler.route(self._lists, geo_share)
        self.shift, commands = shift_for(self.eye), Commands(self.resources.device)
        with shifted(self.scene, viewport.camera, self.shift):
            stage = self._gatherer.gather(self.scene, viewport.camera, size, logical_size)
            glowing = self._record(commands, stage)
        if self._fade_flags is not None:  # A first lamp with shadows changes the flags.
            self.expect_fades()
        self.draws.calls += viewport.post.run(commands, effects, bloom=glowing)
        yield commands
        if viewport is self.main and self._until_count == _COUNT_EVERY:
            self._readback.request(commands, [(self._drawn, 4)], self._count)
        self.resources.write(self.resources["frame"], record)
        self.resources.write(self._view_buffer, viewport.views)
        self._readback.submit(commands)

    def close(self) -> None:
        self.scene.clear()

    def _draw_heap(self, grown: bool, encoder: wgpu.GPURenderPassEncoder) -> None:
        debug = [(name.upper(), True) for name in ("levels", "wireframe") if name in self.debug and not grown]
        self.culler.draw(self.target(encoder, *debug), frozenset([grown]))

    def _record(self, commands: Commands, stage: private.Stage) -> bool:
        """Says whether anything may glow."""
        record, viewport = self.state.record, self.viewport
        view, is_main, frozen = viewport.views[0], viewport is self.main, "frozen" in self.debug
        self.state.look_from(self.eye, self.daylight.sky)
        if self._sky_table is not None:
            self._sky_table.show(self.daylight.sky_table)
        viewport.camera_view.write(
            view, record, self.eye, viewport.focus.ahead, viewport.targets.size, frozen=frozen
        )
        # Only one camera's memory of what it saw is kept, so the others are not culled by occlusion.
        mode = min(_MODES[self.quality.culling], CULL_UNSEEN if is_main else CULL_OUTSIDE)
        view["mode"], view["unindexed"] = mode, "wireframe" in self.debug
        self.lamps = write_lights(record, stage.lights, self.eye + self.shift)
        if self.lamps:
            viewport.specialise(LAMPS=True)
        if is_main:
            self._until_count -= 1
            if self.still or self._until_count < 0:
                self._until_count = _COUNT_EVERY
                commands.encoder.clear_buffer(self._drawn)

        stage.record_preparations(commands.encoder)
        for drawable in (drawables := [each for each in stage.drawn if isinstance(each, Drawable)]):
            drawable.prepare(self, commands)
        for prepass in viewport.prepasses:
            prepass.record(commands, stage)
        viewport.targets.begin(self._background)
        self.culler.cull(commands, 0)
        if mode == CULL_UNSEEN and not frozen:
            with commands.render("seen last frame", *viewport.targets.scene()) as encoder:
                for grown in sorted(self.heap_parts(stage), reverse=True):
                    self._draw_heap(grown, encoder)
            self.culler.cull_occluded(commands, 0, viewport.targets.depth)
        lit = {mesh for mesh in stage.lit_meshes if takes_world_light(mesh)}
        self._draw_objects(commands, stage, lit)
        return self._ground_glows or any(each.glow for each in drawables) or any(map(private.glows, lit))

    def _draw_objects(self, commands: Commands, stage: private.Stage, lit: set[gfx.WorldObject]) -> None:
        """Water that shows what was drawn before it must wait until that has been copied."""
        first = next((stage.objects.index(each) for each in stage.drawn if each.reads_backdrop), None)
        self._draw_runs(commands, stage, stage.objects[:first], lit)
        if first is not None:
            self.viewport.targets.keep_backdrop(commands)
            self._draw_runs(commands, stage, stage.objects[first:], lit)
            self.draws.calls += 1

    def _draw_runs(
        self,
        commands: Commands,
        stage: private.Stage,
        objects: list[gfx.WorldObject],
        lit: set[gfx.WorldObject],
    ) -> None:
        """In one pass, but for those whose alpha method is "weighted", which have targets of their own."""
        viewport, targets = self.viewport, self.viewport.targets
        runs = [(key, list(run)) for key, run in groupby(objects, _is_weighted)]
        runs += [(False, [])] * (not runs or runs[-1][0])
        for number, (weighted, things) in enumerate(runs):
            attachments = targets.weighted() if weighted else targets.scene(last=number == len(runs) - 1)
            with commands.render("the scene", *attachments) as encoder:
                if number and not weighted:
                    targets.composite.draw(encoder)
                for thing in things:
                    calls = stage.draw(
                        encoder, thing, viewport.samples, viewport.light if thing in lit else None
                    )
                    self.draws.calls += calls

    def _count(self, drawn: Bytes) -> None:
        self._triangles_drawn = int(drawn.view(np.uint32)[0])


def _is_weighted(thing: gfx.WorldObject) -> bool:
    return bool(thing.material.alpha_method == "weighted")
