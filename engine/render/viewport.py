"""What one camera needs to be drawn: its targets, its shadow maps and its effects."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from tussock.engine.errors import Error
from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands
from tussock.engine.queries.focus import Focus
from tussock.engine.render.camera_view import CameraView
from tussock.engine.render.mesh_light import mesh_light
from tussock.engine.render.pipeline import MSAA_SAMPLES, Flags
from tussock.engine.render.post import PostProcessing
from tussock.engine.render.records import View
from tussock.engine.render.targets import Targets
from tussock.engine.settings import Quality

MOST_VIEWS = 32
"""Points of view for one camera: its own, and those of its shadow maps."""


class Prepass(Protocol):
    def record(self, commands: Commands, gathered: private.GatheredScene) -> None:
        """Records passes that go before the camera's."""


PrepassMaker = Callable[["Viewport"], Prepass | None]


class Viewport:
    """One camera's state. `reset` rebuilds it whenever a resource that its pipelines bind is replaced."""

    targets: Targets
    post: PostProcessing

    def __init__(self, focus: Focus, parent: Resources) -> None:
        self.camera, self.focus, self.camera_view = focus.camera, focus, CameraView(focus.camera)
        self.effects: Sequence[private.EffectPass] = []
        self._parent, self.resources = parent, parent.scope()

    def reset(self, quality: Quality, flags: Flags, makers: Sequence[PrepassMaker]) -> None:
        self.resources.close()
        self.resources, self.quality, self.flags = self._parent.scope(), quality, flags
        self.views: Records = View.zeros(MOST_VIEWS)
        self.samples, self._views_taken = MSAA_SAMPLES if quality.antialias else 1, 1
        self.mesh_flags: Flags = ()
        """Further constants, for the light of the game's meshes alone."""
        self._size: object = None
        self._light: tuple[Flags, private.ShaderPatch] | None = None
        self._smoothing = [private.CachedDDAAPass()] if quality.antialias else []
        self.specialise(MULTISAMPLED=quality.antialias, CLOUD_SHADOWS=quality.rich_sky)
        self.specialise(RICH_WATER=quality.rich_water and ("WATER", True) in flags)
        self.prepasses = [prepass for make in makers if (prepass := make(self)) is not None]

    def specialise(self, **constants: float) -> None:
        """Adds constants that the viewport's shaders are compiled with from now on."""
        self.flags = tuple(sorted((dict(self.flags) | constants).items()))

    def take_views(self, count: int) -> range:
        """Reserves `count` rows of `views` for a prepass to fill in, and returns their indices."""
        self._views_taken += count
        assert self._views_taken <= MOST_VIEWS
        return range(self._views_taken - count, self._views_taken)

    def resize(self, size: tuple[int, int]) -> None:
        if size != self._size:
            if self._size is not None:
                self.targets.resources.close()
            self._size, self.targets = size, Targets(self.resources.scope(), size, self.samples)
            self.post = PostProcessing(self.targets)

    @property
    def eye(self) -> Records:
        """The point that distances are measured from."""
        return np.asarray(self.camera.world.position + self.focus.ahead)

    @property
    def enabled_effects(self) -> list[private.EffectPass]:
        """The game's effects, then antialiasing for the edges that multisampling misses, as of cut-outs."""
        for effect in self.effects:
            if not isinstance(effect, private.EffectPass):
                raise Error(f"effects: expected pygfx effect passes, such as FogPass(), got {effect!r}.")
        return [effect for effect in self.effects if effect.enabled] + self._smoothing

    @property
    def light(self) -> private.ShaderPatch:
        """The shader patch that gives the game's meshes the world's light."""
        flags = self.flags + self.mesh_flags
        if self._light is None or self._light[0] != flags:
            self._light = flags, mesh_light(self.resources, flags)
        return self._light[1]
