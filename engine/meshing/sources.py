"""Uploads a terrain's settings to the GPU, and works out the bounds of its surface."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tussock.engine.gpu.hooks import INTERFACES
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import TerrainRecord
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.user_code import UserCode
from tussock.engine.gpu.wgsl import Part, include
from tussock.engine.maps.raster import strips
from tussock.engine.meshing.height_texture import load_heights
from tussock.engine.planet.vertical import Vertical
from tussock.engine.settings import Config, Field, Heightmap, Landscape, Modifier, Volume

_SKIRT_ROOM = 400.0


@dataclass
class GpuTerrain:
    """A terrain's WGSL and its bounds, in metres."""

    parts: dict[str, Part]
    voxel: float
    bottom: float = -math.inf
    """No surface lies below this, or above `top`."""
    top: float = math.inf
    heightfield: bool = False
    """Whether the terrain has a height for each column, from which come height bounds and a horizon."""
    extent: tuple[int, ...] | None = None
    """A Volume's samples along each axis."""
    reach: float = 0.0
    """The farthest that the modifiers can move the surface. `bottom` and `top` allow for this."""
    vertical: Vertical = Vertical()
    record: Records = field(default_factory=TerrainRecord.zeros)

    def may_cross(self, low: tuple[int, ...], size: int) -> bool:
        """Whether a surface may lie in the cube of `size` voxels at the lattice point `low`."""
        if self.extent is not None:
            spans, slack = zip(low, self.extent, strict=True), self.reach / self.voxel
            return all(-size - slack <= start < end + slack for start, end in spans)
        return low[1] * self.voxel <= self.top and (low[1] + size) * self.voxel >= self.bottom


def salt(*values: object) -> int:
    """A 32-bit hash of the values, which is the same in every run and on every machine."""
    return zlib.crc32(repr(values).encode())


def load_source(resources: Resources, config: Config) -> GpuTerrain:
    """Binds the `terrain` uniform, and any texture that the terrain's shader reads."""
    source = _describe(resources, config.terrain, config.voxel_size)
    source.vertical = Vertical.of(config)
    source.reach = sum(each.reach for each in config.modifiers)
    source.bottom, source.top = source.bottom - source.reach, source.top + source.reach
    source.parts["modifiers"] = _modifier_part(config.modifiers, source.reach)
    record = source.record
    scale = config.terrain.scale if isinstance(config.terrain, Landscape) else 1.0
    record["voxel"] = config.voxel_size
    record["pitch"] = round(4096 * config.voxel_size / scale)
    record["seed"] = salt(config.seed)
    record["materials"] = len(config.materials)
    record["uses_biomes"] = any(material._biomes for material in config.materials)
    record["sea_level"] = -1e30 if config.sea_level is None else config.sea_level
    if source.heightfield:
        record["tile_range"] = source.bottom - _SKIRT_ROOM, source.top
    resources.buffer("terrain", record, "UNIFORM")
    return source


def _describe(
    resources: Resources, terrain: Landscape | Heightmap | Volume | Field, voxel: float
) -> GpuTerrain:
    if isinstance(terrain, Landscape):
        top = 160 + 1.2 * terrain.mountain_height
        shape = include("terrain/landscape.wgsl" if terrain.edition == 1 else "terrain/landscape2.wgsl")
        source = GpuTerrain({"source": shape}, voxel, -75.0, top, heightfield=True)
        for key in ("mountain_height", "sea", "forest", "caves"):
            source.record[key] = getattr(terrain, key)
        return source

    if isinstance(terrain, Heightmap):
        heights, spacing, texture = load_heights(resources, terrain)
        # The spline, and its run-out past the edge, overshoot by less than this many of the largest step.
        slack = 3 * _largest_step(heights) + voxel
        parts: dict[str, Part] = {"source": include("terrain/heightmap.wgsl"), "height_texture": texture}
        low, high = terrain._ground.low - slack, terrain._ground.high + slack
        source = GpuTerrain(parts, voxel, low, high, heightfield=True)
        source.record["spacing"] = spacing
        source.record["outside"] = np.median(np.r_[heights[0], heights[-1], heights[:, 0], heights[:, -1]])
        return source

    if isinstance(terrain, Volume):
        array = terrain.array
        resources.write_texels(resources.texture("volume", array.shape[::-1], "r32float", view="3d"), array)
        parts = {"source": include("terrain/volume.wgsl")}
        return GpuTerrain(parts, voxel, -voxel, array.shape[1] * voxel, extent=array.shape)

    code = UserCode.of(terrain.wgsl, "terrain.wgsl", visible=INTERFACES["terrain"].visible)
    code.require(INTERFACES["terrain"]["density"])
    low, high = terrain.height_range or (-math.inf, math.inf)
    return GpuTerrain({"source": include("terrain/field.wgsl"), "user": code}, voxel, low, high)


def _modifier_part(modifiers: Sequence[Modifier], reach: float) -> Part:
    """The WGSL that applies the modifiers.

    Each is clamped to its reach, on which the ground's bounds rely.
    """
    codes, calls, hooks = [], [], INTERFACES["terrain"]
    for index, each in enumerate(modifiers):
        codes.append(
            code := UserCode.of(each.wgsl, f"modifiers[{index}].wgsl", f"modifier{index}_", hooks.visible)
        )
        code.require(hooks["modify"])
        calls.append(f"d = clamp({code.prefix}modify(p, d), d - {each.reach!r}, d + {each.reach!r});")
    return [
        *codes,
        f"const MODIFIER_REACH = {float(reach)!r};",
        f"fn modified(p: vec3f, density: f32) -> f32 {{ var d = density; {' '.join(calls)} return d; }}",
    ]


def _largest_step(heights: NDArray[np.float32]) -> float:
    """The greatest difference between neighbours."""
    overlapping = (heights[max(rows.start - 1, 0) : rows.stop] for rows in strips(heights.shape))
    return max(float(np.abs(np.diff(strip, axis=axis)).max()) for strip in overlapping for axis in (0, 1))
