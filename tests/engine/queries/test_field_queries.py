"""Density, height and rays, checked against formulas, scipy and scikit-image's mesh."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from skimage.measure import marching_cubes
from stand_in_terrain import Scene, hills, hilly

from tussock.engine.edits.lattice import box_points
from tussock.engine.errors import Error
from tussock.engine.queries import pool
from tussock.engine.shapes import Box, Sphere

DOWN = (0, -1, 0)


@pytest.fixture(params=["near", "far"])
def place(request):
    """Puts a viewer at the origin, or leaves the scene without one."""
    return lambda scene: scene.settle((0, 0, 0)) if request.param == "near" else scene


@pytest.mark.parametrize(("scale", "voxel"), [(1, 1), (50, 0.5), (0.01, 2)])
def test_queries_agree_with_the_mesh(place, scale, voxel):
    scene = place(hilly(scale, voxel))
    volume = scene.ground.density_at(box_points((-28,) * 3, (57,) * 3)).reshape(57, 57, 57)
    vertices, faces, *_ = marching_cubes(volume, 0)
    points = (vertices[faces[::7]].mean(axis=1) - 28) * voxel
    x, y, z = points.T
    assert np.abs(scene.ground.height(x, z) - y).max() < 0.1 * voxel
    normal = np.stack([-6 / 13 * np.cos(x / 13), np.ones_like(x), 5 / 17 * np.sin(z / 17)], axis=1)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    hits = scene.ground.raycast(points + 5 * normal, -3 * normal)
    assert np.abs(hits.distance - 5).max() < 0.1 * voxel
    assert (hits.normal * normal).sum(axis=1).min() > 0.999


def test_rays_find_the_first_solid_point_of_noise(place):
    rng = np.random.default_rng(4)
    noise = rng.integers(-9, 2, (16, 16, 16)).astype(float)
    scene = place(Scene(lambda x, y, z: noise[x.astype(int) % 16, y.astype(int) % 16, z.astype(int) % 16]))
    origins, directions = rng.uniform(-20, 20, (300, 3)), rng.normal(size=(300, 3))
    origins[:100], directions[:60] = (
        origins[:100].round(),
        np.tile(np.vstack([np.eye(3), -np.eye(3)]), (10, 1)),
    )
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    def reference(points):
        return map_coordinates(noise, np.moveaxis(points, -1, 0), order=1, mode="grid-wrap")

    assert scene.ground.density(origins) == pytest.approx(reference(origins), abs=1e-5)
    hit, position, _, distance = scene.ground.raycast(origins, directions, 20)
    t = np.linspace(0, 20, 2001)
    solid = reference(origins[:, None] + t[:, None] * directions[:, None]) > 1e-9
    assert not (solid & (t < distance[:, None] - 1e-3)).any()
    assert (reference(position[hit]) > -1e-3).all()
    assert 50 < hit.sum() < 300


def test_a_crowd_of_rays_finds_what_each_finds_alone(place):
    scene, directions = place(hilly()), np.random.default_rng(9).normal(size=(5000, 3)) * (1, 0.3, 1)
    together = scene.ground.raycast((0, 9, 0), directions, 90).distance
    alone = [scene.ground.raycast((0, 9, 0), direction, 90).distance for direction in directions[::50]]
    assert together[::50] == pytest.approx(np.array(alone), abs=1e-3)


def test_rays_at_the_edges_of_their_cases(place):
    scene = place(Scene(lambda x, y, z: -y, 0, 0))
    scene.edit("fill", Box((10.5, 5, 0), (1, 10, 10)), None)
    cases = [
        ((0, 4, 0), DOWN, 1000, 4),
        ((0, 0, 0), DOWN, 1000, 0),
        ((0, 4, 0), (0, -1e-300, 0), 4, 4),
        ((0, 4, 0), DOWN, 3.9, np.inf),
        ((0, 0, 0), (0, 1, 0), np.inf, np.inf),
        ((0, 0, 0), (0, 0, 1), 100, np.inf),
        ((0, -500, 0), (1, 2, 3), 0, 0),
        ((0, 5e6, 0), DOWN, np.inf, 5e6),
        ((-300, 5, 0), (1, 0, 0), 1000, 310),
        ((32, 5, 0), (-1, 0, 0), 1000, 21),
        ((-1e7, 3, 1e7), (4, -3, 0), 1000, 5),
    ]
    for origin, direction, reach, expected in cases:
        assert scene.ground.raycast(origin, direction, reach).distance == pytest.approx(expected, abs=2e-3)
    assert scene.ground.raycast((0, 5, 0), (1, 0, 0)).normal == pytest.approx((-1, 0, 0))


def test_height_sees_edits_at_once_wherever_they_are(place):
    scene = place(hilly())
    natural = scene.ground.height(0, 0)
    assert natural == pytest.approx(hills(0, 0))
    for y in range(10, -100, -10):
        scene.edit("dig", Sphere((0, y, 0), 8))
    assert scene.ground.height(0, 0) == pytest.approx(-98, abs=0.01)
    assert scene.ground.raycast((0, 50, 0), DOWN).distance == pytest.approx(148, abs=0.01)
    scene.edit("fill", Sphere((0, 90_000, 0), 3.5), None)
    assert scene.ground.height(0, 0) == pytest.approx(90_003.5, abs=0.01)
    while change := scene.edits.undo():
        scene.ground.invalidate(change)
    assert scene.ground.height(0, 0) == natural


def test_height_of_unbounded_and_empty_terrain():
    planet = Scene(lambda x, y, z: 300 - np.sqrt(x * x + y * y + z * z))
    assert planet.ground.height([0, 180, 400], 0) == pytest.approx([300, 240, np.nan], abs=0.01, nan_ok=True)
    assert planet.waits <= 7
    empty = Scene(lambda x, y, z: 0 * y - 1, -np.inf, -np.inf)
    assert np.isnan(empty.ground.height(0, 0))
    assert not empty.ground.raycast((0, 0, 0), DOWN).hit


@pytest.mark.parametrize("altitude", [10, 900])
def test_nothing_waits_near_a_moving_viewer(altitude):
    rng, scene = np.random.default_rng(5), hilly().settle((-1e7, altitude, 0))
    for frame in range(120):
        scene.viewers += (0.5, 0, -0.3)
        scene.frame()
        points = scene.viewers + rng.uniform(-32, 32, (20, 3))
        if frame % 30 == 0:
            scene.edit("dig", Sphere(points[0] * (1, 0, 1), 3))
        scene.ground.density(points)
        assert np.isfinite(scene.ground.height(points[:, 0], points[:, 2])).all()
        assert scene.ground.raycast(scene.viewers, DOWN, 1e6).hit.all()
        assert not scene.ground.raycast(scene.viewers + (0, 5, 0), (0.3, 1, 0), 1e6).hit.any()
    assert scene.waits == 0


def test_repeated_queries_stop_waiting():
    field, far = Scene(lambda x, y, z: 1900 - y).settle((0, 1900, 0)), hilly()
    for _ in range(150):
        field.waits = far.waits = 0
        field.frame()
        far.frame()
        assert field.ground.height(3, 4) == 1900
        assert far.ground.raycast((0, 30, 0), (1, -0.2, 0)).hit
    assert (field.waits, far.waits) == (0, 0)


def test_memory_is_bounded_and_evicted_edits_return(monkeypatch):
    monkeypatch.setattr(pool, "USUAL_BLOCKS", 80)
    scene = hilly().settle((0, 0, 0))
    scene.edit("dig", Sphere((0, -5, 0), 3))
    for x in (500, 1000, 0):
        scene.settle((x, 0, 0))
        assert len(scene.ground.blocks.pool.slots) <= 80
    assert (scene.ground.density((0, -5, 0)), scene.waits) == (-3, 0)


def test_shapes_of_results():
    ground = hilly().ground
    assert type(ground.density((0, 0, 0))) is type(ground.height(0, 0)) is float
    assert ground.density(np.zeros((2, 4, 3))).shape == (2, 4)
    x, z = np.arange(-90, 90)[:, None], np.arange(70)
    assert ground.height(x, z) == pytest.approx(hills(x, z), abs=1e-4)
    assert ground.raycast((0, 50, 0), [DOWN, (0, 1, 0)]).hit.tolist() == [True, False]
    assert (
        ground.density([]).shape == ground.height([], []).shape == ground.raycast([], DOWN).hit.shape == (0,)
    )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda g: g.density((0, 0)), "density: points"),
        (lambda g: g.height(np.nan, 0), "height: x"),
        (lambda g: g.height(0, 1e9), "world's limit"),
        (lambda g: g.height([0, 1], [0, 1, 2]), "do not match"),
        (lambda g: g.raycast((0, 0, 0), (0, 0, 0)), "points nowhere"),
        (lambda g: g.raycast((0, 0, 0), DOWN, -1), "max_distance"),
        (lambda g: g.raycast((0, 0, 0), DOWN, np.nan), "max_distance"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(Error, match=message):
        mistake(hilly().ground)


def test_prefetching_takes_a_few_blocks_a_frame_and_then_rests():
    scene = hilly()
    scene.viewers = np.array([[16.0, 5, 0]])
    scene.frame()
    assert 0 < scene.blocks_requested <= 4
    total = scene.settle((16, 5, 0)).blocks_requested
    for x in (15, 17, 15, 17):
        scene.settle((x, 5, 0))
    assert (scene.blocks_requested, scene.waits) == (total, 0)
