"""A shader that runs once for each pixel of its target."""

from typing import Any

import wgpu

from tussock.engine.gpu.native import Attachments
from tussock.engine.gpu.private import DEPTH_FORMAT
from tussock.engine.gpu.resources import Resource, Resources
from tussock.engine.gpu.shader import Commands, compile_shader
from tussock.engine.gpu.wgsl import ShaderSource

OVERWRITE_DEPTH = {"format": DEPTH_FORMAT, "depth_write_enabled": True, "depth_compare": "always"}
"""The depth state of a pass that copies depth."""


def blending(color: tuple[str, str], alpha: tuple[str, str]) -> dict[str, Any]:
    """A blend state. `color` and `alpha` are each a (source factor, target factor)."""
    return {
        name: {"src_factor": source, "dst_factor": target, "operation": "add"}
        for name, (source, target) in (("color", color), ("alpha", alpha))
    }


def attachment(view: wgpu.GPUTextureView, clear: tuple[float, ...] | None = (0, 0, 0, 0)) -> dict[str, Any]:
    """A colour attachment. If `clear` is None, the pass keeps the texture's contents."""
    return {
        "view": view,
        "load_op": "clear" if clear else "load",
        "clear_value": clear or (0, 0, 0, 0),
        "store_op": "store",
    }


def depth_attachment(view: wgpu.GPUTextureView, clear: float | None) -> dict[str, Any]:
    """A depth attachment. If `clear` is None, the pass keeps the texture's contents."""
    return {
        "view": view,
        "depth_load_op": "load" if clear is None else "clear",
        "depth_clear_value": clear or 0.0,
        "depth_store_op": "store",
    }


class ScreenPass:
    """A full-screen pass. `given` overrides `resources` by name, and `state` adds to the pipeline's state."""

    def __init__(
        self,
        resources: Resources,
        source: ShaderSource,
        given: dict[str, Resource],
        format: str | None,
        blend: dict[str, Any] | None = None,
        **state: Any,
    ) -> None:
        shader, targets = compile_shader(source), [{"format": format, "blend": blend}] if format else []
        self._label = source.label
        self._group = shader.bind(resources, given)
        self._pipeline = shader.render_pipeline(
            vertex={"entry_point": "vertex_main"},
            fragment={"entry_point": "fragment_main", "targets": targets},
            **state,
        )

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        encoder.set_pipeline(self._pipeline)
        encoder.set_bind_group(0, self._group)
        encoder.draw(3)

    def run(self, commands: Commands, targets: Attachments) -> None:
        """Draws in a render pass of its own."""
        self.draw(encoder := commands.begin_render(self._label, targets))
        encoder.end()
