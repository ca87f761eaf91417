"""Where a world's frames go: a texture, or a canvas."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pygfx as gfx
from numpy.typing import NDArray
from rendercanvas import BaseRenderCanvas

from tussock.engine.ecs.input import Input, begin_frame
from tussock.engine.errors import DeviceError, Error
from tussock.engine.gpu.readback import Readback
from tussock.engine.limits import check_number, check_position
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings.checks import choice, is_list
from tussock.engine.settings.mistakes import at
from tussock.engine.threads import locked
from tussock.engine.window.bounds import ChunkBounds
from tussock.engine.window.hud import Hud, texts_of
from tussock.engine.window.listener import Listener
from tussock.engine.window.overlay import Overlay

DEBUG_VIEWS = ("levels", "wireframe", "bounds", "frozen")
LARGEST_SIDE = 8192
_LOADING_BACKGROUND = 0.0044, 0.006, 0.0103, 1.0


def blank_target(size: Any) -> gfx.Texture:
    """What a world without a canvas draws into."""
    if not is_list(size) or len(size) != 2:
        raise Error(f"World: size must be (width, height), not {size!r}.")
    width, height = (int(check_number("World: size", side, 1, LARGEST_SIDE)) for side in size)
    return gfx.Texture(dim=2, size=(width, height, 1), format="rgba8unorm")


def checked_views(views: Iterable[str]) -> set[str]:
    """The names of some debug views, given one or several."""
    with at("debug"):
        several = np.iterable(views) and not isinstance(views, str)
        return set(map(choice(*DEBUG_VIEWS), views if several else [views]))


class Screen:
    """Draws the picture and the text over it, and listens to the canvas if there is one.

    `hud` is the game's text. `hints` is the engine's own, which gives way to it and stays out of screenshots.
    """

    def __init__(self, world: WorldRenderer, bounds: ChunkBounds, readback: Readback) -> None:
        self.input, self.hud, self.hints = Input(), Hud(), Hud()
        self.canvas: Any = None
        self.unseen = False
        """Whether the latest frame was not drawn, because the canvas was hidden or covered."""
        self.listener: Listener | None = None
        self._world, self._bounds, self._readback = world, bounds, readback
        self._renderer = world.renderer
        self._texture = self._renderer.target
        self._overlay = Overlay(world.resources)
        self._renderer.over_picture = self._overlay.record

    @property
    def size(self) -> tuple[int, int]:
        """That of the picture while there is no canvas."""
        return self._texture.size[0], self._texture.size[1]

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
            self._renderer.retarget(canvas)
        except RuntimeError as error:
            raise DeviceError(
                f"{self._world.resources.gpu.name} cannot draw into this window or canvas ({error}). "
                "Use another driver, or a World with no canvas and its screenshot()."
            ) from error
        self.canvas, self.listener = canvas, Listener(canvas, self.input)

    def detach(self) -> None:
        """Goes back to the texture."""
        if self.listener is not None:
            self.listener.close()
            self._renderer.retarget(self._texture)
            self.canvas = self.listener = None

    close = detach

    def pointer_ray(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        size = np.maximum(self.size if self.canvas is None else self.canvas.get_logical_size(), 1)
        captured = self.listener is not None and self.listener.captured
        x, y = (0, 0) if captured else (2 * np.divide(self.input.pointer, size) - 1) * (1, -1)
        camera = self._world.camera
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
        if self._can_draw():
            self._draw_into(time, self.hints, at_once=False)
        if self.canvas is not None and not self.hidden:
            self.canvas.request_draw()

    @locked
    def draw_progress(self, text: str, share: float) -> bool:
        """Draws a progress bar in place of the world, and says whether anybody could see it."""
        if can_draw := self._can_draw():
            self._overlay.show_progress(text, share, self._renderer.physical_size, self._renderer.pixel_ratio)
            self._renderer.render_blank(_LOADING_BACKGROUND)
        return can_draw

    @locked
    def present(self) -> None:
        if not self.canvas.get_closed():
            self.canvas.force_draw()

    def _can_draw(self) -> bool:
        self.unseen = self.hidden or not self._renderer.has_surface()
        return not self.unseen

    def snapshot(self, time: float) -> NDArray[np.uint8]:
        """Draws a frame and waits for it."""
        check_position(
            "The camera's position",
            self._world.camera.world.position,
            float(self._world.state.record["voxel"]),
        )
        hidden = self.hidden
        try:
            if hidden:
                self._renderer.retarget(self._texture)
            # A window that shows hints would flicker if it got this frame, which has none.
            self._renderer.withholds = bool(self.hints.crosshair or texts_of(self.hints))
            self._renderer.keeps = True
            self._draw_into(time, Hud(), at_once=True)
            self._readback.poll(wait=True)
            return self._renderer.snapshot()
        finally:
            self._renderer.keeps = self._renderer.withholds = False
            if hidden and not self.canvas.get_closed():
                self._renderer.retarget(self.canvas)

    def _draw_into(self, time: float, hints: Hud, *, at_once: bool) -> None:
        texts, aimed = texts_of(hints) | texts_of(self.hud), bool(hints.crosshair or self.hud.crosshair)
        size, scale = self._renderer.physical_size, self._renderer.pixel_ratio
        self._overlay.update(texts, aimed, size, scale, at_once=at_once)
        self._bounds.update()
        self._world.draw(time, still=at_once)
        self._world.draws.calls += self._overlay.draws
