"""Reads the water's surface and its current at points."""

import numpy as np

from tussock.engine.bodies.swimming import Immersion
from tussock.engine.edits.lattice import Ints, unique_rows
from tussock.engine.settings import Config
from tussock.engine.shapes import Floats
from tussock.systems.water.spans import CORNERS, FILM, SKY, SPAN, TILE, UNIT, Flags, Spans, around, level_of
from tussock.systems.water.tiles import WaterTiles

_SUNK = 3 * UNIT // 4
"""A point on the ground may be this far under the floor of a column beside it."""


class WaterSampler:
    """Reads the water on the CPU, and never waits. In an unknown tile, all below sea level is sea."""

    def __init__(self, tiles: WaterTiles, config: Config) -> None:
        self._tiles, self._voxel = tiles, config.voxel_size

    def surface_over(self, eye: Floats) -> float | None:
        """The y of the surface of the water that a point is in, or None if the point is dry."""
        tiles, (x, y, z) = self._tiles, (eye / self._voxel).tolist()
        tile = tiles.get((round(x) // TILE, round(z) // TILE))
        if y * UNIT > (tiles.sea if tile is None else tile.top):
            return None
        depth = float(self(eye[None], falling=False).depth[0])
        return float(eye[1]) + depth if depth > 0 else None

    def may_be_wet(self, points: Floats, reaches: Floats) -> Flags:
        """A quick, cautious test of whether there is water within reach of (n, 3) points."""
        tiles, at = self._tiles, points / self._voxel
        keys, which = unique_rows(np.floor(at[:, ::2]).astype(np.int64) // TILE)
        tops = [
            max(tiles[k].top if k in tiles else tiles.sea for k in around({(x, z)})) for x, z in keys.tolist()
        ]
        wet: Flags = (at[:, 1] - reaches / self._voxel) * UNIT < np.array(tops)[which]
        return wet

    def __call__(self, points: Floats, *, falling: bool = True) -> Immersion:
        """It blends the four columns round each of (n, 3) points, as the surface is drawn."""
        at = points / self._voxel
        cells = np.floor(at[:, ::2]).astype(np.int64)
        heights = np.rint(at[:, 1] * UNIT).astype(np.int64)
        spans = self._spans_at((cells + CORNERS[:, None]).reshape(-1, 2), np.tile(heights, 4)).reshape(4, -1)
        weights = np.abs(1 - CORNERS[:, None] - (at[:, ::2] - cells)).prod(axis=2) + 1e-6
        weights *= (spans["area"] > 0) & (spans["floor"] < heights + _SUNK)
        wet = weights * (spans["head"] > FILM) * (spans["volume"] > 0)
        above = spans["floor"] - heights + spans["head"]
        pool = (wet * above).sum(axis=0) / np.maximum(wet.sum(axis=0), 1e-12)
        blend = np.where(wet > 0, above, np.minimum(pool, spans["floor"] - heights)) * weights
        depth = np.maximum(blend.sum(axis=0), 0) / np.maximum(weights.sum(axis=0), 1e-12) * wet.any(axis=0)
        if falling and spans["falling"].any():
            nearest = spans[weights.argmax(axis=0), np.arange(len(points))]
            bottom, top = (level_of(nearest, nearest["gap"] + more) for more in (0, nearest["falling"]))
            up = heights - nearest["floor"]
            depth += np.where((bottom <= up) & (up < top), top - up, 0)
        current = np.zeros((len(points), 3))
        current[:, ::2] = (wet[..., None] * spans["current"]).sum(axis=0)
        current /= np.maximum(wet.sum(axis=0), 1e-12)[:, None]
        return Immersion(depth * (self._voxel / UNIT), current * self._voxel)

    def _spans_at(self, columns: Ints, heights: Ints) -> Spans:
        """The span at each column and height. Where there is none, its `area` is 0."""
        tiles, spans = self._tiles, np.zeros(len(columns), SPAN)
        keys, which = unique_rows(columns // TILE)
        order = np.argsort(which, kind="stable")
        for (x, z), rows in zip(keys.tolist(), np.split(order, np.cumsum(np.bincount(which))), strict=False):
            if (tile := tiles.get((x, z))) is not None:
                found = tile.find(columns[rows, 0], columns[rows, 1], heights[rows])
                spans[rows[found >= 0]] = tile.spans[found[found >= 0]]
            elif tiles.sea > -SKY:
                spans["floor"][rows] = floor = np.minimum(heights[rows], tiles.sea - UNIT)
                spans["head"][rows] = np.minimum(tiles.sea - floor, 2**31 - 1)
                spans["area"][rows] = spans["volume"][rows] = 1
        return spans
