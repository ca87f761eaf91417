"""The highest and the lowest ground around the eye, which tell the game's meshes that they are in a cave."""

from functools import cached_property

import numpy as np

from tussock.engine.gpu import private
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.viewport import Viewport
from tussock.systems.shadows.maps import DepthMaps, RedrawPolicy

_SIZE, _REACH, _DEPTH, _STRIDE = 256, 160.0, 12000.0, 20.0
"""Texels along a side, metres to each side, metres up and down, and metres that it moves at a time."""
_MAX_DELAY = 8


class SkyMap:
    """The prepass for the sky map. It allocates nothing until the scene has a lit mesh."""

    def __init__(self, renderer: WorldRenderer, viewport: Viewport) -> None:
        self._renderer, self._viewport, self._redraw = renderer, viewport, RedrawPolicy(_MAX_DELAY)

    @cached_property
    def _maps(self) -> DepthMaps:
        return DepthMaps(self._renderer, self._viewport, "sky_maps", _SIZE, 2)

    def record(self, commands: Commands, gathered: private.GatheredScene) -> None:
        if not gathered.lit_meshes:
            return
        renderer = self._renderer
        self._viewport.mesh_flags = ("SKY_MAP", True), ("SKY_MAP_REACH", _REACH), ("SKY_MAP_DEPTH", _DEPTH)
        middle = np.round(renderer.eye / _STRIDE) * _STRIDE
        renderer.state.record["sky_map"] = centre = middle - renderer.eye
        contents = renderer.version, renderer.visible_groups(gathered)
        if self._redraw.is_due(middle.tobytes(), contents, at_once=renderer.still):
            # Both look down. The second has its depth the other way round, and so keeps the lowest.
            matrices = np.tile(np.diag([0.0, 0, 0, 1]), (2, 1, 1))
            matrices[:, 0, 0], matrices[:, 1, 2], matrices[:, 2, 1] = (
                1 / _REACH,
                -1 / _REACH,
                (-1 / _DEPTH, 1 / _DEPTH),
            )
            matrices[:, :3, 3] = (0, 0, 0.5) - matrices[:, :3, :3] @ centre
            self._maps.aim(slice(2), matrices, np.array([0, 1, 0, 0]), 2 * _REACH / _SIZE)
            for layer in range(2):
                self._maps.draw(commands, gathered, layer, only_ground=True)
