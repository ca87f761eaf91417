"""A Field with a centre, against the geometry of a ball."""

import esper
import numpy as np
import pylinalg as la
import pytest
from worlds import PLAIN, small

import tussock as tk
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.queries.radius import spiral

# Far enough out that hooks see wrapped positions.
CENTRE, RADIUS = np.array([4101.0, -30.0, 7.0]), 12.0
BALL = tk.Field(
    "fn density(p: vec3f) -> f32 { return 12.0 - distance(p, vec3f(4101.0, -30.0, 7.0)); }",
    height_range=(-43, -17),
    centre=CENTRE,
)
ASKEW = np.array([-0.6, -0.48, 0.64])
POST = tk.Scatter("broadleaf", density=0.004, scale=(0.5, 0.5), align=0, solid=True)
MATERIALS = [
    tk.Material("deep"),
    tk.Material("level", height=(10, 14), slope=(0, 25), variation=0, geoshader=POST),
]


def height(points):
    return np.linalg.norm(points - CENTRE, axis=-1)


def up(points):
    return (points - CENTRE) / height(points)[..., None]


def own_y(rotation):
    return la.vec_transform_quat((0, 1, 0), rotation)


def stand(world, side, distance, toward):
    world.camera.local.position = eye = CENTRE + distance * np.array(side)
    world.camera.world.reference_up = side
    world.camera.look_at(eye + toward)


def run(world, seconds):
    """Ground arrives in real time, so each frame waits for it."""
    for _ in range(round(seconds * 15)):
        world.step(1 / 15)
        if world._app[Ground].blocks.requested:
            world.settle()


@pytest.fixture(scope="module")
def shared():
    with small(BALL, at=CENTRE + (0, 14, 0), materials=MATERIALS, view_distance=64) as world:
        world.remove_system(tk.Draw)
        world.settle()
        yield world


@pytest.fixture
def world(shared):
    shared.step(0)
    yield shared
    for entity, _ in esper.get_component(tk.Transform):
        esper.delete_entity(entity, immediate=True)


def clear_sides(world):
    """Directions in which no prop stands."""
    props = np.array([prop.position for prop in world.props.near(CENTRE, 20)])
    ways = spiral(40)
    return ways[np.linalg.norm(CENTRE + RADIUS * ways[:, None] - props, axis=2).min(axis=1) > 4]


def test_the_centre_is_no_part_of_the_ground_and_a_sea_needs_a_radius():
    assert BALL._fingerprint(0) == BALL.replace(centre=None)._fingerprint(0)
    with pytest.raises(tk.ConfigError, match=r"sea_level.*radius"):
        tk.Config(terrain=BALL, sea_level=0)
    with pytest.raises(tk.ConfigError, match="centre"):
        BALL.replace(centre=(0, 0))


def test_rules_measure_from_the_centre_on_the_cpu_and_the_gpu(world):
    ways, finder = spiral(50), world._app[MaterialFinder]
    aside = np.cross(ways, (0.6, 0, 0.8))
    leaning = 0.7 * ways + 0.714 * aside / np.linalg.norm(aside, axis=1, keepdims=True)
    for distance, normals, expected in ((12, ways, 1), (12, leaning, 0), (8, ways, 0), (16, ways, 0)):
        points = CENTRE + distance * ways
        assert (finder.find(points, normals) == expected).all()
        assert (finder._on_gpu(points, normals) == expected).all()


def test_props_stand_along_the_local_up_as_they_are_drawn(world):
    props = world.props.near(CENTRE, 20)
    roots = np.array([prop.position for prop in props])
    assert (up(roots)[:, 1] < -0.3).any() and (up(roots)[:, 1] > 0.3).any()
    assert np.array([own_y(prop.rotation) for prop in props]) == pytest.approx(up(roots), abs=1e-5)
    drawn = world.terrain.read_mesh("level").positions.reshape(len(props), -1, 3)
    # Turned back by its prop's rotation, every copy is the same model.
    owners = [props[np.argmax(up(roots) @ up(copy.mean(axis=0)))] for copy in drawn]
    models = [
        la.vec_transform_quat(copy - prop.position, la.quat_inv(prop.rotation))
        for copy, prop in zip(drawn, owners, strict=True)
    ]
    assert np.ptp(models, axis=0).max() < 0.02 and models[0][:, 1].max() > 2
    lowest = props[roots[:, 1].argmin()]
    across = la.vec_transform_quat((1, 0, 0), lowest.rotation)
    assert world.raycast(lowest.position + 0.5 * up(lowest.position) + across, -across, 2).prop == lowest


def test_bodies_fall_to_the_centre_and_stand_upright_on_ground_and_colliders(world):
    sides = clear_sides(world)[[0, 3, -3, -1]]
    slab = CENTRE + 14 * sides[-1]
    turn = la.quat_from_vecs((0, 1, 0), sides[-1])
    esper.create_entity(tk.Transform(slab, rotation=turn), tk.Collider(tk.Box((0, 0, 0), (3, 1, 3))))
    pairs = [(tk.Transform(CENTRE + 15.5 * side), tk.Body()) for side in sides]
    for pair in pairs:
        esper.create_entity(*pair)
    run(world, 1)
    for (place, body), side, rests in zip(pairs, sides, (RADIUS, RADIUS, RADIUS, 14.5), strict=True):
        assert place.position == pytest.approx(CENTRE + rests * side, abs=0.04) and body.grounded
        assert place.rotation is None or own_y(place.rotation) == pytest.approx(side, abs=0.01)
    assert pairs[-1][0].rotation is not None


def test_rigid_bodies_fall_to_the_centre_and_come_to_rest(world):
    pytest.importorskip("rapier3d")
    side = clear_sides(world)[-1]
    place = tk.Transform(CENTRE + 13.5 * side, rotation=la.quat_from_vecs((0, 1, 0), side))
    esper.create_entity(place, tk.Collider(tk.Box((0, 0, 0), (1, 1, 1))), rigid := tk.RigidBody(mass=7))
    run(world, 0.2)
    before = rigid.velocity.copy()
    run(world, 2 / 15)
    assert (rigid.velocity - before) * 7.5 == pytest.approx(-9.81 * side, abs=0.05)
    run(world, 3)
    assert place.position == pytest.approx(CENTRE + 12.5 * side, abs=0.15) and rigid.sleeping


def test_particles_fall_to_the_centre(world):
    drops = tk.Emitter(rate=0, velocity=(0, 0, 0), spread=0, count=1)
    esper.create_entity(tk.Transform(CENTRE + 30 * ASKEW), drops)
    drops.burst(1)
    world.step(0.2)
    assert drops.read()["velocity"][0] == pytest.approx(-9.81 * 0.2 * ASKEW, abs=0.01)


def test_a_walk_over_both_poles_stays_upright_and_comes_home(world):
    roots = np.array([prop.position for prop in world.props.near(CENTRE, 20)]) - CENTRE
    rights = [np.array([np.cos(angle), 0, np.sin(angle)]) for angle in np.linspace(0, np.pi, 30)]
    right = max(rights, key=lambda way: np.abs(roots @ way).min())
    stand(world, (0, 1, 0), RADIUS + 1.7, np.cross((0, 1, 0), right) - (0, 0.2, 0))
    walk = tk.Walk(world, speed=25)
    world.add_system(walk)
    run(world, 0.3)
    world.input.press("w")
    pose, lowest = world.camera.world, 0
    for _ in range(round(2 * np.pi * RADIUS / 25 * 15)):
        run(world, 1 / 15)
        assert walk.body.grounded and height(pose.position) == pytest.approx(RADIUS + 1.7, abs=0.12)
        assert pose.right == pytest.approx(right, abs=0.01)
        assert pose.forward @ up(pose.position) == pytest.approx(-0.196, abs=0.01)
        lowest = min(lowest, up(pose.position)[1])
    world.input.release()
    world.remove_system(walk)
    assert lowest < -0.99 and up(pose.position)[1] > 0.9


@pytest.mark.parametrize("kind", [tk.Fly, tk.Follow])
def test_cameras_right_themselves_on_the_underside(world, kind):
    stand(world, (0, -1, 0), 20, (0, 0, -1))
    world.camera.local.rotation = (0, 0, 0, 1)
    target = [esper.create_entity(tk.Transform(CENTRE - (0, 14, 0)))] * (kind is tk.Follow)
    world.add_system(system := kind(world, *target))
    world.input.press("space")
    world.step(0.1)
    world.input.release()
    world.remove_system(system)
    assert world.camera.world.up == pytest.approx((0, -1, 0), abs=1e-6)
    assert world.camera.world.position - CENTRE == pytest.approx((0, -15.5, 6) if target else (0, -21.2, 0))


def test_the_sea_and_the_sky_are_round():
    sky = tk.Sky(time_of_day=6, clouds=0)
    config = tk.Config(terrain=BALL, sea_level=20, sky=sky, preset="low", shadows=False, view_distance=200)
    with tk.World(config.replace(heap_megabytes=24, materials=PLAIN), size=(64, 64)) as world:
        assert height(world.camera.world.position) == pytest.approx(21.7)
        sun = world.sun.local.position / 1000

        def seen(side, distance, toward=None):
            stand(world, side, distance, np.cross(sun, side) if toward is None else toward)
            return world.screenshot()[..., :3].astype(int)

        # Two places where the sun stands equally high, one of them underneath, have the same view.
        aside = np.cross(sun, (0, 0, 1)) / np.linalg.norm(sun[:2])
        sides = 0.6 * sun + 0.8 * aside, 0.6 * sun - 0.8 * aside
        assert min(side[1] for side in sides) < -0.7
        for distance in (17, 21.7):
            one, other = (seen(side, distance).reshape(2, -1, 3).mean(axis=1) for side in sides)
            assert np.abs(one - other).max() < 8
        # The horizon dips by acos(20 / 21.7), which is 55 of 64 rows down.
        middle = seen(sides[0], 21.7)[:, 32].sum(axis=1)
        assert abs(np.diff(middle).argmin() - 55) <= 1
        assert seen(-sun, 21.7, aside).sum(axis=2).mean() < middle.mean() / 2

        from_space = seen(sun, 100, 0.01 * aside - sun)
        assert np.median(from_space[:8]) < 10 and from_space[32, 24, 2] > from_space[32, 24, 0] + 20

        world.remove_system(tk.Draw)
        esper.create_entity(place := tk.Transform(CENTRE - (0, 18.3, 0)), body := tk.Body(swims=True))
        run(world, 2.5)
        assert place.position == pytest.approx(CENTRE - (0, 20 - 0.75 * 1.8, 0), abs=0.03) and body.swimming
