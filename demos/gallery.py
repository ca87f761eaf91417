"""Every geoshader side by side, each on a mound of its own, and a coat of fur on a moving model."""

import math
from itertools import product

import esper
import pygfx as gfx

import tussock as tk
from tussock.demos import shader

PLOTS = [(x, z) for z, x in product((-5.0, 5.0), (-10.5, -3.5, 3.5, 10.5))]


def wgsl(name: str) -> str:
    """One of the gallery's shaders."""
    return shader(f"gallery/{name}").read_text("utf-8")


def exhibits() -> list[tk.Material]:
    """A material for each plot, named after its geoshader."""
    tiles = {"lift": 0.45, "low": "#d6367f", "high": "#ffc24b"}
    woods = [
        tk.Scatter("conifer", density=0.25, scale=(0.25, 0.4), sway=0.03),
        tk.Scatter("flower", density=2.5, sway=0.3),
        tk.Scatter("rock", density=0.25, scale=(0.3, 0.6), align=0.8),
    ]
    return [
        tk.Material("Scatter", color="#4f8232", geoshader=woods),
        tk.Material("Quads", color="#2f5a24", geoshader=tk.Quads(size=1.3, inflate=0.1, color="#c4502a")),
        tk.Material("Snow", color="#dfe6f2", geoshader=tk.Snow(depth=0.8, level=3)),
        tk.Material("Pyramids", color="#4a3d78", geoshader=tk.Pyramids(height=0.7, color="#9b7fe8")),
        tk.Material(
            "Blades", color="#4c7a2e", geoshader=tk.Blades(density=130, height=0.7, tip_color="#d0dc6a")
        ),
        tk.Material("Shell", color="#2f8f7a", geoshader=tk.Shell(layers=16, height=0.5, strands=9)),
        tk.Material("Tessellate", color="#8a8f98", geoshader=tk.Tessellate(level=4, smoothing="pn")),
        tk.Material(
            "GeoShader", color="#3a2440", geoshader=tk.GeoShader(wgsl("tiles"), params=tiles, two_sided=True)
        ),
    ]


def config(preset: str | None) -> tk.Config:
    """The stage, with the exhibits in their places."""
    placed = [
        material.replace(wgsl=f"{wgsl('plot')}\nconst PLOT = vec2f({x}, {z});")
        for material, (x, z) in zip(exhibits(), PLOTS, strict=True)
    ]
    return tk.Config(
        terrain=tk.Field(wgsl("stage"), height_range=(-1, 3)),
        materials=[tk.Material("floor", color="#5c626e", variation=0.15), *placed],
        preset=preset,
        voxel_size=0.5,
        view_distance=400,
        detail=1.5,
        geo_distance=40,
        sky=tk.Sky(time_of_day=14.5, haze=2),
    )


def sign(words: str) -> gfx.Text:
    """A name that faces the viewer."""
    ink = gfx.TextMaterial(
        color="#ffffff", outline_color="#1c2028", outline_thickness=0.22, aa=True, depth_test=False
    )
    return gfx.Text(text=words, font_size=17, screen_space=True, anchor="top-center", material=ink)


def furry_model() -> gfx.Mesh:
    """An ordinary pygfx mesh. Its Coat is a child, and so moves with it."""
    geometry = gfx.torus_knot_geometry(0.8, 0.26, 96, 10)
    model = gfx.Mesh(geometry, gfx.MeshPhongMaterial(color="#a8552a", shininess=2))
    model.add(tk.Coat(geometry, tk.Shell(layers=14, height=0.22, strands=16), color="#f0a050"))
    model.cast_shadow = True
    return model


def gems() -> gfx.Group:
    """A coarse model, and the same one tessellated, which shows more than a mound that is round already."""
    geometry = gfx.icosahedron_geometry(1.05)
    geometry.normals = gfx.Buffer(geometry.positions.data / 1.05)
    coarse = gfx.Mesh(geometry, gfx.MeshPhongMaterial(color="#3f8fd8", flat_shading=True, shininess=2))
    curved = tk.Coat(geometry, tk.Tessellate(level=8, smoothing="pn"), color="#3f8fd8")
    coarse.local.x, curved.local.x = -1.15, 1.15
    coarse.cast_shadow = curved.cast_shadow = True
    return gfx.Group().add(coarse, curved)


class Tumble(esper.Processor):
    """Turns a model, and bobs it up and down."""

    def __init__(self, world: tk.World, model: gfx.WorldObject) -> None:
        self._world = world
        self._model = model

    def process(self, dt: float) -> None:
        time = self._world.time
        self._model.local.position = 0, 1.7 + 0.25 * math.sin(1.5 * time), 12.0
        self._model.local.euler = 0.3 * time - 0.4, 0.6 * time, 0


def main(*, preset: str | None = None) -> None:
    """Opens the gallery."""
    with tk.World(config(preset), size=(1280, 720)) as world:
        for material, (x, z) in zip(world.config.materials[1:], PLOTS, strict=True):
            esper.create_entity(tk.Transform((x, 0, z + 3.3), sign(material.name)))
        esper.create_entity(tk.Transform((0, 0, 13.0), sign("Coat")))
        x, z = PLOTS[6]
        esper.create_entity(tk.Transform((x, 2.5, z), gems()))
        model = furry_model()
        world.scene.add(model)
        world.add_system(Tumble(world, model))
        world.camera.fov = 46
        world.camera.local.position = 0, 15, 21.5
        world.camera.look_at((0, 0, 4.6))
        world.run(title="Tussock's geoshaders")


if __name__ == "__main__":
    main()
