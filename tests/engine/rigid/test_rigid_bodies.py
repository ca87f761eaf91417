"""Rigid bodies on the ground, against the answers of school mechanics."""

import copy
import sys
from dataclasses import dataclass

import esper
import numpy as np
import pygfx as gfx
import pylinalg as la
import pytest
from skimage.measure import marching_cubes
from worlds import aim, small

import tussock as tk
from tussock.engine.queries.ground import Ground
from tussock.engine.rigid.patches import PATCH, mesh_patch

rapier3d = pytest.importorskip("rapier3d", reason="Rapier has no wheel for Intel Macs")

FLOOR, G = 0.5, 9.81
CUBE, BALL = tk.Box((0, 0, 0), (1, 1, 1)), tk.Sphere((0, 0, 0), 0.5)


def unseen(*args, **keys):
    world = small(*args, view_distance=8, **keys)
    world.remove_system(tk.Draw)
    world.settle()
    return world


@pytest.fixture
def world():
    with unseen() as world:
        yield world


def run(world, frames):
    """Ground arrives in real time, so each frame waits for it, as a slow frame would."""
    for _ in range(frames):
        world.step()
        if world._app[Ground].blocks.requested:
            world.settle()


def drop(shape, at, **keys):
    place, rigid = tk.Transform(at), tk.RigidBody(**keys)
    return esper.create_entity(place, tk.Collider(shape), rigid), place, rigid


def test_a_patch_has_the_vertices_of_marching_cubes_and_faces_the_air():
    with unseen(tk.Field("fn density(p: vec3f) -> f32 { return 5.3 - distance(p, vec3f(8.1)); }")) as world:
        vertices, triangles = mesh_patch(world._app[Ground].blocks, (0, 0, 0))
    samples = 5.3 - np.linalg.norm(np.indices((PATCH,) * 3) - 8.1, axis=0)
    expected = marching_cubes(samples, 0)[0]
    assert len(vertices) == len(expected)
    assert np.linalg.norm(vertices[:, None] - expected, axis=2).min(axis=1).max() < 2e-3
    assert np.linalg.det(vertices[triangles]).sum() / 6 == pytest.approx(4 / 3 * np.pi * 5.3**3, rel=0.03)


def test_motion_can_be_read_changed_in_place_copied_and_kept_past_the_entity(world):
    entity, place, rigid = drop(BALL, (0, 25, 0), spin=(0, 1, 0))
    run(world, 30)
    rigid.velocity[0] += 2
    run(world, 30)
    twin = copy.deepcopy(rigid)
    assert place.position[0] == pytest.approx(1, abs=0.01)
    rigid.velocity = (0, 0, 3)
    run(world, 6)
    esper.delete_entity(entity)
    run(world, 6)
    assert [*twin.velocity, *twin.spin] == pytest.approx([2, -G, 0, 0, 1, 0], abs=0.01)
    assert [*rigid.velocity, *rigid.spin] == pytest.approx([0, -G / 10, 3, 0, 1, 0], abs=0.01)


@pytest.mark.parametrize("axis", np.eye(3).tolist(), ids=list("xyz"))
def test_a_spin_turns_the_transform_on_from_its_own_rotation(world, axis):
    _, place, _ = drop(BALL, (0, 20, 0), spin=np.multiply(axis, 2))
    place.rotation = start = la.quat_from_euler((0.3, 0.5, 0.7))
    run(world, 30)
    expected = la.quat_mul(la.quat_from_axis_angle(axis, 1), start)
    assert abs(place.rotation @ expected) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("x", [0, 9_999_000])
def test_boxes_stack_sleep_and_wake_when_undermined(world, x):
    aim(world, (x, 4, 0), (x, 0, -5))
    stack = [drop(CUBE, (x, FLOOR + 0.5 + 1.02 * level, 0)) for level in range(5)]
    run(world, 200)
    for level, (_, place, rigid) in enumerate(stack):
        assert rigid.sleeping and not rigid.velocity.any()
        assert place.position == pytest.approx((x, FLOOR + 0.5 + level, 0), abs=0.03)
    world.terrain.dig(tk.Box((x, 0.5, 0), (8, 8, 8)))
    run(world, 90)
    assert stack[0][1].position[1] == pytest.approx(-3, abs=0.1)


@pytest.mark.parametrize("slope", [0, 0.2])
def test_a_ball_rolls_across_borders_without_a_bump(slope):
    with unseen(tk.Field(f"fn density(p: vec3f) -> f32 {{ return 0.37 - p.y - {slope} * p.x; }}")) as world:
        normal, down = np.array([[slope, 1, 0], [1, -slope, 0]]) / np.hypot(slope, 1)
        start = (0, 0.37, 0.3) + 0.5 * normal
        _, place, rigid = drop(BALL, start, velocity=10 * down, spin=(0, 0, -20))
        lifts = []
        for _ in range(300):
            run(world, 1)
            lifts.append((place.position - start) @ normal)
        assert place.position[0] > 49 and np.abs(lifts).max() < 0.01
        assert rigid.velocity @ down == pytest.approx(10 - 5 / 7 * G * down[1] * 5, rel=0.02)


def test_nothing_tunnels_or_falls_through_ground_that_has_not_loaded(world):
    rng = np.random.default_rng(0)
    shapes = [tk.Sphere((0, 0, 0), 0.1), tk.Box((0, 0, 0), (0.2, 0.2, 0.2)), gfx.tetrahedron_geometry(0.3)]
    thrown = [
        drop(shapes[n % 3], (900 + 3 * n, rng.uniform(1, 9), 0), velocity=(0, -50, rng.uniform(-5, 5)))[1]
        for n in range(12)
    ]
    for _ in range(30):
        world.step()
    run(world, 200)
    assert all(FLOOR < place.position[1] < FLOOR + 0.5 for place in thrown)


def test_a_bounce_and_its_event(world):
    events = []
    world.on(tk.Collided, events.append)
    entity, _, rigid = drop(BALL, (3, FLOOR + 2.5, 4), mass=4, bounce=0.5)
    while not events and world.time < 3:
        run(world, 1)
    speed = np.sqrt(2 * G * 2)
    assert (events[0].entity, events[0].other, len(events)) == (entity, None, 1)
    assert events[0].point == pytest.approx((3, FLOOR, 4), abs=0.15)
    assert rigid.velocity[1] == pytest.approx(speed / 2, rel=0.1)
    assert events[0].impulse == pytest.approx(4 * 1.5 * speed, rel=0.1)


def test_a_game_moves_throws_carries_and_deletes(world):
    lift = tk.Transform((0, 3, 0))
    deck = esper.create_entity(lift, tk.Collider(tk.Box((0, 0, 0), (4, 0.2, 4))))
    _, place, rigid = drop(CUBE, (0, 3.6, 0))
    run(world, 150)
    for _ in range(100):
        lift.position += (0.01, 0.01, 0)
        run(world, 1)
    run(world, 150)
    assert place.position == pytest.approx((1, 4.6, 0), abs=0.1)
    esper.delete_entity(deck)
    run(world, 200)
    assert rigid.sleeping and place.position[1] == pytest.approx(FLOOR + 0.5, abs=0.02)
    place.position[0], rigid.velocity, rigid.friction = 20, (0, 0, 3), 0.3
    run(world, 120)
    assert place.position[::2] == pytest.approx((20, 3**2 / (2 * 0.3 * G)), abs=0.1)


@pytest.mark.parametrize(("mass", "moves"), [(10, True), (500, False)])
def test_a_walker_pushes_only_what_is_light(world, mass, moves):
    _, place, _ = drop(CUBE, (2, FLOOR + 0.5, 0), mass=mass)
    esper.create_entity(walker := tk.Transform((0, FLOOR, 0)), tk.Body(walk=(2, 0, 0)))
    run(world, 180)
    assert place.position[0] > 5 if moves else place.position[0] == pytest.approx(2, abs=0.02)
    assert walker.position[0] < place.position[0] - 0.8


def test_a_joint_of_rapiers_own_outlasts_a_move_of_the_origin(world):
    hook = esper.create_entity(tk.Transform((1000, 9, 0)), tk.Collider(tk.Sphere((0, 0, 0), 0.1)))
    bob, place, _ = drop(BALL, (1003, 9, 0))
    joint = rapier3d.RevoluteJoint.builder((0, 0, 1)).local_anchor2((-3, 0, 0)).build()
    world.physics.rapier.impulse_joints.insert(world.physics.handle(hook), world.physics.handle(bob), joint)
    lowest = 9
    for frame in range(90):
        aim(world, (1000 + frame, 4, 0), (0, 0, 0))
        run(world, 1)
        assert np.linalg.norm(place.position - (1000, 9, 0)) == pytest.approx(3, abs=0.02)
        lowest = min(lowest, place.position[1])
    assert lowest == pytest.approx(6, abs=0.05) and world.physics.origin[0] == 1024


def test_a_body_out_of_range_waits_and_ground_is_let_go(world):
    entity, place, _ = drop(BALL, (50_000.125, 5, 0))
    run(world, 10)
    assert place.position.tolist() == [50_000.125, 5, 0]
    aim(world, (50_000, 4, 0), (0, 0, 0))
    run(world, 100)
    assert place.position == pytest.approx((50_000.125, FLOOR + 0.5, 0), abs=0.02)
    esper.delete_entity(entity)
    run(world, 121)
    assert len(world.physics.rapier.colliders) == 0


def test_rigid_bodies_are_saved(tmp_path):
    @dataclass
    class Crate:
        pass

    with unseen(save=tmp_path / "w.tussock") as world:
        world.persist(Crate)
        esper.add_component(drop(CUBE, (0, 9, 0), mass=7, spin=(0, 2, 0))[0], Crate())
    with unseen(save=tmp_path / "w.tussock") as world:
        world.persist(Crate)
        [(_, (place, rigid))] = esper.get_components(tk.Transform, tk.RigidBody)
        assert (rigid.mass, *rigid.spin) == (7, 0, 2, 0)
        run(world, 120)
        assert place.position[1] == pytest.approx(FLOOR + 0.5, abs=0.05)


def test_mistakes(world, monkeypatch):
    for shape, words in [(gfx.plane_geometry(), "flat"), (tk.Sphere((0, 0, 0), 500), "limit")]:
        entity, _, _ = drop(shape, (0, 3, 0))
        with pytest.raises(tk.Error, match=words):
            world.step()
        esper.delete_entity(entity, immediate=True)
    _, place, rigid = drop(BALL, (0, 3, 0))
    rigid.velocity = (0, np.nan, 0)
    with pytest.raises(tk.Error, match="finite"):
        world.step()
    rigid.velocity = (0, 0, 0)
    run(world, 60)
    assert place.position[1] < 1.1
    with pytest.raises(tk.Error, match="mass"):
        tk.RigidBody(mass=0)
    monkeypatch.setitem(sys.modules, "rapier3d", None)
    with pytest.raises(tk.Error, match="pip install"):
        tk.RigidBody()


def test_a_stamp_follows_the_rigid_body_that_carries_it(world):
    entity, place, _ = drop(BALL, (0, 20, 0))
    esper.add_component(entity, tk.Stamp(tk.Sphere((8, 0, 0), 2)))
    run(world, 70)
    assert place.position[1] < 16
    assert world.terrain.density(place.position + (8, 0, 0)) > 0 > world.terrain.density((8, 20, 0))
