"""Tessellate's relief against numpy, and the ways in which it could crack."""

import esper
import numpy as np
import pytest
from geo_bases import degrees_between, face_normals, icosphere, square, triangles_of, unit
from worlds import is_closed, open_edges, small

import tussock as tk

pytestmark = pytest.mark.filterwarnings("error")

MAP = np.random.default_rng(0).integers(0, 256, (5, 7), np.uint8)
WAVES = """
fn displace(position: vec3f, normal: vec3f, height: f32) -> f32 {
    return height * (0.5 + 0.7 * sin(2.0 * position.x) * cos(position.z));
}"""


def bilinear(u, v):
    rows, columns = MAP.shape
    (x, across), (y, down) = np.divmod(u * columns - 0.5, 1), np.divmod(v * rows - 0.5, 1)
    return sum(
        MAP[(y.astype(int) + j) % rows, (x.astype(int) + i) % columns]
        * abs(1 - i - across)
        * abs(1 - j - down)
        for i in (0, 1)
        for j in (0, 1)
    )


def test_a_map_is_projected_from_three_sides_and_leaves_no_crack():
    ball = icosphere(1)
    flat = tk.geoshade(ball, tk.Tessellate(level=5))
    mesh = tk.geoshade(ball, tk.Tessellate(level=5, height_map=MAP, height=0.1, map_size=2))
    # On this ball a point's normal is along its position.
    normals, (x, y, z) = unit(flat.positions), flat.positions.T / 2
    sides = np.stack([bilinear(z, -y), bilinear(x, z), bilinear(x, -y)], axis=1)
    heights = 0.1 * np.average(sides, axis=1, weights=normals**6) / 255
    assert np.abs(mesh.positions - flat.positions - heights[:, None] * normals).max() < 1.5e-3
    assert is_closed(mesh) and np.ptp(heights) > 0.08


def test_a_hook_is_clamped_tilts_the_normals_and_fades_with_the_weight():
    base, settings = square(4, cuts=4), tk.Tessellate(level=12, height=0.4, wgsl=WAVES)
    mesh = tk.geoshade(base, settings)
    x, y, z = mesh.positions.T
    wanted = 0.4 * (0.5 + 0.7 * np.sin(2 * x) * np.cos(z))
    assert np.abs(y - wanted.clip(0, 0.4)).max() < 1e-3 and wanted.min() < 0 < 0.4 < wanted.max()
    normals = np.c_[-0.56 * np.cos(2 * x) * np.cos(z), np.ones(len(x)), 0.28 * np.sin(2 * x) * np.sin(z)]
    assert degrees_between(mesh.normals, normals)[np.abs(wanted - 0.2) < 0.18].max() < 2

    weights = (base.positions[:, 0] > 0).astype(float)
    x, faded, _ = tk.geoshade(base, settings, weights=weights).positions.T
    assert (faded[x < -0.5] == 0).all() and (faded[x > 1.5] == y[x > 1.5]).all()


def test_on_terrain_every_open_edge_lies_on_the_ground():
    """Across chunks, details and levels, and at the border of a material that is listed first."""
    relief = tk.Tessellate(level=3, height_map=128 + MAP // 2, height=0.5, distance=400)
    inside = "fn place(site: Site) -> f32 { return f32(abs(site.position.z - 1.3) < 9.0); }"
    materials = [
        tk.Material("grass", geoshader=tk.Pyramids(distance=10)),
        tk.Material("road", wgsl=inside, geoshader=relief),
    ]
    with small(materials=materials, view_distance=100) as world:
        world.settle()
        mesh = world.terrain.read_mesh("road")
        assert len({chunk.level for _, chunk in esper.get_component(tk.Chunk)}) > 1
    assert mesh.positions[:, 1].max() > 0.95 and np.ptp(mesh.positions[:, 0]) > 200
    assert np.abs(open_edges(mesh)[..., 1] - 0.5).max() < 0.01
    # Skirts face out of their chunk.
    triangles = triangles_of(mesh)
    rim = triangles[(triangles[..., 0] == triangles[..., 0].max()).all(axis=1)]
    assert (face_normals(rim)[:, 0] >= 0).all() and face_normals(rim)[:, 0].sum() > 5


def test_without_a_height_displace_is_an_ordinary_name():
    own = "fn displace() -> f32 { return 2.0; } fn edge_level(e: Edge) -> f32 { return displace(); }"
    mesh = tk.geoshade(square(1), tk.Tessellate(wgsl=own))
    assert len(mesh.indices) == 12 and not mesh.positions[:, 1].any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"height": 1}, "height: it needs a height_map, or a wgsl"),
        ({"wgsl": WAVES}, "`displace` needs a `height`"),
        ({"height": 1, "wgsl": "fn edge_level(e: Edge) -> f32 { return 1.0; }"}, "must define `fn displace"),
        ({"height": 1, "wgsl": "fn displace(p: vec3f) -> f32 { return 1.0; }"}, "line 1: this hook must be"),
        ({"height_map": MAP, "height": -1}, "height"),
    ],
)
def test_mistakes_name_their_cause(keys, message):
    with pytest.raises(tk.Error, match=message):
        tk.geoshade(square(1), tk.Tessellate(**keys))
