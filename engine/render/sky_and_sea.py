"""The sky and the sea, as objects of the scene."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np
import wgpu

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.wgsl import compose
from tussock.engine.render.pipeline import DrawPipeline, DrawTarget, Flags
from tussock.engine.render.sea_pattern import bind_sea_pattern
from tussock.engine.render.sky_colors import TABLE_SIDE
from tussock.engine.render.targets import Targets
from tussock.engine.render.viewport import Viewport

TargetMaker = Callable[[wgpu.GPURenderPassEncoder], DrawTarget]

_AFTER_OPAQUE, _BEFORE_TRANSPARENT = private.OPAQUE + 500, private.TRANSPARENT - 100
_WATER_VERTICES = 6 * 18 * 24


def is_submerged(frame: Records, flags: Flags) -> bool:
    return ("WATER", True) in flags and bool(frame["eye"][1] < frame["sea_level"])


def _pipeline(resources: Resources, name: str, **options: bool) -> DrawPipeline:
    return DrawPipeline(resources, partial(compose, f"render/{name}.wgsl"), two_sided=True, **options)


class SkyTable:
    """The texture that shaders/render/air.wgsl takes the sky's colours from."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._texture = resources.texture("sky_table", (TABLE_SIDE, TABLE_SIDE, 1), "rgba16float")
        self._shown: Records | None = None

    def show(self, table: Records) -> None:
        if table is not self._shown:
            self._shown = table
            self._resources.write_texels(self._texture, table[None].astype(np.float16))


class SkyDome(private.Drawn):
    def __init__(self, resources: Resources, frame: Records, target: TargetMaker, flags: Flags) -> None:
        super().__init__("sky", _AFTER_OPAQUE)
        self._frame, self._target = frame, target
        self._pipeline = _pipeline(resources, "sky", writes_depth=False)
        for night, submerged in product(*({False, (name, True) in flags} for name in ("HAZE", "WATER"))):
            variant = *flags, ("NIGHT", night), ("SUBMERGED", submerged)
            resources.compile_later(partial(self._pipeline.prepare, variant))

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        target = self._target(encoder)
        night, submerged = bool(self._frame["night"] > 0), is_submerged(self._frame, target.flags)
        self._pipeline.select(
            replace(target, flags=(*target.flags, ("NIGHT", night), ("SUBMERGED", submerged)))
        )
        encoder.draw(3)


class Sea(private.Drawn):
    """With RICH_WATER, the viewport's targets must have kept their backdrop before it is drawn."""

    def __init__(
        self, resources: Resources, frame: Records, target: TargetMaker, viewport: Callable[[], Viewport]
    ) -> None:
        super().__init__("water", _BEFORE_TRANSPARENT)
        self._frame, self._target, self._viewport = frame, target, viewport
        self._pipelines: WeakKeyDictionary[Targets, list[DrawPipeline]] = WeakKeyDictionary()
        """For each set of targets, since they bind its backdrop."""
        bind_sea_pattern(resources)
        resources.compile_later(lambda: _sea_pipelines(resources)[0].prepare(self._variant(viewport().flags)))

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        target, targets = self._target(encoder), self._viewport().targets
        if targets not in self._pipelines:
            self._pipelines[targets] = _sea_pipelines(targets.resources)
        surface, diving = self._pipelines[targets]
        surface.select(replace(target, flags=self._variant(target.flags)))
        encoder.draw(_WATER_VERTICES)
        if is_submerged(self._frame, target.flags) and ("RICH_WATER", True) in target.flags:
            diving.select(target)
            encoder.draw(3)

    def _variant(self, flags: Flags) -> Flags:
        return *flags, ("SUBMERGED", is_submerged(self._frame, flags))


def _sea_pipelines(resources: Resources) -> list[DrawPipeline]:
    return [_pipeline(resources, name, blended=True) for name in ("water", "diving")]
