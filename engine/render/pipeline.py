"""Render pipelines that share the frame's lights, haze and shadows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import wgpu

from tussock.engine.gpu.bindings import VIEW_STRIDE
from tussock.engine.gpu.compiler import Compilation
from tussock.engine.gpu.private import COLOR_FORMAT, DEPTH_FORMAT
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Shader, compile_shader
from tussock.engine.gpu.wgsl import ShaderSource
from tussock.engine.render.screen_pass import blending

Flags = tuple[tuple[str, float], ...]

FRAME_FLAGS: dict[str, float] = dict.fromkeys(
    """HAZE WATER RICH_WATER SHADOWS SOFT_SHADOWS FAR_SHADOWS CLOUD_SHADOWS LAMPS LAMP_SHADOWS SKY_MAP LEVELS
    WIREFRAME MULTISAMPLED""".split(),
    False,
)
"""The shader flags that a frame may switch on, with their defaults."""
FADING = "FADING", True
"""The flag for pages of the heap that are fading in or out. See shaders/render/fading.wgsl."""
PACKED_VERTICES = {
    "array_stride": 8,
    "step_mode": "vertex",
    "attributes": [{"format": "uint32x2", "offset": 0, "shader_location": 0}],
}
ADDRESSES = {
    "array_stride": 4,
    "step_mode": "instance",
    "attributes": [{"format": "uint32", "offset": 0, "shader_location": 0}],
}
MSAA_SAMPLES = 4
_Bound = tuple[wgpu.GPURenderPipeline, wgpu.GPUBindGroup]
_OVER = blending(("one", "one-minus-src-alpha"), ("constant", "one"))


@dataclass
class DrawCount:
    calls: int = 0


@dataclass(frozen=True)
class DrawTarget:
    """The render pass, view and shader flags that a draw is recorded for."""

    encoder: wgpu.GPURenderPassEncoder
    view: int
    flags: Flags
    """The constants that shaders are specialised with."""
    count: DrawCount
    resources: Resources
    """The viewport's own resources, such as its shadow maps."""
    shadow: bool = False


class DrawPipeline:
    """One shader, compiled for each set of flags that it meets.

    Its entry points are `vertex_main` and `fragment_main`. In a shadow pass SHADOW_PASS is set, and
    `fragment_main` runs only if the shader `clips`.
    """

    def __init__(
        self,
        resources: Resources,
        source: Callable[..., ShaderSource],
        *,
        vertex_buffer: dict[str, Any] | None = None,
        two_sided: bool = False,
        blended: bool = False,
        writes_depth: bool = True,
        clips: bool = False,
    ) -> None:
        self._resources = resources
        self._source = source
        self._buffers = [vertex_buffer] if vertex_buffer else []
        self._cull_mode = "none" if two_sided else "back"
        self._blended = blended
        self._writes_depth = writes_depth and not blended
        self._clips = clips
        self._variants: dict[Any, Compilation[wgpu.GPURenderPipeline]] = {}
        self._bound: WeakKeyDictionary[Resources, dict[Any, _Bound]] = WeakKeyDictionary()

    def validate(self, flags: Flags) -> None:
        """Raises any mistake in a user's code. This is quick, since it skips the driver's compiler."""
        self._shader(flags, False)

    def _shader(self, flags: Flags, shadow: bool) -> Shader:
        return compile_shader(
            self._source(**FRAME_FLAGS | {"FADING": False} | dict(flags), SHADOW_PASS=shadow)
        )

    def prepare(self, flags: Flags, shadow: bool = False) -> None:
        """Starts to compile a variant, and leaves the wait for it to `Resources.compile_pending`."""
        self._resources.compile_later(self._variant(flags, shadow).result)

    def _variant(self, flags: Flags, shadow: bool) -> Compilation[wgpu.GPURenderPipeline]:
        """Starts to compile one variant. The camera's depth is reversed, and a shadow map's is not."""
        if (flags, shadow) not in self._variants:
            samples = MSAA_SAMPLES if ("MULTISAMPLED", True) in flags else 1
            closer = "greater" if self._writes_depth else "greater-equal"
            state: dict[str, Any] = {
                "vertex": {"entry_point": "vertex_main", "buffers": self._buffers},
                "primitive": {"cull_mode": self._cull_mode},
                "depth_stencil": {
                    "format": DEPTH_FORMAT,
                    "depth_write_enabled": self._writes_depth,
                    "depth_compare": "less" if shadow else closer,
                },
                "multisample": {"count": samples, "alpha_to_coverage_enabled": self._clips and samples > 1},
            }
            if not shadow:
                targets = [{"format": COLOR_FORMAT, "blend": _OVER if self._blended else None}]
                state["fragment"] = {"entry_point": "fragment_main", "targets": targets}
            elif self._clips or FADING in flags:
                state["fragment"] = {"entry_point": "fragment_main", "targets": []}
            self._variants[flags, shadow] = self._shader(flags, shadow).render_compilation(**state)
        return self._variants[flags, shadow]

    def select(self, target: DrawTarget, draws: int = 1, glow: float = 0.0) -> None:
        """Binds the pipeline, and counts `draws` draws. `glow` is the fraction of a blend that blooms."""
        target.count.calls += draws
        if (known := self._bound.get(target.resources)) is None:
            known = self._bound[target.resources] = {}
        if (bound := known.get(key := (target.flags, target.shadow))) is None:
            group = self._shader(*key).bind(self._resources, target.resources.own)
            bound = known[key] = self._variant(*key).result(), group
        target.encoder.set_pipeline(bound[0])
        target.encoder.set_bind_group(0, bound[1], [target.view * VIEW_STRIDE])
        if self._blended:
            target.encoder.set_blend_constant((0, 0, 0, glow))
