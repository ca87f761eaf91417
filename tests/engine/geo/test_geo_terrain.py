"""Geoshaders in a world: the sort, packing, levels of detail and memory."""

from collections import Counter

import esper
import numpy as np
import pytest
from geo_bases import HILLS, changed, degrees_between, in_box, lid, roots_of, triangles_of
from worlds import aim, small

import tussock as tk

pytestmark = pytest.mark.filterwarnings("error")


def as_set(triangles, scale=1):
    """Sorted rows, for triangles that lie on the packing grid."""
    rows = np.round(triangles.reshape(-1, 9) * scale).astype(np.int64)
    return rows[np.lexsort(rows.T)]


def packed(positions, step=1 / 256):
    return np.floor(positions / step + 0.5)


def grown_on_hills(materials, **keys):
    with small(HILLS, materials=materials, **{"view_distance": 20} | keys) as world:
        world.settle()
        grown = [world.terrain.read_mesh(material.name) for material in materials]
        return world.terrain.read_mesh(), grown, world.stats()


def test_without_geoshaders_nothing_grows():
    ground, (grown,), stats = grown_on_hills([tk.Material("a")])
    assert len(ground.indices) > 0
    assert len(grown.indices) == stats.geo_triangles == stats.geo_bytes == 0


def test_one_geoshader_gets_every_triangle_once():
    ground, (grown,), stats = grown_on_hills([tk.Material("a", geoshader=lid(0))])
    assert np.array_equal(as_set(triangles_of(grown), 256), as_set(packed(triangles_of(ground))))
    assert stats.geo_triangles == len(ground.indices)


def test_many_geoshaders_each_get_their_own_triangles_once():
    """Bands of height. Every third carries nothing, and the others one or two of two programs."""
    programs = [[], [lid(0)], [tk.Pyramids(height=0), lid(0)]]
    materials = [
        tk.Material(f"m{i}", height=(1 + i / 7.5, 99), blend=0, geoshader=programs[i % 3]) for i in range(45)
    ]
    ground, grown, stats = grown_on_hills(materials)
    bands = (ground.positions[:, 1] - 1) * 7.5
    clear = (np.abs(bands - bands.round()) > 0.02)[ground.indices].all(axis=1)
    corners = np.floor(bands).clip(0, 44).astype(int)[ground.indices]
    groups = np.where(corners % 3 > 0, corners, 99).min(axis=1)
    keys = [row.tobytes() for row in packed(triangles_of(ground)).astype(np.int64)]

    found = {key: [] for key in keys}
    for index, mesh in enumerate(grown):
        each = [1, 1, 4][index % 3]
        assert (len(mesh.indices) > 0) == (index % 3 > 0)
        assert len(mesh.indices) % each == 0
        lids = triangles_of(mesh)[len(mesh.indices) // each * (each - 1) :]
        for row in packed(lids).astype(np.int64):
            found[row.tobytes()].append(index)
    wrong = [
        key
        for key, group, sure in zip(keys, groups, clear, strict=True)
        if sure and set(found[key]) != {group} - {99}
    ]
    assert clear.mean() > 0.7
    assert not wrong
    assert all(len(found[key]) <= count for key, count in Counter(keys).items())
    assert stats.geo_triangles == sum(len(mesh.indices) for mesh in grown)
    assert stats.draw_calls <= 4


def test_materials_that_share_a_program_keep_their_parameters():
    materials = [tk.Material("a", geoshader=[lid(0.25), lid(1)]), tk.Material("b", geoshader=lid(2))]
    with small(materials=[materials[0], materials[1].replace(height=(50, 60))], view_distance=20) as world:
        world.terrain.paint(tk.Box((8, 0, 8), 9), "b")
        world.settle()
        assert set(world.terrain.read_mesh("a").positions[:, 1]) == {0.75, 1.5}
        assert set(world.terrain.read_mesh("b").positions[:, 1]) == {2.5}


SHIFTED = """
fn generate(base: Triangle) {
    let p = base.position;
    let n = base.normal;
    let by = params.by;
    emit(Vertex(p[0] + by, n[0], 0u), Vertex(p[1] + by, n[1], 0u), Vertex(p[2] + by, n[2], 0u));
}"""


@pytest.mark.parametrize(
    ("voxel", "by", "steps_a_voxel"),
    [
        (1, (15.9, -15.9, 0.1234), 256),
        (1, (16, 16, -16), 128),
        (1, (-40, 3.3, 40), 128),
        (0.2, (12, 0.123, -12), 64),
        (8, (100, -0.3, 77.7), 256),
    ],
)
def test_packing_errs_by_half_a_step_and_squashes_nothing(voxel, by, steps_a_voxel):
    shader = tk.GeoShader(SHIFTED, params={"by": by}, reach=np.abs(by).max())
    materials = [tk.Material("a", geoshader=shader)]
    ground, (grown,), _ = grown_on_hills(materials, voxel_size=voxel, view_distance=max(20 * voxel, 16))
    half_step = 0.5 * voxel / steps_a_voxel
    finest = in_box(triangles_of(ground), 32.001 * voxel).all(axis=1)
    wanted, normals = triangles_of(ground)[finest], ground.normals[ground.indices[finest]]
    got = triangles_of(grown) - by
    outermost = [*wanted.min(axis=1).argmin(axis=0), *wanted.max(axis=1).argmax(axis=0)]
    chosen = [*outermost, *range(0, len(wanted), len(wanted) // 60)]
    for triangle, corners in zip(wanted[chosen], normals[chosen], strict=True):
        near = np.flatnonzero(np.abs(got[:, 0, 0] - triangle[0, 0]) < voxel)
        errors = np.abs(got[near] - triangle).max(axis=(1, 2))
        assert errors.min() <= 1.02 * half_step
        assert degrees_between(grown.normals[grown.indices[near[errors.argmin()]]], corners).max() < 2


@pytest.mark.parametrize(
    "geoshader",
    [tk.Shell(), tk.Quads(), tk.Tessellate(smoothing="pn"), tk.Snow(), tk.Blades()],
    ids=lambda each: type(each).__name__,
)
def test_detail_changes_without_remeshing_and_without_a_pop(geoshader):
    """A second viewer makes distant chunks grow at full detail, which the camera should not notice."""
    materials = [tk.Material("a", color="#4c7a2e", geoshader=geoshader)]
    with small(
        HILLS, (240, 135), at=(-31, 10, -31), look=(20, 2, 20), materials=materials, view_distance=31
    ) as world:
        viewer = tk.Transform((0.5, 63, 0.5))
        esper.create_entity(viewer, tk.Viewer())
        world.settle()
        coarse, before = world.screenshot(), world.stats()
        ground = {entity: mesh for entity, mesh in esper.get_component(tk.Mesh)}
        details = {entity: geo.detail for entity, geo in esper.get_component(tk.Geo)}

        viewer.position = (0.5, 33, 0.5)
        world.settle()
        assert any(geo.detail < details[entity] for entity, geo in esper.get_component(tk.Geo))
        assert dict(esper.get_component(tk.Mesh)) == ground
        assert world.stats().chunks_built == before.chunks_built
        assert world.stats().geo_triangles > before.geo_triangles
        assert changed(coarse, world.screenshot()).mean() < 0.004


@pytest.mark.parametrize("kind", [tk.Shell, tk.Quads, tk.Snow, tk.Pyramids, tk.Blades])
def test_geometry_fades_into_the_ground(kind):
    """Seen from straight above, less and less of it shows, and nothing at its distance."""
    materials = [tk.Material("a", color="#4c7a2e", geoshader=kind(color="#ff2020", distance=20))]
    with small(materials=materials, view_distance=31) as world:
        world.camera.fov = 12
        redness = []
        for height in (30, 20.5, 19, 17.5, 16, 14.5, 13, 11):
            aim(world, (3, height + 0.5, 3), (3, 0, 3.001))
            world.settle()
            redness.append(world.screenshot()[..., 0].mean())
    shown = (np.array(redness) - redness[0]) / (redness[-1] - redness[0])
    assert redness[-1] > redness[0] + 2
    assert abs(shown[1]) < 0.02
    assert shown[2] < 0.25
    assert np.diff(shown).max() < 0.65


@pytest.mark.parametrize(("geoshader", "each"), [(lid(), 24), (tk.Blades(), 16)])
def test_memory(geoshader, each):
    _, (grown,), stats = grown_on_hills([tk.Material("a", geoshader=geoshader)])
    count = len(roots_of(grown)) if each == 16 else len(grown.indices)
    assert each * count <= stats.geo_bytes <= 1.05 * each * count


def test_flat_tessellation_looks_like_the_ground():
    """In a pit and on a texture, where any difference in light or colour would flicker."""
    checks = (np.indices((4, 4)).sum(axis=0) % 2 * 120 + 100).astype(np.uint8)
    shader = tk.Tessellate(level=0)
    materials = [tk.Material("a", texture=checks, geoshader=shader)]
    with small(at=(0, 2, 4), look=(0, -2, 0), materials=materials, view_distance=20) as world:
        world.terrain.dig(tk.Capsule((0, 0, 0), (0, -6, -6), 2.5))
        world.settle()
        bare = world.screenshot()
        world.set_params(shader, level=3)
        world.settle()
        assert world.stats().geo_triangles == 13 * world.stats().ground_triangles
        assert changed(bare, world.screenshot()).mean() < 0.01


@pytest.mark.parametrize("kind", [tk.Shell, tk.Quads, tk.Snow, tk.Pyramids, tk.Blades])
def test_it_is_as_dark_as_the_cave_that_it_grows_in(kind):
    brightness = []
    for geoshader in (None, kind()):
        materials = [tk.Material("a", color="#808080", geoshader=geoshader)]
        with small(at=(0, -25, 0), look=(0, -28, -1), materials=materials, view_distance=16) as world:
            world.terrain.dig(tk.Sphere((0, -25, 0), 4))
            world.settle()
            brightness.append(world.screenshot()[..., :3].mean())
    assert brightness[0] < 70
    assert brightness[1] == pytest.approx(brightness[0], abs=15)
