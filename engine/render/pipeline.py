"""Render pipelines that share the frame's lights, haze and shadows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import wgpu

from tussock.engine.gpu.private import COLOR_FORMAT, DEPTH_FORMAT
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import VIEW_STRIDE, Shader, compile_shader
from tussock.engine.gpu.wgsl import ShaderSource

Flags = tuple[tuple[str, float], ...]

_FRAME_FLAGS = dict.fromkeys(
    ("HAZE", "WATER", "SHADOWS", "SOFT_SHADOWS", "LAMPS", "LEVELS", "WIREFRAME", "MULTISAMPLED"), False
)
"""What a frame may switch on."""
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
_OVER = {"src_factor": "one", "dst_factor": "one-minus-src-alpha", "operation": "add"}


@dataclass
class DrawCount:
    calls: int = 0


@dataclass(frozen=True)
class DrawTarget:
    """What a draw is recorded for."""

    encoder: wgpu.GPURenderPassEncoder
    view: int
    flags: Flags
    """The constants that shaders are specialised with."""
    count: DrawCount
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
        self._blend = {"color": _OVER, "alpha": _OVER} if blended else None
        self._writes_depth = writes_depth and not blended
        self._clips = clips
        self._variants: dict[Any, tuple[wgpu.GPURenderPipeline, wgpu.GPUBindGroup]] = {}

    def validate(self, flags: Flags) -> None:
        """Raises any mistake in a user's code. That is quick, where `prepare` takes the driver's compiler."""
        self._shader(flags, False)

    def _shader(self, flags: Flags, shadow: bool) -> Shader:
        return compile_shader(self._source(**_FRAME_FLAGS | dict(flags), SHADOW_PASS=shadow))

    def prepare(self, flags: Flags, shadow: bool = False) -> tuple[wgpu.GPURenderPipeline, wgpu.GPUBindGroup]:
        """Compiles a variant."""
        if (flags, shadow) not in self._variants:
            shader = self._shader(flags, shadow)
            state: dict[str, Any] = {
                "vertex": {"entry_point": "vertex_main", "buffers": self._buffers},
                "primitive": {"cull_mode": self._cull_mode},
                "depth_stencil": {
                    "format": DEPTH_FORMAT,
                    "depth_write_enabled": self._writes_depth,
                    "depth_compare": "less" if self._writes_depth else "less-equal",
                },
            }
            if not shadow:
                targets = [{"format": COLOR_FORMAT, "blend": self._blend}]
                state["fragment"] = {"entry_point": "fragment_main", "targets": targets}
            elif self._clips:
                state["fragment"] = {"entry_point": "fragment_main", "targets": []}
            self._variants[flags, shadow] = shader.render_pipeline(**state), shader.bind(self._resources)
        return self._variants[flags, shadow]

    def select(self, target: DrawTarget, draws: int = 1) -> None:
        """Call it before so many `draws`."""
        target.count.calls += draws
        pipeline, group = self.prepare(target.flags, target.shadow)
        target.encoder.set_pipeline(pipeline)
        target.encoder.set_bind_group(0, group, [target.view * VIEW_STRIDE])
