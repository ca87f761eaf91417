"""Every use of a private name of pygfx, those in its shaders included.

pygfx gathers the scene, writes its objects' shaders and keeps their buffers. We record the passes, and make
the pipelines, so that its objects share our float target, reversed depth, multisampling and light.
pyproject.toml bounds its version, and tests/test_private.py checks what is relied on here.
"""

import re
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import pygfx as gfx
import wgpu
from pygfx.renderers.wgpu.engine import pipeline, shadowutil
from pygfx.renderers.wgpu.engine.blender import Blender
from pygfx.renderers.wgpu.engine.effectpasses import DDAAPass, EffectPass
from pygfx.renderers.wgpu.engine.renderer import FlatScene
from pygfx.renderers.wgpu.engine.renderstate import get_renderstate
from pygfx.renderers.wgpu.engine.shared import get_shared
from pygfx.renderers.wgpu.engine.update import ensure_wgpu_object, update_resource
from pygfx.renderers.wgpu.engine.utils import hash_from_value, registry
from pygfx.renderers.wgpu.shader.base import ShaderInterface
from pygfx.resources._base import resource_update_registry
from pygfx.utils.trackable import PropTracker
from pygfx.utils.weak import WeakAssociativeContainer

from tussock.engine.gpu import native
from tussock.engine.gpu.reversed_depth import reverse_depth, rewrite_returns

__all__ = ["EffectPass"]

T = TypeVar("T")

OPAQUE, TRANSPARENT = 2000, 3000
"""pygfx's render queues."""
COLOR_FORMAT, DEPTH_FORMAT = "rgba16float", "depth32float"
ACCUM_FORMAT, REVEAL_FORMAT = "rgba16float", "r8unorm"
"""The targets of objects whose alpha method is "weighted"."""

_PROJECTION = "u_stdinfo.projection_transform"
_TO_CLIP = f"{_PROJECTION} * u_stdinfo.cam_transform"
_ALPHA_TEST = "do_alpha_test(diffuse_color.a);"
_DIM = "punctual_light.color *= tk_{};"
_LIGHTING = {
    # Each line of pygfx's mesh shader, and what follows it. shaders/render/meshes.wgsl has the functions.
    "geometry.view_dir = view;": "tk_enter_pixel(geometry.position, surface_normal, varyings.position.xy);",
    "getDirectionalLightInfo(dir_light, geometry);": _DIM.format("sun_reaching(i)"),
    "getPointLightInfo(point_light, geometry);": _DIM.format("lamp_reaching(point_light.world_transform)"),
    "getSpotLightInfo(spot_light, geometry);": _DIM.format("lamp_reaching(spot_light.world_transform)"),
    "getAmbientLightIrradiance( ambient_color );": "irradiance = tk_sky_light_on(normal);",
    "physical_color += emissive_color;": "tk_emitted = emissive_color;",
}
_REFLECTION = (
    "reflected_light.indirect_specular += "
    "tk_sky_reflected(normal, material.specular_color, material.roughness);"
)
_AMBIENT = "RE_IndirectDiffuse( irradiance, geometry, material, &reflected_light );"
_RESULT = "let out_color = vec4<f32>(physical_color, diffuse_color.a);"
_OWN_SHADOW = re.compile(r"(?<=_light\.cast_shadow != 0)")
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_KEEP = {"src_factor": "one", "dst_factor": "zero", "operation": "add"}

_made: OrderedDict[object, Any] = OrderedDict()
_programs = WeakAssociativeContainer()


def _cached(key: object, make: Callable[[], T]) -> T:
    """Objects with like materials share their shaders and pipelines, also between worlds."""
    _made[key] = made = _made.pop(key) if key in _made else make()
    while len(_made) > 512:
        _made.popitem(last=False)
    result: T = made
    return result


class Drawn(gfx.WorldObject):  # type: ignore[misc]
    """A pygfx object that records its own draws. pygfx sorts it and hides it."""

    def __init__(self, name: str, queue: int) -> None:
        super().__init__(None, gfx.Material(alpha_mode="solid", render_queue=queue), name=name)

    @property
    def reads_backdrop(self) -> bool:
        """Whether it needs a copy of what has been drawn before it."""
        return False

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        """Subclasses record their draws here."""


class SteadyDDAA(DDAAPass):  # type: ignore[misc]
    """pygfx's antialiasing, which binds its source once and not in every frame."""

    _bound: tuple[object, Any] = None, None

    def render(self, encoder: Any, source: Any, depth: Any, target: Any) -> None:
        if self._bound[0] is not source:
            super().render(encoder, source, depth, target)
            entries = [
                self._uniform_binding_entry,
                self._sampler_binding_entry,
                {"binding": 2, "resource": source},
            ]
            layout = self._render_pipeline.get_bind_group_layout(0)
            self._bound = source, self._device.create_bind_group(layout=layout, entries=entries)
            return
        color = {"view": target, "load_op": "clear", "clear_value": (0, 0, 0, 0)}
        render_pass = native.begin_render_pass(encoder, [color], None)
        render_pass.set_pipeline(self._render_pipeline)
        render_pass.set_bind_group(0, self._bound[1])
        render_pass.draw(4)
        render_pass.end()


class SteadyLight(gfx.DirectionalLight):  # type: ignore[misc]
    """Turns toward its target only when either has moved. Doing so every frame took a fifth of our time."""

    _aimed: tuple[bytes, bytes] | None = None

    def _gfx_update_uniform_buffer(self) -> None:
        aim = self.world.position.tobytes(), self.target.world.position.tobytes()
        if aim != self._aimed or isinstance(self.parent, gfx.Camera):
            self._aimed = aim
            super()._gfx_update_uniform_buffer()


@dataclass(frozen=True, eq=False)
class Graft:
    """WGSL to add to an object's shader, whose names start with `tk_`, with its bind group as `@group(0)`."""

    wgsl: str
    layout: wgpu.GPUBindGroupLayout
    group: wgpu.GPUBindGroup


class _Pipelines(pipeline.RenderPipelineContainer):  # type: ignore[misc]
    """One shader of one object. pygfx keeps its bindings up to date, and its pipelines are made on demand."""

    def _get_shader(self, renderstate: Any) -> str:
        keys = renderstate.blender.get_shader_kwargs(False, self.wobject_info["alpha_config"])
        keys |= renderstate.get_shader_kwargs(len(self.wgpu_bind_groups))
        wgsl: str = _cached(
            (self.shader.hash, hash_from_value(keys)), lambda: self.shader.generate_wgsl(**keys)
        )
        self.takes_light = all(line in wgsl for line in (_AMBIENT, _RESULT))
        self.casts = _ALPHA_TEST in wgsl and _TO_CLIP in wgsl
        return wgsl

    def _compose_pipeline(self, renderstate: Any) -> dict[object, wgpu.GPURenderPipeline]:
        return {}

    def draw_picture(
        self, encoder: Any, renderstate: Any, samples: int, light: Graft | None, solid: bool
    ) -> None:
        """A `solid` one is not blended, whatever its alpha method, so that its alpha can tell of glow."""
        light = light if self.takes_light else None
        if (key := (samples, light and light.wgsl, solid)) not in self.wgpu_pipeline:
            info, blender, wgsl = self.wobject_info, renderstate.blender, self.wgpu_shader
            method, compare = info["alpha_config"]["method"], info["depth_compare"]
            targets = blender.get_color_descriptors(False, info["alpha_config"])
            blend = (not solid and targets[0]["blend"]) or {"color": _KEEP, "alpha": _KEEP}
            if light is not None:
                wgsl, targets[0]["blend"] = _lit(wgsl, solid or method in ("opaque", "stochastic")), blend
            elif method != "weighted" and blend["alpha"]["operation"] == "add":
                # An alpha of 0 keeps its colours from the tone curve.
                targets[0]["blend"] = {
                    "color": blend["color"],
                    "alpha": {**blend["alpha"], "src_factor": "zero"},
                }
            self.wgpu_pipeline[key] = self._make(
                reverse_depth(wgsl, _PROJECTION, "u_stdinfo.cam_transform"),
                renderstate,
                light,
                self.pipeline_info["cull_mode"],
                depth_stencil=blender.get_depth_descriptor(
                    info["depth_test"], _MIRRORED.get(compare, compare), info["depth_write"]
                ),
                multisample={"count": samples},
                targets=targets,
            )
        self._draw(encoder, self.wgpu_pipeline[key], renderstate, light)

    def draw_shadow(self, encoder: Any, renderstate: Any, matrix: Graft) -> None:
        """Its own vertex shader, with its skin and its morphs, and its pixels as far as their alpha test."""
        if "shadow" not in self.wgpu_pipeline:
            wgsl = self.wgpu_shader.replace(_TO_CLIP, "tk_light_matrix")
            leave = "if true { var nothing: FragmentOutput; return nothing; }"
            clips = self.shader["use_alpha_test"] or self.shader["n_clipping_planes"]
            self.wgpu_pipeline["shadow"] = self._make(
                wgsl.replace(_ALPHA_TEST, _ALPHA_TEST + leave),
                renderstate,
                matrix,
                "none",
                depth_stencil={"format": DEPTH_FORMAT, "depth_write_enabled": True, "depth_compare": "less"},
                targets=[] if clips else None,
            )
        self._draw(encoder, self.wgpu_pipeline["shadow"], renderstate, matrix)

    def _make(
        self, wgsl: str, renderstate: Any, graft: Graft | None, cull_mode: str, targets: Any, **state: Any
    ) -> wgpu.GPURenderPipeline:
        layouts = [*self.wgpu_bind_group_layouts, renderstate.wgpu_bind_group_layout]
        if graft is not None:
            wgsl += graft.wgsl.replace("@group(0)", f"@group({len(layouts)})")
            layouts.append(graft.layout)
        state["primitive"] = {
            "topology": self.pipeline_info["primitive_topology"],
            "strip_index_format": self.strip_index_format,
            "cull_mode": cull_mode,
        }

        def make() -> wgpu.GPURenderPipeline:
            module = _cached(wgsl, lambda: self.device.create_shader_module(code=wgsl))
            pixels = (
                None if targets is None else {"module": module, "entry_point": "fs_main", "targets": targets}
            )
            made: wgpu.GPURenderPipeline = self.device.create_render_pipeline(
                layout=self.device.create_pipeline_layout(bind_group_layouts=layouts),
                vertex={"module": module, "entry_point": "vs_main"},
                fragment=pixels,
                **state,
            )
            return made

        return _cached((wgsl, *layouts, repr((targets, state))), make)

    def _draw(self, encoder: Any, chosen: Any, renderstate: Any, graft: Graft | None) -> None:
        encoder.set_pipeline(chosen)
        groups = [*self.wgpu_bind_groups, renderstate.wgpu_bind_group, *([graft.group] if graft else [])]
        for index, group in enumerate(groups):
            encoder.set_bind_group(index, group)
        encoder.draw(*self.render_info["indices"])


def _lit(wgsl: str, opaque: bool) -> str:
    """A mesh's shader, with the world's shadows, sky light, haze and water."""
    for line, addition in _LIGHTING.items():
        wgsl = wgsl.replace(line, line + addition)
    if "struct PhysicalMaterial" in wgsl and "getIBLRadiance" not in wgsl:
        wgsl = wgsl.replace(_AMBIENT, _AMBIENT + _REFLECTION)
    wgsl = _OWN_SHADOW.sub(" && !tk_shadow_known", wgsl)
    wgsl = wgsl.replace(
        _RESULT, "let seen = tk_seen(physical_color);" + _RESULT.replace("physical_color", "seen.rgb")
    )
    return rewrite_returns(wgsl, "fs_main", "result.color.a = seen.a;") if opaque else wgsl


class _Program:
    """All the shaders of one object with one material."""

    def __init__(self) -> None:
        self._tracker, self._changed = PropTracker(), {"create"}
        self.shaders: list[Any] = []
        self.computing: list[Any] = []
        self.drawing: list[_Pipelines] = []

    def update(self, thing: gfx.WorldObject, scene: gfx.Scene, renderstate: Any) -> None:
        changed, self._changed = self._tracker.pop_changed() | self._changed, set()
        if "create" in changed:
            self.shaders, self.computing, self.drawing = [], [], []
            if (make := registry.get_render_function(thing)) is None:
                raise ValueError(
                    f"pygfx cannot draw a {type(thing).__name__} with a {type(thing.material).__name__}"
                )
            with self._tracker.track_usage("create"):
                made = make(thing)
            self.shaders = [made] if isinstance(made, ShaderInterface) else list(made)
            self.computing = [
                pipeline.ComputePipelineContainer(s) for s in self.shaders if s.type == "compute"
            ]
            self.drawing = [_Pipelines(shader) for shader in self.shaders if shader.type == "render"]
        for each in (*self.computing, *self.drawing) if changed else ():
            each.update(thing, scene, renderstate, changed, self._tracker)


@dataclass
class Stage:
    """What pygfx has gathered for one camera."""

    lights: dict[str, Any]
    objects: list[gfx.WorldObject]
    """In the order in which they are drawn."""
    casters: list[gfx.WorldObject]
    _renderstate: Any
    _programs: dict[gfx.WorldObject, _Program]
    drawn: list[Drawn] = field(init=False)
    """Those of the objects that are ours."""

    def __post_init__(self) -> None:
        self.drawn = [each for each in self.objects if isinstance(each, Drawn)]

    @property
    def lit_meshes(self) -> list[gfx.WorldObject]:
        """Those whose materials heed lights."""
        return [thing for thing in self._programs if any(each.takes_light for each in self._pipelines(thing))]

    def record_preparations(self, encoder: wgpu.GPUCommandEncoder) -> None:
        """The objects' compute passes, and the shadow maps that pygfx keeps for `receive_shadow`."""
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

    def draw(self, encoder: Any, thing: gfx.WorldObject, samples: int, light: Graft | None) -> int:
        """Draws one of the objects. Gives the number of pygfx's own draws."""
        if isinstance(thing, Drawn):
            thing.draw(encoder)
        for each in (pipelines := [*self._pipelines(thing)]):
            each.draw_picture(
                encoder, self._renderstate, samples, light, light is not None and _is_solid_glow(thing)
            )
        return len(pipelines)

    def draw_casters(self, encoder: Any, matrix: Graft) -> None:
        """Into a depth map. `matrix` is from `light_matrix`."""
        light = SimpleNamespace(shadow=SimpleNamespace(cull_mode="none"))
        for caster in self.casters:
            if posed := [each for each in self._pipelines(caster) if each.casts]:
                posed[0].draw_shadow(encoder, self._renderstate, matrix)
            else:
                encoder.set_bind_group(0, matrix.group)
                shadowutil.render_wobject_shadow(get_shared().device, light, caster, encoder)

    def _pipelines(self, thing: gfx.WorldObject) -> Iterator[_Pipelines]:
        program = self._programs.get(thing)
        return (each for each in (program.drawing if program else ()) if not each.broken)


class Gatherer:
    """Does what pygfx's own renderer does before it records a pass."""

    def __init__(self) -> None:
        self._shared, self._count = get_shared(), 0
        self._blender = Blender(enable_pick=False)
        self._blender.texture_info["color"]["format"] = COLOR_FORMAT
        self._recent: deque[object] = deque(maxlen=16)
        """pygfx forgets the pipelines for a count of lights when nothing holds its state."""

    def gather(
        self, scene: gfx.Scene, camera: gfx.Camera, size: tuple[int, int], logical_size: tuple[float, float]
    ) -> Stage:
        flat = FlatScene(scene, camera.view_matrix, self._count)
        self._count = flat.object_count
        flat.sort()
        objects, programs = [wrapper.wobject for wrapper in flat._wobject_wrappers], {}
        if not (theirs := [each for each in objects if not isinstance(each, Drawn)]):
            for light in flat.lights["directional_lights"] + flat.lights["spot_lights"]:
                light._gfx_update_uniform_buffer()
            return Stage(flat.lights, objects, [], None, {})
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
                program = _programs[key] = _Program()
            program.update(thing, scene, renderstate)
            programs[thing] = program
            for shader in (each for each in program.shaders if each.needs_bake_function):
                shader.bake_function(thing, camera, logical_size)
        for resource in resource_update_registry.get_syncable_resources(flush=True):
            update_resource(resource)
        return Stage(flat.lights, objects, flat.shadow_objects, renderstate, programs)


@contextmanager
def _unaimed_shadows(groups: Iterable[Any]) -> Iterator[None]:
    """pygfx aims the cameras of its own shadow maps in each frame, which takes 3 ms for one point light."""
    shadows = [each.shadow for group in groups for each in group if getattr(each, "cast_shadow", False)]
    for shadow in shadows:
        shadow._gfx_update_uniform_buffer = lambda light: None
    try:
        yield
    finally:
        for shadow in shadows:
            del shadow._gfx_update_uniform_buffer


def light_matrix(buffer: wgpu.GPUBuffer) -> Graft:
    """What `draw_casters` needs, for a uniform buffer that holds a light's matrix."""
    shadowutil.render_shadow_maps([], [], None)  # makes the layout
    layout, entries = shadowutil.global_bind_group_layout, [{"binding": 0, "resource": {"buffer": buffer}}]
    group = get_shared().device.create_bind_group(layout=layout, entries=entries)
    return Graft("@group(0) @binding(0) var<uniform> tk_light_matrix: mat4x4f;", layout, group)


def pose_of(caster: gfx.WorldObject) -> object:
    """Differs whenever the shadow that one of the game's objects casts may."""
    buffers = [caster.geometry.get(name) for name in ("positions", "indices")]
    buffers += [getattr(caster, "instance_buffer", None), getattr(caster.material, "uniform_buffer", None)]
    skeleton = getattr(caster, "skeleton", None)
    # These two are written every frame, whether they have changed or not.
    poses = skeleton and skeleton.bone_matrices_buffer, getattr(caster, "_morph_target_influences", None)
    return (
        caster.world.matrix.tobytes(),
        [(each.rev, each.draw_range) for each in buffers if each is not None],
        [each.data.tobytes() for each in poses if each is not None],
    )


def glows(mesh: gfx.WorldObject) -> bool:
    """Whether a lit mesh's material gives light of its own."""
    return bool(mesh.material.uniform_buffer.data["emissive_color"][:3].any())


def _is_solid_glow(mesh: gfx.WorldObject) -> bool:
    """Whether it glows, and pygfx blends it by default though nothing can show through it."""
    material = mesh.material
    if not glows(mesh) or material.alpha_mode != "auto" or material.opacity * material.color.a < 1:
        return False
    sources = material.map and material.map.texture, mesh.geometry.get("colors")
    return not any(each is not None and each.format[0] in "24" for each in sources)


def render_target(size: tuple[int, int]) -> tuple[gfx.Texture, wgpu.GPUTexture]:
    """An sRGB texture that we can draw into and read back, and that pygfx's materials can show."""
    usage = (
        wgpu.TextureUsage.RENDER_ATTACHMENT | wgpu.TextureUsage.TEXTURE_BINDING | wgpu.TextureUsage.COPY_SRC
    )
    texture = gfx.Texture(dim=2, size=(*size, 1), format="rgba8unorm", colorspace="tex-srgb", usage=usage)
    return texture, ensure_wgpu_object(texture)


def font_file() -> Path:
    """The font that comes with pygfx."""
    return Path(gfx.__file__).parent / "data_files" / "NotoSans-Regular.ttf"
