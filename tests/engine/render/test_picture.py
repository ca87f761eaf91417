"""From the scene to the screen: depth, multisampling, bloom, effects and tone mapping."""

import numpy as np
import pygfx as gfx
import pytest
from pygfx.renderers.wgpu import DepthPass, EffectPass
from rendercanvas.offscreen import RenderCanvas
from worlds import aim, sky_pixels, small

import tussock as tk
from tussock.engine.gpu.device import get_gpu

both = pytest.mark.parametrize("preset", ["low", "medium"])


def square(world, z, material, size=1):
    mesh = gfx.Mesh(gfx.plane_geometry(size, size), material)
    mesh.local.position = world.camera.local.position + (0, 0, -z)
    world.scene.add(mesh)
    return mesh


def level(**keys):
    return small(at=(0, 200, 0), look=(0, 200, -1), size=(64, 64), view_distance=8, **keys)


def times(factor):
    class Times(EffectPass):
        wgsl = f"""@fragment fn fs_main(varyings: Varyings) -> @location(0) vec4f {{
            return textureLoad(colorTex, vec2i(varyings.position.xy), 0) * vec4f(vec3f({factor}), 1.0);
        }}"""

    return Times()


def srgb(linear):
    return 255 * (1.055 * linear ** (1 / 2.4) - 0.055)


def test_surfaces_a_hand_apart_do_not_tie_at_15_km():
    with level() as world:
        near = square(world, 15000, gfx.MeshBasicMaterial(color="#00ff00"), 9000)
        far = square(world, 15000.1, gfx.MeshBasicMaterial(color="#ff0000"), 9000)
        world.camera.look_at((300, 500, -15000))
        for order in (1, -1):
            near.render_order, far.render_order = order, 0
            picture = world.screenshot()
            assert (picture[~sky_pixels(picture)] == (0, 255, 0, 255)).all() and not sky_pixels(picture).all()


@both
def test_other_kinds_of_object_look_as_pygfx_draws_them(preset):
    def things():
        points = np.float32([(-3, -1, -9), (3, -1, -3)])
        wall = gfx.Mesh(gfx.box_geometry(8, 3, 0.1), gfx.MeshBasicMaterial(color="#204080"))
        veil = gfx.Mesh(
            gfx.box_geometry(2, 9, 9),
            gfx.MeshBasicMaterial(color="#ffff00", opacity=0.5, alpha_mode="weighted_blend"),
        )
        text = gfx.Text(text="HH", font_size=3, anchor="middle-center")
        grid = gfx.Texture(np.ones((2, 2, 2), "f4"), dim=3)
        volume = gfx.Volume(gfx.Geometry(grid=grid), gfx.VolumeMipMaterial(clim=(0, 2)))
        wall.local.z, veil.local.position, text.local.position, volume.local.position = (
            -6,
            (-4, 0, -10),
            (0, 2, -7),
            (1, -3, -8),
        )
        line = gfx.Line(
            gfx.Geometry(positions=points), gfx.LineMaterial(color="#ff0000", thickness=6, aa=False)
        )
        dots = gfx.Points(
            gfx.Geometry(positions=points * np.float32((0.5, -0.3, 1))), gfx.PointsMaterial(size=12, aa=False)
        )
        return gfx.Background.from_color("#102010"), wall, veil, text, volume, line, dots

    with small(at=(0, 0, 0), look=(0, 0, -1), size=(128, 128), view_distance=8, preset=preset) as world:
        world.scene.add(*things())
        ours = world.screenshot().astype(int)
    renderer = gfx.WgpuRenderer(RenderCanvas(size=(128, 128)), pixel_scale=1, ppaa="none")
    renderer.render(gfx.Scene().add(*things()), gfx.PerspectiveCamera(60, depth_range=(0.1, 100)))
    differences = np.abs(ours - renderer.snapshot()).max(axis=2)
    assert (differences > 3).mean() < (0.002 if preset == "low" else 0.13) and (
        differences > 130
    ).mean() < 0.01


@both
def test_effects_get_floats_and_come_before_the_one_tone_mapping(preset):
    with level(preset=preset) as world:
        square(world, 2, gfx.MeshStandardMaterial(color="#000000", emissive=(0.5, 0.5, 0.5)))
        world.scene.remove(world.sun, world.ambient)
        world.hud.crosshair, linear = True, 0.214
        plain = world.screenshot().astype(int)
        assert plain[24, 24, 0] == pytest.approx(srgb(linear), abs=1)
        world.effects += [times(16.0), back := times(1 / 16)]
        assert np.abs(world.screenshot() - plain).max() <= 1
        back.enabled, over = False, 16 * linear - 0.75
        assert world.screenshot()[24, 24, 0] == pytest.approx(srgb(0.75 + 0.25 * over / (over + 0.25)), abs=1)
        world.effects = [times(0.0)]
        assert world.screenshot()[24, 24, 0] == 0 and world.screenshot()[..., 0].max() > 200
        world.effects = [DepthPass()]
        world.camera.depth_range = 1.5, 1e6
        assert world.screenshot()[24, 24, 0] == pytest.approx(srgb(1 - 1.5 / 2), abs=1)
        world.effects.append("sepia")
        with pytest.raises(tk.Error, match="expected pygfx effect passes"):
            world.step()


@both
def test_what_glows_blooms_and_what_is_only_bright_does_not(preset):
    with level(sky="#000000", preset=preset) as world:
        world.sun.local.position, world.sun.intensity = (0, 0, 100), 50
        white = square(world, 5, gfx.MeshStandardMaterial(color="#ffffff"))
        assert world.screenshot()[32, (32, 42), 0].tolist() == [255, 0]
        white.material.color, white.material.emissive = "#000000", "#ff0000"
        world.scene.remove(world.sun)
        row = world.screenshot()[32].astype(int)
        assert (
            row[32, 0] == pytest.approx(srgb(0.875), abs=1)
            and row[40, 0] > row[46, 0] > 10
            and not row[40:, 1].any()
        )


def test_thin_blades_crawl_less_with_multisampling():
    def flicker(preset):
        grass = tk.Blades(density=8, width=0.02, color="#ffffff", tip_color="#ffffff", distance=200)
        materials = [tk.Material("black", color="#000000", geoshader=grass)]
        with small(
            materials=materials, preset=preset, geo_distance=30, size=(128, 96), view_distance=32
        ) as world:
            world.settle()
            frames = []
            for step in range(8):
                aim(world, (0.004 * step, 2, 0), (0.004 * step, 0.5, -4))
                frames.append((world.screenshot()[40:, :, 1] / 255) ** 2.2)
        return np.sqrt((np.diff(frames, 2, axis=0) ** 2).mean()) / np.mean(frames)

    assert flicker("medium") < 0.5 * flicker("low")


def test_a_frame_is_one_submission_and_follows_a_resize(monkeypatch):
    canvas, queue, submissions = RenderCanvas(size=(5, 3)), type(get_gpu().device.queue), []
    config = tk.Config(terrain=tk.Volume(-np.ones((2, 2, 2))), sky="#ff0000", preset="low", view_distance=8)
    with tk.World(config, canvas=canvas) as world:
        world.settle()
        submit = queue.submit
        monkeypatch.setattr(queue, "submit", lambda *args: submissions.append(submit(*args)))
        for width in (5, 9):
            canvas.set_logical_size(width, 3)
            canvas.draw()
            submissions.clear()
            world.step()
            assert len(submissions) == 1
            assert np.array_equal(canvas.draw(), np.full((3, width, 4), (255, 0, 0, 255)))


def test_a_canvas_that_does_not_encode_gets_the_same_picture(monkeypatch):
    canvas = RenderCanvas(size=(64, 32))
    monkeypatch.setattr(type(canvas.get_context("wgpu")), "get_preferred_format", lambda *_: "rgba8unorm")
    with tk.World(
        tk.Config(terrain=tk.Volume(-np.ones((2, 2, 2))), sky="#204080", view_distance=8), canvas=canvas
    ) as world:
        assert np.abs(world.screenshot().astype(int) - canvas.draw()).max() <= 1
