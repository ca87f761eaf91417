"""Finds the spans of a tile in the blocks of density that queries use."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints, Key, keys_between
from tussock.engine.edits.steps import Change
from tussock.engine.queries.columns import SEARCH
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.pool import MIXED
from tussock.engine.queries.sampler import Sampler
from tussock.engine.settings import Config
from tussock.systems.water.spans import SKY, SPAN, TILE, UNIT, WHOLE_AREA, Spans, TileKey, place_of
from tussock.systems.water.surface_search import SurfaceSearch

_BLOCKS_A_FRAME = 8
_TILES_KEPT = 256
_HIGHEST_BRIM = 64 * UNIT


class _Layer(NamedTuple):
    """The surfaces and walls in one block. A column is x * TILE + z, and a *place* is from `place_of`."""

    solid_below: NDArray[np.bool_]
    surfaces: Ints
    walls: Ints
    """The places of samples of air that have rock beside them."""
    room: NDArray[np.float32]
    """For each of those: the area that it stands for, and how far the middle of that is off in x and z."""


class SpanFinder:
    """Cuts a tile's columns into spans. Results are cached by block, so an edit rereads only its own."""

    def __init__(self, ground: Ground, sampler: Sampler, config: Config) -> None:
        lowest = min(
            max(sampler.bottom / config.voxel_size, -SEARCH), (config.sea_level or 0) / config.voxel_size
        )
        self._lowest = round(lowest) - 2 * TILE
        self._blocks = ground.blocks
        self._search = SurfaceSearch(sampler, config.voxel_size) if math.isinf(sampler.top) else None
        self._found: dict[TileKey, dict[tuple[int, bool], _Layer]] = {}

    def forget(self, change: Change) -> None:
        """Drops what was found in the blocks that an edit touched."""
        for x, y, z in keys_between([c - 1 for c in change.low], [c + 1 for c in change.high], TILE):
            self._found.get((x, z), {}).pop((y, True), None)

    def spans(self, key: TileKey, *, edited: bool, wait: bool) -> Spans | None:
        """A tile's spans with no water, sorted by column and then upward.

        Without `edited`, they are those of the natural ground. Without `wait`, it returns None until the
        ground has arrived from the GPU.
        """
        columns = self._blocks.columns
        if key not in columns.known and not wait:
            columns.request([key])
            return None
        self._found[key] = found = self._found.pop(key, {})
        if len(self._found) > _TILES_KEPT:
            del self._found[oldest := next(iter(self._found))]
            if self._search is not None:
                self._search.forget(oldest)
        possible = sorted(columns.layers(key, columns.get([key])[0]))
        if (wanted := self._worth_reading(key, possible, edited, wait)) is None:
            return None
        layers: dict[int, _Layer | None] = {}
        while wanted:
            y = wanted.pop(0)
            block = key[0], y, key[1]
            name = y, edited and self._is_edited(block)
            if name not in found and (layer := self._read(block, name[1], wait)) is not None:
                found[name] = layer
            layers[y] = layer = found.get(name)
            # A spire or a shaft may go on into a layer where the sparse search did not see it.
            if layer is not None and (len(layer.surfaces) or len(layer.walls)):
                wanted += {y - 1, y + 1}.intersection(possible).difference(layers, wanted)
        if len(read := [layer for y in sorted(layers) if (layer := layers[y]) is not None]) < len(layers):
            return None
        return _spans_of(key, read, min([self._lowest, *(y * TILE for y in possible[:1])]) * UNIT)

    def _worth_reading(self, key: TileKey, possible: list[int], edited: bool, wait: bool) -> list[int] | None:
        """Which of a tile's layers to start with. The lowest always counts: it says if there is a bottom."""
        if self._search is None:
            return list(possible)
        if (near := self._search.layers(key, wait=wait)) is None:
            return None
        return possible[:1] + [
            y for y in possible[1:] if y in near or (edited and self._is_edited((key[0], y, key[1])))
        ]

    def _is_edited(self, block: Key) -> bool:
        return self._blocks.edits.touches(0, [k * TILE - 1 for k in block], TILE + 2)

    def _read(self, block: Key, edited: bool, wait: bool) -> _Layer | None:
        (x, y, z), pool = block, self._blocks.pool
        if not self._blocks.fetch([block], _BLOCKS_A_FRAME, wait=wait):
            return None
        # A wall just outside the tile narrows the spans on its edge.
        flat = pool.states[pool.slots[block]] != MIXED and block not in pool.unedited
        beside = [] if flat else [(x - 1, y, z), (x, y, z - 1)]
        if not self._blocks.fetch([block, *beside], _BLOCKS_A_FRAME, wait=wait):
            return None
        own, *others = (
            pool.density[pool.slots[each]] if edited or each not in pool.unedited else pool.unedited[each]
            for each in (block, *beside)
        )
        if not others:
            nothing = np.zeros(0, np.int64)
            return _Layer(own[:-1, 0, :-1].reshape(-1) > 0, nothing, nothing, np.zeros((0, 3), np.float32))
        density = np.pad(own, ((1, 0), (0, 0), (1, 0)))
        density[0, :, 1:], density[1:, :, 0] = others[0][-2], others[1][:, :, -2]
        return _layer_of(np.ascontiguousarray(density.transpose(0, 2, 1)), y * TILE)


def _layer_of(density: NDArray[np.float32], bottom: int) -> _Layer:
    """`density[x, z, y]` has a rim of one column round the tile."""
    solid = density > 0
    own = solid[1:-1, 1:-1]
    x, z, y = np.nonzero(own[..., :-1] != own[..., 1:])
    under, over = density[x + 1, z + 1, y], density[x + 1, z + 1, y + 1]
    # A floor and a roof never meet, or they could not be told apart.
    part = np.clip(np.rint(UNIT * under / (under - over)), under <= 0, UNIT - (under > 0)).astype(np.int64)
    surfaces = place_of(x * TILE + z, (y + bottom) * UNIT + part)

    walled = ~own & (solid[:-2, 1:-1] | solid[2:, 1:-1] | solid[1:-1, :-2] | solid[1:-1, 2:])
    x, z, y = np.nonzero(walled[..., :-1])
    air = density[x + 1, z + 1, y]
    sides = np.array([density[x + 1 + i, z + 1 + k, y] for i, k in ((-1, 0), (1, 0), (0, -1), (0, 1))])
    west, east, north, south = np.where(sides > 0, -air / np.maximum(sides - air, 1e-30), 0.5)
    room = np.stack([(west + east) * (north + south), (east - west) / 2, (south - north) / 2], axis=1)
    return _Layer(own[..., 0].reshape(-1), surfaces, place_of(x * TILE + z, (y + bottom) * UNIT), room)


def _spans_of(key: TileKey, layers: list[_Layer], bottom: int) -> Spans:
    """Going up a column, surfaces are floors and roofs by turns, once its two ends are closed."""
    columns = np.arange(TILE * TILE)
    bottomless = ~layers[0].solid_below if layers else np.ones(TILE * TILE, bool)
    places = np.concatenate(
        [place_of(columns[bottomless], np.array(bottom - UNIT)), *(each.surfaces for each in layers)]
    )
    roofless = np.bincount(places // (4 * SKY), minlength=TILE * TILE) % 2 == 1
    places = np.sort(np.concatenate([places, place_of(columns[roofless], np.array(SKY))]))
    column, heights = np.divmod(places, 4 * SKY)
    spans = np.zeros(len(places) // 2, SPAN)
    spans["x"], spans["z"] = key[0] * TILE + column[::2] // TILE, key[1] * TILE + column[::2] % TILE
    spans["floor"], spans["roof"] = heights[::2] - SKY, heights[1::2] - SKY
    spans["bottomless"], spans["area"] = spans["floor"] < bottom, WHOLE_AREA
    if layers and len(walls := np.concatenate([each.walls for each in layers])):
        span = np.minimum(places[1::2].searchsorted(walls), len(spans) - 1)
        _fit_walls(spans, span, walls % (4 * SKY) - SKY, np.concatenate([each.room for each in layers]))
    return spans


def _fit_walls(spans: Spans, span: Ints, heights: Ints, room: NDArray[np.float32]) -> None:
    """Gives each span the mean area that it has up to the top of its walls."""
    above, height = heights - spans["floor"][span], (spans["roof"] - spans["floor"])[span]
    start, end = (
        np.clip(above + side, 0, np.minimum(height, _HIGHEST_BRIM)) for side in (-UNIT // 2, UNIT // 2)
    )
    np.maximum.at(spans["brim"], span, end.astype(np.int32))
    weights = (end - start) / np.maximum(spans["brim"][span], 1)
    area, *lean = (np.bincount(span, weights * each, len(spans)) for each in (room - (1, 0, 0)).T)
    spans["area"] = np.clip(np.rint(WHOLE_AREA * (1 + area)), WHOLE_AREA // 4, 4 * WHOLE_AREA)
    spans["lean"] = np.rint(16 * np.transpose(lean))
