"""The materials that a terrain has when none are given."""

import math
from importlib import resources

from tussock.engine.settings.geoshaders import Blades, GeoShader, Scatter, Snow
from tussock.engine.settings.heightmap import Heightmap
from tussock.engine.settings.materials import Material
from tussock.engine.settings.terrain import Landscape, TerrainSource
from tussock.engine.settings.woods import vegetation

_UP = math.inf


def default_materials(terrain: TerrainSource) -> tuple[Material, ...]:
    """A Landscape has the demo's. A Heightmap's follow its heights, and the rest get plain ground."""
    if isinstance(terrain, Landscape):
        snow_line = 50 + 0.42 * max(terrain.mountain_height, 250)
        return _countryside(snow_line) if terrain.edition == 1 else _wilderness(snow_line)
    if isinstance(terrain, Heightmap):
        return _uplands(terrain._ground.low, terrain._ground.high)
    return Material("grass", color="#5d8a35", variation=0.5), _rock(slope=(48, 180)), *_underground()


def _hooks(name: str) -> str:
    return resources.files("tussock.shaders").joinpath(f"materials/{name}.wgsl").read_text(encoding="utf-8")


def _underground() -> tuple[Material, Material]:
    return (
        Material("soil", color="#6b563f", depth=(0.5, _UP), variation=0.9),
        Material("bedrock", color="#706c69", depth=(3.5, _UP), blend=3, variation=1),
    )


def _rock(**rules: object) -> Material:
    return Material("rock", color="#7f7b7a", variation=0.4, blend=1.5, wgsl=_hooks("rock")).replace(**rules)


def _countryside(snow_line: float) -> tuple[Material, ...]:
    grass = Blades(density=32, height=0.5, width=0.045, tip_color="#a9c653")
    return (
        Material(
            "grass",
            color="#689637",
            variation=0.7,
            geoshader=[
                grass,
                Scatter("flower", density=0.3, sway=0.3, distance=45),
                Scatter("flower", density=0.16, sway=0.3, color="#f0563c", distance=45),
                Scatter("broadleaf", density=0.00035, sway=0.04, scale=(0.9, 1.5)),
            ],
        ),
        Material(
            "heath",
            color="#8c9c3d",
            biome="heath",
            variation=0.8,
            geoshader=[
                grass.replace(density=24, height=0.6, tip_color="#e0cd7c"),
                Scatter("flower", density=0.45, sway=0.3, color="#a671d6", distance=45),
                Scatter("bush", density=0.006, sway=0.05, scale=(0.7, 1.7)),
                Scatter("rock", density=0.004, align=0.8, scale=(0.4, 1.9)),
            ],
        ),
        Material(
            "forest",
            color="#33602e",
            biome="forest",
            wgsl=_hooks("forest"),
            variation=0.8,
            geoshader=[
                grass.replace(density=12, tip_color="#86ad4a"),
                Scatter("conifer", density=0.0075, sway=0.025, scale=(0.8, 1.6)),
                Scatter("broadleaf", density=0.003, sway=0.04, scale=(0.9, 1.5)),
            ],
        ),
        Material("scree", color="#77795c", biome="mountain", variation=0.8),
        Material("sand", color="#d2c193", height=(-_UP, 1.6), blend=0.5, variation=0.3),
        _rock(slope=(41, 180)),
        *_underground(),
        Material(
            "snow",
            color="#f4f7fd",
            height=(snow_line, _UP),
            slope=(0, 57),
            depth=(0, 2),
            blend=2,
            variation=0.3,
            wgsl=_hooks("snow"),
            geoshader=Snow(depth=0.35),
        ),
    )


def _detailed(name: str, texture: str, size: float, hooks: str, **keys: object) -> Material:
    """A material with generated maps, and a surface hook that the low preset leaves out."""
    plain = Material(name, texture=texture, texture_size=size, wgsl=_hooks(hooks), low_wgsl=False)
    return plain.replace(**keys)


def _spikes(**params: float | str) -> GeoShader:
    return GeoShader(_hooks("spikes"), params=params, reach=3.5, distance=48, two_sided=True)


def _wilderness(snow_line: float) -> tuple[Material, ...]:
    """Those of the landscape's second edition."""
    coral = dict(count=9, splay=1.1, length=1.7, radius=0.11, taper=0.3, openness=1)
    dripstone = dict(count=1, splay=0, length=2.8, radius=0.45, taper=1.7, openness=0.3)
    reef_life = [
        Blades(density=1.2, height=1.8, width=0.11, color="#5a7a26", tip_color="#b8b23c", distance=48),
        _spikes(density=1.6, color="#f0507e", tip_color="#ffd25a", **coral),
    ]
    cave_life = _spikes(density=0.5, color="#74b8d0", tip_color="#d8f8ff", **dripstone)
    return (
        *vegetation(),
        _detailed("scree", "gravel", 5, "scree", variation=0.6),
        _detailed("sand", "sand", 4, "sand", height=(-_UP, 1.6), blend=0.5, variation=0.2),
        _detailed("soil", "soil", 3, "soil", variation=0.6),
        _detailed(
            "rock", "rock", 5.5, "crag", slope=(41, 180), blend=1.5, variation=0.2, low_wgsl=_hooks("rock")
        ),
        _detailed("reef", "rock", 3, "reef", height=(-_UP, -2), depth=(0, 1), geoshader=reef_life),
        Material("bedrock", texture="rock", color="#e0dcdc", depth=(3.5, _UP), blend=3, variation=0.6),
        _detailed(
            "limestone", "rock", 5, "limestone", depth=(9, _UP), blend=6, variation=0.6, geoshader=cave_life
        ),
        _detailed(
            "snow",
            "snow",
            8,
            "glitter",
            height=(snow_line, _UP),
            slope=(0, 54),
            depth=(0, 2),
            blend=2,
            variation=0.15,
        ),
    )


def _uplands(low: float, high: float) -> tuple[Material, ...]:
    """Only a map with the relief of mountains has a tree line and snow."""
    relief = max(high - low, 1100)
    tree_line, snow_line = low + 0.64 * relief, low + 0.8 * relief
    grass, heath, forest, scree, _, rock, soil, bedrock, snow = _countryside(snow_line)
    return (
        grass,
        heath,
        forest.replace(height=(-_UP, tree_line), blend=12),
        scree.replace(color="#747c55", biome=None, height=(tree_line, _UP), blend=20),
        rock.replace(slope=(37, 180)),
        soil,
        bedrock,
        snow.replace(slope=None, blend=20),
    )
