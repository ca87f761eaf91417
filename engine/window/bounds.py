"""The debug view of the chunks' boxes."""

from itertools import product

import esper
import numpy as np
import pygfx as gfx

from tussock.engine.ecs.components import Chunk
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import Config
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

    def __init__(self, renderer: WorldRenderer, config: Config) -> None:
        self._renderer = renderer
        self._voxel = config.voxel_size
        self._lines: gfx.Line | None = None
        self._version: object = None

    def update(self) -> None:
        """Follows the display while the view is on."""
        renderer = self._renderer
        if "bounds" not in renderer.debug or not (chunks := esper.get_component(Chunk)):
            if self._lines is not None:
                self._lines.visible = False
            return
        if self._lines is None:
            self._lines = gfx.Line(
                None, gfx.LineThinSegmentMaterial(color_mode="vertex"), name="chunk bounds"
            )
            renderer.scene.add(self._lines)
        self._lines.visible = True
        if self._version != renderer.version:
            self._version = renderer.version
            nodes = np.array([(chunk.level, *chunk.coord) for _, chunk in chunks])
            sides = np.array([side(level) for level in nodes[:, 0].tolist()]) * self._voxel
            ends = ((nodes[:, None, 1:] + _EDGES) * sides[:, None, None]).reshape(-1, 3)
            # The hues of the "levels" view, brighter.
            hues = 0.6 + 0.4 * np.cos(1.1 * nodes[:, :1] + (0, 2.1, 4.2))
            self._lines.local.position = near = renderer.main.camera.world.position
            self._lines.geometry = gfx.Geometry(
                positions=(ends - near).astype(np.float32),
                colors=hues.astype(np.float32).repeat(len(_EDGES), axis=0),
            )
