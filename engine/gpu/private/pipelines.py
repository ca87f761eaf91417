"""Makes the pipelines of the game's pygfx objects, with our depth, targets and light in their shaders."""

import re
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import pygfx as gfx
import wgpu
from pygfx.renderers.wgpu.engine import pipeline, shadowutil
from pygfx.renderers.wgpu.engine.shared import get_shared
from pygfx.renderers.wgpu.engine.utils import hash_from_value, registry
from pygfx.renderers.wgpu.shader.base import ShaderInterface
from pygfx.utils.trackable import PropTracker

from tussock.engine.gpu.reversed_depth import reverse_depth, rewrite_returns

T = TypeVar("T")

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


def _cached(key: object, make: Callable[[], T]) -> T:
    """Objects with like materials share their shaders and pipelines, also between worlds."""
    _made[key] = made = _made.pop(key) if key in _made else make()
    while len(_made) > 512:
        _made.popitem(last=False)
    result: T = made
    return result


@dataclass(frozen=True, eq=False)
class ShaderPatch:
    """WGSL to append to an object's shader. Its names start with `tk_`, and it binds at `@group(0)`."""

    wgsl: str
    layout: wgpu.GPUBindGroupLayout
    group: wgpu.GPUBindGroup


class ShaderPipelines(pipeline.RenderPipelineContainer):  # type: ignore[misc]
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
        self, encoder: Any, renderstate: Any, samples: int, light: ShaderPatch | None, solid: bool
    ) -> None:
        """Draws for the camera. A `solid` object is never blended, so that its alpha can carry its glow."""
        light = light if self.takes_light else None
        if (key := (samples, light and light.wgsl, solid)) not in self.wgpu_pipeline:
            info, blender, wgsl = self.wobject_info, renderstate.blender, self.wgpu_shader
            method, compare = info["alpha_config"]["method"], info["depth_compare"]
            targets = blender.get_color_descriptors(False, info["alpha_config"])
            blend = (not solid and targets[0]["blend"]) or {"color": _KEEP, "alpha": _KEEP}
            if light is not None:
                wgsl, targets[0]["blend"] = _lit(wgsl, solid or method in ("opaque", "stochastic")), blend
            elif method != "weighted" and blend["alpha"]["operation"] == "add":
                # An alpha of 0 exempts an unlit object's colours from tone mapping.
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

    def draw_shadow(self, encoder: Any, renderstate: Any, matrix: ShaderPatch) -> None:
        """Draws into a shadow map with the object's own shaders, so skins, morphs and cut-outs all cast."""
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
        self,
        wgsl: str,
        renderstate: Any,
        patch: ShaderPatch | None,
        cull_mode: str,
        targets: Any,
        **state: Any,
    ) -> wgpu.GPURenderPipeline:
        layouts = [*self.wgpu_bind_group_layouts, renderstate.wgpu_bind_group_layout]
        if patch is not None:
            wgsl += patch.wgsl.replace("@group(0)", f"@group({len(layouts)})")
            layouts.append(patch.layout)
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

    def _draw(self, encoder: Any, chosen: Any, renderstate: Any, patch: ShaderPatch | None) -> None:
        encoder.set_pipeline(chosen)
        groups = [*self.wgpu_bind_groups, renderstate.wgpu_bind_group, *([patch.group] if patch else [])]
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


class ObjectShaders:
    """All the shaders of one object with one material."""

    def __init__(self) -> None:
        self._tracker, self._changed = PropTracker(), {"create"}
        self.shaders: list[Any] = []
        self.computing: list[Any] = []
        self.drawing: list[ShaderPipelines] = []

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
            self.drawing = [ShaderPipelines(shader) for shader in self.shaders if shader.type == "render"]
        for each in (*self.computing, *self.drawing) if changed else ():
            each.update(thing, scene, renderstate, changed, self._tracker)


def light_matrix(buffer: wgpu.GPUBuffer) -> ShaderPatch:
    """The patch that `draw_casters` needs, for a uniform buffer that holds a light's matrix."""
    shadowutil.render_shadow_maps([], [], None)  # makes the layout
    layout, entries = shadowutil.global_bind_group_layout, [{"binding": 0, "resource": {"buffer": buffer}}]
    group = get_shared().device.create_bind_group(layout=layout, entries=entries)
    return ShaderPatch("@group(0) @binding(0) var<uniform> tk_light_matrix: mat4x4f;", layout, group)
