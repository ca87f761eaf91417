"""Tessellate against OpenGL's rings and the formulas of Phong and PN triangles."""

import numpy as np
import pytest
from geo_bases import HILLS, degrees_between, face_normals, icosphere, random_soup, soup, triangles_of, unit
from worlds import area, enclosed_volume, is_closed, open_edges, small

import tussock as tk

pytestmark = pytest.mark.filterwarnings("error")

# A point of this triangle is its own barycentric weights.
UNIT = soup(np.eye(3))
SPACINGS = ["integer", "power_of_two", "fractional_odd", "fractional_even"]
# It declares names that Tessellate's own code has too. At level 0, edges of UNIT get 2, 4 and 6.
ANY_LEVEL = """
struct Corner { level: f32 }
fn strip(x: f32) -> Corner { return Corner(x); }
fn edge_level(edge: Edge) -> f32 {
    let by_side = strip(dot(edge.a.position + edge.b.position, vec3f(0.0, 2.0, 4.0))).level;
    let at_random = 0.5 + edge.level * fract(37.0 * edge.a.position.x + 91.0 * edge.b.position.y);
    return select(at_random, by_side, edge.level == 0.0);
}"""


def cuts_of(mesh, opposite=2):
    """Where one edge of UNIT is cut."""
    on_edge = mesh.positions[np.abs(mesh.positions[:, opposite]) < 1e-4]
    return np.unique(on_edge[:, (opposite + 1) % 3])


def ring_points(n):
    points = [np.full(3, 1 / 3)] * (n % 2 == 0)
    for ring in range((n + 1) // 2):
        corners = np.eye(3) * (1 - 2 * ring / n) + 2 * ring / (3 * n)
        for side in range(3):
            points += list(np.linspace(corners[side], corners[side - 1], n - 2 * ring, endpoint=False))
    return np.array(points)


@pytest.mark.parametrize(
    ("level", "count"), [(1, 1), (2, 6), (3, 13), (4, 24), (5, 37), (11, 181), (48, 3456)]
)
def test_rings(level, count):
    mesh = tk.geoshade(UNIT, tk.Tessellate(level=level))
    points, expected = np.unique(mesh.positions, axis=0), ring_points(level)
    assert len(mesh.indices) == count
    assert len(points) == len(expected)
    assert np.linalg.norm(points[:, None] - expected, axis=2).min(axis=0).max() < 2e-4
    assert area(mesh) == pytest.approx(area(UNIT), rel=1e-3)
    assert (face_normals(triangles_of(mesh)).sum(axis=1) > 0).all()


@pytest.mark.parametrize(
    ("spacing", "level", "lengths"),
    [
        ("integer", 0.2, [1]),
        ("integer", 2.1, [1, 1, 1]),
        ("power_of_two", 1, [1]),
        ("power_of_two", 4, [1] * 4),
        ("power_of_two", 4.5, [1] * 8),
        ("fractional_odd", 1, [1]),
        ("fractional_odd", 3, [1, 1, 1]),
        ("fractional_odd", 3.5, [0.25, 1, 1, 1, 0.25]),
        ("fractional_even", 1, [1, 1]),
        ("fractional_even", 3, [0.5, 1, 1, 0.5]),
    ],
)
def test_spacings(spacing, level, lengths):
    mesh = tk.geoshade(UNIT, tk.Tessellate(level=level, spacing=spacing))
    for edge in range(3):
        assert np.diff(cuts_of(mesh, edge)) == pytest.approx(np.divide(lengths, sum(lengths)), abs=3e-4)


def test_level_zero_drops_the_triangle():
    assert len(tk.geoshade(UNIT, tk.Tessellate(level=0)).indices) == 0
    assert len(tk.geoshade(UNIT, tk.Tessellate(adaptive="weight"), weights=[0, 0, 1]).indices) == 0


def test_detail_coarsens_down_to_one_triangle():
    counts = [len(tk.geoshade(UNIT, tk.Tessellate(level=8), detail=d).indices) for d in range(5)]
    assert counts == [96, 24, 6, 1, 1]


@pytest.mark.parametrize("adaptive", ["length", "distance", "screen", "weight"])
def test_each_edge_follows_its_own_measure(adaptive):
    corners = np.array([(0, 0, 0), (0, 0, 3.1), (1.7, 0, 0)]) * (7 if adaptive == "distance" else 1)
    viewer, weights, level = np.array([-3, 14, -9]), np.array([1, 0.7, 0.1]), 6.5
    settings = tk.Tessellate(level=level, adaptive=adaptive)
    points = np.unique(tk.geoshade(soup(corners), settings, viewer=viewer, weights=weights).positions, axis=0)
    for i in range(3):
        a, b = corners[i], corners[i - 1]
        length, away = np.linalg.norm(a - b), np.linalg.norm((a + b) / 2 - viewer)
        factor = {
            "length": length,
            "distance": min(12 / away, 1),
            "screen": 16 * length / away,
            "weight": (weights[i] + weights[i - 1]) / 2,
        }[adaptive]
        on_edge = np.linalg.norm(np.cross(points - a, unit(b - a)), axis=1) < 0.003
        assert on_edge.sum() - 1 == np.ceil(level * factor)


def test_a_users_levels_and_names():
    mesh = tk.geoshade(UNIT, tk.Tessellate(level=0, wgsl=ANY_LEVEL))
    assert [len(cuts_of(mesh, edge)) - 1 for edge in range(3)] == [6, 4, 2]
    # The inner level is the mean, 4: a ring of 6 segments around the centre.
    assert len(mesh.indices) == (12 + 6) + 6


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize("level", [1.2, 12])
def test_unequal_levels_leave_no_crack(spacing, level):
    ball = icosphere(2)
    for smoothing in ("pn", "phong", "flat"):
        mesh = tk.geoshade(
            ball, tk.Tessellate(level=level, spacing=spacing, smoothing=smoothing, wgsl=ANY_LEVEL)
        )
        assert is_closed(mesh)
    assert area(mesh) == pytest.approx(area(ball), rel=1e-3)
    assert enclosed_volume(mesh) == pytest.approx(enclosed_volume(ball), rel=1e-3)


def phong(p, n, w):
    flat = w @ p
    return sum(w[:, i : i + 1] * (flat - np.outer((flat - p[i]) @ n[i], n[i])) for i in range(3))


def pn(p, n, w):
    pairs = [(i, j) for i in range(3) for j in range(3) if i != j]
    near = {(i, j): (2 * p[i] + p[j] - (p[j] - p[i]) @ n[i] * n[i]) / 3 for i, j in pairs}
    mean = np.mean(list(near.values()), axis=0)
    centre = mean + (mean - p.mean(axis=0)) / 2
    sides = sum(3 * np.outer(w[:, i] ** 2 * w[:, j], near[i, j]) for i, j in pairs)
    return w**3 @ p + sides + 6 * np.outer(w.prod(axis=1), centre)


def pn_normals(p, n, w):
    """A quadratic Bézier triangle."""
    edges, sums = unit(np.roll(p, -1, axis=0) - p), n + np.roll(n, -1, axis=0)
    middles = unit(sums - 2 * (sums * edges).sum(axis=1, keepdims=True) * edges)
    return w**2 @ n + 2 * (w * np.roll(w, -1, axis=1)) @ middles


@pytest.mark.parametrize(
    ("smoothing", "given", "strength"),
    [("phong", None, 0.75), ("phong", 1, 1), ("pn", None, 1), ("pn", 0.4, 0.4)],
)
def test_curved_surfaces_follow_their_formulas(smoothing, given, strength):
    base = random_soup(30)
    w = tk.geoshade(UNIT, tk.Tessellate(level=5)).positions
    mesh = tk.geoshade(base, tk.Tessellate(level=5, smoothing=smoothing, strength=given))
    results = zip(mesh.positions.reshape(30, -1, 3), mesh.normals.reshape(30, -1, 3), strict=True)
    for p, n, (positions, normals) in zip(
        triangles_of(base), base.normals[base.indices], results, strict=True
    ):
        curved = (pn if smoothing == "pn" else phong)(p, n, w)
        assert np.abs(positions - (w @ p + strength * (curved - w @ p))).max() < 1e-3
        assert degrees_between(normals, pn_normals(p, n, w) if smoothing == "pn" else w @ n).max() < 2


def test_smoothing_brings_an_icosphere_closer_to_the_sphere():
    def error(smoothing):
        mesh = tk.geoshade(icosphere(), tk.Tessellate(level=6, smoothing=smoothing))
        return np.abs(np.linalg.norm(mesh.positions, axis=1) - 1).mean()

    assert error("pn") < error("flat") / 5
    assert error("phong") < error("flat") / 1.9


@pytest.mark.parametrize("adaptive", ["none", "screen"])
def test_no_crack_between_chunks_of_different_detail(adaptive):
    settings = tk.Tessellate(level=3, smoothing="pn", adaptive=adaptive)
    with small(HILLS, at=(5, 9, 5), materials=[tk.Material("a", geoshader=settings)]) as world:
        world.settle()
        mesh, ground = world.terrain.read_mesh("a"), world.terrain.read_mesh()
    assert len(ground.indices) < len(mesh.indices) < 10 * len(ground.indices)
    assert area(mesh) == pytest.approx(area(ground), rel=0.01)
    middles = open_edges(mesh).mean(axis=1)[:, ::2]
    assert (np.abs(middles).max(axis=1) > 63.5).all()


def test_levels_that_follow_distance_keep_up_with_the_viewer():
    settings = tk.Tessellate(level=3, smoothing="pn", adaptive="distance")

    def triangles_near(x):
        return (
            (np.abs(triangles_of(world.terrain.read_mesh("a")).mean(axis=1)[:, ::2] - (x, 16)) < 2)
            .all(1)
            .sum()
        )

    with small(at=(1, 2, 16), materials=[tk.Material("a", geoshader=settings)], view_distance=15) as world:
        for here, there in ((4, 28), (28, 4)):
            world.camera.local.position = here, 2, 16
            world.settle()
            assert triangles_near(here) == 13 * 32
            assert triangles_near(there) <= 6 * 32
