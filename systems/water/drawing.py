"""Draws flowing water, and the sea wherever that has not been disturbed."""

import math
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import wgpu

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands
from tussock.engine.gpu.wgsl import compose
from tussock.engine.render.pipeline import DrawPipeline, Flags
from tussock.engine.render.renderer import Drawable, WorldRenderer
from tussock.engine.render.sea_pattern import bind_sea_pattern
from tussock.engine.render.sky_and_sea import DISC_VERTICES, is_below_sea
from tussock.engine.render.targets import Targets
from tussock.engine.settings import Config
from tussock.systems.water.spans import FILM, TILE, TileKey, around
from tussock.systems.water.surface import VERTEX, mesh_water
from tussock.systems.water.tiles import WaterTile, WaterTiles

_MASK_SIDE = 256
"""Tiles round the eye in which the open sea leaves the drawing to the tiles' own quads."""
_MOST_QUADS = 1 << 19
_FORMATS = {"origin": "sint32x3", "offset": "float32x3", "motion": "float16x4", "look": "float16x2"}
_LAYOUT = {
    "array_stride": VERTEX.itemsize,
    "step_mode": "vertex",
    "attributes": [
        {"format": kind, "offset": VERTEX.fields[name][1], "shader_location": place}  # type: ignore[index]
        for place, (name, kind) in enumerate(_FORMATS.items())
    ],
}


class _QuadBuffer:
    """The quads of many tiles, in one draw."""

    def __init__(self, resources: Resources) -> None:
        self._parent, self._resources = resources, resources.scope()
        self.count = self._room = 0

    def fill(self, parts: list[Records]) -> None:
        """Uploads the quads. Any past `_MOST_QUADS` are left out."""
        words = np.concatenate(
            [np.zeros(0, np.uint32), *(part.reshape(-1).view(np.uint32) for part in parts)]
        )
        self.count = min(words.size // VERTEX.itemsize, _MOST_QUADS)
        if self.count > self._room:
            self._resources.close()
            self._resources, self._room = self._parent.scope(), 1 << (self.count - 1).bit_length()
            indices = (4 * np.arange(self._room)[:, None] + (0, 2, 1, 1, 2, 3)).astype(np.uint32)
            self._indices = self._resources.buffer("indices", indices, "INDEX")
            self._vertices = self._resources.buffer("vertices", 4 * self._room * VERTEX.itemsize, "VERTEX")
        if self.count:
            self._resources.write(self._vertices, words[: self.count * VERTEX.itemsize])

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        encoder.set_index_buffer(self._indices, "uint32")
        encoder.set_vertex_buffer(0, self._vertices)
        encoder.draw_indexed(6 * self.count)


class WaterSurface(Drawable):
    """The scene's object for all water.

    The tiles that changed lately have vertex buffers of their own, so that a stream does not upload every
    lake.
    """

    def __init__(
        self, tiles: WaterTiles, renderer: WorldRenderer, resources: Resources, config: Config
    ) -> None:
        super().__init__("water", private.TRANSPARENT - 100)
        self._tiles, self._renderer, self._resources = tiles, renderer, resources
        self._sea_level, self._voxel = config.sea_level, config.voxel_size
        self._quads: tuple[dict[TileKey, Records], ...] = {}, {}
        """Each tile's quads: those of its surface, and those of its waterfalls."""
        self._still, self._moving = ([_QuadBuffer(resources) for _ in self._quads] for _ in range(2))
        self._meshed: dict[TileKey, WaterTile | None] = {}
        self._lately: set[TileKey] = set()
        self._disturbed: set[TileKey] = set()
        self._mask_centre: TileKey | None = None
        self._mask = resources.buffer("disturbed_tiles", _MASK_SIDE**2 // 8)
        self._pipelines: WeakKeyDictionary[Targets, dict[str, DrawPipeline]] = WeakKeyDictionary()
        bind_sea_pattern(resources)
        for submerged in (False, True)[: 1 + resources.gpu.tuning.compiles_ahead]:
            resources.compile_later(partial(self._compile, submerged))

    @property
    def reads_backdrop(self) -> bool:
        return self._sea_level is not None or any(each.count for each in self._still + self._moving)

    def remesh(self, most: int | None) -> None:
        """Meshes up to `most` of the tiles that have changed, nearest the eye first. None means all."""
        tiles = self._tiles
        if not tiles.changed:
            return
        tiles.changed = {key for key in tiles.changed if not _looks_same(tiles[key], self._meshed.get(key))}
        away = partial(math.dist, (self._renderer.eye[::2] / (self._voxel * TILE) - 0.5).tolist())
        if not (keys := set(sorted(tiles.changed, key=away)[:most])):
            return
        tiles.changed -= keys
        for key in keys:
            self._meshed[key] = None if tiles[key].is_natural else tiles[key]
        rims = [tiles[key].rim for key in around(keys) - keys if key in tiles]
        for kept, new in zip(
            self._quads, mesh_water({key: tiles[key].spans for key in keys}, rims), strict=True
        ):
            for key in keys:
                kept.pop(key, None)
            kept |= new
        if disturbed := {key for key in keys if tiles[key].disturbed} - self._disturbed:
            self._disturbed, self._mask_centre = self._disturbed | disturbed, None

        regroup = not keys <= self._lately
        if regroup:
            self._lately = keys | (self._lately & tiles.awake)
        for kept, still, moving in zip(self._quads, self._still, self._moving, strict=True):
            moving.fill([kept[key] for key in self._lately if key in kept])
            if regroup:
                still.fill([kept[key] for key in sorted(kept.keys() - self._lately, key=away)])

    def prepare(self, renderer: WorldRenderer, commands: Commands) -> None:
        x, _, z = (renderer.state.record["origin"] // TILE).tolist()
        if self._disturbed and (x, z) != self._mask_centre:
            self._mask_centre, mask = (x, z), np.zeros((_MASK_SIDE, _MASK_SIDE), bool)
            places = np.array([*self._disturbed]) - (x, z) + _MASK_SIDE // 2
            mask[tuple(places[((places >= 0) & (places < _MASK_SIDE)).all(axis=1)].T)] = True
            self._resources.write(self._mask, np.packbits(mask, bitorder="little"))

    def draw(self, encoder: wgpu.GPURenderPassEncoder) -> None:
        if not self.reads_backdrop:
            return
        targets, submerged = self._renderer.viewport.targets, is_below_sea(self._renderer.state.record)
        if targets not in self._pipelines:
            self._pipelines[targets] = self._make_pipelines(targets.resources)
        pipelines, target = self._pipelines[targets], self._renderer.target(encoder, *self._flags(submerged))
        if self._sea_level is not None:
            pipelines["sea"].select(target)
            encoder.draw(DISC_VERTICES)
        for name, still, moving in zip(("surface", "falls"), self._still, self._moving, strict=True):
            for quads in (still, moving):
                if quads.count:
                    pipelines[name].select(target)
                    quads.draw(encoder)
        if submerged and ("RICH_WATER", True) in target.flags:
            pipelines["diving"].select(target)
            encoder.draw(3)

    def _flags(self, submerged: bool) -> Flags:
        return (("SUBMERGED", submerged),)

    def _make_pipelines(self, resources: Resources) -> dict[str, DrawPipeline]:
        sea = {"HAS_SEA": self._sea_level is not None, "SEA_LEVEL": float(self._sea_level or 0)}
        surface = partial(
            compose, "water/surface.wgsl", None, FLOWING=True, TILE=TILE, MASK_SIDE=_MASK_SIDE, **sea
        )
        falls, diving = partial(compose, "water/falls.wgsl"), partial(compose, "render/diving.wgsl")
        make = partial(DrawPipeline, resources, two_sided=True)
        return {
            "sea": make(partial(surface, OPEN_SEA=True)),
            "surface": make(partial(surface, OPEN_SEA=False), vertex_buffer=_LAYOUT),
            "falls": make(falls, vertex_buffer=_LAYOUT, blended=True),
            "diving": make(diving, blended=True),
        }

    def _compile(self, submerged: bool) -> None:
        flags = self._renderer.viewport.flags + self._flags(submerged)
        needed = {"sea": self._sea_level is not None, "diving": submerged and ("RICH_WATER", True) in flags}
        for name, pipeline in self._make_pipelines(self._resources).items():
            if needed.get(name, True):
                pipeline.prepare(flags)


def _looks_same(tile: WaterTile, meshed: WaterTile | None) -> bool:
    """Whether a tile looks as it did when it was meshed, as a steady stream does though it is awake."""
    if meshed is None:
        return tile.is_natural
    new, old = tile.spans, meshed.spans
    return (
        tile.disturbed == meshed.disturbed
        and len(new) == len(old)
        and all((new[name] == old[name]).all() for name in ("floor", "roof", "gap", "falling"))
        and np.abs(new["head"] - old["head"]).max(initial=0) < FILM
        and np.abs(new["foam"] - old["foam"]).max(initial=0) < 0.05
        and not (tile.is_natural or (old["current"].any() and not new["current"].any()))
    )
