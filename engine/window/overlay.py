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
from tussock.engine.window.lettering import crosshair, lettered, progress_bar

_REFRESH_SECONDS = 0.25
"""Lettering takes milliseconds, so text that changes every frame is redrawn only this often."""
_MARGIN = 10
_CROSSHAIR = "crosshair"
_OVER = blending(("one", "one-minus-src-alpha"), ("one", "one-minus-src-alpha"))

Inset = tuple[tuple[float, ...], Resources]
"""A rectangle in pixels, and the scope whose texture `label` fills it."""


@dataclass
class _Label:
    text: Text | None
    born: float
    rectangle: tuple[int, int, int, int]
    resources: Resources


class Overlay:
    """Keeps a texture for each place that shows something."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._labels: dict[str, _Label] = {}
        self._screen = (0, 0), 0.0
        self._groups: WeakKeyDictionary[Resources, dict[Shader, wgpu.GPUBindGroup]] = WeakKeyDictionary()

    def update(
        self, texts: dict[str, Text], aimed: bool, size: tuple[int, int], scale: float, *, at_once: bool
    ) -> None:
        """Makes the labels show `texts`, and the crosshair if `aimed`, on a screen of `size` pixels."""
        wanted: dict[str, Text | None] = {**texts, **({_CROSSHAIR: None} if aimed else {})}
        resized, self._screen = self._screen != (size, scale), (size, scale)
        for place, label in list(self._labels.items()):
            due = at_once or time.monotonic() > label.born + _REFRESH_SECONDS
            if resized or place not in wanted or (due and label.text != wanted[place]):
                self._labels.pop(place).resources.close()
        margin = min(round(_MARGIN * scale), min(size) // 4)
        room = size[0] - 2 * margin, size[1] - 2 * margin
        for place in wanted.keys() - self._labels.keys():
            across, down = PLACES.get(place, (0.5, 0.5))
            text = wanted[place]
            image = crosshair(scale) if text is None else lettered(text, scale, room, centred=across == 0.5)
            image.thumbnail(room)
            x, y = int((room[0] - image.width) * across), int((room[1] - image.height) * down)
            self._labels[place] = self._upload(text, image, margin + x, margin + y)

    def show_progress(self, text: str, share: float, size: tuple[int, int], scale: float) -> None:
        """Shows a progress bar alone, until the next `update`."""
        self.update({}, False, size, scale, at_once=True)
        image = progress_bar(text, share, scale, size)
        image.thumbnail(size)
        self._labels["progress"] = self._upload(
            None, image, (size[0] - image.width) // 2, (size[1] - image.height) // 2
        )

    def draw(self, encoder: wgpu.GPURenderPassEncoder, format: str, insets: Sequence[Inset] = ()) -> int:
        """Draws the `insets` and then the labels, into a target of this format. Gives their number."""
        if not (
            parts := [
                *insets,
                *((label.rectangle, label.resources) for _, label in sorted(self._labels.items())),
            ]
        ):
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

    def _upload(self, text: Text | None, image: Image.Image, x: int, y: int) -> _Label:
        resources = self._resources.scope()
        resources.write_texels(
            resources.texture("label", (*image.size, 1), "rgba8unorm-srgb"), np.asarray(image)[None]
        )
        return _Label(text, time.monotonic(), (x, y, *image.size), resources)
