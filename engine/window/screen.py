"""Where a world's frames go: a texture, or a canvas."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import wgpu
from numpy.typing import NDArray
from rendercanvas import BaseRenderCanvas

from tussock.engine.ecs.input import Input, begin_frame
from tussock.engine.errors import DeviceError, Error
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.screen_pass import attachment
from tussock.engine.settings.checks import choice
from tussock.engine.settings.mistakes import at
from tussock.engine.threads import locked
from tussock.engine.window.bounds import ChunkBounds
from tussock.engine.window.hud import Hud, texts_of
from tussock.engine.window.listener import Listener
from tussock.engine.window.overlay import Overlay
from tussock.engine.window.picture import Picture
from tussock.engine.window.view import View

DEBUG_VIEWS = ("levels", "wireframe", "bounds", "frozen")
_LOADING_BACKGROUND = 0.0044, 0.006, 0.0103, 1.0


def checked_views(views: Iterable[str]) -> set[str]:
    """The names of some debug views, given one or several."""
    with at("debug"):
        several = np.iterable(views) and not isinstance(views, str)
        return set(map(choice(*DEBUG_VIEWS), views if several else [views]))


class Screen:
    """Draws the picture and the text over it, and listens to the canvas if there is one.

    `hud` is the game's text, and `hints` is the engine's. A hint shows only at a place that the game leaves
    empty, and never in a screenshot.
    """

    def __init__(
        self, size: tuple[int, int], world: WorldRenderer, bounds: ChunkBounds, readback: Readback
    ) -> None:
        self.input, self.hud, self.hints = Input(), Hud(), Hud()
        self.canvas: Any = None
        self.unseen = False
        """Whether the latest frame was not drawn, because the canvas was hidden or covered."""
        self.listener: Listener | None = None
        self._world, self._bounds, self._readback = world, bounds, readback
        self.size = size
        """The size of the offscreen picture, which is used while there is no canvas."""
        self.views: list[View] = []
        self._context: Any = None
        self._picture, self._overlay = Picture(size), Overlay(world.resources)

    @property
    def hidden(self) -> bool:
        """Whether the canvas is closed, minimised or without a pixel."""
        if self.listener is None:
            return False
        gone = self.canvas.get_closed() or min(self.canvas.get_physical_size()) < 1
        return gone or self.listener.window.minimised

    def attach(self, canvas: Any) -> None:
        """Draws into a canvas from now on, and listens to it."""
        if not isinstance(canvas, BaseRenderCanvas) or canvas.get_closed():
            raise Error(f"World: canvas must be an open rendercanvas RenderCanvas, not {canvas!r}.")
        try:
            device, context = self._world.resources.device, canvas.get_context("wgpu")
            format = context.get_preferred_format(device.adapter)
            if (context.get_configuration() or {}).get("format") != format:
                context.configure(device=device, format=format)
        except RuntimeError as error:
            raise DeviceError(
                f"{self._world.resources.gpu.name} cannot draw into this window or canvas ({error}). "
                "Use another driver, or a World with no canvas and its screenshot()."
            ) from error
        self.canvas, self._context, self.listener = canvas, context, Listener(canvas, self.input)
        self._world.expect_fades()

    def detach(self) -> None:
        """Lets go of the canvas, and draws offscreen again."""
        if self.listener is not None:
            self.listener.close()
            self.canvas = self._context = self.listener = None

    close = detach

    def pointer_ray(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        size = np.maximum(self.size if self.canvas is None else self.canvas.get_logical_size(), 1)
        captured = self.listener is not None and self.listener.captured
        x, y = (0, 0) if captured else (2 * np.divide(self.input.pointer, size) - 1) * (1, -1)
        camera = self._world.main.camera
        camera.set_view_size(*size)
        projection, pose = camera.projection_matrix, camera.world
        offset = pose.right * x / projection[0, 0] + pose.up * y / projection[1, 1]
        if projection[3, 3]:  # It is orthographic.
            return pose.position + offset, np.array(pose.forward)
        way = pose.forward + offset
        return np.array(pose.position), way / np.linalg.norm(way)

    def begin_frame(self) -> None:
        if self.listener is not None:
            self.listener.poll()
        begin_frame(self.input)

    def draw(self, time: float) -> None:
        """One frame, unless nobody could see it."""
        if (target := self._target()) is not None:
            self._draw_into([target], time, self.hints, still=False)
        if self.canvas is not None and not self.hidden:
            self.canvas.request_draw()

    @locked
    def draw_progress(self, text: str, share: float) -> bool:
        """Draws a progress bar in place of the world, and says whether anybody could see it."""
        if (target := self._target()) is not None:
            self._overlay.show_progress(text, share, target.size[:2], self._scale)
            commands = Commands(self._world.resources.device)
            with commands.render(
                "progress", [attachment(target.create_view(), _LOADING_BACKGROUND)], None
            ) as encoder:
                self._overlay.draw(encoder, target.format)
            commands.submit()
        return target is not None

    @locked
    def present(self) -> None:
        if not self.canvas.get_closed():
            self.canvas.force_draw()

    def snapshot(self, time: float) -> NDArray[np.uint8]:
        """Draws a frame and waits for it."""
        window = None if self.canvas is None else self._target()
        size = self.size if window is None else window.size[:2]
        if self._picture.size != size:
            self._picture = Picture(size)
        # A window that shows hints would flicker if it got this frame, which has none.
        shown = [] if window is None or self.hints.crosshair or texts_of(self.hints) else [window]
        self._draw_into([self._picture.on_gpu, *shown], time, Hud(), still=True)
        self._readback.poll(wait=True)
        return self._picture.read()

    def _target(self) -> wgpu.GPUTexture | None:
        """None while a window has no texture to give: when it is hidden, covered on macOS, or in a resize."""
        target = None
        if self.canvas is None:
            self._picture = self._picture if self._picture.size == self.size else Picture(self.size)
            target = self._picture.on_gpu
        elif not self.hidden:
            with suppress(wgpu.DrawCancelled):
                target = self._context.get_current_texture()
        self.unseen = target is None
        return target

    @property
    def _scale(self) -> float:
        """Physical pixels in a logical one."""
        return 1.0 if self.canvas is None or self.hidden else float(self.canvas.get_pixel_ratio())

    def _draw_into(self, targets: list[wgpu.GPUTexture], time: float, hints: Hud, *, still: bool) -> None:
        world, (width, height, _), scale = self._world, targets[0].size, self._scale
        texts, aimed = texts_of(hints) | texts_of(self.hud), bool(hints.crosshair or self.hud.crosshair)
        self._overlay.update(texts, aimed, (width, height), scale, at_once=still)
        self._bounds.update()
        world.draws.calls = 0
        for view in self.views:
            view._draw(time, still)
        insets = [inset for view in self.views if (inset := view._inset(scale))]
        with world.drawing(
            world.main, (width, height), (width / scale, height / scale), time, still
        ) as commands:
            for target in targets:
                with commands.render("tone mapping", [attachment(target.create_view())], None) as encoder:
                    world.main.post.tone_map(encoder, target.format)
                    world.draws.calls += 1 + self._overlay.draw(encoder, target.format, insets)
