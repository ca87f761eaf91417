"""The debug view of the chunks' boxes."""

from itertools import product

import numpy as np
import pygfx as gfx

from tussock.engine.core import Core
from tussock.engine.streaming.octree import side

_EDGES = np.array(
    [
        np.roll((along, u, v), axis)
        for axis in range(3)
        for u, v in product((0, 1), repeat=2)
        for along in (0, 1)
    ]
)


class ChunkBounds:
    """Lines in the scene around every displayed chunk, coloured by its level."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._lines: gfx.Line | None = None
        self._version = -1

    def update(self) -> None:
        """Follows the display while the view is on."""
        picture, display = self._core.picture, self._core.streamer.display
        if "bounds" not in picture.debug or not display.chunks.shown:
            if self._lines is not None:
                self._lines.visible = False
            return
        if self._lines is None:
            self._lines = gfx.Line(
                None, gfx.LineThinSegmentMaterial(color_mode="vertex"), name="chunk bounds"
            )
            picture.scene.add(self._lines)
        self._lines.visible = True
        if self._version != display.version:
            self._version = display.version
            nodes = np.array(list(display.chunks.shown))
            sides = np.array([side(level) for level in nodes[:, 0].tolist()]) * self._core.source.voxel
            ends = ((nodes[:, None, 1:] + _EDGES) * sides[:, None, None]).reshape(-1, 3)
            # The hues of the "levels" view, brighter.
            hues = 0.6 + 0.4 * np.cos(1.1 * nodes[:, :1] + (0, 2.1, 4.2))
            self._lines.local.position = near = picture.camera.world.position
            self._lines.geometry = gfx.Geometry(
                positions=(ends - near).astype(np.float32),
                colors=hues.astype(np.float32).repeat(len(_EDGES), axis=0),
            )
