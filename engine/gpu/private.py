"""Every use of a private name of pygfx or rendercanvas and, but for native.py, of wgpu with its cffi.

pyproject.toml bounds their versions, and tests/test_private.py checks what is relied on here.
"""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import cffi.model
import numpy as np
import pygfx as gfx
import wgpu
from numpy.typing import NDArray
from pygfx.renderers.wgpu.engine import shadowutil
from pygfx.renderers.wgpu.engine.blender import Blender
from rendercanvas.base import BaseCanvasGroup
from wgpu.backends.wgpu_native import _ffi as native

from tussock.engine.gpu.timing import TIMER


@cache
def shortcut_type_lookups() -> None:
    """Patches wgpu's cffi parser, which would parse all its typedefs again for each struct that wgpu uses.

    Measured: making and drawing the first world takes 3.2 s of CPU time with this, and 5.5 s without.
    """
    parser = getattr(native.ffi, "_parser", None)
    if parser is None or not hasattr(parser, "_declarations"):
        return
    parse = parser.parse_type

    def parse_type(text: str) -> Any:
        simple = re.fullmatch(r"(\w+) ?(\*|\[\])", text)
        known = simple and parser._declarations.get(f"typedef {simple[1]}")
        if not simple or not known or not isinstance(known[0], cffi.model.StructType):
            return parse(text)
        return cffi.model.PointerType(known[0]) if simple[2] == "*" else cffi.model.ArrayType(known[0], None)

    parser.parse_type = parse_type


def timestamp_period(device: Any) -> float:
    """Nanoseconds a tick."""
    return float(native.lib.wgpuQueueGetTimestampPeriod(device.queue._internal))


class Drawn(gfx.WorldObject):  # type: ignore[misc]
    """A pygfx object that records its own draws. pygfx sorts it, hides it and gives it the pass."""

    def __init__(self, name: str, queue: int) -> None:
        super().__init__(None, _DrawnMaterial(alpha_mode="solid", render_queue=queue), name=name)

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        """Subclasses record their draws here."""


@dataclass
class _Container:
    """What pygfx expects of an object's pipeline."""

    drawn: Drawn

    def draw(self, encoder: wgpu.GPURenderPassEncoder, _: object) -> None:
        self.drawn.draw(encoder)


class _DrawnMaterial(gfx.Material):  # type: ignore[misc]
    pass


gfx.renderers.wgpu.register_wgpu_render_function(Drawn, _DrawnMaterial)(lambda _: [])

OPAQUE, TRANSPARENT = 2000, 3000
"""pygfx's render queues."""
COLOR_FORMAT, DEPTH_FORMAT = "bgra8unorm-srgb", "depth32float"
"""The colours are in the order that windows use, so that a frame can be drawn straight into one."""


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


class SteadyLight(gfx.DirectionalLight):  # type: ignore[misc]
    """Turns toward its target only when either has moved. Doing so every frame took a fifth of our time."""

    _aimed: tuple[bytes, bytes] | None = None

    def _gfx_update_uniform_buffer(self) -> None:
        aim = self.world.position.tobytes(), self.target.world.position.tobytes()
        if aim != self._aimed or isinstance(self.parent, gfx.Camera):
            self._aimed = aim
            super()._gfx_update_uniform_buffer()


class _Blender(Blender):  # type: ignore[misc]
    """pygfx's targets, with a colour to clear to, and with views that are kept from frame to frame."""

    background: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    window: wgpu.GPUTextureView | None = None
    """Stands in for the colour target."""

    def __init__(self) -> None:
        # Picking would clear eight more bytes a pixel every frame.
        super().__init__(enable_pick=False)
        self._texture_info["color"]["format"] = COLOR_FORMAT
        self._views: dict[tuple[str, int], wgpu.GPUTextureView | None] = {}

    def ensure_target_size(self, size: tuple[int, int]) -> None:
        if tuple(size) != self.size:
            self._views.clear()
        super().ensure_target_size(size)

    def get_texture_view(self, name: str, usage: int, **options: bool) -> Any:
        if name == "color" and self.window is not None:
            return self.window
        if self._views.get((name, usage)) is None:
            self._views[name, usage] = super().get_texture_view(name, usage, **options)
        return self._views[name, usage]

    def get_color_attachments(self, pass_type: str) -> Any:
        attachments = super().get_color_attachments(pass_type)
        if pass_type != "weighted":
            attachments[0].clear_value = self.background
        return attachments


class Renderer(gfx.WgpuRenderer):  # type: ignore[misc]
    """pygfx's renderer, plus `Drawn` objects and passes of our own ahead of its passes."""

    before_passes: Callable[[Stage], wgpu.GPUCommandBuffer] | None = None
    over_picture: Callable[[wgpu.GPUTextureView], list[wgpu.GPUCommandBuffer]] | None = None
    keeps = False
    """While true, frames reach `snapshot`. Otherwise one that needs no effects goes straight to a window."""
    finishing_draws = 0
    """How many draws the effects and the copy to the canvas took in the latest frame."""
    withholds = False
    """While true, frames do not reach the target. Nor are they ever copied to a mere texture."""

    def __init__(self, target: Any, **options: Any) -> None:
        super().__init__(target, **options)
        self._blender = _Blender()

    def clear_to(self, color: tuple[float, ...]) -> None:
        """A background that costs no pass, in linear RGBA."""
        self._blender.background = color

    def retarget(self, target: Any) -> None:
        """Draws into another canvas, or again into the texture that it was made with."""
        context: Any = None
        gamma = 1.0
        if not isinstance(target, gfx.Texture):
            context = target.get_context("wgpu")
            format = context.get_preferred_format(self.device.adapter)
            if (context.get_configuration() or {}).get("format") != format:
                context.configure(device=self.device, format=format)
            gamma = 1.0 if format.endswith("srgb") else 1 / 2.2
        self._target, self._canvas_context, self._gamma_correction_srgb = target, context, gamma

    def render(self, scene: gfx.Scene, camera: gfx.Camera) -> None:
        """Draws and flushes in one submission.

        On some drivers a submission waits for the one before, so with two, Python and the GPU take turns.
        """
        super().render(scene, camera, clear=True, flush=False)

    def render_blank(self, color: tuple[float, ...]) -> None:
        """Draws nothing but `over_picture`, on a background in linear RGBA."""
        kept = self.before_passes, self._blender.background
        self.before_passes, self._blender.background = None, color
        try:
            # With nothing at all to draw, pygfx would not clear the picture.
            self.render(gfx.Scene().add(Drawn("blank", OPAQUE)), gfx.NDCCamera())
        finally:
            self.before_passes, self._blender.background = kept

    def snapshot(self) -> NDArray[np.uint8]:
        texture = self._blender.get_texture(self._name_of_texture_with_effects or "color")
        channels = [texture.format.index(channel) for channel in "rgba"]
        return np.ascontiguousarray(super().snapshot()[..., channels])

    def _render_recording(self, renderstate: Any, flat: Any, viewport: Any) -> Any:
        drawn = []
        for wrapper in flat._wobject_wrappers:
            if isinstance(wrapper.wobject, Drawn):
                wrapper.render_containers = [_Container(wrapper.wobject)]
                drawn.append(wrapper.wobject)
        blender, has_effects = self._blender, any(step.enabled for step in self.effect_passes)
        shown = not self.withholds and not isinstance(self._target, gfx.Texture)
        blender.window = self._window_view() if shown and not (self.keeps or has_effects) else None

        stage = Stage(flat.lights, flat.shadow_objects, drawn, blender.size, blender)
        recorded = [self.before_passes(stage)] if self.before_passes else []
        recorded += TIMER.around("pygfx's passes", super()._render_recording(renderstate, flat, viewport))
        if self.over_picture:
            recorded += self.over_picture(
                blender.get_texture_view("color", wgpu.TextureUsage.RENDER_ATTACHMENT)
            )
        self.finishing_draws = 0
        if has_effects or (shown and blender.window is None):
            recorded.append(self._record_flush(shown))
        blender.window, self._renders_since_last_flush = None, 0
        return recorded

    def has_surface(self) -> bool:
        """False while a window has no texture to give: on macOS when it is covered, or in a resize."""
        with suppress(wgpu.DrawCancelled):
            return isinstance(self._target, gfx.Texture) or bool(self._canvas_context.get_current_texture())
        return False

    def _window_view(self) -> wgpu.GPUTextureView | None:
        with suppress(wgpu.DrawCancelled):
            texture: wgpu.GPUTexture = self._canvas_context.get_current_texture()
            if (texture.format, texture.size[:2]) == (COLOR_FORMAT, self._blender.size):
                return texture.create_view()
        return None

    def _record_flush(self, shown: bool) -> wgpu.GPUCommandBuffer:
        """The effects, and the copy to the canvas. pygfx's own `flush` would submit them apart."""

        def view(name: str, usage: int = wgpu.TextureUsage.TEXTURE_BINDING) -> Any:
            return self._blender.get_texture_view(name, usage, create_if_not_exist=True)

        encoder, latest, spare = self.device.create_command_encoder(), "color", "altcolor"
        for effect in (each for each in self.effect_passes if each.enabled):
            depth = view("depth") if effect.USES_DEPTH else None
            effect.render(encoder, view(latest), depth, view(spare, wgpu.TextureUsage.RENDER_ATTACHMENT))
            latest, spare = spare, latest
            self.finishing_draws += 1
        self._name_of_texture_with_effects = latest
        if shown:
            with suppress(wgpu.DrawCancelled):
                target = self._canvas_context.get_current_texture().create_view()
                self._output_pass.gamma = self._gamma_correction_srgb
                self._output_pass.render(encoder, view(latest), None, target)
                self.finishing_draws += 1
        return encoder.finish()

    def release(self) -> None:
        """Lets go of the render targets now, whoever still holds the renderer."""
        self.before_passes = self.over_picture = None
        self._blender.ensure_target_size((0, 0))


def font_file() -> Path:
    """The font that comes with pygfx."""
    return Path(gfx.__file__).parent / "data_files" / "NotoSans-Regular.ttf"


def loopless_window(**options: Any) -> Any:
    """A glfw canvas outside rendercanvas's event loop, for `process_events` and `force_draw` to drive."""
    from rendercanvas.glfw import RenderCanvas

    class Window(RenderCanvas):  # type: ignore[misc]
        _rc_canvas_group = BaseCanvasGroup(None)

    return Window(**options)


def glfw_handle(canvas: Any) -> Any:
    """None unless the canvas is an open glfw window."""
    backend = sys.modules.get("rendercanvas.glfw")
    return canvas._window if backend and isinstance(canvas, backend.RenderCanvas) else None


def process_events(canvas: Any) -> None:
    """Fetches a canvas's events and calls their handlers, as its event loop would."""
    getattr(canvas, "_subwidget", canvas)._process_events()


@contextmanager
def draw_callback_suspended(canvas: Any) -> Iterator[None]:
    """Meanwhile `force_draw` presents what was drawn, and does nothing else."""
    callback = getattr(canvas, "_subwidget", canvas)._draw_frame
    canvas.request_draw(lambda: None)
    try:
        yield
    finally:
        if not canvas.get_closed():
            canvas.request_draw(callback)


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
