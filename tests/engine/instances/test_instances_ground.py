"""`ground_height` against the terrain's own queries."""

import esper
import numpy as np
import pytest
from worlds import FLAT, PLANET, small

import tussock as tk

PROBE = """fn update(me: Instance, dt: f32) -> Instance {
    return Instance(me.position, ground_height(me.position));
}"""


def probe(origin, points, **options):
    """A function that gives the heights in the world under points that are measured from the Transform."""
    state = np.zeros(len(points), [("position", "f4", 3), ("height", "f4")])
    state["position"] = points
    transform, dots = tk.Transform(origin), tk.Instances(state, PROBE, **options)
    esper.create_entity(transform, dots)

    def heights(world):
        world.step()
        return dots.read()["height"] + transform.position[1]

    return transform, heights


def scattered(reach, count=300):
    points = np.random.default_rng(0).integers(-reach, reach + 1, (count, 3)).astype(float)
    points[:, 1] = 5000
    return points


def expected(world, transform, points):
    x, _, z = (transform.position + points).T
    return world.terrain.height(x, z)


HILLS = tk.Heightmap(np.random.default_rng(1).uniform(0, 9, (24, 24)), metres_per_pixel=8)
SLAB = np.full((80, 40, 80), -50.0)
SLAB[:, 9] = 50


@pytest.mark.parametrize(
    ("terrain", "origin"),
    [
        (HILLS, (70, 200, 90)),
        (PLANET, (-40, 310, 20)),
        (tk.Field("fn density(p: vec3f) -> f32 { return sin(p.x / 5.0) - 70.3 - p.y; }"), (0, 100, 0)),
        (tk.Volume(SLAB), (40, 30, 40)),
        (tk.Landscape(), (-10_000_000, 60, 10_000_000)),
    ],
    ids=["heightmap", "planet", "unbounded", "thin volume", "far landscape"],
)
def test_every_terrain_and_its_edits(terrain, origin):
    with small(terrain) as world:
        world.remove_system(tk.Draw)
        world.remove_system(tk.StreamChunks)
        points = scattered(32)
        transform, heights = probe(origin, points)
        before = heights(world)
        assert before == pytest.approx(expected(world, transform, points), abs=0.02)

        x, _, z = origin
        world.terrain.fill(tk.Sphere((x - 9, before.max() + 30, z - 9), 11))
        world.terrain.dig(tk.Sphere((x + 12, world.terrain.height(x + 12, z + 12), z + 12), 9))
        after = np.nan_to_num(expected(world, transform, points), nan=-1e6)
        assert (after > before + 1).any() and (after < before - 1).any()
        assert heights(world) == pytest.approx(after, abs=0.02, rel=1e-3 * (after.min() == -1e6))

        world.terrain.undo()
        world.terrain.undo()
        assert heights(world) == pytest.approx(before)


def test_the_map_follows_the_transform_and_blends_between_samples():
    with small(HILLS, voxel_size=0.5) as world:
        world.remove_system(tk.Draw)
        points = scattered(60)
        transform, heights = probe((70.3, 9, 70.8), points, ground_reach=60)
        world.terrain.dig(tk.Box((100, 20, 100), (50, 50, 50)))
        for shift in (0, 23, 24):
            transform.position += (shift, 0, shift / 2)
            error = np.abs(heights(world) - expected(world, transform, points))
            assert np.median(error) < 0.1 and np.quantile(error, 0.9) < 0.5


def test_in_a_cave_the_ground_is_its_floor():
    with small(FLAT) as world:
        world.terrain.dig(tk.Sphere((0, -40, 0), 6))
        _, heights = probe((0, -41, 0), [(0, 0, 0), (0, 50, 0), (20, 0, 0)])
        assert heights(world) == pytest.approx([-46, 0.5, 0.5], abs=0.02)
