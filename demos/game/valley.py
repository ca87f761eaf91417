"""Where things are, and the settings that make the valley. North is -z, and the water runs south."""

import math

import numpy as np
import pygfx as gfx

import tussock as tk
from tussock.demos import shader

PLACES = {
    "GEODE": (17.0, 14.8, -62.0),
    "VEIN": (11.0, 14.8, -46.5),
    "SPRING": (0.0, 11.5, -41.0),
    "GULLY": (0.0, 4.0, -20.0),
    "SLIDE": (0.0, 10.3, -6.0),
    "POND": (0.0, 6.0, 14.0),
    "BREACH": (-2.5, 6.0, 20.5),
    "RACE": (3.0, 7.5, 20.5),
}
GEODE, VEIN, SPRING, GULLY, SLIDE, POND, BREACH, RACE = map(np.array, PLACES.values())
WHEEL = np.array([3.0, 4.6, 26.0])
CRYSTAL = "#58d8ff"
NOWHERE = (1e6, 1e6)
"""The depth of a material that lies only where it is put."""


def wgsl(name: str) -> str:
    """A shader, with the places and the features appended."""
    files = [shader(f"game/{each}").read_text("utf-8") for each in (name, "features")]
    return "\n".join([*files, *(f"const {key} = vec3f{place};" for key, place in PLACES.items())])


def planks() -> np.ndarray:
    """A texture: six boards side by side, each with its own shade and grain."""
    random, across = np.random.default_rng(1), np.arange(192)
    shade = random.uniform(0.75, 1, 6)[across // 32] * random.uniform(0.88, 1, 192) * (across % 32 > 1)
    return np.tile(0.3 + 0.7 * shade[:, None], (1, 192))


def config(preset: str | None) -> tk.Config:
    wild = {each.name: each for each in tk.Config(terrain=tk.Landscape(edition=2)).materials}
    grass, flowers = wild["grass"].geoshaders[0], wild["grass"].geoshaders[1:3]
    woods = [
        grass.replace(density=10),
        tk.Scatter("fern", density=0.2, patchiness=0.5, map_size=16, sway=0.12),
        tk.Scatter("pine", density=0.012, scale=(0.5, 0.8), sway=0.02, solid=True),
        tk.Scatter("birch", density=0.008, scale=(0.55, 0.85), sway=0.04, solid=True),
    ]
    rock = tk.Material("rock", texture="rock", variation=0.5).replace(wgsl=wild["rock"].low_wgsl)
    tints = {"foot": "#2468e8", "tip": "#b8f8ff"}
    crystals = tk.GeoShader(shader("game/crystals"), params=tints, geometry=gfx.octahedron_geometry())
    return tk.Config(
        terrain=tk.Field(wgsl("valley"), height_range=(-30, 190)),
        materials=[
            wild["grass"].replace(geoshader=[grass, *flowers]),
            tk.Material("woods", color="#4a7030", variation=0.7, wgsl=wgsl("woods"), geoshader=woods),
            wild["sand"].replace(height=(-math.inf, 1)),
            tk.Material("gravel", texture="gravel", variation=1, wgsl=wgsl("gravel")),
            rock.replace(slope=(50, 180)),
            tk.Material("earth", texture="soil", depth=(0.4, math.inf), variation=0.6),
            rock.replace(name="stone", depth=(1.5, math.inf)),
            tk.Material("masonry", color="#a39a8a", variation=0.6, wgsl=wgsl("masonry")),
            tk.Material("ore", color=CRYSTAL, wgsl=wgsl("ore"), geoshader=crystals),
            tk.Material("planks", texture=planks(), color="#c89458", texture_size=1.5, depth=NOWHERE),
        ],
        preset=preset,
        voxel_size=0.5,
        sea_level=0,
        water="flowing",
        sky=tk.Sky(time_of_day=14.5),
    )
