"""Marching cubes on the GPU, against known geometry and scikit-image."""

from dataclasses import replace

import numpy as np
import pytest
from skimage import measure
from worlds import area, corners, directed_edges, enclosed_volume, is_closed, small, welded

import tussock as tk
from tussock.engine.gpu import device
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import GROUND, MOST_CHUNK_ITEMS, VERTICES
from tussock.engine.gpu.tuning import HARDWARE, SOFTWARE
from tussock.engine.meshing import tables
from tussock.engine.meshing import volume as volume_module
from tussock.engine.meshing.mesh_data import read_ground
from tussock.engine.meshing.surface_words import SurfaceWords


def is_manifold(triangles):
    a, b = directed_edges(triangles).T
    forward, backward = np.sort(a << 32 | b), np.sort(b << 32 | a)
    return (forward == backward).all() and (np.diff(forward) > 0).all()


def assert_same(mesh, other):
    for name in ("positions", "normals", "indices"):
        assert np.array_equal(getattr(mesh, name), getattr(other, name))


@pytest.mark.parametrize("shift", [0, 2])
def test_all_256_cell_cases_are_closed_and_face_outward(shift):
    """The cases lie 4 apart in one array. The shift puts some of them across two words of signs."""
    volume = np.full((66, 4, 66), -1.0)
    for case in range(256):
        x, z = 4 * (case % 16) + shift, 4 * (case // 16) + shift
        volume[x : x + 2, 1:3, z : z + 2] = np.where(case >> np.arange(8) & 1, 1, -1).reshape(2, 2, 2)
    mesh = tk.mesh_volume(volume)
    assert is_manifold(mesh.indices)

    a, b, c = corners(mesh)
    x, _, z = ((a - shift + 1) // 4).astype(int).T
    volumes = np.bincount(x + 16 * z, (np.cross(a, b) * c).sum(axis=1) / 6, 256)
    assert (volumes[1:] > 0).all()
    assert volumes[[1, 128, 255]] == pytest.approx([1 / 6, 1 / 6, 1 + 3 + 1.5 + 1 / 6])


@pytest.mark.parametrize("seed", range(4))
def test_random_volumes_are_closed_also_with_samples_of_zero(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 70, 3)
    volume = rng.integers(-1, 2, shape) if seed % 2 else rng.normal(size=shape)
    mesh = tk.mesh_volume(volume)
    assert is_manifold(mesh.indices) and is_manifold(welded(mesh))
    assert enclosed_volume(mesh) > 0
    assert np.linalg.norm(mesh.normals, axis=1) == pytest.approx(1, abs=1e-5)
    solid = np.pad(volume > 0, 1)
    assert len(mesh.positions) == sum(np.diff(solid, axis=axis).sum() for axis in range(3))


def _shapes():
    x, y, z = np.indices((90, 70, 80)) - np.array([44.3, 35.1, 39.6])[:, None, None, None]
    yield 30 - np.sqrt(x * x + y * y + z * z)
    yield 9 - np.hypot(np.hypot(x, z) - 26, y)
    yield 26 - np.sqrt(x * x + y * y + z * z) + 3 * np.sin(x / 4) * np.sin(y / 5) * np.sin(z / 3)


@pytest.mark.parametrize("volume", list(_shapes()), ids=["ball", "ring", "bumpy"])
def test_area_and_volume_agree_with_scikit_image(volume):
    mesh = tk.mesh_volume(volume)
    positions, indices, normals, _ = measure.marching_cubes(volume, 0)
    reference = tk.MeshData(positions.astype(float), normals, indices)
    assert area(mesh) == pytest.approx(area(reference), rel=0.005)
    assert enclosed_volume(mesh) == pytest.approx(abs(enclosed_volume(reference)), rel=0.005)


def test_a_ball_has_its_radius_and_normals():
    mesh = tk.mesh_volume(next(_shapes()))
    outward = mesh.positions - (44.3, 35.1, 39.6)
    assert np.linalg.norm(outward, axis=1) == pytest.approx(30, abs=0.01)
    assert np.degrees(np.arccos((mesh.normals * outward / 30.01).sum(axis=1))).max() < 3


def test_the_result_is_the_same_every_time_and_at_any_scale():
    volume = np.random.default_rng(1).normal(size=(40, 9, 40))
    first = tk.mesh_volume(np.pad(volume, 1, constant_values=-1))
    for scale in (1, 2.0**-30, 2.0**30):
        again = tk.mesh_volume(np.pad(volume, 1, constant_values=-1) * scale)
        assert np.array_equal(first.indices, again.indices)
        assert np.array_equal(first.positions, again.positions)


def test_a_word_counts_the_triangles_that_the_table_gives_its_cells():
    solid = np.random.default_rng(4).random((20, 20, 70)) < np.linspace(0.1, 0.9, 20)[:, None, None]
    words = SurfaceWords(solid - 0.5)
    padded = np.pad(solid, ((1, 2), (1, 2), (1, 58)))
    corners = [padded[c >> 1 & 1 :, c & 1 :, c >> 2 :][:22, :22, :128] for c in range(8)]
    cases = sum(corner << c for c, corner in enumerate(corners))
    counts = tables.cell_cases()[cases, -1].reshape(-1, 32).sum(axis=1)
    assert len(np.unique(cases)) == 256 and np.array_equal(words.places, np.flatnonzero(counts))
    assert np.array_equal(np.diff(words.triangles), counts[words.places])


@pytest.mark.parametrize("limit", [{"_MOST_ROWS": 3000}, {"_MOST_SAMPLES": 1}, {"_MOST_PLANES": 3}], ids=str)
def test_an_array_gives_the_same_mesh_in_many_batches_as_in_one(monkeypatch, limit):
    volume = np.full((14, 30, 100), -2.0)
    volume[1:6, 9:, 33:62], volume[9:, :20, 61:] = 0, 0
    volume += np.random.default_rng(5).uniform(-1, 1, volume.shape)
    whole = tk.mesh_volume(volume)
    monkeypatch.setattr(volume_module, *next(iter(limit.items())))
    assert_same(tk.mesh_volume(volume), whole)


def test_an_array_is_meshed_alike_in_any_type_and_layout():
    volume = np.random.default_rng(6).integers(-3, 4, (9, 35, 64))
    first = tk.mesh_volume(volume.astype(np.float32))
    for same in (volume.astype(np.int8), volume.astype(">f2"), np.asfortranarray(volume, np.float32)):
        assert_same(tk.mesh_volume(same), first)


@pytest.mark.parametrize("shape", [(2048, 1, 1), (1, 2048, 1), (1, 1, 2048), (2, 2, 31), (2, 2, 32)], ids=str)
def test_a_solid_array_is_closed_on_all_its_sides(shape):
    mesh = tk.mesh_volume(np.ones(shape))
    assert is_manifold(mesh.indices) and (mesh.positions.min(axis=0) == -0.5).all()
    assert np.array_equal(mesh.positions.max(axis=0), np.subtract(shape, 0.5))


def test_the_largest_densities_give_unit_normals():
    signs = np.random.default_rng(7).choice((-1, 1), (8, 8, 8))
    mesh = tk.mesh_volume(signs * float(np.finfo(np.float32).max))
    assert np.linalg.norm(mesh.normals, axis=1) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("tiny", [1e-40, 1e-60])
def test_a_density_too_small_for_the_gpu_leaves_the_mesh_closed(tiny):
    volume = np.ones((100, 100, 100))
    volume[50, 50, 20:40] = tiny
    assert is_manifold(tk.mesh_volume(volume).indices)


def test_air_gives_an_empty_mesh():
    mesh = tk.mesh_volume(np.zeros((5, 5, 5)))
    assert mesh.positions.shape == mesh.normals.shape == mesh.indices.shape == (0, 3)


def test_nan_is_refused_with_its_place():
    volume = np.zeros((4, 4, 4))
    volume[1, 2, 3] = np.nan
    with pytest.raises(tk.Error, match=r"(?i)nan.*1, 2, 3|1, 2, 3.*nan"):
        tk.mesh_volume(volume)


def _sorted_corners(mesh, axes=(0, 1, 2)):
    """The positions and the normals of the triangles' corners, sorted by the former."""
    positions, normals = (values[:, axes][mesh.indices] for values in (mesh.positions, mesh.normals))
    order = np.lexsort(positions.reshape(-1, 9).T)
    return positions[order], normals[order]


@pytest.mark.parametrize(
    ("rough", "threads"),
    [(0.0, SOFTWARE.page_threads), (0.0, HARDWARE.page_threads), (0.3, 8), (1.0, 8)],
    ids=["noise", "a_gpus_widths", "just_past_16_bits", "checkers"],
)
def test_chunks_of_any_number_of_vertices_have_the_mesh_of_their_array(monkeypatch, rough, threads):
    monkeypatch.setattr(device, "SOFTWARE", replace(SOFTWARE, page_threads=threads))
    rng, checkers = np.random.default_rng(3), np.indices((33, 33, 33)).sum(axis=0) % 2 - 0.5
    volume = np.where(
        rng.random(checkers.shape) < rough**0.5, checkers, rng.choice((-0.5, 0.5), checkers.shape)
    )
    volume *= rng.choice((1, 2, 3), volume.shape)
    assert (sum(np.diff(volume > 0, axis=axis).sum() for axis in range(3)) > 2**16) == (rough > 0)
    with small(tk.Volume(volume)) as world:
        world.settle()
        streamed = world.terrain.read_mesh()
        pages, _, words = world._app[Heap].read()
    # The case table's y is an array's last axis.
    whole = tk.mesh_volume(volume.transpose(2, 0, 1))
    assert is_manifold(whole.indices) and is_closed(streamed)
    (positions, normals), (expected, exact) = _sorted_corners(streamed), _sorted_corners(whole, (1, 2, 0))
    assert np.array_equal(positions, expected)
    # The air around the two differs. Where a gradient all but vanishes, rounding decides the normal.
    within = (np.abs(positions - 16) <= 15).all(axis=-1)
    assert np.mean((normals * exact).sum(axis=-1)[within] > np.cos(np.radians(2))) > 0.999

    for number in np.flatnonzero((pages["owner"] != 0) & (pages["kind"] == GROUND))[::200]:
        page, only = pages[number], np.arange(len(pages)) == number
        inside = read_ground(pages, words, only, np.full(len(pages), 7, np.uint32), 1.0).positions
        assert ((page["low"] <= inside - page["origin"]) & (inside - page["origin"] <= page["high"])).all()


def test_the_ground_takes_at_most_12_bytes_a_triangle():
    with small(tk.Landscape(), view_distance=200) as world:
        world.settle()
        stats = world.stats()
    assert stats.heap_used_bytes < 12 * stats.ground_triangles


def test_no_chunk_needs_more_scratch_words_than_are_allowed_for():
    triangles, vertices, seam_cells = 5 * 32**3, 3 * 32 * 33**2, 3 * 16**2
    triangles, vertices = triangles + 9 * seam_cells, vertices + 4 * seam_cells
    assert triangles + vertices < MOST_CHUNK_ITEMS
    assert tables.cell_cases()[:, -1].max() == 5 and (tables.seam_cases()[:, 0] & 0xFF).max() == 9


def test_each_page_is_bounded_exactly_by_its_triangles_and_their_normals():
    field = tk.Field("fn density(p: vec3f) -> f32 { return 9.0 * sin(p.x / 7.0) * sin(p.z / 9.0) - p.y; }")
    with small(field, view_distance=100) as world:
        world.settle()
        pages, _, words = world._app[Heap].read()
    numbers = np.flatnonzero((pages["owner"] != 0) & (pages["kind"] == GROUND))
    with_seams = numbers[pages["seams"][numbers, 0] < pages["fill"][numbers]]
    for number in [*numbers[:: len(numbers) // 15], *with_seams[:: len(with_seams) // 15]]:
        page, only = pages[number], np.arange(len(pages)) == number
        mesh = read_ground(pages, words, only, np.full(len(pages), 7, np.uint32), 1.0)
        a, b, c = corners(mesh)
        across = np.cross(b - a, c - a)
        facing = across / np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-15)
        assert page["origin"] + page["low"] == pytest.approx(mesh.positions.min(axis=0))
        assert page["origin"] + page["high"] == pytest.approx(mesh.positions.max(axis=0))
        assert page["facing_low"] == pytest.approx(facing.min(axis=0), abs=1e-3)
        assert page["facing_high"] == pytest.approx(facing.max(axis=0), abs=1e-3)


def test_on_level_ground_each_page_is_a_compact_patch():
    with small() as world:
        world.settle()
        pages = world._app[Heap].read()[0]
    pages = pages[(pages["owner"] != 0) & (pages["kind"] == GROUND) & (pages["seams"][:, 0] >= pages["fill"])]
    cells = (pages["high"] - pages["low"]) / pages["step"][:, None]
    # 169 cells lie across at most 17 rows of a strip, or fewer of two neighbouring strips.
    assert len(pages) > 50 and cells[:, 0].max() == 22 and cells[:, 2].max() <= 17


def test_a_field_is_as_open_to_the_sky_with_one_material_as_with_two():
    field = tk.Field("fn density(p: vec3f) -> f32 { return 5.0 * sin(p.x / 2.0) * sin(p.z / 3.0) - p.y; }")
    places = []
    for names in ("a", "ab"):
        with small(field, materials=[tk.Material(name) for name in names]) as world:
            world.settle()
            pages, _, words = world._app[Heap].read()
        used = np.arange(256) < (pages["fill"] * (pages["owner"] != 0) * (pages["kind"] == VERTICES))[:, None]
        places.append(np.sort(words[:, ::2][used]))
    assert np.array_equal(*places)
    assert (places[0] >> 27).min() < (places[0] >> 27).max() == 31


def test_more_edited_chunks_than_a_batch_holds_all_show_their_edits():
    with small(view_distance=200, detail=4) as world:
        spots = [(x, 0.5, z) for x in range(-112, 113, 32) for z in range(-112, 113, 32)]
        for spot in spots:
            world.terrain.dig(tk.Sphere(spot, 6))
        world.settle()
        positions = world.terrain.read_mesh().positions
    deep = positions[positions[:, 1] < -4]
    assert all(np.linalg.norm(deep - spot, axis=1).min() < 6.2 for spot in spots)


def _height_of_mesh(mesh, x, z):
    """The height of the triangle over each point."""
    a, b, c = corners(mesh)
    doubled = np.cross(b - a, c - a)[:, 1]
    heights = []
    for point in np.stack([x, np.zeros_like(x), z], axis=1):
        near = (np.abs(a - point)[:, ::2].max(axis=1) < 2) & (doubled > 1e-9)
        p, q, r = a[near] - point, b[near] - point, c[near] - point
        weights = np.stack([np.cross(q, r), np.cross(r, p), np.cross(p, q)])[..., 1] / doubled[near]
        best = weights.min(axis=0).argmax()
        heights.append(weights[:, best] @ (p[best, 1], q[best, 1], r[best, 1]))
    return np.array(heights)


def test_the_mesh_passes_through_a_heightmaps_samples():
    rows, columns = np.indices((20, 26))
    heights = -40 + 6 * np.sin(rows / 2) * np.cos(columns / 3) + 0.8 * columns
    with small(
        tk.Heightmap(heights, metres_per_pixel=(3.3, 4.7)), at=(40, -25, 45), view_distance=64
    ) as world:
        world.settle()
        found = _height_of_mesh(world.terrain.read_mesh(), 3.3 * columns.ravel(), 4.7 * rows.ravel())
        assert np.abs(found - heights.ravel()).max() < 0.05
        assert world.terrain.height(3.3 * columns, 4.7 * rows) == pytest.approx(heights, abs=0.05)


def test_the_mesh_passes_through_the_real_summit(real_data):
    terrain = tk.Heightmap(real_data / "N44W072.hgt")
    rows, columns = np.array([875, 875, 875]), np.array([835, 836, 837])
    x, z = columns * terrain.spacing[0], rows * terrain.spacing[1]
    with small(terrain, at=(x[1], 1910, z[1]), view_distance=96) as world:
        world.settle()
        found = _height_of_mesh(world.terrain.read_mesh(), x, z)
    assert found == pytest.approx(terrain.heights[rows, columns], abs=0.05)
    assert found[1] == pytest.approx(1908, abs=0.05)
