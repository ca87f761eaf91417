"""The terrain in a pygfx scene: depth, lights, shadows, culling, water, and far from the origin."""

import numpy as np
import pygfx as gfx
import pytest
from worlds import aim, sky_pixels, small

import tussock as tk
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.timing import TIMER, TIMESTAMPS

RIDGES = tk.Field(
    """fn density(p: vec3f) -> f32 {
        return 28.0 - 16.0 * cos(p.x / 14.0) - 16.0 * cos(p.z / 14.0) + sin(p.x) * sin(p.z) - p.y;
    }""",
    height_range=(-6, 62),
)


def box(at, size=2, color="#ff0000"):
    mesh = gfx.Mesh(gfx.box_geometry(size, size, size), gfx.MeshBasicMaterial(color=color))
    mesh.local.position = at
    return mesh


def centre(world):
    picture = world.screenshot()
    return picture[len(picture) // 2, picture.shape[1] // 2, :3].astype(int)


def from_above(**keys):
    world = small(at=(0, 20, 0), look=(0, 0, -1e-3), **keys)
    world.settle()
    return world


@pytest.mark.parametrize("culling", ["frustum", "occlusion"])
def test_the_ground_hides_a_mesh_and_is_hidden_by_it(culling):
    with from_above(culling=culling) as world:
        ground = centre(world)
        world.scene.add(thing := box((0, -0.55, 0)))
        assert (centre(world) == ground).all()
        thing.local.y = -0.45
        assert centre(world).tolist() == [255, 0, 0]
        picture = world.screenshot()
        assert picture.shape == (64, 96, 4) and picture.dtype == np.uint8 and (picture[..., 3] == 255).all()


def test_each_kind_of_light_lights_the_ground_as_it_does_a_pygfx_mesh():
    with from_above() as world:
        plate = gfx.Mesh(
            gfx.box_geometry(4, 0.01, 4), gfx.MeshPhongMaterial(color="#808080", specular="#000000")
        )
        plate.local.y = 0.51

        def compared():
            ground = centre(world)
            world.scene.add(plate)
            assert centre(world) == pytest.approx(ground, abs=2)
            world.scene.remove(plate)
            return ground

        assert compared().min() > 60
        world.scene.remove(world.sun, world.ambient)
        assert centre(world).max() == 0
        lights = [
            gfx.AmbientLight("#ff8040", 2),
            gfx.DirectionalLight("#80ff80", 2),
            gfx.PointLight("#4080ff", 50, decay=2),
        ]
        for light in lights:
            light.local.position = 2, 6, 1
            world.scene.add(light)
            assert compared().max() > 40
            world.scene.remove(light)

        world.scene.add(spot := gfx.SpotLight("#ffffff", 100, angle=np.pi / 4, penumbra=0.1, decay=2))
        spot.local.position = 0, 5.5, 0
        row = world.screenshot()[32, :, 0]
        # Grey 0.216 times 100 / 5 squared / pi is 0.275, and the cone meets the ground 5 m out.
        assert row[48] == pytest.approx(143, abs=2)
        assert (row > 0).sum() * 2 * 19.5 * np.tan(np.radians(30)) / 64 == pytest.approx(10, abs=0.8)


def test_ten_thousand_km_out_the_picture_is_the_same():
    pictures = []
    for start in (np.zeros(3), np.array([-1e7, 0, 1e7 + 640])):
        with small(at=start + (0.3, 3, 4.1), look=start, shadows=True, size=(160, 120)) as world:
            world.terrain.fill(tk.Sphere(start + (-2, 1, 0), 1.7))
            world.scene.add(thing := box(start + (0.37, 1.11, 0.23), size=0.7))
            thing.cast_shadow = True
            world.settle()
            pictures.append(world.screenshot()[30:].astype(int))
            assert np.array_equal(thing.world.position, start + (0.37, 1.11, 0.23))
            assert np.array_equal(world.camera.local.position, start + (0.3, 3, 4.1))
    assert (np.abs(pictures[0] - pictures[1]).max(axis=2) > 40).mean() < 0.003
    red = [(picture[..., :3] == (255, 0, 0)).all(axis=2) for picture in pictures]
    assert red[0].sum() > 100 and np.array_equal(*red)


def test_shadows_fall_where_the_sun_says_without_acne():
    with from_above(shadows=True, size=(101, 101)) as world:
        world.sun.local.position = 100, 100, 0
        lit = world.screenshot()
        assert np.ptp(lit[..., :3], axis=(0, 1)).max() <= 1

        # Both are off the screen, and throw their shadows into it.
        thing = box((40, 40.5, 5))
        thing.cast_shadow = True
        world.scene.add(thing)
        world.terrain.fill(tk.Sphere((40, 40.5, -5), 2))
        world.settle()
        rows, columns = np.nonzero(world.screenshot()[..., 0] < lit[..., 0] - 20)
        metres = (np.c_[columns, rows] - 50) * 2 * 19.5 * np.tan(np.radians(30)) / 101
        for side in (1, -1):
            assert metres[metres[:, 1] * side > 0].mean(axis=0) == pytest.approx((0, 5 * side), abs=0.4)


@pytest.mark.parametrize("moved", ["instances", "vertices"])
def test_far_shadows_follow_a_mesh_that_changes_without_moving(moved):
    def shadow_at():
        rows, columns = np.nonzero(world.screenshot()[..., 0] < lit[..., 0] - 20)
        return (rows.mean() - 50) * 2 * 99.5 * np.tan(np.radians(30)) / 101

    with small(at=(0, 100, 0), look=(0, 0, -1e-3), shadows=True, size=(101, 101), view_distance=200) as world:
        world.settle()
        world.sun.local.position = 100, 100, 0
        lit = world.screenshot()
        things = gfx.InstancedMesh(gfx.box_geometry(8, 8, 8), gfx.MeshBasicMaterial(), 1)
        things.cast_shadow, things.local.position = True, (90, 90.5, 0)
        world.scene.add(things)
        assert shadow_at() == pytest.approx(0, abs=1.5)
        if moved == "instances":
            things.set_matrix_at(0, np.eye(4) + np.outer((0, 0, 20, 0), (0, 0, 0, 1)))
        else:
            things.geometry.positions.set_data(things.geometry.positions.data + np.float32((0, 0, 20)))
        assert shadow_at() == pytest.approx(20, abs=1.5)


def test_shadow_edges_do_not_crawl_as_the_camera_moves():
    with from_above(shadows=True, size=(100, 100)) as world:
        world.camera.fov, world.camera.width, world.camera.height = 0, 20, 20
        world.terrain.fill(tk.Sphere((-20, 12, 3), 4))
        world.settle()
        before = world.screenshot().astype(int)
        world.camera.local.x += 25 * 0.2
        after = world.screenshot().astype(int)
        assert np.ptp(before[:, 25:, 0]) > 20 and np.abs(before[:, 25:] - after[:, :-25]).max() <= 3


@pytest.fixture(scope="module")
def valley():
    """The same jumps with each culling mode: the pictures, and the last frame's stats."""
    grass = [tk.Material("grass", color="#508030", geoshader=tk.Blades(density=0.5, height=1.5))]
    results = {}
    for mode in ("none", "frustum", "occlusion"):
        with small(
            RIDGES, size=(160, 90), view_distance=200, shadows=True, culling=mode, materials=grass
        ) as world:
            world.settle()
            pictures = []
            for at, look in [((0, 1, 0), (9, 2, 9)), ((0, 90, 0), (50, 0, 9)), ((0, 1, 0), (-9, 3, 8))]:
                aim(world, at, look)
                pictures += [world.screenshot(), world.screenshot()]
            results[mode] = np.array(pictures), world.stats()
    return results


def test_each_culling_mode_gives_the_same_picture_also_right_after_a_jump(valley):
    reference = valley["none"][0]
    assert not sky_pixels(reference).all(axis=(1, 2)).any()
    for mode in ("frustum", "occlusion"):
        assert (valley[mode][0] != reference).any(axis=3).sum(axis=(1, 2)).max() <= 1


def test_in_a_valley_occlusion_at_least_halves_what_the_frustum_leaves(valley):
    none, frustum, occlusion = (stats.triangles_drawn for _, stats in valley.values())
    assert 0 < occlusion < frustum / 2 < none / 4


def test_the_count_of_drawn_triangles_follows_the_camera_without_a_screenshot():
    with from_above() as world:
        world.screenshot()
        assert world.stats().triangles_drawn > 0
        for frames, target, sees_ground in [(1, (0, 40, -1), False), (40, (0, 0, -1), True)]:
            world.camera.look_at(target)
            for _ in range(frames):
                world.step()
            world._app[Readback].poll(wait=True)
            assert (world.stats().triangles_drawn > 0) == sees_ground


def test_pages_that_face_away_are_culled():
    with small(at=(0, -10, 0), look=(0, 0, -1)) as world:
        world.settle()
        assert (
            sky_pixels(world.screenshot()).all()
            and world.stats().triangles_drawn < 0.01 * world.stats().triangles
        )


def test_draw_calls_do_not_depend_on_the_chunks():
    found = []
    for view_distance in (16, 600):
        with from_above(view_distance=view_distance) as world:
            world.screenshot()
            found.append(world.stats())
    assert found[1].chunks > 10 * found[0].chunks and found[0].draw_calls == found[1].draw_calls


def test_water_tints_by_depth_moves_and_is_seen_from_below():
    ramp = tk.Heightmap(np.array([[-20.0, 4.0]] * 2), metres_per_pixel=48)
    sand = [tk.Material("sand", color="#e0d0a0")]
    with small(
        ramp, at=(24, 45, 24), look=(24, 0, 23.99), sea_level=0, sky=tk.Sky(), materials=sand
    ) as world:
        world.settle()
        row = world.screenshot()[32].astype(int)
        deep, shallow, dry = row[25], row[63], row[76]
        assert deep[0] < shallow[0] < dry[0] and deep[2] > deep[0] + 30 and dry[0] > dry[2]

        aim(world, (24, 2, 24), (0, 0, 24))
        still = world.screenshot()
        world.step(1)
        assert (world.screenshot()[40:] != still[40:]).any(axis=2).mean() > 0.3

        aim(world, (10, -3, 24), (10, 9, 24.1))
        overhead = centre(world)
        aim(world, (10, -3, 24), (-20, -2, 24))
        assert overhead.sum() > centre(world).sum() + 60 and centre(world)[2] > centre(world)[0]


def test_the_day_turns_and_haze_grows_with_distance():
    sky = tk.Sky(time_of_day=12, day_length=24, haze=20, clouds=0)
    with small(at=(0, 30, 0), look=(0, 20, -50), sky=sky, view_distance=400) as world:
        world.settle()
        noon = world.screenshot().astype(int)
        assert noon[0, 48, 2] > noon[0, 48, 0] + 40
        assert noon[30, 48, 2] - noon[30, 48, 0] > noon[63, 48, 2] - noon[63, 48, 0] + 10
        world.step(12)
        assert world.time_of_day == pytest.approx(0)
        assert 0 < world.screenshot()[..., :3].mean() < noon[..., :3].mean() / 2


def test_a_cave_is_dark():
    with small(tk.Heightmap(np.zeros((2, 2))), at=(0, 4, 0), look=(0, 0, -1)) as world:
        world.terrain.dig(tk.Sphere((0, -25, 0), 6))
        world.settle()
        outside = centre(world)
        aim(world, (0, -25, 0), (0, -40, -1))
        assert 0 < centre(world).sum() < outside.sum() / 3


def test_each_pass_can_be_timed():
    with from_above(shadows=True) as world, TIMER.measure() as times:
        world.step()
    if TIMESTAMPS in get_gpu().device.features:
        assert {"render/cull.wgsl", "shadow_maps 0", "the scene", "tone mapping"} <= times.keys()
    else:
        assert not times
