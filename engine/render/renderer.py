"""Draws one frame: shadows and culling first, then the pygfx scene, in which the terrain is a few objects."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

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
from tussock.engine.render.camera_view import shift_for, shifted
from tussock.engine.render.culling import Culler
from tussock.engine.render.daylight import Daylight
from tussock.engine.render.frame import FrameState
from tussock.engine.render.lights import write_lights
from tussock.engine.render.lists import DrawGroup, DrawLists
from tussock.engine.render.mesh_light import takes_world_light
from tussock.engine.render.pipeline import DrawCount, DrawTarget, Flags
from tussock.engine.render.planet_sky import PlanetSky
from tussock.engine.render.records import CULL_NOTHING, CULL_OUTSIDE, CULL_UNSEEN, View
from tussock.engine.render.scene_passes import draw_scene
from tussock.engine.render.sky_and_sea import Sea, SkyDome, SkyTable
from tussock.engine.render.viewport import MOST_VIEWS, PrepassMaker, Viewport
from tussock.engine.settings import Config, Quality, Sky, linear
from tussock.engine.streaming.budget import HeapBudget

_MODES = {"none": CULL_NOTHING, "frustum": CULL_OUTSIDE, "occlusion": CULL_UNSEEN}
_DEBUG_VIEWS = {DrawGroup.GROUND: ("levels", "wireframe"), DrawGroup.GENERATED: ()}
_COUNT_EVERY = 16
"""Frames between counts of what was drawn, while nobody asks. Reading one back costs a millisecond."""


class Drawable(private.SelfDrawn):
    """An object such as instances or water, which records work of its own before the scene's passes."""

    version = 0
    """Incremented when the object changes without moving, so that cached shadow maps are redrawn."""
    glow = 0.0
    """Above 0 if any of it may bloom."""

    def prepare(self, renderer: "WorldRenderer", commands: Commands) -> None:
        raise NotImplementedError

    def cast(self, target: DrawTarget) -> None:
        """Draws itself into a shadow map, if it casts shadows."""


class _HeapObject(private.SelfDrawn):
    """Stands for one group of the heap's pages in the pygfx scene."""

    def __init__(self, name: str, queue: int, draw: Callable[[wgpu.GPURenderPassEncoder], None]) -> None:
        super().__init__(name, queue)
        self._draw = draw

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        self._draw(encoder)


class WorldRenderer:
    """Draws the world for any of its cameras.

    `viewport`, `eye`, `shift`, `lamps` and `still` describe the draw that is under way.
    """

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
        """The eye's position in the world, and the offset that the scene is moved by for this draw."""
        self.lamps: list[gfx.Light] = []
        self.still = False
        """Whether this draw is a screenshot, in which nothing may lag."""
        self._heap, self._readback, self._budget = heap, readback, budget
        self._planet_sky = planet_sky
        self._gatherer = private.SceneGatherer()
        self._fade_flags: Flags | None = None
        """The flags that the fading pipelines were last compiled for, or None if they compile on demand."""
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

        self._heap_objects = {
            group: _HeapObject(name, queue, partial(self._draw_heap, group))
            for group, name, queue in (
                (DrawGroup.GROUND, "terrain", private.OPAQUE),
                (DrawGroup.GENERATED, "generated geometry", private.OPAQUE - 1),
            )
        }
        self.scene.add(*self._heap_objects.values(), self.daylight.sun, self.daylight.ambient)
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
        """Adds a prepass to every viewport. `make` builds it, or returns None to skip a viewport."""
        self._prepass_makers.append(make)
        self._reset_viewports()

    def use_quality(self, quality: Quality) -> None:
        """Switches to another quality. Resize the heap and update the LoD ranges first."""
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

    def visible_groups(self, gathered: private.GatheredScene) -> frozenset[DrawGroup]:
        """The groups whose objects the game has left visible."""
        return frozenset(group for group, each in self._heap_objects.items() if each in gathered.self_drawn)

    def check(self, lists: DrawLists) -> None:
        """Raises any mistake in a user's code, and leaves the lists' pipelines to `compile_pending`."""
        for each in lists.lists:
            each.pipeline.validate(self.main.flags)
        lists.compile_later(self.main.flags, fading=False)
        if self._fade_flags is not None:
            lists.compile_later(self.main.flags, fading=True)

    def expect_fades(self) -> None:
        """Compiles every list's pipelines ahead, with their fading variants, so that no frame stalls."""
        if self._fade_flags != self.main.flags:
            self._fade_flags = self.main.flags
            for fading in (False, True):
                self._lists.compile_later(self.main.flags, fading=fading)

    def use_lists(self, lists: DrawLists, *, glowing: bool) -> None:
        self._lists, self._ground_glows = lists, glowing
        self.culler.invalidate()
        self._lists_used += 1

    def target(self, encoder: wgpu.GPURenderPassEncoder, *more: tuple[str, float]) -> DrawTarget:
        """The target for a SelfDrawn object that draws into the camera's view, with `more` flags."""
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
        """Records a camera's picture, and submits it after the block has tone-mapped `viewport.post`.

        A frame is one submission. On some drivers a submission waits for the one before, so with two, Python
        and the GPU would take turns.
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
        self.culler.update_draw_params(self._lists, geo_share)
        self.shift, commands = shift_for(self.eye), Commands(self.resources.device)
        with shifted(self.scene, viewport.camera, self.shift):
            gathered = self._gatherer.gather(self.scene, viewport.camera, size, logical_size)
            glowing = self._record(commands, gathered)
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

    def _draw_heap(self, group: DrawGroup, encoder: wgpu.GPURenderPassEncoder) -> None:
        debug = [(name.upper(), True) for name in _DEBUG_VIEWS[group] if name in self.debug]
        self.culler.draw(self.target(encoder, *debug), frozenset([group]))

    def _record(self, commands: Commands, gathered: private.GatheredScene) -> bool:
        """Records the prepasses, the culling and the scene. Returns whether anything may glow."""
        record, viewport = self.state.record, self.viewport
        view, is_main, frozen = viewport.views[0], viewport is self.main, "frozen" in self.debug
        self.state.look_from(self.eye, self.daylight.sky)
        if self._sky_table is not None:
            self._sky_table.show(self.daylight.sky_table)
        viewport.camera_view.write(
            view, record, self.eye, viewport.focus.ahead, viewport.targets.size, frozen=frozen
        )
        # Occlusion culling remembers what one camera saw, so the other cameras only cull by frustum.
        mode = min(_MODES[self.quality.culling], CULL_UNSEEN if is_main else CULL_OUTSIDE)
        view["mode"], view["unindexed"] = mode, "wireframe" in self.debug
        self.lamps = write_lights(record, gathered.lights, self.eye + self.shift)
        if self.lamps:
            viewport.specialise(LAMPS=True)
        if is_main:
            self._until_count -= 1
            if self.still or self._until_count < 0:
                self._until_count = _COUNT_EVERY
                commands.encoder.clear_buffer(self._drawn)

        gathered.record_preparations(commands.encoder)
        for drawable in (drawables := [each for each in gathered.self_drawn if isinstance(each, Drawable)]):
            drawable.prepare(self, commands)
        for prepass in viewport.prepasses:
            prepass.record(commands, gathered)
        viewport.targets.begin(self._background)
        self.culler.cull(commands, 0)
        if mode == CULL_UNSEEN and not frozen:
            with commands.render("seen last frame", *viewport.targets.scene()) as encoder:
                for group in sorted(self.visible_groups(gathered), reverse=True):
                    self._draw_heap(group, encoder)
            self.culler.cull_occluded(commands, 0, viewport.targets.depth)
        lit = {mesh for mesh in gathered.lit_meshes if takes_world_light(mesh)}
        calls = draw_scene(commands, viewport, gathered, lit)  # Our own objects add to `draws` meanwhile.
        self.draws.calls += calls
        return self._ground_glows or any(each.glow for each in drawables) or any(map(private.glows, lit))

    def _count(self, drawn: Bytes) -> None:
        self._triangles_drawn = int(drawn.view(np.uint32)[0])
