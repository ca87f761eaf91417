"""The sky and the sea, as objects of the scene."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any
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
DISC_VERTICES, _GLOBE_VERTICES = 6 * 18 * 24, 6 * 48 * 96


def is_below_sea(frame: Records) -> bool:
    return bool(frame["eye_height"] < frame["sea_level"])


def _ahead(resources: Resources) -> tuple[bool, ...]:
    """The values of a flag whose shader variants are compiled at the start."""
    return (False, True) if resources.gpu.tuning.compiles_ahead else (False,)


def _pipeline(resources: Resources, name: str, **options: Any) -> DrawPipeline:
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


class SkyDome(private.SelfDrawn):
    def __init__(
        self, resources: Resources, frame: Records, target: TargetMaker, viewport: Callable[[], Viewport]
    ) -> None:
        super().__init__("sky", _AFTER_OPAQUE)
        self._frame, self._target, self._viewport = frame, target, viewport
        self._pipeline = _pipeline(resources, "sky", writes_depth=False)
        for night, submerged in product(_ahead(resources), repeat=2):
            resources.compile_later(partial(self._prepare, night, submerged))

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        flags = self._flags(
            bool(self._frame["night"] > 0 or self._frame["space"] > 0), is_below_sea(self._frame)
        )
        self._pipeline.select(replace(self._target(encoder), flags=flags))
        encoder.draw(3)

    def _prepare(self, night: bool, submerged: bool) -> None:
        self._pipeline.prepare(self._flags(night, submerged))

    def _flags(self, night: bool, submerged: bool) -> Flags:
        flags, rich = self._viewport().flags, self._viewport().quality.rich_sky
        has_sky, has_sea = ("HAZE", True) in flags, ("WATER", True) in flags
        return *flags, ("RICH_SKY", rich and has_sky), ("NIGHT", night), ("SUBMERGED", submerged and has_sea)


class Sea(private.SelfDrawn):
    """The flat sea of `water="level"`."""

    def __init__(
        self, resources: Resources, frame: Records, target: TargetMaker, viewport: Callable[[], Viewport]
    ) -> None:
        super().__init__("water", _BEFORE_TRANSPARENT)
        self._frame, self._target, self._viewport = frame, target, viewport
        self._pipelines: WeakKeyDictionary[Targets, list[DrawPipeline]] = WeakKeyDictionary()
        """Pipelines for each set of targets, since a pipeline binds the targets' backdrop."""
        bind_sea_pattern(resources)
        for submerged in _ahead(resources):
            resources.compile_later(partial(self._prepare, resources, submerged))

    @property
    def reads_backdrop(self) -> bool:
        return ("RICH_WATER", True) in self._viewport().flags

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        target, targets = self._target(encoder), self._viewport().targets
        if targets not in self._pipelines:
            self._pipelines[targets] = _sea_pipelines(targets.resources)
        draws = self._draws(is_below_sea(self._frame))
        for pipeline, (flags, vertices) in zip(self._pipelines[targets], draws, strict=False):
            pipeline.select(replace(target, flags=flags))
            encoder.draw(vertices)

    def _prepare(self, resources: Resources, submerged: bool) -> None:
        for pipeline, (flags, _) in zip(_sea_pipelines(resources), self._draws(submerged), strict=False):
            pipeline.prepare(flags)

    def _draws(self, submerged: bool) -> list[tuple[Flags, int]]:
        """The flags and vertex count of each draw: the surface, then any caustics and shafts for a diver."""
        flags = *self._viewport().flags, ("SUBMERGED", submerged)
        vertices = _GLOBE_VERTICES if ("PLANET", True) in flags else DISC_VERTICES
        return [(flags, vertices)] + [(flags, 3)] * (submerged and ("RICH_WATER", True) in flags)


def _sea_pipelines(resources: Resources) -> list[DrawPipeline]:
    return [_pipeline(resources, name, blended=True) for name in ("water", "diving")]
