"""Renders the pictures of docs/geoshaders.md: python docs/pictures/geoshaders.py"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import PIL.Image
import pygfx as gfx

import tussock as tk

View = tuple[tuple[float, ...], tuple[float, ...]]
"""Where the camera stands, and what it looks at."""

FOLDER = Path(__file__).parent
SIZE = 560, 315
KNOLLS = tk.Field(
    """
    fn density(p: vec3f) -> f32 {
        return 1.8 * cos(p.x / 7.0) * cos(p.z / 9.0) + 0.25 * sin(p.x / 1.9) * sin(p.z / 2.3) - p.y;
    }""",
    height_range=(-3, 3),
)
CLOSE = (-7, 2.4, 6), (0, 1, 0)
BACK = (-13, 4.5, 12), (0, 1.5, 0)


def _world(materials: Sequence[tk.Material], view: View) -> tk.World:
    config = tk.Config(
        terrain=KNOLLS,
        materials=materials,
        preset="medium",
        view_distance=200,
        horizon_distance=0,
        sea_level=None,
        sky=tk.Sky(time_of_day=15.5),
    )
    world = tk.World(config, size=(2 * SIZE[0], 2 * SIZE[1]))
    world.camera.local.position = view[0]
    world.camera.look_at(view[1])
    return world


def _save(world: tk.World, name: str) -> None:
    world.settle()
    picture = PIL.Image.fromarray(world.screenshot()[..., :3]).resize(SIZE, PIL.Image.Resampling.LANCZOS)
    picture.save(FOLDER / f"geoshader-{name}.jpg", quality=80, optimize=True)


def _manuals_own() -> tk.GeoShader:
    """The shader that the manual lists, so that its picture stays true."""
    manual = (FOLDER.parent / "geoshaders.md").read_text(encoding="utf-8")
    code = re.findall(r'^CRYSTALS = """(.*?)"""', manual, re.S | re.M)[0]
    return tk.GeoShader(
        code, params={"density": 1.5, "tint": "#7fd8ff"}, geometry=gfx.octahedron_geometry(1), distance=80
    )


def _on_knolls() -> None:
    meadow = [tk.Blades(density=40), tk.Scatter("flower", density=0.6)]
    wood = [tk.Scatter("conifer", density=0.012, scale=(0.4, 0.7)), tk.Scatter("rock", density=0.03)]
    scenes: dict[str, tuple[str, Any, View]] = {
        "shell": ("#55822f", tk.Shell(layers=24, height=0.35, strands=28), CLOSE),
        "quads": ("#4c7a2e", tk.Quads(), CLOSE),
        "snow": ("#c9d2de", tk.Snow(depth=0.7, level=3), BACK),
        "pyramids": ("#b98a56", tk.Pyramids(height=0.7), CLOSE),
        "blades": ("#55822f", meadow, CLOSE),
        "scatter": ("#55822f", wood, BACK),
        "custom": ("#5d5870", _manuals_own(), CLOSE),
    }
    for name, (color, geoshader, view) in scenes.items():
        top = tk.Material(name, color=color, geoshader=geoshader, height=(0.1, 9), blend=0.5, variation=0.3)
        with _world([tk.Material("soil", color="#7d6a52", variation=0.4), top], view) as world:
            _save(world, name)


def _on_models() -> None:
    sand, view = [tk.Material("sand", color="#b9a583", variation=0.3)], ((0, 3.6, 4.6), (0, 3, 0))
    with _world(sand, view) as world:
        ball = gfx.icosahedron_geometry(1, 0)
        ball.normals.data[:] = ball.positions.data
        for x, smoothing in ((-2.4, "flat"), (0, "phong"), (2.4, "pn")):
            cut = tk.geoshade(ball, tk.Tessellate(level=5, smoothing=smoothing))
            geometry = gfx.Geometry(positions=cut.positions.astype("f4"), indices=cut.indices)
            solid = gfx.Mesh(geometry, gfx.MeshPhongMaterial(color="#d8663c", flat_shading=True))
            solid.add(gfx.Mesh(geometry, gfx.MeshBasicMaterial(color="#40180c", wireframe=True)))
            solid.children[0].local.scale = 1.003
            solid.local.position = x, 3, 0
            world.scene.add(solid)
        _save(world, "tessellate")
    with _world(sand, view) as world:
        knot = gfx.torus_knot_geometry(1.4, 0.28, 128, 16)
        model = gfx.Mesh(knot, gfx.MeshPhongMaterial(color="#6e3a14"))
        model.add(tk.Coat(knot, tk.Shell(layers=24, height=0.22, strands=45), color="#c9772e"))
        model.local.position, model.local.scale, model.cast_shadow = (0, 3.3, 0), 0.65, True
        world.scene.add(model)
        _save(world, "coat")


def main() -> None:
    """Writes docs/pictures/geoshader-*.jpg."""
    _on_knolls()
    _on_models()


if __name__ == "__main__":
    main()
