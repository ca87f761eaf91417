"""Bodies on known geometry. No step may wait for the source."""

import numpy as np
import pytest
from stand_in_terrain import Scene, hilly

from tussock.engine.bodies.physics import step_bodies
from tussock.engine.errors import Error
from tussock.engine.queries import pool
from tussock.engine.shapes import Box, Sphere


class Crowd:
    def __init__(self, scene, *positions, velocity=(0, 0, 0)):
        self.scene, self.position = scene, np.array(positions, float)
        self.velocity = np.zeros_like(self.position) + velocity
        self.grounded = np.zeros(len(positions), bool)

    def run(self, steps, walk=(0, 0, 0), jump=0, radius=0.4, step=0.45):
        """Returns the positions after each step, and keeps `grounded` after each in `contact`."""
        path, contact, waits = [], [], self.scene.waits
        state = {"position": self.position, "velocity": self.velocity, "grounded": self.grounded}
        for _ in range(steps):
            self.scene.frame()
            settings = {"radius": radius, "height": 1.8, "gravity": 10, "max_slope": 45, "step": step}
            step_bodies(self.scene.ground, 1 / 60, walk=walk, jump=jump, **settings, **state)
            path.append(self.position.copy())
            contact.append(self.grounded.copy())
        assert self.scene.waits == waits
        self.contact = np.array(contact)
        return np.array(path)


def flat(voxel=1.0):
    return Scene(lambda x, y, z: -y, 0, 0, voxel)


def ramp(degrees, scale=1.0):
    return Scene(lambda x, y, z: scale * (np.maximum(x, 0) * np.tan(np.radians(degrees)) - y))


@pytest.mark.parametrize(("scale", "voxel", "far"), [(1, 1, 0), (40, 0.25, -1e7), (0.01, 2, 0)])
def test_bodies_land_rest_and_walk_on_hills(scale, voxel, far):
    rng, scene = np.random.default_rng(6), hilly(scale, voxel)
    crowd = Crowd(scene, *(rng.uniform(-6, 6, (30, 3)) * (1, 0.1, 1) + (far, 13, far)))
    crowd.run(170)
    path = crowd.run(20)
    assert crowd.contact.all()
    assert (path == path[0]).all()
    start, walk = crowd.position.copy(), rng.uniform(-4, 4, (30, 3)) * (1, 0, 1)
    path = crowd.run(120, walk)
    assert crowd.contact.all()
    assert np.abs(scene.ground.height(path[..., 0], path[..., 2]) - path[..., 1]).max() < 0.01
    assert np.abs((path[-1] - start - 2 * walk)[:, ::2]).max() < 0.3


def test_a_jump_is_a_parabola_and_starts_only_on_the_ground():
    crowd = Crowd(flat(), (0, 0, 0))
    crowd.run(10)
    heights = crowd.run(59, jump=5)[:, 0, 1]
    t = np.arange(1, 60) / 60
    assert heights == pytest.approx(5 * t - 5 * t * t, abs=1e-6)
    assert not crowd.contact.any()


def test_a_thrown_body_carries_on_and_stops_after_landing():
    crowd = Crowd(flat(), (0, 0, 0))
    crowd.run(10)
    crowd.velocity[:] = 6, 5, 0
    assert crowd.run(30)[-1, 0] == pytest.approx((3, 1.25, 0))
    assert crowd.run(60)[-1, 0] == pytest.approx((6.2, 0, 0), abs=0.2)
    assert not crowd.velocity.any()


@pytest.mark.parametrize(("degrees", "scale"), [(20, 30), (45, 1), (45, 30), (48, 30), (60, 1), (80, 1)])
def test_only_gentle_slopes_are_climbed(degrees, scale):
    crowd = Crowd(ramp(degrees, scale), (-2, 0, 0))
    crowd.run(10)
    path = crowd.run(120, (4, 0, 1))[:, 0]
    assert crowd.contact.all()
    assert path[-1, 2] == pytest.approx(2, abs=0.1)
    if degrees <= 45:
        assert path[-1, 1] == pytest.approx(6 * np.tan(np.radians(degrees)), abs=0.1)
        crowd.run(100, (-8, 0, 0))
        assert crowd.contact.all()
    else:
        assert path[:, 1].max() < 0.1
        assert np.ptp(path[-30:, :2], axis=0).max() < 0.005
        assert crowd.run(200, (4, 0, 0), jump=5)[:, 0, 1].max() < 1.5


def test_bodies_slide_off_steep_ground_and_can_jump_out_of_a_crevice():
    crowd = Crowd(Scene(lambda x, y, z: 2 * np.abs(x) - y), (3, 7, 0))
    crowd.run(200)
    path = crowd.run(10)
    assert crowd.contact.all()
    assert (path == path[0]).all()
    assert crowd.position[0, 1] < 0.5
    assert crowd.run(20, jump=5)[-1, 0, 1] > 1


@pytest.mark.parametrize("degrees", [0, 30, 45])
@pytest.mark.parametrize("radius", [0.4, 1.5])
def test_bodies_slide_along_walls_a_radius_away(degrees, radius):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    into, along = np.array([c, 0, s]), np.array([-s, 0, c])
    crowd = Crowd(Scene(lambda x, y, z: np.where(y < 0, 1, x * c + z * s - 3)), (-1, 0, 0))
    crowd.run(30, radius=radius)
    start = crowd.position[0] @ along
    path = crowd.run(150, 3 * into + 2 * along, radius=radius)[:, 0]
    assert path[-30:] @ into == pytest.approx(3 - radius, abs=0.03)
    assert path[-1] @ along - start == pytest.approx(5, abs=0.3)


def test_a_ceiling_stops_a_jump_and_a_low_gap_stops_a_walk():
    scene = flat(0.5)
    scene.edit("fill", Box((0, 3.5, 0), (8, 2, 8)), None)
    scene.edit("fill", Box((9, 2.2, 0), (4, 2, 8)), None)
    crowd = Crowd(scene, (0, 0, 0))
    crowd.run(10)
    assert crowd.run(40, jump=8)[:, 0, 1].max() == pytest.approx(0.7, abs=0.05)
    assert crowd.run(200, (4, 0, 0))[-1, 0] == pytest.approx((6.6, 0, 0), abs=0.1)


@pytest.mark.parametrize(("voxel", "offset"), [(1, 0), (1, 0.5), (0.25, 0.3)])
def test_nothing_tunnels_at_200_metres_a_second(voxel, offset):
    scene, at = flat(voxel), offset * voxel
    scene.edit("fill", Box((20 + at, 5, 0), (voxel, 14, 14)), None)
    scene.edit("fill", Box((-20, 10 + at, 0), (10, voxel, 10)), None)
    phases = np.linspace(0, 3.3, 7)
    runners = Crowd(scene, *[(x, y, 0) for x in phases for y in (0, 5)])
    path = runners.run(150, (200, 0, 0))
    assert path[..., 0].max() < 20 + at
    assert path[-1, :, 0] == pytest.approx(20 + at - voxel / 2 - 0.4, abs=0.25)
    divers = Crowd(scene, *[(-20, 30 + y, 0) for y in phases], velocity=(0, -200, 0))
    lowest = divers.run(120)[..., 1].min(axis=0)
    assert lowest.min() > 10
    assert lowest == pytest.approx(scene.ground.height(-20, 0), abs=0.03)


def test_buried_bodies_come_out_and_undermined_ones_fall():
    scene = flat()
    crowd = Crowd(scene, (0, -70, 0), (20, 0, 0), (40, 0, 0))
    crowd.run(20)
    scene.edit("fill", Sphere((20, 0, 0), 3), None)
    scene.edit("dig", Sphere((40, 0, 0), 3))
    assert crowd.run(150)[-1] == pytest.approx(np.array([(0, 0, 0), (20, 3, 0), (40, -3, 0)]), abs=0.05)
    assert crowd.grounded.all()


@pytest.mark.parametrize("voxel", [0.1, 0.25, 0.5])
@pytest.mark.parametrize("heading", [0, 0.8])
def test_a_ledge_is_walked_up_only_if_it_is_within_a_step(voxel, heading):
    rises = 0.2, 0.4, 0.9, 1.5

    def kerbs(x, y, z):
        rise = np.take(rises, (z // 16).astype(int), mode="clip")
        return np.maximum(0.03 - y, np.minimum(rise + 0.03 - y, x - 1))

    scene, walk = Scene(kerbs, voxel=voxel), (2 * np.cos(heading), 0, 2 * np.sin(heading))
    for step, climbed in ((0.45, 2), (0.95, 3)):
        crowd = Crowd(scene, *[(0, 0.03, 16 * n + 4) for n in range(4)])
        crowd.run(30, step=step)
        path = crowd.run(100, walk, step=step)
        assert path[-1, :, 1] == pytest.approx(
            0.03 + np.multiply(rises, np.arange(4) < climbed), abs=voxel / 4
        )
        assert (path[-1, :climbed, 0] > 1.8).all() and (path[-1, climbed:, 0] < 1).all()
        assert crowd.contact.all()


def test_no_step_is_taken_under_a_roof_that_is_too_low_for_it():
    def doorway(x, y, z):
        return np.maximum(np.maximum(0.03 - y, np.minimum(0.33 - y, x - 1)), y - 2.0)

    crowd = Crowd(Scene(doorway, voxel=0.1), (0, 0.03, 0))
    crowd.run(30)
    assert crowd.run(90, (2, 0, 0))[-1, 0, 0] < 1.1


@pytest.mark.parametrize(("voxel", "radius", "depth"), [(1, 1.8, 1), (1, 4, 2), (0.5, 1.8, 1)])
def test_a_body_that_pushes_against_the_side_of_a_pit_holds_still(voxel, radius, depth):
    scene, angles = flat(voxel), np.arange(0, 6.2, 0.3)
    scene.edit("dig", Sphere((0.3, -depth, 0.2), radius))
    crowd, walk = (
        Crowd(scene, *[(0.3, -depth, 0.2)] * len(angles)),
        4.5 * np.c_[np.cos(angles), 0 * angles, np.sin(angles)],
    )
    crowd.run(200, walk)
    assert np.ptp(crowd.run(10, walk), axis=0).max() < 0.001
    scene.edit("dig", Box((0, -8, 0), 16))
    assert crowd.run(30, walk)[-1, :, 1].max() < -depth - 1.5


@pytest.mark.parametrize("radius", [2, 3.5, 7])
def test_a_body_buried_in_a_cave_comes_out_in_the_cave(radius):
    scene = flat()
    scene.edit("dig", Box((0, -27.7, 0), (30, 4, 30)))
    crowd = Crowd(scene, (0, -29.6, 0))
    crowd.run(30)
    scene.edit("fill", Sphere((0, -28.7, 0), radius), None)
    x, y, z = crowd.run(90)[-1, 0]
    assert y == pytest.approx(-29.7, abs=0.3) and radius - 0.6 < np.hypot(x, z) < radius + 2


def test_random_walks_through_dug_ground_never_enter_it():
    rng, scene = np.random.default_rng(7), hilly()
    for _ in range(60):
        centre = rng.uniform(-14, 14, 3) * (1, 0.4, 1) + (0, 5, 0)
        scene.edit(*[("dig", Sphere(centre, 3)), ("fill", Box(centre, 3), None)][rng.integers(2)])
    crowd = Crowd(scene, *(rng.uniform(-12, 12, (100, 3)) * (1, 0, 1) + (0, 16, 0)))
    crowd.run(100)
    for _ in range(10):
        path = crowd.run(30, rng.uniform(-5, 5, (100, 3)), jump=5 * (rng.random(100) < 0.3))
        depth = scene.ground.density(path[:, :, None] + np.outer(np.linspace(0.03, 1.75, 9), (0, 1, 0)))
        # The rim of a sliver can graze a body by less than one step's travel.
        assert depth.max() < 0.1
        assert (depth > 0).any(axis=-1).mean() < 0.002
        assert np.linalg.norm(np.diff(path, axis=0), axis=-1).max() < 1


def test_scattered_bodies_of_many_sizes_all_land_in_a_small_pool(monkeypatch):
    monkeypatch.setattr(pool, "USUAL_BLOCKS", 8)
    crowd = Crowd(flat(), *[(997 * n, 3, -500 * n) for n in range(30)])
    crowd.run(120, radius=np.linspace(0, 3, 30))
    assert crowd.grounded.all()
    assert crowd.position[:, 1] == pytest.approx(0, abs=1e-3)
    assert crowd.scene.blocks_requested <= 8 * 30


def test_nan_is_refused():
    crowd = Crowd(flat(), (0, 0, 0), velocity=(np.nan, 0, 0))
    with pytest.raises(Error, match="Body velocity"):
        crowd.run(1)
