"""Bodies and rays against the game's own solid things."""

from dataclasses import dataclass

import esper
import numpy as np
import pygfx as gfx
import pylinalg as la
import pytest
from calls import Call
from worlds import small

import tussock as tk
from tussock.engine.shapes import distance

FLOOR = 0.5


@pytest.fixture(scope="module")
def _world():
    with small(view_distance=8) as world:
        world.remove_system(tk.Draw)
        world.settle()
        yield world


@pytest.fixture
def world(_world):
    _world.step()
    yield _world
    for entity, _ in esper.get_component(tk.Transform):
        esper.delete_entity(entity)


def run(world, frames):
    for _ in range(frames):
        world.step()


def solid(shape, at, rotation=None):
    esper.create_entity(place := tk.Transform(at, rotation=rotation), tk.Collider(shape))
    return place


def walker(at, *more, **keys):
    esper.create_entity(place := tk.Transform(at), body := tk.Body(**keys), *more)
    return place, body


def slab(size, mesh):
    return gfx.box_geometry(*size) if mesh else tk.Box((0, 0, 0), size)


@pytest.mark.parametrize("mesh", [False, True])
def test_a_body_lands_on_a_thin_platform_jumps_and_walks_off(world, mesh):
    solid(slab((6, 0.1, 6), mesh), (0, 5, 0))
    place, body = walker((0, 12, 0), velocity=(0, -100, 0))
    run(world, 20)
    assert place.position == pytest.approx((0, 5.05, 0), abs=0.003) and body.grounded
    body.jump = 5
    run(world, 30)
    assert place.position[1] == pytest.approx(5.05 + 2.5 - 9.81 / 8, abs=0.01) and not body.grounded
    run(world, 40)
    body.walk = 4, 0, 0
    run(world, 120)
    assert place.position[1] == pytest.approx(FLOOR, abs=0.01)


def test_a_platform_carries_its_rider_as_it_moves_and_turns(world):
    def drive(dt):
        floor.position += np.array([2, -1.5, 0]) * dt
        floor.rotation = la.quat_mul(la.quat_from_axis_angle((0, 1, 0), np.pi / 2 * dt), floor.rotation)

    floor = solid(tk.Box((0, 0, 0), (8, 1, 8)), (0, 5, 0), (0, 0, 0, 1))
    place, body = walker((3, 5.6, 0))
    run(world, 20)
    world.add_system(system := Call(drive))
    run(world, 60)
    world.remove_system(system)
    world.step()
    assert place.position == pytest.approx((2, 4, -3), abs=0.01) and body.grounded


@pytest.mark.parametrize("mesh", [False, True])
@pytest.mark.parametrize(("rise", "speed", "reached"), [(0.3, 3, True), (0.8, 3, False), (3, 60, False)])
def test_a_low_box_is_stepped_onto_and_a_high_one_stops_a_walker(world, mesh, rise, speed, reached):
    solid(slab((8 if reached else 0.1, rise, 8), mesh), (6 if reached else 2.05, FLOOR + rise / 2, 0))
    place, body = walker((0, FLOOR, 0), walk=(speed, 0, 0))
    run(world, 70)
    assert place.position[:2] == pytest.approx((3.5, FLOOR + rise) if reached else (1.6, FLOOR), abs=0.06)
    assert body.grounded


@pytest.mark.parametrize(("degrees", "climbed"), [(30, True), (60, False)])
def test_only_a_gentle_ramp_is_climbed_and_it_is_followed_down(world, degrees, climbed):
    solid(
        tk.Box((0, -0.5, 0), (30, 1, 8)),
        (2, FLOOR, 0),
        la.quat_from_axis_angle((0, 0, 1), np.radians(degrees)),
    )
    place, body = walker((0, FLOOR, 0), walk=(4, 0, 0))
    run(world, 90)
    assert place.position[1] - FLOOR == pytest.approx(climbed * 4 * np.tan(np.radians(degrees)), abs=0.15)
    body.walk = -4, 0, 0
    for _ in range(80):
        world.step()
        assert body.grounded


def test_a_walker_slides_round_a_post(world):
    solid(tk.Capsule((0, 0, 0), (0, 5, 0), 0.5), (3, 0, 0))
    place, _ = walker((0, FLOOR, 0.2), walk=(3, 0, 0))
    for _ in range(150):
        world.step()
        assert np.hypot(place.position[0] - 3, place.position[2]) > 0.89
    assert place.position[0] > 5


def test_only_bodies_with_a_collider_are_met_and_they_are_pushed(world):
    shape = tk.Capsule((0, 0.4, 0), (0, 1.4, 0), 0.4)
    ghost, _ = walker((2, FLOOR, 0))
    pushed, _ = walker((4, FLOOR, 0), tk.Collider(shape))
    pusher, _ = walker((0, FLOOR, 0), walk=(3, 0, 0))
    run(world, 150)
    assert ghost.position[0] == 2 and pushed.position[0] > 5
    assert pushed.position[0] - pusher.position[0] == pytest.approx(0.8, abs=0.06)


def test_rays_meet_each_shape_where_its_distance_is_zero(world):
    rng = np.random.default_rng(0)
    for shape in (
        tk.Sphere((1, 0, 0), 2),
        tk.Box((0, 1, 0), (4, 1, 3)),
        tk.Capsule((-2, 0, 1), (1, 2, 0), 1),
    ):
        turn = la.quat_from_axis_angle(la.vec_normalize(rng.normal(size=3)), 1)
        entity = esper.create_entity(tk.Transform((0, 20, 0), rotation=turn), tk.Collider(shape))
        origins = 8 * la.vec_normalize(rng.normal(size=(300, 3)))
        ways = la.vec_normalize(rng.normal(0, 2, (300, 3)) - origins)
        hits = world.raycast(origins + (0, 20, 0), 5 * ways, 15)
        along = np.linspace(0, 15, 3001)
        local = (origins[:, None] + along[:, None] * ways[:, None]) @ la.mat_from_quat(turn)[:3, :3]
        inside = distance(shape, *local.transpose(2, 0, 1)) < 0
        assert (hits.hit != inside.any(axis=1)).sum() <= 1 < (both := hits.hit & inside.any(axis=1)).sum()
        assert hits.distance[both] == pytest.approx(along[inside.argmax(axis=1)][both], abs=0.006)
        assert set(hits.entity[both]) == {entity} and ((hits.normal * ways).sum(axis=1)[both] < 0).all()
        esper.delete_entity(entity)


def test_a_ray_takes_the_nearest_of_ground_shapes_and_meshes(world):
    ball = esper.create_entity(tk.Transform((0, 9, 0)), tk.Collider(tk.Sphere((0, 0, 0), 1)))
    box = esper.create_entity(tk.Transform((0, 4, 0)), tk.Collider(gfx.box_geometry(2, 2, 2)))
    solid(tk.Sphere((0, 0, 0), 1), (0, -5, 0))
    hits = [world.raycast((0.1, y, 0), (0, -1, 0)) for y in (20, 9, 2)]
    assert [(hit.entity, hit.material) for hit in hits] == [(ball, ""), (box, ""), (None, "plain")]
    assert [hit.position[1] for hit in hits] == pytest.approx([9 + 0.99**0.5, 5, FLOOR], abs=1e-3)
    assert hits[1].normal == pytest.approx((0, 1, 0)) and world.raycast((0, 20, 0), (0, -1, 0), 9) is None
    assert world.terrain.raycast((0, 20, 0), (0, -1, 0)).entity is None


def test_a_wrong_shape_is_refused():
    for wrong in (3, None, "no such model.glb", gfx.sphere_geometry(1, 200, 200)):
        with pytest.raises(tk.Error, match="Collider"):
            tk.Collider(wrong)


@dataclass
class Crate:
    pass


def test_colliders_are_saved(tmp_path):
    shapes = tk.Sphere((0, 1, 0), 1), tk.Box((0, 0, 0), (1, 4, 1)), tk.Capsule((0, 0, 0), (0, 1, 0), 1)
    with small(save=tmp_path / "a", view_distance=8) as world:
        world.persist(Crate)
        for x, shape in enumerate((*shapes, gfx.box_geometry(1, 4, 1))):
            esper.create_entity(Crate(), tk.Transform((5 * x, 9, 0)), tk.Collider(shape))
    with small(save=tmp_path / "a", view_distance=8) as world:
        entities = world.persist(Crate)
        hits = world.raycast([(5 * x, 20, 0) for x in range(4)], (0, -1, 0))
        assert hits.entity.tolist() == entities and hits.position[:, 1] == pytest.approx(11, abs=1e-3)
