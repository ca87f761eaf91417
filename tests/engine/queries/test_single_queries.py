"""One query, or one body's step, in plain Python: each gives what the code for arrays gives."""

import copy
import dataclasses
import pickle

import esper
import numpy as np
import pytest
from stand_in_terrain import Scene, hills, hilly
from worlds import small

import tussock as tk
from tussock.engine.bodies.physics import step_bodies
from tussock.engine.bodies.strides import stride
from tussock.engine.limits import plain_vector
from tussock.engine.queries.ground import MISS
from tussock.engine.queries.materials import MaterialFinder
from tussock.systems.colliders import ResolveCollisions

DOWN = (0, -1, 0)


def noisy():
    noise = np.random.default_rng(4).uniform(-9, 1.5, (16, 16, 16))
    return Scene(lambda x, y, z: noise[x.astype(int) % 16, y.astype(int) % 16, z.astype(int) % 16], -60, 60)


def built_on(voxel, centre):
    """Hills with pits, walls and roofs, and a viewer among them."""
    rng, scene = np.random.default_rng(1), hilly(3, voxel).settle(centre)
    for x, _, z in centre + voxel * rng.uniform(-20, 20, (14, 3)):
        at, size = (x, hills(x, z) + voxel * rng.uniform(-1, 3), z), voxel * rng.uniform(1, 6, 3)
        scene.edit(
            *(("fill", tk.Box(at, size), None) if rng.random() < 0.6 else ("dig", tk.Sphere(at, size[0])))
        )
    return scene.settle(centre)


@pytest.fixture(scope="module", params=[(1, 0), (0.5, -1e7), "noise"], ids=str)
def scene(request):
    if request.param == "noise":
        return noisy().settle((0, 0, 0))
    voxel, far = request.param
    return built_on(voxel, np.array([far, 0, far]))


def test_one_point_gives_the_very_numbers_of_many(scene):
    points = scene.viewers + scene.voxel * np.random.default_rng(2).uniform(-30, 30, (400, 3))
    points[:100], ground = points[:100].round(), scene.ground
    assert [ground.density(point) for point in points] == ground.density(points).tolist()
    x, _, z = points.T
    np.testing.assert_array_equal([*map(ground.height, x, z)], ground.height(x, z))


def test_one_ray_finds_what_many_do(scene):
    rng, ground = np.random.default_rng(3), scene.ground
    origins = scene.viewers + scene.voxel * rng.uniform(-16, 16, (900, 3))
    ways, reach = rng.normal(size=(900, 3)), scene.voxel * rng.uniform(0, 30, 900)
    origins[:200], reach[::30] = origins[:200].round(), 0
    ways[100:300] = np.tile(np.vstack([np.eye(3), -np.eye(3), [(1, 1, 0), (-1, -1, -1)]]), (25, 1))
    many = ground.raycast(origins, ways, reach)
    each = [ground.raycast_one(*ray) for ray in zip(origins, ways, reach, strict=True)]
    assert 200 < many.hit.sum() < 800
    assert [one is not MISS for one in each] == many.hit.tolist()
    for name in ("position", "normal", "distance"):
        np.testing.assert_allclose([getattr(one, name) for one in each], getattr(many, name), 0, 1e-6)


def test_one_ray_crosses_known_air_and_leaves_unknown_ground_to_the_arrays():
    scene = hilly().settle((0, 0, 0))
    scene.edit("fill", tk.Sphere((5, 300, 0), 2), None)
    assert scene.ground.raycast_one((-9, 200, 9), DOWN, 1000).distance == pytest.approx(200 - hills(-9, 9))
    assert scene.ground.raycast_one((5, 200, 0), (0, 1, 0), 1000) is None
    assert scene.ground.raycast((5, 200, 0), (0, 1, 0)).distance == pytest.approx(98, abs=0.01)
    assert scene.ground.raycast_one((900, 20, 0), DOWN, 1000) is None


def test_only_three_ordinary_numbers_are_plain():
    for given in ((1, 2.0, np.float32(3)), [1, 2, 3], np.arange(1, 4), np.array([1, 2, 3], np.float32)):
        assert plain_vector(given, 3) == (1, 2, 3)
    odd = (
        (1, 2),
        (1, 2, 4),
        (1, 2, np.nan),
        (1, 2, 10**400),
        (1, 2, "3"),
        "123",
        np.ones((3, 3)),
        np.ones(3, complex),
    )
    assert [plain_vector(given, 3) for given in odd] == [None] * len(odd)


def test_a_stride_is_the_step_that_arrays_take(scene):
    rng, voxel, count = np.random.default_rng(5), scene.voxel, 40
    position = scene.viewers + voxel * rng.uniform(-16, 16, (count, 3))
    if scene.top < 60:
        position[:, 1] = scene.ground.height(position[:, 0], position[:, 2]) + rng.uniform(-0.3, 1, count)
    ranges = {
        "radius": (0.1, 1.2),
        "height": (0.3, 3),
        "step": (0, 0.8),
        "max_slope": (15, 70),
        "gravity": (-2, 30),
    }
    sizes = {name: rng.uniform(*span, count) for name, span in ranges.items()}
    bodies = [tk.Body(**{name: each[row] for name, each in sizes.items()}) for row in range(count)]
    velocity, grounded, seen = np.zeros((count, 3)), np.zeros(count, bool), set()
    for step in range(70):
        scene.frame()
        if step % 25 == 0:
            walk = rng.normal(0, 4, (count, 3)) * (rng.random((count, 1)) < 0.7)
        jump, strides = 6.0 * (rng.random(count) < 0.01), {}
        for row, body in enumerate(bodies):
            body.velocity, body.walk, body.jump = velocity[row], walk[row], jump[row]
            body.grounded = bool(grounded[row])
            if taken := stride(scene.ground, 1 / 60, position[row], body):
                strides[row] = taken
                seen.add((body.grounded, taken.grounded, any(taken.velocity)))
        state = {"position": position, "velocity": velocity, "grounded": grounded}
        step_bodies(scene.ground, 1 / 60, walk=walk, jump=jump, **sizes, **state)
        for name, values in state.items() if strides else ():
            ours = np.array([getattr(each, name) for each in strides.values()], float)
            np.testing.assert_allclose(ours, values[list(strides)].astype(float), 0, 1e-7)
    assert len(seen) >= (1 if scene.top == 60 else 5)


def test_the_quick_look_for_colliders_misses_no_contact(monkeypatch):
    posts = tk.Scatter("rock", density=0.08, solid=tk.Capsule((0, 0, 0), (0.4, 2, 0), 0.3))
    with small(view_distance=16, materials=[tk.Material("plain", geoshader=posts)]) as world:
        world.remove_system(tk.Draw)
        world.settle()
        esper.create_entity(tk.Transform((1, 0.6, 1)), tk.Collider(tk.Box((0, 0, 0), (2, 0.4, 2))))
        esper.create_entity(
            place := tk.Transform(), body := tk.Body(), tk.Collider(tk.Sphere((0, 1, 0), 0.3))
        )
        rng, looks, quick_look = np.random.default_rng(6), [], ResolveCollisions._are_clear
        monkeypatch.setattr(ResolveCollisions, "_are_clear", lambda *given: looks.append(quick_look(*given)))
        carry, move, meet, _ = world.systems["fixed_update"]
        touches = 0
        for _ in range(300):
            place.position, body.walk = rng.uniform((-6, 0.5, -6), (6, 1.5, 6)), rng.normal(0, 6, 3)
            body.velocity, body.grounded = np.zeros(3), bool(rng.random() < 0.5)
            body.radius, body.height = rng.uniform((0.1, 0.3), (0.8, 2.5)).tolist()
            carry.process(1 / 60)
            move.process(1 / 60)
            before = [*place.position, *body.velocity, body.grounded]
            meet.process(1 / 60)
            touches += (touched := before != [*place.position, *body.velocity, body.grounded])
            assert not (touched and looks[-1])
        assert touches > 30 and sum(looks) > 90


def test_a_material_is_that_of_the_cast_and_is_found_only_when_read(monkeypatch):
    east = "fn place(site: Site) -> f32 { return f32(site.position.x > params.edge); }"
    materials = [tk.Material("west"), tk.Material("east", wgsl=east, params={"edge": 0.0})]
    waits, on_gpu = [], MaterialFinder._on_gpu
    monkeypatch.setattr(MaterialFinder, "_on_gpu", lambda *given: waits.append(1) or on_gpu(*given))
    with small(materials=materials, view_distance=8) as world:
        world.settle()
        terrain, west, both = world.terrain, (-4, 3, 0), [(-4, 3, 0), (4, 3, 0)]
        first, early = terrain.raycast(west, DOWN), world.raycast(both, DOWN)
        first.position[0] = 4
        terrain.paint(tk.Sphere((-4, 0, 0), 2), "east")
        painted = terrain.raycast(west, DOWN)
        terrain.undo()
        assert not waits
        assert (first.material, painted.material, len(waits)) == ("west", "east", 1)
        world.set_material("east", params={"edge": 9.0})
        assert early.material.tolist() == ["west", "east"]
        assert pickle.loads(pickle.dumps(terrain.raycast(both[1], DOWN))).material == "west"
        late, one = terrain.raycast(both, [DOWN, (0, 1, 0)]), terrain.raycast(west, DOWN)
    assert late[0].material == copy.deepcopy(one).material == dataclasses.asdict(one)["material"] == "west"
    assert late.material.tolist() == ["west", ""]


def test_a_world_closes_though_the_gpu_cannot_answer_a_hit(monkeypatch):
    def fail(*_):
        raise RuntimeError("Parent device is lost")

    with small(materials=[tk.Material("a"), tk.Material("b")]) as world:
        hit = world.terrain.raycast((0, 3, 0), DOWN)
        monkeypatch.setattr(MaterialFinder, "_on_gpu", fail)
    with pytest.raises(tk.Error, match="has been closed"):
        hit.material  # noqa: B018
