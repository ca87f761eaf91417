"""Where the camera goes, and what is under the pointer."""

import esper
import numpy as np
import pygfx as gfx
import pylinalg as la
import pytest
from worlds import aim, sky_pixels, small

import tussock as tk


def run(world, frames):
    for _ in range(frames):
        world.step()


@pytest.fixture
def world():
    with small(at=(0, 10.5, 10), look=(0, 0.5, 0)) as world:
        world.remove_system(tk.Draw)
        world.settle()
        yield world


@pytest.mark.parametrize("fov", [60, 0])
def test_the_pointers_ray_meets_what_is_drawn_under_it(world, fov):
    ball = gfx.Mesh(gfx.sphere_geometry(0.5), gfx.MeshBasicMaterial(color="#00ff00"))
    esper.create_entity(tk.Transform(at := np.array([4, 2, -3]), ball))
    world.camera.fov, world.camera.width, world.camera.height = fov, 20, 20
    rows, columns = np.nonzero((world.screenshot()[..., :3] == (0, 255, 0)).all(axis=-1))
    world.input.pointer = columns.mean() + 0.5, rows.mean() + 0.5
    origin, direction = world.pointer_ray()
    assert np.linalg.norm(direction) == pytest.approx(1) and (at - origin) @ direction > 0
    assert np.linalg.norm(np.cross(at - origin, direction)) < 0.15


def test_orbit_circles_zooms_and_pans_about_the_ground_in_view(world):
    world.add_system(orbit := tk.Orbit(world))
    pose = world.camera.world
    assert orbit.target == pytest.approx((0, 0.5, 0), abs=0.01) and orbit.distance == pytest.approx(
        200**0.5, abs=0.01
    )
    world.input.move(300, 0)
    world.step()
    assert pose.position == pytest.approx((0, 10.5, 10), abs=0.6)
    world.input.press("mouse_right")
    world.input.move(300, 0)
    world.input.scroll(5)
    run(world, 120)
    side = 10 / 1.15**5
    assert pose.position == pytest.approx((-side, 0.5 + side, 0), abs=0.6)
    world.input.release()
    world.input.press("mouse_middle")
    world.input.move(0, 100)
    world.step()
    assert orbit.target[0] > 1 and orbit.target[1:] == pytest.approx((0.5, 0), abs=0.01)


@pytest.mark.parametrize("kind", ["orbit", "follow"])
def test_a_boom_keeps_out_of_the_ground_whichever_way_it_turns(world, kind):
    world.terrain.fill(tk.Box((4, 3, 0), (2, 8, 30)))
    world.terrain.fill(tk.Sphere((-3, 4, 2), 2))
    entity, rng = esper.create_entity(tk.Transform((0, 0.5, 0))), np.random.default_rng(0)
    world.add_system(tk.Orbit(world, distance=9) if kind == "orbit" else tk.Follow(world, entity, distance=9))
    world.input.press("mouse_right")
    lengths = []
    for _ in range(120):
        world.input.move(*rng.normal(0, 150, 2))
        world.step(0.2)
        eye = world.camera.world.position
        assert world.terrain.density(eye + 0.15 * np.vstack([np.eye(3), -np.eye(3)])).max() < 0
        lengths.append(np.linalg.norm(eye - (0, 1.5, 0)))
    assert min(lengths) < 4 and max(lengths) > 7.5


def test_follow_moves_with_its_entity_and_outlives_it(world):
    entity = esper.create_entity(place := tk.Transform((0, 0.5, 0)))
    world.add_system(tk.Follow(world, entity, distance=8, height=2))
    place.position = 20, 3, 5
    world.step()
    pose = world.camera.world
    assert pose.position + 8 * pose.forward == pytest.approx((20, 5, 5))
    esper.delete_entity(entity)
    world.step()
    assert pose.position + 8 * pose.forward == pytest.approx((20, 5, 5))
    with pytest.raises(tk.Error, match="not an entity with a Transform"):
        tk.Follow(world, entity)


def test_a_transforms_rotation_turns_its_object_only_when_it_is_set(world):
    thing, own = gfx.Group(), la.quat_from_axis_angle((0, 1, 0), 1)
    thing.local.rotation = own
    esper.create_entity(transform := tk.Transform(object=thing))
    world.step()
    assert thing.local.rotation == pytest.approx(own)
    transform.rotation = 2, 0, 0, 2
    world.step()
    assert thing.world.up == pytest.approx((0, 0, 1))
    for wrong in ((0, 0, 0), (0, 0, 0, 0), "up"):
        with pytest.raises(tk.Error, match="Transform.rotation"):
            transform.rotation = wrong


def test_a_walker_who_jumps_in_a_tunnel_never_sees_the_sky():
    with small(at=(0, -7.7, 0), look=(9, -3.7, 0), size=(64, 36)) as world:
        world.terrain.dig(tk.Capsule((-10, -7.7, 0), (30, -7.7, 0), 1.3))
        world.settle()
        world.add_system(walk := tk.Walk(world))
        world.input.press("w", "space")
        for _ in range(50):
            world.step()
            assert not sky_pixels(world.screenshot()).any()
        assert walk.transform.position[0] > 2


def test_only_a_body_that_swims_floats():
    beach = tk.Field("fn density(p: vec3f) -> f32 { return clamp(0.4 * p.x, -8.0, 2.0) - p.y; }")
    with small(beach, sea_level=0) as world:
        world.remove_system(tk.Draw)
        aim(world, (-20, 2, 0), (0, 0, 0))
        world.settle()
        pairs = [
            (tk.Transform((-25, y, 0)), tk.Body(swims=swims))
            for y, swims in ((3, False), (3, True), (-5, True))
        ]
        for pair in pairs:
            esper.create_entity(*pair)
        run(world, 600)
        assert [place.position[1] for place, _ in pairs] == pytest.approx([-8, -1.35, -1.35], abs=0.03)
        assert [body.swimming for _, body in pairs] == [False, True, True]
        place, body = pairs[1]
        body.walk = 8, 0, 0
        run(world, 360)
        assert place.position[1] == pytest.approx(2, abs=0.05) and body.grounded and not body.swimming
