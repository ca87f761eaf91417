"""Textured models against untextured ones of the same colours, and far levels against the finest."""

from contextlib import closing

import esper
import numpy as np
import pylinalg as la
import pytest
from geo_bases import changed, icosphere, square
from gltf_files import PALETTE, SQUARE, GltfBuilder, png
from tree_model import leaves, write_tree
from worlds import aim, area, enclosed_volume, is_closed, sky_pixels, small

import tussock as tk
from tussock.engine.geo import model_textures
from tussock.engine.geo.drawn_model import for_terrain
from tussock.engine.geo.shader_set import GeoContext, GeoShaderSet
from tussock.engine.geo.simplify import Simplifier
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.settings import Model
from tussock.engine.settings.colors import to_linear

pytestmark = pytest.mark.filterwarnings("error")

ONE = """
fn generate(base: Triangle) {
    let middle = (base.position[0] + base.position[1] + base.position[2]) / 3.0;
    if all(middle.xz > vec2f()) && all(middle.xz < vec2f(0.5, 1.0)) {
        emit_instance(Instance(vec3f(0.0, 0.5, 0.0), vec3f(0.0, 1.0, 0.0), 0u));
    }
}"""
UV = np.float32([[0, 1], [1, 1], [1, 0], [0, 0]])
CLAMP, MIRROR, NEAREST = 33071, 33648, 9728
GREEN = (40, 200, 60)
ORDER = np.array([[0, 1], [3, 2]])
"""Where each colour of `PALETTE` lies in `png()`."""


def write_board(path):
    """Squares of 1 m. From the bottom: plain colours, textures, cut-outs, and a leaf to be seen from afar."""
    gltf, parts = GltfBuilder(), []

    def tile(x, y, material, uv=UV):
        parts.append(gltf.primitive(np.float32(SQUARE + (x, y, 0)), TEXCOORD_0=uv, material=material))

    for x, color in enumerate(to_linear(np.array([*PALETTE, GREEN]) / 255)):
        tile(x, 1, gltf.material([*color.tolist(), 1]))
    for x, wrap in enumerate((10497, MIRROR, CLAMP)):
        texture = gltf.texture(magFilter=NEAREST, wrapS=wrap, wrapT=wrap)
        tile(x, 2, gltf.material(texture=texture), 2 * UV)
    tile(3, 2, gltf.material([1, 0, 0, 1], gltf.texture(magFilter=NEAREST)))
    ramp = np.dstack([np.full((64, 64, 3), GREEN), np.tile(np.linspace(0, 255, 64), (64, 1))])
    for x, (mode, cutoff, alpha) in enumerate(
        [("OPAQUE", 0.5, 1), ("MASK", 0.25, 1), ("MASK", 0.4, 0.5), ("BLEND", 0.9, 1)]
    ):
        texture = gltf.texture(png(ramp), wrapS=CLAMP)
        tile(x, 3, gltf.material([1, 1, 1, alpha], texture, alphaMode=mode, alphaCutoff=cutoff))
    specks = np.random.default_rng(0).random((128, 128, 1)) < 0.3
    tile(0, 4, gltf.material(texture=gltf.texture(png(specks * (*GREEN, 255))), alphaMode="MASK"))
    # Its back is to the camera, and its texture is scaled to the size of the others.
    spray = gltf.material(texture=gltf.texture(png(leaves(100))), alphaMode="MASK", doubleSided=True)
    parts.append(gltf.primitive(np.float32(SQUARE[::-1] + (1, 4, 0)), TEXCOORD_0=UV, material=spray))
    gltf.node(*parts)
    return gltf.write(path)


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    shader = tk.GeoShader(ONE, geometry=write_board(tmp_path_factory.mktemp("b") / "board.glb"), reach=6)
    materials = [tk.Material("a", color="#808080", geoshader=shader)]
    with small(size=(200, 200), materials=materials, view_distance=24, shadows=True) as world:
        world.time_of_day = 12
        yield world


def seen(world, x, y, side):
    """A picture of the board that is `side` metres wide, about a point of it."""
    world.camera.fov = np.degrees(2 * np.arctan(side / 2 / 8))
    aim(world, (x, y + 0.5, 8), (x, y + 0.5, 0))
    world.settle()
    return world.screenshot()[..., :3].astype(int)


def test_each_part_shows_its_own_texture_wrapped_and_tinted(board):
    picture = seen(board, 2.5, 2.5, 5)[::-1]
    plain = picture[60, 20::40]
    assert (plain[:3].argmax(axis=1) == (0, 1, 2)).all()
    for x, texels in enumerate([(0, 1, 0, 1), (0, 1, 1, 0), (0, 1, 1, 1)]):
        shown = picture[85:120:10, 40 * x + 5 : 40 * x + 40 : 10][::-1]
        assert np.abs(shown - plain[ORDER[np.ix_(texels, texels)]]).max() <= 3
    red_only = picture[90:120:20, 130:160:20][::-1]
    assert np.abs(red_only[:, 0] - plain[0]).max() <= 3 and red_only[:, 1].max() < plain[0, 0] / 4
    # Opaque, then three cutoffs on a ramp of alpha.
    kept = ~sky_pixels(picture[140, :160]).reshape(4, 40)
    assert kept.mean(axis=1) == pytest.approx([1, 0.75, 0.2, 0.5], abs=0.03)
    assert np.abs(picture[140, :160][kept.reshape(-1)] - plain[4]).max() <= 3


@pytest.mark.parametrize("pixels", [200, 40, 20, 10])
def test_a_cutout_keeps_its_coverage_and_its_colour_when_small(board, pixels):
    green = seen(board, 4.5, 1.5, 1)[100, 100]
    middle = np.s_[100 - pixels // 2 : 100 + pixels // 2]
    specks, spray = (seen(board, x, 4.5, 200 / pixels)[middle, middle] for x in (0.5, 1.5))
    assert (~sky_pixels(specks)).mean() == pytest.approx(0.3, abs=0.08)
    assert np.abs(specks[~sky_pixels(specks)] - green).max() <= 3
    assert (~sky_pixels(spray)).mean() == pytest.approx((leaves(100)[..., 3] > 0).mean(), abs=0.06)


def test_a_cutout_casts_the_shadow_of_what_is_kept(board):
    sun = board.sun.local.position
    points = np.array([(x + along, 3.5, 0) for x in range(4) for along in (0.12, 0.65, 0.92)])
    ground = points - sun * 3.5 / sun[1] + (0, 0.5, 0)
    board.camera.fov = 50
    aim(board, ground.mean(axis=0) + (0, 6, 0.1), ground.mean(axis=0))
    board.settle()
    x, y, _ = (100 + (100, -100, 0) * la.vec_transform(ground, board.camera.camera_matrix)).astype(int).T
    light = board.screenshot()[y, x, 1].astype(int)
    lit = light > (light.min() + light.max()) / 2
    assert lit.reshape(4, 3).tolist() == [[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 0, 0]]


def test_textures_past_the_limit_fall_back_to_vertex_colours(tmp_path, monkeypatch):
    monkeypatch.setattr(model_textures, "MAX_TEXTURES", 2)
    with pytest.warns(UserWarning, match="board.glb: only 2 of its 7 colour textures are drawn"):
        textures = model_textures.ModelTextures([Model.of(write_board(tmp_path / "board.glb"))])
    (corners,) = textures.corners.values()
    assert corners["layer"][::4].tolist() == [-1] * 5 + [0] * 4 + [1] + [-1] * 5


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    return write_tree(tmp_path_factory.mktemp("t") / "tree.glb", boughs=7, twigs=5, cards=30, side=64)


def test_far_trees_look_like_near_ones_with_far_fewer_triangles(tree):
    patch = np.zeros((64, 64))
    patch[:2, :2] = 1
    scatter = tk.Scatter(tree, density=0.02, scale=1, density_map=patch, map_size=256, distance=900)
    materials = [tk.Material("a", color="#808080", geoshader=scatter)]
    with small(
        size=(128, 128), materials=materials, view_distance=120, culling="frustum", shadows=True
    ) as world:
        world.settle()
        prop, *others = world.props.near((4, 0, 4), 20)
        for other in others:
            world.props.remove(other)

        def views():
            for away in (20, 50, 100):
                world.camera.fov = np.degrees(2 * np.arctan(6 / away))
                aim(world, prop.position + (0, 1, away), prop.position + (0, 7.2, 0))
                world.settle()
                yield world.screenshot()[..., :3], world.stats().triangles_drawn

        scattered = list(views())
        finest = len(world.terrain.read_mesh("a").indices)
        world.props.remove(prop)
        esper.create_entity(tk.Transform(prop.position, prop.make_object(), prop.rotation))
        whole = list(views())

    counts = [ours[1] - theirs[1] for ours, theirs in zip(scattered, whole, strict=True)]
    assert counts[0] == finest == 6490 and counts[1] < finest / 2 and counts[2] == 2
    assert changed(scattered[0][0], whole[0][0]).mean() < 0.01
    for (ours, _), (theirs, _) in zip(scattered[1:], whole[1:], strict=True):
        far, near = ~sky_pixels(ours), ~sky_pixels(theirs)
        assert far.sum() == pytest.approx(near.sum(), rel=0.15) and near.sum() > 2000
        assert (far & near).sum() > 0.55 * (far | near).sum()
        assert ours[far].mean(axis=0) == pytest.approx(theirs[near].mean(axis=0), rel=0.08)


@pytest.mark.parametrize(
    ("hook", "change", "levels"),
    [
        ("expand", "p.position = p.root + 2.0 * p.position.zyx; p.normal = p.normal.zyx; p.color *= 0.5;", 3),
        ("expand", "p.position += p.root; p.color = fract(p.position);", 4),
        ("expand", "p.position = p.root + vec3f(p.uv, 0.0);", 1),
        ("animate", "p.position.x += 3.0 * sin(p.position.y);", 1),
    ],
)
def test_a_geoshader_gets_only_the_far_levels_that_its_hooks_allow(tree, hook, change, levels):
    code = f"{ONE} fn {hook}(point: Point) -> Point {{ var p = point; {change} return p; }}"
    material = tk.Material("a", geoshader=tk.GeoShader(code, geometry=tree, reach=30))
    with closing(Resources(get_gpu())) as resources:
        bind_scene(resources)
        geoshaders = GeoShaderSet(resources, [material], GeoContext(0, 12, 1))
        model = for_terrain(geoshaders, geoshaders.programs[0])
    assert len(model.levels) == levels and (model.impostor is not None) == (levels == 3)


def simplified(mesh, share, coarsest):
    sources, positions, indices = Simplifier(mesh.positions, mesh.indices).level(share, coarsest)
    return tk.MeshData(positions, mesh.normals[sources], indices)


def test_a_simplified_ball_stays_shut_across_its_seams_and_keeps_its_volume():
    ball = icosphere(4)
    corners = ball.indices.reshape(-1)
    loose = tk.MeshData(
        ball.positions[corners], ball.normals[corners], np.arange(len(corners)).reshape(-1, 3)
    )
    coarse = simplified(loose, 1 / 8, 1 / 4)
    assert len(coarse.indices) <= len(ball.indices) / 8 and is_closed(coarse)
    assert enclosed_volume(coarse) == pytest.approx(4 / 3 * np.pi, rel=0.04)


def test_tiles_are_not_thinned_out_as_leaves_are():
    tile = square(0.9)
    places = np.indices((15, 1, 15)).reshape(3, -1).T
    positions = (places[:, None] + tile.positions).reshape(-1, 3)
    roof = tk.MeshData(positions, np.tile((0, 1, 0), (len(positions), 1)), np.arange(1350).reshape(-1, 3))
    coarse = simplified(roof, 1 / 16, 1 / 10)
    assert len(coarse.indices) == 450 and area(coarse) == pytest.approx(area(roof))
