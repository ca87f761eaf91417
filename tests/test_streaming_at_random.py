"""Random play, with every promise of streaming checked on every frame."""

import esper
import numpy as np
import pytest
from worlds import open_edges, small

import tussock as tk
from tussock.engine.streaming.octree import side

RANGE = tk.Heightmap(np.random.default_rng(0).uniform(-60, 60, (40, 40)), metres_per_pixel=90)
GRASS = [tk.Material("grass", geoshader=tk.Blades(density=1))]


def check(world, shedding=False):
    core = world._core()
    display = core.streamer.display
    tree = display.chunks.tree
    mesh = world.terrain.read_mesh()
    assert world.stats().ground_triangles == len(mesh.indices)

    # The mesh is open only where the columns of roots end.
    columns = {(x, z) for _, x, _, z in tree.roots}
    size = side(next(iter(tree.roots))[0]) if columns else 1
    for x, _, z in open_edges(mesh).mean(axis=1):
        around = {((x + i) // size, (z + k) // size) for i in (-1e-6, 1e-6) for k in (-1e-6, 1e-6)}
        assert not around <= columns

    if display.tiles.layout.roots and not shedding:
        # Each column of roots stands on its own hidden tile, and every other tile shows.
        hidden = display.tiles.shown.keys() - display._visible_tiles
        assert {(x, z) for _, x, _, z in hidden} == columns and {side(node[0]) for node in hidden} <= {size}
        assert display.tiles.shown.keys() == display.tiles.tree.leaves


@pytest.mark.filterwarnings("ignore:The heap")
@pytest.mark.parametrize(("seed", "horizon", "megabytes"), [(0, 1500, 24), (1, 1500, 6)])
def test_random_play(seed, horizon, megabytes):
    rng = np.random.default_rng(seed)
    keys = {"view_distance": 220, "horizon_distance": horizon, "heap_megabytes": megabytes}
    with small(RANGE, size=(16, 16), materials=GRASS, **keys) as world:
        world.settle()
        at_home = world.stats()
        world.remove_system(tk.Draw)
        at, viewers, edits = np.array([0.0, 4, 0]), [], 0
        for _ in range(60):
            at += rng.normal(0, rng.choice((1, 10, 60, 400), p=(0.4, 0.3, 0.25, 0.05)), 3) * (1, 0.3, 1)
            world.camera.local.position = at
            if rng.random() < 0.3:
                ball = tk.Sphere((at + rng.normal(0, 60, 3)) * (1, 0.2, 1), rng.uniform(2, 14))
                rng.choice((world.terrain.dig, world.terrain.fill))(ball)
                edits += 1
            if rng.random() < 0.05 and len(viewers) < 2:
                viewers.append(esper.create_entity(tk.Transform(at + rng.normal(0, 300, 3)), tk.Viewer()))
            elif viewers and rng.random() < 0.05:
                esper.delete_entity(viewers.pop())
            if rng.random() < 0.05:
                world.settle()
            world.step(rng.choice((0.01, 0.2)))
            check(world, shedding=megabytes < 20)

        for viewer in viewers:
            esper.delete_entity(viewer)
        for _ in range(edits):
            world.terrain.undo()
        world.camera.local.position = 0, 4, 0
        world.settle()
        check(world)
        if megabytes > 20:
            assert (world.stats().triangles, world.stats().heap_used_bytes) == (
                at_home.triangles,
                at_home.heap_used_bytes,
            )
