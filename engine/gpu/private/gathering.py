"""Gathers a scene for one camera, as pygfx's own renderer would, and draws its objects."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import pygfx as gfx
import wgpu
from pygfx.renderers.wgpu.engine import shadowutil
from pygfx.renderers.wgpu.engine.blender import Blender
from pygfx.renderers.wgpu.engine.renderer import FlatScene
from pygfx.renderers.wgpu.engine.renderstate import get_renderstate
from pygfx.renderers.wgpu.engine.shared import get_shared
from pygfx.renderers.wgpu.engine.update import update_resource
from pygfx.resources._base import resource_update_registry
from pygfx.utils.weak import WeakAssociativeContainer

from tussock.engine.gpu.private.objects import SelfDrawn, is_solid_glow
from tussock.engine.gpu.private.pipelines import COLOR_FORMAT, ObjectShaders, ShaderPatch, ShaderPipelines

_programs = WeakAssociativeContainer()


@dataclass
class GatheredScene:
    """The visible objects and lights of a scene for one camera, with the objects' pipelines."""

    lights: dict[str, Any]
    objects: list[gfx.WorldObject]
    """In the order in which they are drawn."""
    casters: list[gfx.WorldObject]
    _renderstate: Any
    _programs: dict[gfx.WorldObject, ObjectShaders]
    self_drawn: list[SelfDrawn] = field(init=False)
    """The objects that record their own draws."""

    def __post_init__(self) -> None:
        self.self_drawn = [each for each in self.objects if isinstance(each, SelfDrawn)]

    @property
    def lit_meshes(self) -> list[gfx.WorldObject]:
        """The meshes whose materials respond to lights."""
        return [thing for thing in self._programs if any(each.takes_light for each in self._pipelines(thing))]

    def record_preparations(self, encoder: wgpu.GPUCommandEncoder) -> None:
        """Records the objects' compute passes, and pygfx's own shadow maps for `receive_shadow`."""
        if computing := [each for program in self._programs.values() for each in program.computing]:
            compute = encoder.begin_compute_pass()
            for each in computing:
                each.dispatch(compute)
            compute.end()
        if self.casters and any(thing.receive_shadow for thing in self._programs):
            lights = [
                light for kind in ("point", "spot", "directional") for light in self.lights[f"{kind}_lights"]
            ]
            shadowutil.render_shadow_maps(lights, self.casters, encoder)

    def draw(self, encoder: Any, thing: gfx.WorldObject, samples: int, light: ShaderPatch | None) -> int:
        """Draws one object, and returns the number of draws that pygfx's pipelines made."""
        if isinstance(thing, SelfDrawn):
            thing.draw(encoder)
        for each in (pipelines := [*self._pipelines(thing)]):
            each.draw_picture(
                encoder, self._renderstate, samples, light, light is not None and is_solid_glow(thing)
            )
        return len(pipelines)

    def draw_casters(self, encoder: Any, matrix: ShaderPatch) -> None:
        """Draws the game's shadow casters into a depth map. `matrix` comes from `light_matrix`."""
        light = SimpleNamespace(shadow=SimpleNamespace(cull_mode="none"))
        for caster in self.casters:
            if posed := [each for each in self._pipelines(caster) if each.casts]:
                posed[0].draw_shadow(encoder, self._renderstate, matrix)
            else:
                encoder.set_bind_group(0, matrix.group)
                shadowutil.render_wobject_shadow(get_shared().device, light, caster, encoder)

    def _pipelines(self, thing: gfx.WorldObject) -> Iterator[ShaderPipelines]:
        program = self._programs.get(thing)
        return (each for each in (program.drawing if program else ()) if not each.broken)


class SceneGatherer:
    """Does what pygfx's own renderer does before it records a pass."""

    def __init__(self) -> None:
        self._shared, self._count = get_shared(), 0
        self._blender = Blender(enable_pick=False)
        self._blender.texture_info["color"]["format"] = COLOR_FORMAT
        self._recent: deque[object] = deque(maxlen=16)
        """Keeps recent render states alive, or pygfx would drop the pipelines for their light counts."""

    def gather(
        self, scene: gfx.Scene, camera: gfx.Camera, size: tuple[int, int], logical_size: tuple[float, float]
    ) -> GatheredScene:
        flat = FlatScene(scene, camera.view_matrix, self._count)
        self._count = flat.object_count
        flat.sort()
        objects, programs = [wrapper.wobject for wrapper in flat._wobject_wrappers], {}
        if not (theirs := [each for each in objects if not isinstance(each, SelfDrawn)]):
            for light in flat.lights["directional_lights"] + flat.lights["spot_lights"]:
                light._gfx_update_uniform_buffer()
            return GatheredScene(flat.lights, objects, [], None, {})
        self._shared.pre_render_hook()
        part = camera._view_offset
        seen = (part["width"], part["height"]) if part else logical_size
        gfx.WgpuRenderer._update_stdinfo_buffer(
            self, camera, size, seen, part["ndc_offset"] if part else (1, 1, 0, 0)
        )
        with _unaimed_shadows([] if any(each.receive_shadow for each in theirs) else flat.lights.values()):
            self._recent.append(renderstate := get_renderstate(flat.lights, self._blender))
        for thing in theirs:
            if (program := _programs.get(key := (thing, renderstate, thing.material))) is None:
                program = _programs[key] = ObjectShaders()
            program.update(thing, scene, renderstate)
            programs[thing] = program
            for shader in (each for each in program.shaders if each.needs_bake_function):
                shader.bake_function(thing, camera, logical_size)
        for resource in resource_update_registry.get_syncable_resources(flush=True):
            update_resource(resource)
        return GatheredScene(flat.lights, objects, flat.shadow_objects, renderstate, programs)


@contextmanager
def _unaimed_shadows(groups: Iterable[Any]) -> Iterator[None]:
    """Stops pygfx from aiming its own shadow cameras, which takes 3 ms a frame for one point light."""
    shadows = [each.shadow for group in groups for each in group if getattr(each, "cast_shadow", False)]
    for shadow in shadows:
        shadow._gfx_update_uniform_buffer = lambda light: None
    try:
        yield
    finally:
        for shadow in shadows:
            del shadow._gfx_update_uniform_buffer
