"""Draws labels and further views over the finished picture, in a pass that knows nothing of the scene."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import wgpu
from PIL import Image

from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Shader, compile_shader
from tussock.engine.gpu.wgsl import compose
from tussock.engine.render.screen_pass import blending
from tussock.engine.window.hud import PLACES, Text
from tussock.engine.window.hud_images import crosshair, progress_bar, text_panel
from tussock.engine.window.hud_layout import Rectangle, aligned, arrange

_REFRESH_SECONDS = 0.25
"""Drawing text takes milliseconds, so text that changes every frame is redrawn only this often."""
_MARGIN = 10
_CROSSHAIR = "crosshair"
_OVER = blending(("one", "one-minus-src-alpha"), ("one", "one-minus-src-alpha"))

Inset = tuple[tuple[float, ...], Resources]
"""A rectangle in pixels, and the scope whose texture `label` fills it."""


@dataclass
class _Label:
    """An image on the GPU. `text` is None for the crosshair and the progress bar."""

    text: Text | None
    drawn_at: float
    size: tuple[int, int]
    resources: Resources


class Overlay:
    """Keeps a texture for each place of the HUD that shows something."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._labels: dict[str, _Label] = {}
        self._placed: list[Inset] = []
        self._screen = (0, 0), 0.0
        self._groups: WeakKeyDictionary[Resources, dict[Shader, wgpu.GPUBindGroup]] = WeakKeyDictionary()

    def update(
        self, texts: dict[str, Text], aimed: bool, size: tuple[int, int], scale: float, *, at_once: bool
    ) -> None:
        """Makes the labels show `texts`, and the crosshair if `aimed`, on a screen of `size` pixels."""
        wanted: dict[str, Text | None] = {**texts, **({_CROSSHAIR: None} if aimed else {})}
        resized, self._screen = self._screen != (size, scale), (size, scale)
        for place, label in list(self._labels.items()):
            due = at_once or time.monotonic() > label.drawn_at + _REFRESH_SECONDS
            if resized or place not in wanted or (due and label.text != wanted[place]):
                self._labels.pop(place).resources.close()
        if len(self._placed) == len(self._labels) == len(wanted):
            return
        margin = min(round(_MARGIN * scale), min(size) // 4)
        room = size[0] - 2 * margin, size[1] - 2 * margin
        for place in wanted.keys() - self._labels.keys():
            if (text := wanted[place]) is None:
                image = crosshair(scale)
            else:
                image = text_panel(text, scale, room, centred=PLACES[place][0] == 0.5)
            self._labels[place] = self._upload(text, image, room)
        self._place(Rectangle(margin, margin, *room), gap=margin // 2)

    def show_progress(self, text: str, share: float, size: tuple[int, int], scale: float) -> None:
        """Shows a progress bar alone, until the next `update`."""
        self.update({}, False, size, scale, at_once=True)
        self._labels["progress"] = self._upload(None, progress_bar(text, share, scale, size), size)
        self._place(Rectangle(0, 0, *size), gap=0)

    def draw(self, encoder: wgpu.GPURenderPassEncoder, format: str, insets: Sequence[Inset] = ()) -> int:
        """Draws the `insets` and then the labels, into a target of this format. Gives their number."""
        if not (parts := [*insets, *self._placed]):
            return 0
        shader = compile_shader(compose("window/label.wgsl", ENCODE=not format.endswith("srgb")))
        pipeline = shader.render_pipeline(
            vertex={"entry_point": "vertex_main"},
            primitive={"topology": "triangle-strip"},
            fragment={"entry_point": "fragment_main", "targets": [{"format": format, "blend": _OVER}]},
        )
        encoder.set_pipeline(pipeline)
        for rectangle, resources in parts:
            groups = self._groups.setdefault(resources, {})
            if shader not in groups:
                groups[shader] = shader.bind(resources)
            encoder.set_viewport(*rectangle, 0, 1)
            encoder.set_bind_group(0, groups[shader])
            encoder.draw(4)
        return len(parts)

    def _upload(self, text: Text | None, image: Image.Image, room: tuple[int, int]) -> _Label:
        image.thumbnail(room)
        resources = self._resources.scope()
        resources.write_texels(
            resources.texture("label", (*image.size, 1), "rgba8unorm-srgb"), np.asarray(image)[None]
        )
        return _Label(text, time.monotonic(), image.size, resources)

    def _place(self, area: Rectangle, gap: int) -> None:
        """Text goes to its place in the HUD, and any other label to the middle."""
        panels = arrange({place: label.size for place, label in self._labels.items()}, area, gap)
        self._placed = [
            (panels.get(place) or aligned(label.size, area), label.resources)
            for place, label in sorted(self._labels.items())
        ]
