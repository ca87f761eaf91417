"""Every use of a private name of wgpu, pygfx or rendercanvas.

pyproject.toml bounds their versions, and tests/test_private.py checks what is relied on here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import pygfx as gfx
import wgpu
from pygfx.renderers.wgpu.engine import shadowutil


def map_without_waiting(buffer: wgpu.GPUBuffer) -> Any:
    """A plain "READ" submits once more, which on some drivers waits for all earlier work."""
    return buffer.map_async("READ_NOSYNC")


def has_settled(promise: Any) -> bool:
    return promise is not None and bool(promise._thread_event.is_set())


def wait_until_settled(promise: Any) -> None:
    """A buffer must outlive its callback. A lost device may never call it, hence the limit."""
    promise._thread_event.wait(10)


def poll(device: Any) -> None:
    device._poll()


class Drawn(gfx.WorldObject):  # type: ignore[misc]
    """A pygfx object that records its own draws. pygfx sorts it, hides it and gives it the pass."""

    def __init__(self, name: str, queue: int) -> None:
        super().__init__(None, _DrawnMaterial(alpha_mode="solid", render_queue=queue), name=name)

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        raise NotImplementedError


@dataclass
class _Container:
    """What pygfx expects of an object's pipeline."""

    drawn: Drawn

    def draw(self, encoder: wgpu.GPURenderPassEncoder, _: object) -> None:
        self.drawn.draw(encoder)


class _DrawnMaterial(gfx.Material):  # type: ignore[misc]
    pass


gfx.renderers.wgpu.register_wgpu_render_function(Drawn, _DrawnMaterial)(lambda _: [])

COLOR_FORMAT, PICK_FORMAT, DEPTH_FORMAT = "rgba8unorm-srgb", "rgba16uint", "depth32float"


@dataclass
class Stage:
    """What pygfx has gathered for the frame that it is about to draw."""

    lights: dict[str, Any]
    shadow_casters: list[Any]
    drawn: list[Drawn]
    size: tuple[int, int]
    _blender: Any

    def attachments(self) -> tuple[list[Any], Any]:
        """pygfx's colour and depth targets. The first pass to use them clears them."""
        return self._blender.get_color_attachments("opaque"), self._blender.get_depth_attachment()

    @property
    def depth(self) -> wgpu.GPUTexture:
        texture: wgpu.GPUTexture = self._blender.get_texture("depth")
        return texture


class Renderer(gfx.WgpuRenderer):  # type: ignore[misc]
    """pygfx's renderer, plus `Drawn` objects and passes of our own ahead of its passes."""

    before_passes: Callable[[Stage], wgpu.GPUCommandBuffer] | None = None

    def _render_recording(self, renderstate: Any, flat: Any, viewport: Any) -> Any:
        drawn = []
        for wrapper in flat._wobject_wrappers:
            if isinstance(wrapper.wobject, Drawn):
                wrapper.render_containers = [_Container(wrapper.wobject)]
                drawn.append(wrapper.wobject)
        stage = Stage(flat.lights, flat.shadow_objects, drawn, self._blender.size, self._blender)
        ours = [self.before_passes(stage)] if self.before_passes else []
        return ours + super()._render_recording(renderstate, flat, viewport)

    def release(self) -> None:
        """Lets go of the render targets now, whoever still holds the renderer."""
        self.before_passes = None
        self._blender.ensure_target_size((0, 0))


def caster_group(device: wgpu.GPUDevice, matrix: wgpu.GPUBuffer) -> wgpu.GPUBindGroup:
    """What `draw_casters` needs, for a uniform buffer that holds a light's matrix."""
    shadowutil.render_shadow_maps([], [], None)  # makes the layout
    entries = [{"binding": 0, "resource": {"buffer": matrix}}]
    return device.create_bind_group(layout=shadowutil.global_bind_group_layout, entries=entries)


def draw_casters(
    device: wgpu.GPUDevice,
    render_pass: wgpu.GPURenderPassEncoder,
    group: wgpu.GPUBindGroup,
    casters: list[Any],
) -> None:
    """Draws the game's own objects into one of our shadow maps."""
    light = SimpleNamespace(shadow=SimpleNamespace(cull_mode="none"))
    render_pass.set_bind_group(0, group)
    for caster in casters:
        shadowutil.render_wobject_shadow(device, light, caster, render_pass)
