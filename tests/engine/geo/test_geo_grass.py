"""Grass in a world: it stays put, follows edits, moves, and is never culled while it shows."""

import esper
import numpy as np
import pytest
from geo_bases import HILLS, blades_of, changed, in_box, roots_of, triangles_of
from worlds import FLAT, aim, area, sky_pixels, small

import tussock as tk

pytestmark = pytest.mark.filterwarnings("error")

FAR = np.array([1e7, 0, -1e7])


def meadow(geoshader=None, terrain=FLAT, **keys):
    materials = [tk.Material("grass", color="#4c7a2e", geoshader=geoshader or tk.Blades(density=10))]
    world = small(terrain, materials=materials, **{"view_distance": 20} | keys)
    world.settle()
    return world


def blades(world):
    world.settle()
    return blades_of(world.terrain.read_mesh("grass"))


def within(blades, low, high, centre):
    """Those whose roots lie so far from an (x, z), in a fixed order."""
    away = np.linalg.norm(blades[:, :2, ::2].mean(axis=1) - centre, axis=1)
    chosen = blades[(away >= low) & (away < high)]
    return chosen[np.lexsort(chosen[:, 0].T)]


@pytest.mark.parametrize("place", [np.zeros(3), FAR])
def test_the_same_place_grows_the_same_blades(place):
    with meadow(at=place + (0, 3, 0)) as world:
        first, picture = blades(world), world.screenshot()
        assert in_box(first[:, 0], 15, place).sum() == pytest.approx(9000, rel=0.05)
        assert np.abs(first[:, :2, 1] - 0.5).max() < 0.003
        world.camera.local.position = place + (500, 3, 77)
        assert not in_box(blades(world)[:, 0], 15, place).any()
        world.camera.local.position = place + (0, 3, 0)
        assert np.array_equal(blades(world), first)
        assert np.array_equal(world.screenshot(), picture)
        assert picture[..., 1].std() > 5


def test_count_follows_area_on_hills():
    with meadow(terrain=HILLS) as world:
        ground = world.terrain.read_mesh()
        assert in_box(triangles_of(ground), 32.01).all()
        assert len(blades(world)) == pytest.approx(10 * area(ground), rel=0.02)


@pytest.mark.parametrize(("voxel", "density"), [(1, 2000), (4, 700)])
def test_count_follows_area_with_thousands_on_a_triangle(voxel, density):
    x, y, z = np.indices((4, 4, 4))
    block = tk.Volume(np.where((np.minimum(np.minimum(x, y), z) > 0) & (x + y + z < 7), 1.0, -1.0))
    keys = {"voxel_size": voxel, "view_distance": 20 * voxel, "at": (voxel, 4 * voxel, voxel)}
    with meadow(tk.Blades(density=density), block, **keys) as world:
        surface = area(world.terrain.read_mesh())
        assert world.stats().geo_bytes / 16 == pytest.approx(density * surface, rel=0.02)


def test_a_hole_takes_its_own_blades_only():
    with meadow() as world:
        before = blades(world)
        world.terrain.dig(tk.Sphere((1, 0.5, 1), 4))
        after = blades(world)
        assert np.array_equal(within(after, 8, 99, (1, 1)), within(before, 8, 99, (1, 1)))
        roots = within(after, 0, 3.5, (1, 1))[:, :2].mean(axis=1)
        assert np.abs(np.linalg.norm(roots - (1, 0.5, 1), axis=1) - 4).max() < 0.2
        world.terrain.undo()
        assert np.array_equal(blades(world), before)


def test_cutting_and_planting():
    def heights(some):
        return some[:, -1, 1] - 0.5

    with meadow() as world:
        before, disc = blades(world), tk.Sphere((0, 0.5, 0), 12)
        inside = within(before, 0, 10, (0, 0))

        def edited():
            after = blades(world)
            assert np.array_equal(within(after, 14, 99, (0, 0)), within(before, 14, 99, (0, 0)))
            world.terrain.undo()
            return within(after, 0, 10, (0, 0))

        world.terrain.cut(disc, height=0.25)
        assert heights(edited()) == pytest.approx(0.25 * heights(inside), abs=0.005)
        world.terrain.cut(disc, height=0)
        assert len(edited()) == 0
        world.terrain.plant(disc, density=0.5)
        thinned = edited()
        assert len(thinned) == pytest.approx(len(inside) / 2, rel=0.06)
        assert {blade.tobytes() for blade in thinned} < {blade.tobytes() for blade in inside}
        world.terrain.plant(disc, density=0)
        assert len(edited()) == 0
        assert np.array_equal(blades(world), before)


def test_cutting_lowers_shells():
    with meadow(tk.Shell(height=0.8, layers=4)) as world:
        world.terrain.cut(tk.Sphere((0, 0.5, 0), 6), height=0.25)
        world.settle()
        points = world.terrain.read_mesh("grass").positions
        assert points[in_box(points, 3), 1].max() == pytest.approx(0.7, abs=0.01)
        assert points[:, 1].max() == pytest.approx(1.3, abs=0.01)


def test_a_density_map_keeps_its_place_past_two_kilometres():
    image = np.repeat([[255, 0]], 32, axis=1).astype(np.uint8)
    with meadow(tk.Blades(density=10, density_map=image, map_size=10), at=(2048, 3, 0)) as world:
        x = roots_of(world.terrain.read_mesh("grass"))[:, 0]
    assert x.min() < 2025 and x.max() > 2070
    assert not ((x % 10 > 5.1) & (x % 10 < 9.9)).any()


def test_tall_grass_at_the_screens_edge_is_never_culled():
    """The camera is above the roots and looks up or along, so that only the tips are in view."""
    views = [((0.3, 4, 0.2), (0.3, 9, -6)), ((33, 3, 5), (60, 9, 12)), ((-2, 2.5, 31), (-9, 9, 40))]
    pictures = {}
    for culling in ("none", "frustum", "occlusion"):
        tall = tk.Blades(density=1, height=7, width=0.3)
        with meadow(tall, culling=culling, wind=tk.Wind(strength=2)) as world:
            world.step(0.7)
            pictures[culling] = []
            for at, look in views:
                aim(world, at, look)
                world.settle()
                pictures[culling].append(world.screenshot())
    assert all(0.01 < sky_pixels(picture).mean() < 0.995 for picture in pictures["none"])
    assert np.array_equal(pictures["frustum"], pictures["none"])
    assert np.array_equal(pictures["occlusion"], pictures["none"])


def holdings(world):
    return world.stats().chunks_built, dict(esper.get_component(tk.Geo))


@pytest.mark.parametrize("kind", [tk.Blades, tk.Shell, tk.Quads])
def test_wind_moves_it_and_regenerates_nothing(kind):
    with meadow(kind(), at=(0, 2, 0), wind=tk.Wind(strength=0)) as world:
        held, calm = holdings(world), world.screenshot()
        world.step(0.5)
        assert np.array_equal(world.screenshot(), calm)
        world.wind = tk.Wind(strength=1)
        blown = world.screenshot()
        world.step(0.5)
        assert changed(calm, blown).mean() > 0.05
        assert changed(blown, world.screenshot()).mean() > 0.05
        assert holdings(world) == held


@pytest.mark.parametrize(("kind", "place"), [(tk.Blades, np.zeros(3)), (tk.Blades, FAR), (tk.Shell, FAR)])
def test_tramplers_bend_what_is_near_them(kind, place):
    def trampler(x):
        return esper.create_entity(tk.Transform(place + (x, 0.5, 0)), tk.Trampler(1.5))

    with meadow(kind(), at=place + (0, 7, 0.01), look=place, wind=tk.Wind(strength=0)) as world:
        held, untouched = holdings(world), world.screenshot()
        for index in range(40):
            trampler(50 + index)
        assert np.array_equal(world.screenshot(), untouched)
        near = trampler(-3)
        world.step()
        moved = changed(untouched, world.screenshot())
        assert moved.sum() > 40
        assert not moved[:, 48:].any()
        esper.delete_entity(near, immediate=True)
        assert np.array_equal(world.screenshot(), untouched)
        assert holdings(world) == held
