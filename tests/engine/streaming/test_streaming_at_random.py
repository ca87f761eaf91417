"""Random play, with every promise of streaming checked on every frame.

For a longer run: `TUSSOCK_SEEDS=100 python run.py test tests/engine/streaming/test_streaming_at_random.py`.
"""

import itertools
import os
from types import SimpleNamespace

import esper
import numpy as np
import pytest
from worlds import drawn_tiles, leaked_pages, open_edges, small

import tussock as tk
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.native import Fence
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.octree import side

RANGE = tk.Heightmap(np.random.default_rng(0).uniform(-60, 60, (40, 40)), metres_per_pixel=90)
GRASS = [tk.Material("grass", geoshader=tk.Blades(density=1))]
SEEDS = range(int(os.environ.get("TUSSOCK_SEEDS", 1)))


def check(world, shedding=False):
    chunks, tiles = world._app[LodPlan].trees
    mesh = world.terrain.read_mesh()
    assert world.stats().ground_triangles == len(mesh.indices)

    # The mesh is open only where the columns of roots end.
    columns = {(x, z) for _, x, _, z in chunks.roots}
    size = side(next(iter(chunks.roots))[0]) if columns else 1
    for x, _, z in open_edges(mesh).mean(axis=1):
        around = {((x + i) // size, (z + k) // size) for i in (-1e-6, 1e-6) for k in (-1e-6, 1e-6)}
        assert not around <= columns

    if tiles.layout.roots and not shedding:
        # Each column of roots stands on its own hidden tile, and every other tile shows.
        hidden = tiles.leaves - drawn_tiles(world)
        assert {(x, z) for _, x, _, z in hidden} == columns and {side(node[0]) for node in hidden} <= {size}


def random_edit(rng, world, at):
    """Small ones near the surface are those that empty a chunk, or give an empty one ground."""
    kind = rng.choice(("dig", "fill", "cut", "undo", "redo"), p=(0.25, 0.25, 0.1, 0.3, 0.1))
    if kind in ("undo", "redo"):
        return kind, ()
    x, _, z = at + rng.normal(0, rng.choice((8, 60)), 3)
    y = world.terrain.height(x, z) + rng.choice((0, 0, 30))
    return kind, (tk.Sphere((x, y, z), rng.uniform(1.5, 14)),)


def meddle(rng, world):
    """What a game's system may do to chunks. Says whether that may open a hole."""
    chunks = sorted(entity for entity, _ in esper.get_component(tk.Chunk))
    some = rng.choice(chunks, rng.choice((1, 5, len(chunks)))).tolist() if chunks else []
    deed = rng.choice((tk.Remesh, tk.Regrow, tk.ReadMesh, tk.Hidden, "delete", "clear"))
    if deed == "clear":
        esper.clear_database()
    for entity in set(some) if deed != "clear" else ():
        if deed == "delete":
            esper.delete_entity(entity, immediate=rng.random() < 0.5)
        else:
            esper.add_component(entity, deed())
    return deed in (tk.Hidden, "delete", "clear")


def settle_and_show_all(world):
    for entity, _ in esper.get_component(tk.Hidden):
        esper.remove_component(entity, tk.Hidden)
    world.settle()


def what_shows(world):
    stats, ground = world.stats(), world.terrain.read_mesh()
    assert stats.pending == 0 and leaked_pages(world) == 0
    grown = world.terrain.read_mesh("grass")
    return dict(stats, chunks_built=0), ground.positions.tobytes(), grown.positions.tobytes()


@pytest.mark.filterwarnings("ignore:The heap")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("lod", ["distance", "error"])
def test_random_play_settles_to_what_a_new_world_shows(lod, seed, late_readbacks, monkeypatch):
    # A seed must give the same run on any machine, so the clock is a count, and the GPU is never behind.
    clock = SimpleNamespace(perf_counter=itertools.count(step=3e-4).__next__)
    for module in ("select", "swap"):
        monkeypatch.setattr(f"tussock.systems.chunks.{module}.time", clock)
    rng, megabytes = np.random.default_rng(seed), (6.5, 4.5, 24)[seed % 3]
    keys = {"view_distance": 220, "horizon_distance": 1500, "heap_megabytes": megabytes}
    keys |= {"lod": lod, "pixel_error": 0.2}
    late_readbacks(seed % 4 + 1)
    with small(RANGE, size=(16, 16), materials=GRASS, **keys) as world:
        world.settle()
        world.remove_system(tk.Draw)
        at, edits, whole = np.array([0.0, 4, 0]), [], True
        for frame in range(70):
            at += rng.normal(0, rng.choice((1, 10, 60, 400), p=(0.6, 0.2, 0.17, 0.03)), 3) * (1, 0.3, 1)
            world.camera.local.position = at
            for _ in range(rng.poisson(0.6)):
                edits.append(random_edit(rng, world, at))
                getattr(world.terrain, edits[-1][0])(*edits[-1][1])
            viewers = esper.get_component(tk.Viewer)
            if rng.random() < 0.05 and len(viewers) < 2:
                esper.create_entity(tk.Transform(at + rng.normal(0, 300, 3)), tk.Viewer())
            elif viewers and rng.random() < 0.05:
                esper.delete_entity(viewers[0][0])
            if frame > 25 and rng.random() < 0.2:
                whole &= not meddle(rng, world)
            if rng.random() < 0.05:
                settle_and_show_all(world)
                whole = True
            world.step(rng.choice((0.01, 0.2)))
            Fence(get_gpu().device).wait()
            if whole:
                check(world, shedding=megabytes < 20)

        for viewer, _ in esper.get_component(tk.Viewer):
            esper.delete_entity(viewer)
        # The last move is a long one, which puts the camera's anchor exactly on it.
        world.camera.local.position = at = at + (18, 0, 0)
        settle_and_show_all(world)
        check(world)
        for entity, (mesh, _) in esper.get_components(tk.Mesh, tk.ReadMesh):
            assert len(esper.component_for_entity(entity, tk.MeshData).indices) == mesh.triangles
        played = what_shows(world)

    with small(RANGE, size=(16, 16), materials=GRASS, at=at, **keys) as world:
        for kind, arguments in edits:
            getattr(world.terrain, kind)(*arguments)
        world.settle()
        fresh = what_shows(world)
    assert played[0] == fresh[0]
    assert played == fresh
