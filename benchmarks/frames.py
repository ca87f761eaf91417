"""The time of a frame, beside plain pygfx."""

import esper
import numpy as np
import pygfx as gfx
from rendercanvas.offscreen import RenderCanvas

import tussock as tk
from benchmarks.harness import (
    DEMO,
    SIZE,
    Options,
    Row,
    Rows,
    app_of,
    bare,
    lit_scene,
    milliseconds,
    pygfx_frame,
    stand,
)
from tussock.engine.geo import models
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import SHOWN
from tussock.engine.meshing.mesh_data import read_ground
from tussock.engine.streaming.dirty import DirtyRegions

_VIEWS = {
    "on a hill": (0, 0, 1.7, (0, 0, -1)),
    "in a valley": (900, -2000, 1.7, (-1, 0, 0)),
    "looking down": (300, 200, 1.7, (0.5, -0.6, 0.6)),
    "from the air": (-400, -1200, 120, (0.3, -0.35, -1)),
}
"""x and z, metres above the ground, and a direction."""
_RUN = 12
"""Frames in a turn. Python records one while the GPU draws the last, which a turn's first frame cannot."""


def _as_meshes(world: tk.World) -> gfx.Scene:
    """Each chunk as a pygfx Mesh."""
    scene, material = lit_scene(), gfx.MeshPhongMaterial(color="#689637", side="front")
    pages, owners, words = app_of(world)[Heap].read()
    for _, chunk in esper.get_component(tk.Mesh):
        wanted = (pages["owner"] == chunk.owner) & (owners["state"] == SHOWN)
        mesh = read_ground(pages, words, wanted, owners["seams"], 1.0)
        geometry = gfx.Geometry(
            positions=mesh.positions.astype(np.float32), normals=mesh.normals, indices=mesh.indices
        )
        scene.add(gfx.Mesh(geometry, material))
    return scene


def _ground(view: str) -> Rows:
    """Both sides light each pixel with the sun, ambient light and one lamp."""
    x, z, rise, toward = _VIEWS[view]
    with bare(detail=2, view_distance=1024) as world:
        stand(world, x, z, toward, rise)
        scene = _as_meshes(world)
        for each in (world.scene, scene):
            each.add(lamp := gfx.PointLight(intensity=30))
            lamp.local.position = world.camera.local.position + 3 * np.array(toward)
        own, theirs = milliseconds(world.step, pygfx_frame(scene, world.camera), rounds=3, repeats=_RUN)
    yield Row(f"A frame of ground, {view}", own, "ms", "a pygfx Mesh a chunk", theirs, target=(">=", 5))


def _meadow() -> Rows:
    """The peer draws the same blades, each as the plainest of our strips, over a ground of two triangles."""
    grass = [tk.Material("grass", color="#689637", geoshader=tk.Blades())]
    with bare(terrain=tk.Heightmap(np.zeros((2, 2))), materials=grass, view_distance=64) as world:
        stand(world, 0, 0, (0, -0.2, -1))
        grown = world.terrain.read_mesh("grass").positions.reshape(-1, len(models.blade(3).positions), 3)
        roots = grown[:, :2].mean(axis=1)
        strip = models.blade(2)
        geometry = gfx.Geometry(
            positions=(strip.positions * (0.025, 0.55, 1)).astype(np.float32),
            normals=strip.normals,
            indices=strip.indices,
        )
        blades = gfx.InstancedMesh(geometry, gfx.MeshPhongMaterial(color="#689637"), len(roots))
        turns = np.random.default_rng(0).uniform(0, 2 * np.pi, len(roots))
        matrices = blades.instance_buffer.data["matrix"]
        matrices[:, 0, 0] = matrices[:, 2, 2] = np.cos(turns)
        matrices[:, 2, 0], matrices[:, 0, 2], matrices[:, 3, :3] = np.sin(turns), -np.sin(turns), roots
        floor = gfx.Mesh(gfx.box_geometry(200, 0.01, 200), gfx.MeshPhongMaterial(color="#689637"))

        def regenerating() -> None:
            app_of(world)[DirtyRegions].regrow_all = True
            world.settle()
            world.step()

        peer = pygfx_frame(lit_scene().add(blades, floor), world.camera)
        own, theirs, anew = milliseconds(world.step, peer, regenerating, rounds=5)
    work = f"A frame of meadow, {len(roots):,} blades"
    yield Row(work, own, "ms", "a pygfx InstancedMesh", theirs, target=(">=", 3))
    yield Row(work, own, "ms", "regenerating them each frame", anew)


def run(options: Options) -> Rows:
    for view in _VIEWS:
        yield from _ground(view)
    yield from _meadow()
    with tk.World(DEMO.replace(preset="low"), canvas=RenderCanvas(size=SIZE)) as world:
        world.settle()
        yield Row(
            "The low demo at 960 x 540",
            1000 / milliseconds(world.step, rounds=7, repeats=4)[0],
            "frames/s",
        )
