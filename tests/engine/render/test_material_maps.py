"""Materials that shine, glow and have maps, and that change while the game runs."""

from itertools import combinations

import numpy as np
import OpenEXR
import PIL.Image
import pygfx as gfx
import pytest
from rendercanvas.offscreen import RenderCanvas
from worlds import aim, small

import tussock as tk

BALL = tk.Field("fn density(p: vec3f) -> f32 { return 20.0 - length(p); }", height_range=(-21, 21))
CHECKS = (np.indices((2, 2)).sum(axis=0) % 2 * 200).astype(np.uint8)


def overhead(materials, width=32, side=128, **keys):
    """Flat ground, in a light that shows each colour as it is."""
    world = small(materials=materials, at=(0, 20, 0), look=(0, 0, -1e-3), size=(side, side), **keys)
    world.camera.fov, world.camera.width, world.camera.height = 0, width, width
    world.sun.intensity, world.ambient.color, world.ambient.intensity = 0, "#ffffff", np.pi
    world.settle()
    return world


def flat(*color):
    return np.tile(np.uint8(color), (2, 2, 1))


def test_a_ball_of_ground_is_within_four_levels_of_pygfxs_standard_material():
    with small(BALL, at=(0, 0, 45), look=(0, 0, 0), size=(96, 96), sky="#000000") as world:
        world.scene.remove(world.ambient)
        world.sun.local.position, world.sun.color, world.sun.intensity = (5, 6, 7), "#ffffff", 0.6
        world.settle()
        sun, ball = gfx.DirectionalLight("#ffffff", 0.6), gfx.Mesh(gfx.sphere_geometry(20, 128, 64))
        sun.local.position = 5, 6, 7
        renderer = gfx.WgpuRenderer(RenderCanvas(size=(96, 96)), pixel_scale=1, ppaa="none")
        inside = np.hypot(*np.indices((96, 96)) - 47.5) < 37
        for roughness, metallic in ((0.8, 0), (0.4, 0), (0.6, 1), (1, 0.5)):
            world.set_material("plain", color="#c08040", roughness=roughness, metallic=metallic)
            ball.material = gfx.MeshStandardMaterial(color="#c08040", roughness=roughness, metalness=metallic)
            renderer.render(gfx.Scene().add(ball, sun), world.camera)
            differences = np.abs(world.screenshot().astype(int) - renderer.snapshot())[inside, :3]
            assert np.percentile(differences, 95) <= 4 and differences.mean() < 1.5


@pytest.mark.parametrize(
    ("side", "right", "up"),
    [
        ((0, 1, 0), (1, 0, 0), (0, 0, -1)),
        ((0, 0, 1), (1, 0, 0), (0, 1, 0)),
        ((1, 0, 0), (0, 0, 1), (0, 1, 0)),
    ],
)
def test_a_normal_map_leans_the_surface_toward_the_pictures_right_and_top(side, right, up):
    materials = [tk.Material("bumps", color="#ffffff", normal_map=flat(179, 90, 238))]
    with small(
        BALL, materials=materials, at=np.multiply(side, 25) + (0, 0, 1e-3), look=(0, 0, 0), size=(33, 33)
    ) as world:
        world.scene.remove(world.ambient)
        world.sun.color, world.sun.intensity = "#ffffff", 1
        world.settle()
        normal = np.array([0.4, -0.3, 0.866]) @ (right, up, side)
        for toward in np.array([(1, 0, 1), (-1, 0, 1), (0, 1, 1), (0, -1, 1)]) @ (right, up, side) / 2**0.5:
            world.sun.local.position = toward
            linear = ((world.screenshot()[16, 16, 0] / 255 + 0.055) / 1.055) ** 2.4
            assert linear * np.pi == pytest.approx(normal @ toward, abs=0.03)


def test_a_roughness_map_multiplies_the_roughness_by_its_green():
    with overhead([tk.Material("wet", color="#303030", roughness=0.4)]) as world:
        world.sun.intensity, world.sun.local.position = 2, (0.2, 1, 0)
        shiny = world.screenshot()[64, 64, 0]
        world.set_material("wet", roughness=0.8)
        assert world.screenshot()[64, 64, 0] < shiny - 20
        world.set_material("wet", roughness_map=flat(255, 128, 0))
        assert world.screenshot()[64, 64, 0] == pytest.approx(shiny, abs=2)


def test_where_two_materials_meet_the_higher_shows():
    place = "fn place(site: Site) -> f32 { return 0.5; }"
    stones = tk.Material(
        "stones", color="#c00000", height_map=CHECKS, texture_size=8, shuffle=False, wgsl=place
    )
    with overhead([tk.Material("sand", color="#00c000"), stones]) as world:
        squares = world.screenshot()[8::16, 8::16, :2].astype(int)
    high = np.indices((8, 8)).sum(axis=0) % 2 == 1
    assert np.abs(squares[high] - (192, 0)).max() < 35 and np.abs(squares[~high] - (0, 192)).max() < 8


def test_shuffling_hides_the_repeats_and_keeps_the_contrast():
    speckles = np.random.default_rng(0).integers(0, 200, (8, 8), np.uint8)
    with overhead([tk.Material("gravel", texture=speckles, texture_size=4)], 64, 256) as world:
        plain = world.screenshot()[..., 0].astype(float)
        world.set_material("gravel", normal_map=flat(128, 128, 255))
        shuffled = world.screenshot()[..., 0].astype(float)
    repeats = [np.corrcoef(each[:, 16:].ravel(), each[:, :-16].ravel())[0, 1] for each in (plain, shuffled)]
    assert repeats[0] > 0.95 and repeats[1] < 0.3 and shuffled.std() > 0.75 * plain.std()


def test_any_two_of_80_textured_materials_meet_with_their_textures():
    chosen = [0, 4, 8, 40, 76, 79, 1]
    pairs = list(combinations(chosen, 2))
    colors = np.random.default_rng(1).integers(60, 220, (80, 3)).astype(np.uint8)
    materials = [
        tk.Material(str(n), texture=CHECKS[..., None] // 200 * color, texture_size=1, height=(90, 99))
        for n, color in enumerate(colors)
    ]
    with overhead(materials, 32, 256) as world:
        places = [(6 * (n % 5) - 12, 6 * (n // 5) - 12) for n in range(len(pairs))]
        for (x, z), pair in zip(places, pairs, strict=True):
            world.terrain.paint(tk.Box((x, 0, z), (4, 4, 4)), str(pair[0]))
            world.terrain.paint(tk.Box((x + 2, 0, z), (2, 4, 4)), str(pair[1]))
        world.settle()
        picture = (world.screenshot()[..., :3] / 255) ** 2.2
    for (x, z), pair in zip(places, pairs, strict=True):
        # The border's cell holds two by two checks, a quarter and three quarters of the way across.
        checks = picture[130 + 8 * z : 136 + 8 * z : 4, 130 + 8 * x : 136 + 8 * x : 4]
        first, second = (colors[list(pair)] / 255) ** 2.2
        assert checks[0, 0].max() < 0.01 and checks[1, 1].max() < 0.01
        assert checks[1, 0] == pytest.approx(first + (second - first) * 2.5 / 8, abs=0.025)


def test_a_material_glows_in_its_own_colour_or_another():
    with overhead([tk.Material("lava", color="#804000", glow=1)]) as world:
        world.ambient.intensity = 0
        assert world.screenshot()[64, 64, :3].tolist() == pytest.approx([128, 64, 0], abs=1)
        world.set_material("lava", glow="#0000a0")
        assert world.screenshot()[64, 64, :3].tolist() == pytest.approx([0, 0, 160], abs=1)


def test_only_a_changed_rule_remeshes():
    hooks = """
    fn place(site: Site) -> f32 { return f32(site.position.x > params.edge); }
    fn surface(s: Surface) -> Surface { var out = s; out.color = params.tint; return out; }"""
    own = tk.Material("own", wgsl=hooks, params={"edge": 0, "tint": "#800000"})
    with overhead([tk.Material("plain", color="#008000"), own]) as world:

        def change(name, **keys):
            built = world.stats().chunks_built
            world.set_material(name, **keys)
            world.settle()
            return world.stats().chunks_built > built, world.screenshot()[64, (16, 48, 96), :3].argmax(
                axis=1
            ).tolist()

        assert change("own", params={"tint": "#000080"}, roughness=0.95) == (False, [1, 1, 2])
        assert change("plain", color="#800000", variation=0.3) == (False, [0, 0, 2])
        assert change("plain", color="#ffffff", texture=flat(0, 99, 0)) == (False, [1, 1, 2])
        assert change("own", params={"edge": -8}) == (True, [1, 2, 2])
        assert world.terrain.raycast((-4, 9, 0), (0, -1, 0)).material == "own"
        assert change("own", slope=(60, 90)) == (True, [1, 1, 1])
        assert change("plain", geoshader=tk.Pyramids(color="#ff0000")) == (False, [0, 0, 0])
        world.set_params(world.config.materials[0].geoshader, color="#0000ff")
        assert change("plain", roughness=1) == (False, [2, 2, 2])
        assert change("plain", geoshader=None) == (False, [1, 1, 1]) and not world.stats().geo_triangles

        before = world.screenshot()
        for name, keys in (
            ("owl", {}),
            ("own", {"name": "x"}),
            ("own", {"rough": 1}),
            ("own", {"wgsl": hooks + "fn f() { oops(); }"}),
        ):
            with pytest.raises(tk.Error, match="owl|name|rough|oops"):
                world.set_material(name, **keys)
        assert np.array_equal(world.screenshot(), before)


def test_a_hook_can_change_the_finish():
    hook = "fn surface(s: Surface) -> Surface { finish.metallic = 1.0; finish.roughness = 0.5; return s; }"
    with overhead([tk.Material("gold", color="#c09020", wgsl=hook)]) as world:
        world.sun.intensity = 2
        aim(world, (0, 20, 20), (0, 0, 0))
        hooked = world.screenshot()
        world.set_material("gold", wgsl=None)
        assert not np.array_equal(world.screenshot(), hooked)
        world.set_material("gold", metallic=1, roughness=0.5)
        assert np.array_equal(world.screenshot(), hooked)


SITES = {
    "ambientCG": (
        "Metal009.png",
        "Metal009_1K-JPG_",
        "Color.jpg NormalGL.png Roughness.png Displacement.png",
    ),
    "Poly Haven": ("preview.png", "textures/rough_rock_", "diff_1k.jpg nor_gl_1k.exr arm_1k.png disp_1k.png"),
    "Substance": (
        "._Rock_BaseColor.png",
        "Rock_",
        "BaseColor.TGA Normal_DirectX.PNG Glossiness.PNG Height.tif",
    ),
}


@pytest.mark.parametrize("site", SITES)
def test_a_folder_of_maps_is_read_by_their_names(tmp_path, site):
    normal = (100, 255 - 160, 240) if site == "Substance" else (100, 160, 240)
    roughness = {"ambientCG": (70, 70, 70), "Poly Haven": (255, 70, 0), "Substance": (185, 185, 185)}[site]
    maps = (
        flat(9, 9, 9),
        flat(200, 100, 50),
        flat(*normal),
        flat(*roughness),
        np.full((4, 4), 30 * 257, np.uint16),
    )
    other, start, ends = SITES[site]
    for name, pixels in zip([other, *(start + end for end in ends.split())], maps, strict=True):
        (path := tmp_path / "rock" / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith("exr"):
            OpenEXR.File({}, {"RGB": np.float32(pixels / 255)}).write(str(path))
        else:
            PIL.Image.fromarray(pixels).save(path)
    (tmp_path / "world.toml").write_text('[[materials]]\nname = "rock"\ntexture = "rock"')
    (material,) = tk.Config.load(tmp_path / "world.toml").materials
    normal, roughness, height = (each.pixels[0, 0] for each in material._relief)
    assert material.texture.pixels[0, 0, :3] == pytest.approx((200, 100, 50), abs=2)
    assert [*normal[:2], roughness[1], height[0]] == [100, 160, 70, 30] and material._shuffles
    assert material._metallic * material.texture.pixels[0, 0, 3] == 0


def test_a_folder_with_no_colour_map_says_so(tmp_path):
    with pytest.raises(tk.ConfigError, match="no colour map"):
        tk.Material("rock", texture=tmp_path)
