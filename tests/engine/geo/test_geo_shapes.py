"""Each geoshader over a mesh, against its definition."""

import numpy as np
import pygfx as gfx
import pytest
from geo_bases import (
    AXES,
    blades_of,
    degrees_between,
    face_normals,
    lid,
    random_soup,
    roots_of,
    soup,
    square,
    triangles_of,
    unit,
)
from worlds import area

import tussock as tk

pytestmark = pytest.mark.filterwarnings("error")

BASE = random_soup(60)
P, N = triangles_of(BASE), BASE.normals[BASE.indices]
CLOSE = 5e-4
TETRAHEDRON = gfx.tetrahedron_geometry(0.2)
EVERY_KIND = [
    tk.Shell(),
    tk.Quads(),
    tk.Tessellate(smoothing="pn"),
    tk.Snow(),
    tk.Pyramids(),
    tk.Blades(),
    tk.Scatter(TETRAHEDRON, density=3),
]


def test_a_lid_is_its_base_lifted():
    mesh = tk.geoshade(BASE, lid())
    assert triangles_of(mesh) == pytest.approx(P + 0.5 * N, abs=CLOSE)


@pytest.mark.parametrize("layers", [1, 5, 64])
def test_shell_copies_rise_along_the_normals(layers):
    copies = triangles_of(tk.geoshade(BASE, tk.Shell(layers=layers, height=0.4))).reshape(60, layers, 3, 3)
    rises = 0.4 * np.arange(layers, 0, -1)[:, None, None] / layers
    assert np.abs(copies - (P[:, None] + N[:, None] * rises)).max() < CLOSE


@pytest.mark.parametrize(("detail", "kept"), [(1, [12, 10, 8, 6, 4, 2]), (2, [12, 8, 4]), (9, [12, 8, 4])])
def test_shells_drop_layers_but_keep_their_height(detail, kept):
    mesh = tk.geoshade(square(1), tk.Shell(layers=12, height=1.2), detail=detail)
    assert triangles_of(mesh)[:, 0, 1] == pytest.approx(np.tile(kept, 2) / 10, abs=CLOSE)


def test_pyramids_have_three_flat_faces_and_an_apex():
    mesh = tk.geoshade(BASE, tk.Pyramids(height=0.7))
    apex = P.mean(axis=1) + 0.7 * unit(N.sum(axis=1))
    faces = np.stack([P, np.roll(P, -1, axis=1), apex[:, None].repeat(3, 1)], axis=2).reshape(-1, 3, 3)
    assert triangles_of(mesh) == pytest.approx(faces, abs=CLOSE)
    assert degrees_between(mesh.normals[mesh.indices], face_normals(faces)[:, None]).max() < 2


def test_quads_are_perpendicular_squares_for_every_normal():
    rng = np.random.default_rng(1)
    normals = unit(np.r_[AXES, AXES + 1e-4, rng.normal(size=(2000, 3))])
    triangles = rng.uniform(-1, 1, (len(normals), 3, 3))
    mesh = tk.geoshade(soup(triangles, normals[:, None]), tk.Quads(size=0.6, inflate=0.3))

    halves = triangles_of(mesh).reshape(len(normals), 3, 2, 3, 3)
    centres = triangles.mean(axis=1) + 0.3 * normals
    assert np.abs(halves.mean(axis=(2, 3)) - centres[:, None]).max() < CLOSE
    sides = np.sort(np.linalg.norm(halves - np.roll(halves, 1, axis=3), axis=4))
    assert np.abs(sides - 0.6 * np.sqrt([1, 1, 2])).max() < 1e-4
    facing = unit(face_normals(triangles_of(mesh))).reshape(-1, 3, 2, 3)
    assert np.abs(facing[:, :, 0] - facing[:, :, 1]).max() < 1e-3
    frames = facing[:, :, 0]
    assert np.abs(frames @ frames.transpose(0, 2, 1) - np.eye(3)).max() < 1e-3
    assert degrees_between(frames, normals[:, None]).min(axis=1).max() < 0.2


def test_quads_thin_out_and_those_left_stay_put():
    base = square(40, cuts=60)
    sprays = [
        {spray.tobytes() for spray in tk.geoshade(base, tk.Quads(), detail=detail).positions.reshape(-1, 36)}
        for detail in range(3)
    ]
    assert [len(each) for each in sprays] == pytest.approx([7200, 1800, 450], rel=0.12)
    assert sprays[0] > sprays[1] > sprays[2]


def test_snow_is_uneven_and_ends_with_its_material():
    base = square(20, cuts=20)
    weights = np.clip(base.positions[:, 0] / 3, 0, 1)
    mesh = tk.geoshade(base, tk.Snow(depth=0.5, level=3), weights=weights)
    x, depth = mesh.positions[:, 0], mesh.positions[:, 1]
    assert len(mesh.indices) == 13 * 800
    assert (depth[x < -1.5] == 0).all()
    assert 0.2 - 0.002 <= depth[x > 4.5].min() < 0.3 < 0.4 < depth.max() <= 0.5


@pytest.mark.parametrize(
    ("base", "density"),
    [
        (square(12), 40),
        (square(12, (1, 1, 1)), 40),
        (square(12, (1, 1, 0)), 40),
        (square(12, (1, 0, 0)), 40),
        (square(12, (0, 0, -1)), 40),
        (square(12, (0.2, -1, 0)), 40),
        (square(2, (1, 2, 3), cuts=150), 1500),
        (square(3000), 0.001),
        (square(400), 0.2),
        (square(6, (1, 1, 1)), 2000),
        (square(12, centre=(1e7, 0, -1e7)), 40),
        (square(12, (1, 0, 0), centre=(0, 1e5, 0)), 200),
    ],
)
def test_blade_count_follows_area(base, density):
    roots = roots_of(tk.geoshade(base, tk.Blades(density=density)))
    assert len(roots) == pytest.approx(area(base) * density, rel=0.05)
    size = area(base) ** 0.5
    assert np.abs((roots - base.positions[0]) @ base.normals[0]).max() < 0.01 + size / 4000
    assert roots.mean(axis=0) == pytest.approx(base.positions.mean(axis=0), abs=0.02 * size)


def test_roots_do_not_depend_on_the_triangles_and_thin_in_place():
    def roots(cuts=1, **keys):
        found = roots_of(tk.geoshade(square(16, cuts=cuts), tk.Blades(density=8), **keys))
        return found[:, 0] + 1j * found[:, 2]

    def share_among(some, others):
        return (np.abs(some[:, None] - others).min(axis=1) < 0.004).mean()

    whole = roots()
    assert share_among(roots(cuts=13), whole) > 0.998
    assert share_among(roots(seed=1), whole) < 0.01
    for detail in (1, 2):
        assert len(roots(detail=detail)) == pytest.approx(len(whole) / 4**detail, rel=0.2)
        assert share_among(roots(detail=detail), whole) == 1


def test_blades_taper_vary_and_are_darker_at_the_root():
    mesh = tk.geoshade(square(4), tk.Blades(height=0.8, width=0.05))
    blades = blades_of(mesh)
    widths = np.linalg.norm(blades[:, 0:-1:2] - blades[:, 1::2], axis=2)
    lengths = np.linalg.norm(blades[:, -1] - roots_of(mesh), axis=1)
    assert (np.diff(widths) < 0).all()
    assert np.median(widths[:, 0]) == pytest.approx(0.05, rel=0.25)
    assert np.median(lengths) == pytest.approx(0.8, rel=0.25)
    assert lengths.std() > 0.04
    assert np.abs(unit(blades[:, 1] - blades[:, 0]).mean(axis=0)).max() < 0.15
    brightness = mesh.colors.reshape(blades.shape).sum(axis=2)
    assert (brightness[:, 0] < brightness[:, -1]).all()


@pytest.mark.parametrize("x", [0, 3000, -70000])
def test_a_density_map_repeats_evenly_across_the_world(x):
    image = np.zeros((64, 64), np.uint8)
    image[:32, :32], image[32:, :32] = 255, 128
    base = square(200, centre=(x + 50, 0, 50))
    roots = roots_of(tk.geoshade(base, tk.Blades(density=1, density_map=image, map_size=100)))
    u, v = (roots[:, ::2] % 100).T
    assert not ((u > 51) & (u < 99)).any()
    assert [(v < 50).sum(), (v > 50).sum()] == pytest.approx([10000, 5000], rel=0.05)


def test_scatter_places_whole_upright_copies():
    model = TETRAHEDRON.positions.data.astype(float)
    mesh = tk.geoshade(square(50, (0.5, 1, 0)), tk.Scatter(TETRAHEDRON, density=2, scale=(1, 3)))
    copies = mesh.positions.reshape(-1, len(model), 3)
    assert len(copies) == pytest.approx(5000, rel=0.05)
    assert len(mesh.indices) == 4 * len(copies)
    offsets, model = copies - copies.mean(axis=1, keepdims=True), model - model.mean(axis=0)
    sizes = np.linalg.norm(offsets, axis=2) / np.linalg.norm(model, axis=1)
    assert np.ptp(sizes, axis=1).max() < 1e-3
    assert [sizes.min(), sizes.max()] == pytest.approx([1, 3], abs=0.02)
    assert np.abs(offsets[..., 1] - sizes * model[:, 1]).max() < 1e-3


def test_normals_are_packed_within_two_degrees():
    normals = unit(np.r_[AXES, np.random.default_rng(2).normal(size=(300_000, 3))])
    base = soup(np.zeros((len(normals) // 3, 3, 3)), normals.reshape(-1, 3, 3))
    errors = degrees_between(tk.geoshade(base, lid()).normals, normals)
    assert errors.max() < 2
    assert errors[:6].max() == 0


@pytest.mark.parametrize("geoshader", EVERY_KIND, ids=lambda each: type(each).__name__)
def test_empty_and_degenerate_bases(geoshader):
    empty = tk.geoshade(soup(np.zeros((0, 3, 3))), geoshader)
    assert empty.positions.shape == empty.indices.shape == (0, 3)
    point, line = np.full((3, 3), 1500.0), np.outer([0, 1, 2], [1, 1, 0])
    for triangle in (point, line):
        mesh = tk.geoshade(soup(triangle, np.zeros(3)), geoshader)
        assert np.isfinite(mesh.normals).all()
        assert (np.abs(mesh.positions - triangle[1]) < 2.5).all()
        assert (len(mesh.indices) == 0) == isinstance(geoshader, tk.Blades | tk.Scatter)


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        ((3, tk.Shell()), {}, "geoshade: geometry: expected a pygfx.Geometry"),
        ((BASE, tk.Shell), {}, "expected one geoshader"),
        ((BASE, tk.Shell()), {"weights": [1, 1]}, "one for each vertex"),
        ((BASE, tk.Shell()), {"weights": 255}, "outside 0 to 1"),
        ((BASE, tk.Shell()), {"viewer": []}, "viewer"),
        ((BASE, tk.Shell()), {"detail": -1}, "detail"),
        ((BASE, tk.Shell()), {"seed": "x"}, "seed"),
        ((square(1e5), tk.Blades(density=2000)), {}, "smaller parts"),
    ],
)
def test_mistakes_are_named(arguments, keys, message):
    with pytest.raises(tk.Error, match=message):
        tk.geoshade(*arguments, **keys)
