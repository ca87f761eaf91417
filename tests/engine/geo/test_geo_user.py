"""Users' geoshaders: their hooks, their limits, changes while the game runs, and Coat."""

import os

import esper
import numpy as np
import pygfx as gfx
import pytest
from geo_bases import LID, changed, icosphere, lid, random_soup, square, triangles_of
from worlds import aim, area, sky_pixels, small

import tussock as tk

pytestmark = pytest.mark.filterwarnings("error")

CUBE = gfx.box_geometry(0.2, 0.2, 0.2)
POSTS = """
fn generate(base: Triangle) {
    let centre = (base.position[0] + base.position[1] + base.position[2]) / 3.0;
    emit_instance(Instance(centre, base.normal[0], 0xfedcba98u));
}"""
EVERY_HOOK = """
fn generate(base: Triangle) {
    let p = base.position;
    let up = vec3f(0.0, params.lift, 0.0);
    emit(Vertex(p[0] + up, up, 255u), Vertex(p[1] + up, up, 255u), Vertex(p[2] + up, up, 255u));
    emit_instance(Instance((p[0] + p[1] + p[2]) / 3.0, base.normal[0], 0xfedcba98u));
}
fn expand(point: Point) -> Point {
    var placed = point;
    placed.position += point.root + point.up * f32(point.data == 0xfedcba98u);
    placed.uv = vec2f();
    return placed;
}
fn animate(point: Point) -> Point {
    var moved = point;
    moved.position.y += params.rise * time();
    return moved;
}
fn shade(pixel: Pixel) -> vec4f {
    let color = select(vec3f(0.0, 0.0, 1.0), params.tint, pixel.uv.x > 0.5);
    return vec4f(color, f32(pixel.position.x < params.edge));
}"""
UNRULY = """
fn generate(base: Triangle) {
    let p = base.position;
    let n = base.normal[0];
    let odd = bitcast<f32>(0x7fc00000u | base.level);
    emit(Vertex(p[0], n, 0u), Vertex(p[1], n, 0u), Vertex(p[2], n, 0u));
    if any(abs(p[0].xz - 0.5) > vec2f(0.6)) { return; }
    var wander = base.seed;
    for (var i = 0.0; i < params.idle; i += 1.0) { wander = hash(wander); }
    let stray = p[0] + params.stray + select(0.0, odd, params.nan == 1.0);
    let facing = n + select(0.0, odd, params.nan == 2.0);
    for (var i = 0.0; i < params.extra; i += 1.0) {
        emit(Vertex(stray, n, wander), Vertex(p[1], facing, 0u), Vertex(p[2], n, 0u));
    }
}"""


def world_of(geoshader, **keys):
    world = small(
        materials=[tk.Material("a", color="#808080", geoshader=geoshader)], view_distance=20, **keys
    )
    world.settle()
    return world


def grown(world):
    world.settle()
    return world.terrain.read_mesh("a")


def share_of(picture, channel):
    """Of the pixels in which one colour prevails."""
    rgb = picture[..., :3].astype(int)
    return (rgb[..., channel] > np.delete(rgb, channel, axis=-1).max(axis=-1) + 60).mean()


def test_instances_are_copies_of_the_mesh():
    base = random_soup(20)
    mesh = tk.geoshade(base, tk.GeoShader(POSTS, geometry=CUBE))
    expected = triangles_of(base).mean(axis=1)[:, None] + CUBE.positions.data
    assert mesh.positions.reshape(expected.shape) == pytest.approx(expected, abs=3e-4)


def test_every_hook_and_changing_parameters():
    params = {"lift": 0.25, "rise": 0, "edge": 99, "tint": "#ff0000"}
    shader = tk.GeoShader(EVERY_HOOK, params=params, geometry=CUBE, reach=2)
    with world_of(shader, at=(0, 6, 0.01), look=(0, 0, 0)) as world:
        mesh, ground = grown(world), world.terrain.read_mesh()
        assert len(mesh.indices) == world.stats().geo_triangles == 13 * len(ground.indices)
        assert set(mesh.positions[:, 1].round(3)) == {0.75, 1.4, 1.6}
        assert set(map(tuple, mesh.colors.round(3))) == {(1, 0, 0), (0, 0, 1)}
        first, held = world.screenshot(), dict(esper.get_component(tk.Geo))
        assert share_of(first, 0) > 0.6 and share_of(first, 2) > 0.05

        world.set_params(shader, tint="#00ff00", edge=0)
        picture = world.screenshot()
        assert share_of(picture[:, :47], 1) > 0.6
        assert share_of(picture[:, 49:], 1) == share_of(picture[:, 49:], 2) == 0
        world.set_params("a", rise=1)
        world.step(0.8)
        assert changed(picture, world.screenshot()).mean() > 0.02
        assert np.array_equal(grown(world).positions, mesh.positions)
        assert dict(esper.get_component(tk.Geo)) == held

        built = world.stats().chunks_built
        world.set_params(shader, lift=0.5)
        assert grown(world).positions[:, 1].min() == 1
        assert world.stats().chunks_built == built


def test_a_refused_change_leaves_all_as_it_was():
    shader = lid()
    with world_of([shader, tk.Pyramids()]) as world:
        before = grown(world).positions
        for target, values, message in [
            (shader, {"lifts": 1}, 'Did you mean "lift"'),
            ("b", {"lift": 1}, "no geoshader of this world"),
            ("a", {"lift": 0.1, "height": float("nan")}, "height"),
            (shader, {"lift": (1, 2)}, "line 5"),
        ]:
            with pytest.raises(tk.Error, match=message):
                world.set_params(target, **values)
        assert np.array_equal(grown(world).positions, before)
        world.set_params("a", height=2)
        assert set(grown(world).positions[:, 1]) == {0.5, 1, 2.5}


@pytest.mark.parametrize(
    ("params", "message", "extra"),
    [
        ({"extra": 5000}, "limit of 4096", 4095),
        ({"stray": 50}, "beyond its reach of 1 m", 0),
        ({"stray": 3e38}, "beyond its reach", 0),
        ({"nan": 1}, "not a number", 0),
        ({"nan": 2}, "not a number", 0),
    ],
)
def test_unruly_output_is_reported_and_harms_nothing(params, message, extra):
    shader = tk.GeoShader(UNRULY, params={"extra": 1, "stray": 0, "nan": 0, "idle": 0} | params)
    with pytest.warns(UserWarning, match=message):
        assert len(tk.geoshade(square(0.1), shader).indices) == 2 * (1 + extra)
    with pytest.warns(UserWarning, match=f'material "a".*{message}') as caught:
        world = world_of(shader)
    with world:
        ground, mesh = world.terrain.read_mesh(), grown(world)
        unruly = (np.abs(triangles_of(ground)[:, 0, ::2] - 0.5) < 0.6).all(axis=1).sum()
        assert len(caught) == 1
        assert area(ground) == 64 * 64
        assert len(mesh.indices) == len(ground.indices) + unruly * extra
        assert (mesh.positions[:, 1] == 0.5).all()


def test_output_is_never_lost_to_long_loops_in_silence(recwarn):
    """A driver either runs the loop to its end, or the loss is reported."""
    shader = tk.GeoShader(UNRULY, params={"extra": 9, "stray": 0, "nan": 0, "idle": 70000})
    mesh = tk.geoshade(square(0.1), shader)
    assert (area(mesh) < 0.099) == any("loops more often" in str(each.message) for each in recwarn)
    recwarn.clear()
    with world_of(shader) as world:
        mesh = grown(world)
        assert (mesh.positions[:, 1] == 0.5).all()
        assert (area(mesh) < 64 * 64 + 36) == any("loops more often" in str(each.message) for each in recwarn)


def test_max_edge_cuts_the_ground_into_equal_pieces():
    with world_of(lid(max_edge=0.5)) as world:
        mesh, ground = grown(world), world.terrain.read_mesh()
    triangles = triangles_of(mesh)
    assert len(np.unique(triangles.sum(axis=1), axis=0)) == len(triangles) == 9 * len(ground.indices)
    assert np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max() <= 0.5
    assert np.cross(*(triangles[:, 1:] - triangles[:, :1]).swapaxes(0, 1))[:, 1].sum() == 2 * 64 * 64


def test_a_saved_file_reloads_and_a_broken_one_does_not(tmp_path):
    path = tmp_path / "my lid é.wgsl"

    def save(text, encoding="utf-8"):
        stamp = path.stat().st_mtime_ns + 10**9
        path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
        os.utime(path, ns=(stamp, stamp))
        world.step()

    path.write_text(LID, encoding="utf-8-sig")
    with world_of(tk.GeoShader(path, params={"lift": 0.5}, geometry=CUBE)) as world:
        built = world.stats().chunks_built
        world.set_params("a", lift=0.25)
        save(LID.replace("params.lift", "2.0 * params.lift"), "utf-16")
        assert set(grown(world).positions[:, 1]) == {1}
        picture = world.screenshot()
        for broken, message in [(LID.replace("0u", "oops"), "é.wgsl, line 5.*oops"), ("", "must define")]:
            with pytest.warns(UserWarning, match=message):
                save(broken)
            world.step()
            assert set(grown(world).positions[:, 1]) == {1}
            assert np.array_equal(world.screenshot(), picture)
        save(POSTS)
        assert set(grown(world).positions[:, 1].round(3)) == {0.4, 0.6}
        assert changed(world.screenshot(), picture).any()
        assert world.stats().chunks_built == built


@pytest.mark.parametrize("geoshader", [tk.Shell(height=0.3, strands=8), tk.Blades(density=80, height=0.4)])
def test_a_coat_moves_and_scales_with_its_model(geoshader):
    def silhouette():
        return ~sky_pixels(world.screenshot())

    with small(at=(0, 500, 6), look=(0, 500, 0), wind=tk.Wind(strength=0)) as world:
        model = gfx.Group()
        model.add(tk.Coat(icosphere(2), geoshader))
        world.scene.add(model)
        model.local.position = (-2, 500, 0)
        left = silhouette()
        assert 200 < left.sum() < 800 and not left[:, 48:].any()
        # A trampler at the world's origin is nowhere near the model's.
        esper.create_entity(tk.Transform((0, 0, 0)), tk.Trampler(3))
        assert np.array_equal(silhouette(), left)
        esper.create_entity(tk.Transform((-2, 500.5, 0)), tk.Trampler(3))
        assert not np.array_equal(silhouette(), left)

        model.local.position, model.local.euler = (1e7 + 2, 500, 0), (1, 2, 3)
        aim(world, (1e7, 500, 6), (1e7, 500, 0))
        right = silhouette()
        assert right.sum() == pytest.approx(left.sum(), rel=0.15) and not right[:, :48].any()

        # Its distance is in metres, so a small model seen through a long lens keeps its coat.
        model.local.scale, model.local.position, world.camera.fov = 0.01, (1e7, 500, 2), 1
        assert silhouette().sum() > 200


def test_a_coats_mistakes_are_raised_when_it_is_made():
    with pytest.raises(tk.ShaderError, match="line 7"):
        tk.Coat(CUBE, tk.GeoShader(LID.replace("v[2]", "7"), params={"lift": 0}))
    with pytest.raises(tk.ConfigError, match="Coat: geometry"):
        tk.Coat(None, tk.Shell())
