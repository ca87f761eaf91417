"""A second camera's picture of a world, such as a minimap."""

from typing import Any

import numpy as np
import pygfx as gfx
from numpy.typing import NDArray

from tussock.engine.ecs.app import App
from tussock.engine.ecs.context import EsperContext
from tussock.engine.ecs.schedule import Schedule
from tussock.engine.errors import Error
from tussock.engine.gpu.readback import Readback
from tussock.engine.limits import check_number
from tussock.engine.queries.focus import Foci, Focus
from tussock.engine.queries.ground import Ground
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.screen_pass import attachment
from tussock.engine.render.viewport import Viewport
from tussock.engine.settings import Config
from tussock.engine.settings.field_types import is_list
from tussock.engine.threads import locked
from tussock.engine.window.overlay import Inset
from tussock.engine.window.picture import LARGEST_SIDE, Picture, checked_size

MAX_VIEWS = 8


class View:
    """Another camera's picture of the world, for a minimap, a mirror or a split screen.

    `world.add_view` makes one, and a world can have up to eight. Each is drawn in every frame, before the
    world's own camera. It keeps the ground around its camera loaded and has its own shadow maps, but it has
    no occlusion culling. An orthographic camera gets the detail that a 60° camera would get if it framed
    the same ground.

    Attributes:
        camera: The pygfx camera that was given to `add_view`. Move it to move the view.
        texture: A `pygfx.Texture` that holds the latest picture, to use as a material's `map`.
    """

    def __init__(self, app: App, views: list["View"], camera: gfx.Camera, size: Any, at: Any) -> None:
        if not isinstance(camera, gfx.PerspectiveCamera):
            raise Error(
                f"add_view: expected a pygfx PerspectiveCamera or OrthographicCamera, got {camera!r}."
            )
        if len(views) >= MAX_VIEWS:
            raise Error(f"add_view: a world has at most {MAX_VIEWS} further views. Close one first.")
        self._get, self._views, self.at = app.__getitem__, views, at
        self._picture = Picture(checked_size("add_view", size))
        self.camera, self.texture = camera, self._picture.texture
        camera.set_view_size(*self._picture.size)
        renderer, focus = app[WorldRenderer], Focus(camera, app[Ground], app[Config])
        self._viewport: Viewport | None = renderer.open_viewport(focus)
        self._as_label = renderer.resources.scope()
        self._as_label["label"] = self._picture.on_gpu.create_view()
        app[Foci].append(focus)
        views.append(self)

    @property
    def at(self) -> tuple[int, int] | None:
        """The window's pixel (x, y) for the view's top left corner, or None to hide it. You can set it."""
        return self._at

    @at.setter
    def at(self, place: Any) -> None:
        if place is not None and not (is_list(place) and len(place) == 2):
            raise Error(f"add_view: at must be (x, y) or None, not {place!r}.")
        x, y = (
            int(check_number("add_view: at", each, 0, LARGEST_SIDE))
            for each in ((0, 0) if place is None else place)
        )
        self._at = None if place is None else (x, y)

    @locked
    def screenshot(self) -> NDArray[np.uint8]:
        """Draws the view, and returns it as a (height, width, 4) array of RGBA. Time does not advance."""
        schedule = self._get(Schedule)
        self._get(EsperContext).run(schedule.calls_in("screenshot"))
        self._draw(schedule.clock.time, still=True)
        self._get(Readback).poll(wait=True)
        return self._picture.read()

    @locked
    def close(self) -> None:
        """Stops drawing the view, and unloads the ground around its camera. A second call does nothing."""
        viewport, self._viewport = self._viewport, None
        if viewport is not None and not viewport.resources.closed:
            self._get(WorldRenderer).viewports.remove(viewport)
            self._get(Foci).remove(viewport.focus)
            self._views.remove(self)
            viewport.resources.close()
            self._as_label.close()

    def _draw(self, time: float, still: bool) -> None:
        if (viewport := self._viewport) is None:
            raise Error("This view is closed. Make another with world.add_view.")
        renderer, size, target = self._get(WorldRenderer), self._picture.size, self._picture.on_gpu
        with (
            renderer.drawing(viewport, size, size, time, still) as commands,
            commands.render("tone mapping", [attachment(target.create_view())], None) as encoder,
        ):
            viewport.post.tone_map(encoder, target.format)
        renderer.draws.calls += 1

    def _inset(self, scale: float) -> Inset | None:
        if self._at is None:
            return None
        return tuple(round(each * scale) for each in (*self._at, *self._picture.size)), self._as_label
