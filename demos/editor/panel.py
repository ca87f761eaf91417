"""The panel: a picture of the widgets, on a card that is held before the camera."""

import numpy as np
import pygfx as gfx
from PIL import Image, ImageColor, ImageDraw, ImageFont

import tussock as tk
from tussock.demos.editor.brush import Brush
from tussock.demos.editor.rays import CameraRays
from tussock.demos.editor.widgets import PAD, WIDTH, Widget, widgets

MARGIN = 10
_HEIGHT = 540
"""The card's height in pixels, which has room for the swatches of 80 materials."""
_DEPTH = 1000.0
"""Metres from the camera. That far off, the rounding of its position is much less than a pixel."""
_SUPERSAMPLING = 2
"""Texels across a logical pixel, which keeps it sharp on a high-DPI screen."""
_BACK, _BUTTON, _CHOSEN, _INK = "#0e121a", "#2b3442", "#2f5f9e", "#e0e0e0"


class Panel:
    """`widgets` are those that it shows, with their boxes measured from its corner."""

    def __init__(self, world: tk.World, brush: Brush) -> None:
        self._world, self._brush = world, brush
        self.widgets: list[Widget] = []
        self._held: Widget | None = None
        self._font = ImageFont.load_default(13 * _SUPERSAMPLING)
        self._texture = gfx.Texture(
            np.zeros((_HEIGHT * _SUPERSAMPLING, WIDTH * _SUPERSAMPLING, 4), np.uint8), dim=2
        )
        look = gfx.MeshBasicMaterial(
            map=gfx.TextureMap(self._texture, wrap="clamp"),
            alpha_mode="blend",
            depth_test=False,
            depth_write=False,
        )
        self._card = gfx.Mesh(gfx.plane_geometry(WIDTH, _HEIGHT), look, render_order=1, name="panel")
        world.scene.add(self._card)
        self.show()

    def take_pointer(self) -> bool:
        """Works the widget under the pointer, and says whether the pointer is the panel's."""
        keys = self._world.input
        x, y = (part - MARGIN for part in keys.pointer)
        if keys.pressed("mouse_left"):
            self._held = next((each for each in self.widgets if each.holds(x, y)), None)
        elif not keys.held("mouse_left"):
            self._held = None
        held = self._held
        if held and held.act and (keys.pressed("mouse_left") or held.share is not None):
            held.act(min(max((x - held.box[0]) / held.box[2], 0), 1))
        return held is not None or (0 <= x < WIDTH and 0 <= y < self._bottom)

    def show(self) -> None:
        """Call it after the camera has moved."""
        if (wanted := list(widgets(self._brush, self._world.terrain))) != self.widgets:
            self.widgets = wanted
            self._paint()
        rays, pose = CameraRays(self._world), self._card.local
        pose.position = rays.eye + _DEPTH * rays.directions((MARGIN + WIDTH / 2, MARGIN + _HEIGHT / 2))
        pose.rotation, pose.scale = self._world.camera.world.rotation, _DEPTH * rays.pixel

    @property
    def _bottom(self) -> int:
        return max(each.box[1] + each.box[3] for each in self.widgets) + PAD

    def _paint(self) -> None:
        image = Image.new("RGBA", (WIDTH * _SUPERSAMPLING, _HEIGHT * _SUPERSAMPLING))
        pen = ImageDraw.Draw(image)
        pen.rounded_rectangle(
            (0, 0, image.width - 1, self._bottom * _SUPERSAMPLING), 5 * _SUPERSAMPLING, _BACK
        )
        for each in self.widgets:
            self._paint_widget(pen, each)
        self._texture.set_data(np.array(image))

    def _paint_widget(self, pen: ImageDraw.ImageDraw, widget: Widget) -> None:
        left, top, width, height = (part * _SUPERSAMPLING for part in widget.box)
        box, corner = (left, top, left + width - 1, top + height - 1), 3 * _SUPERSAMPLING
        fill = widget.color or (_CHOSEN if widget.chosen else _BUTTON)
        if widget.act:
            pen.rounded_rectangle(box, corner, fill, "#ffe14d" if widget.chosen else None, 2 * _SUPERSAMPLING)
        if widget.share:
            pen.rounded_rectangle((left, top, left + widget.share * width, box[3]), corner, _CHOSEN)
        ink = "#000000" if sum(ImageColor.getrgb(fill)) > 400 else _INK
        text, inset = widget.text, min(7 * _SUPERSAMPLING, width // 10)
        while self._font.getlength(text) > width - inset - _SUPERSAMPLING:
            text = text[:-1]
        pen.text((left + inset, top + height / 2), text, ink, self._font, "lm")
