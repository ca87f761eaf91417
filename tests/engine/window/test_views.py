"""Further views, orthographic cameras, changes of quality, and Dear ImGui over the world."""

import esper
import numpy as np
import pygfx as gfx
import pytest
from rendercanvas.offscreen import RenderCanvas
from worlds import FLAT, aim, leaked_pages, sky_pixels, small

import tussock as tk

HILLS = tk.Heightmap(12 * np.sin(np.arange(40) / 3) * np.sin(np.arange(40) / 2)[:, None], metres_per_pixel=8)
MEADOW = [tk.Material("meadow", color="#204010", geoshader=tk.Blades(color="#ffff00", width=0.2, density=8))]


def camera_at(at, look, camera=None):
    camera = camera or gfx.PerspectiveCamera(60)
    camera.local.position = at
    camera.look_at(look)
    return camera


def differing(one, other):
    return (np.abs(one.astype(int) - other).max(axis=2) > 8).mean()


def test_a_view_far_from_the_main_camera_shows_what_that_would_show_there():
    at, look = (9000, 6, 3), (9004, 0, -5)
    with small(materials=MEADOW, shadows=True) as world:
        world.terrain.fill(tk.Sphere((9004, 3, -5), 2))
        world.settle()
        alone, chunks = world.screenshot(), world.stats().chunks
        view = world.add_view(camera_at(at, look), size=(96, 64))
        world.settle()
        there = view.screenshot()
        assert np.array_equal(world.screenshot(), alone) and world.stats().chunks > chunks
        view.close()
        view.close()
        world.settle()
        assert world.stats().chunks == chunks
        with pytest.raises(tk.Error, match="closed"):
            view.screenshot()
        aim(world, at, look)
        world.settle()
        assert differing(world.screenshot(), there) < 0.01 and not sky_pixels(there).all()
    view.close()


def test_a_view_is_drawn_in_the_window_and_on_a_mesh():
    with small(sky="#204080") as world:
        view = world.add_view(camera_at((0, 9, 0), (0, 8, -3)), size=(40, 30), at=(70, 2))
        world.settle()
        assert np.array_equal(world.screenshot()[2:32, 70:], view.screenshot()[:, :26])
        view.at = None
        screen = gfx.Mesh(gfx.plane_geometry(9, 9), gfx.MeshBasicMaterial(map=view.texture))
        screen.local.position = 0, 500, -8
        world.scene.add(screen)
        aim(world, (0, 500, 0), (0, 500, -1))
        world.step()
        shown, seen = world.screenshot().astype(int), view.screenshot()
        assert np.abs(shown[(4, -5), 48] - seen[(2, -3), 20]).max() <= 1 and (seen[2] != seen[-3]).any()


def test_mistakes_with_views_are_named():
    with small() as world:
        camera = gfx.PerspectiveCamera()
        for keys, words in (
            ({"size": 9}, "size"),
            ({"size": (0, 1)}, "size"),
            ({"at": (-1, 0)}, "at"),
            ({"at": 3}, "at"),
        ):
            with pytest.raises(tk.Error, match=f"add_view: {words}"):
                world.add_view(camera, **keys)
        with pytest.raises(tk.Error, match="expected a pygfx"):
            world.add_view(None)
        views = [world.add_view(camera, (8, 8)) for _ in range(8)]
        with pytest.raises(tk.Error, match="at most 8"):
            world.add_view(camera)
    views[0].close()


def test_an_orthographic_camera_gets_detail_by_its_zoom_and_not_by_its_distance():
    def seen(distance, width):
        aim(world, np.multiply((0, 0.8, 0.6), distance), (0, 0, 0))
        world.camera.width = world.camera.height = width
        world.settle()
        return world.screenshot(), min(chunk.level for _, chunk in esper.get_component(tk.Chunk))

    with small(materials=MEADOW, view_distance=600) as world:
        world.camera.fov = 0
        (near, level), (far, far_level) = seen(40, 20), seen(3000, 20)
        assert (near[..., 0] > 60).mean() > 0.03 and differing(near, far) < 0.01 and level == far_level == 0
        wide, level = seen(40, 500)
        assert level > 0 and not (wide[~sky_pixels(wide)][:, 0] > 60).any()


def test_each_change_of_quality_settles_to_the_world_that_was_made_so():
    changes = [
        {"shadows": True, "culling": "frustum"},
        {"geo_distance": 5},
        {"view_distance": 130, "horizon_distance": 900, "heap_megabytes": 30},
        {"preset": "medium", "horizon_distance": 0, "heap_megabytes": 12, "view_distance": 40},
    ]
    keys = {"materials": MEADOW, "at": (100, 16, 100), "look": (140, 0, 120), "size": (64, 48)}
    with small(HILLS, **keys) as world:
        view = world.add_view(world.camera, (64, 48))
        world.terrain.dig(hole := tk.Sphere((112, 4, 106), 6))
        for change in changes:
            world.step()  # It leaves work in flight.
            world.set_quality(**change)
            world.step()
            world.settle()
            ours, stats, keys = world.screenshot(), world.stats(), keys | change
            assert not leaked_pages(world) and differing(view.screenshot(), ours) < 0.01
            with small(HILLS, **keys) as fresh:
                fresh.terrain.dig(hole)
                fresh.settle()
                assert differing(fresh.screenshot(), ours) < 0.01 and fresh.config == world.config
                for key in ("triangles", "horizon_triangles", "heap_capacity_bytes"):
                    assert stats[key] == fresh.stats()[key]


def test_a_light_change_of_quality_keeps_the_ground_and_a_wrong_one_changes_nothing():
    with small() as world:
        world.settle()
        before, built, config = world.screenshot(), world.stats().chunks_built, world.config
        for keys in (
            {"seed": 1},
            {"preset": "ultra"},
            {"view_distance": 1},
            {"heap_megabytes": 1e9, "detail": 3},
        ):
            with pytest.raises(tk.ConfigError, match=next(iter(keys))):
                world.set_quality(**keys)
        assert world.config is config
        world.set_quality(culling="none", shadows=True)
        world.settle()
        assert world.stats().chunks_built == built and differing(world.screenshot(), before) == 0


def test_dear_imgui_draws_over_the_world():
    imgui = pytest.importorskip("imgui_bundle").imgui
    from wgpu import get_default_device
    from wgpu.utils.imgui import ImguiRenderer

    def gui():
        imgui.get_foreground_draw_list().add_rect_filled((0, 0), (20, 10), 0xFF00FF00)

    def frame():
        world.step()
        over.render()

    canvas = RenderCanvas(size=(64, 48))
    with tk.World(
        tk.Config(terrain=FLAT, sky="#ff00ff", view_distance=8, preset="low"), canvas=canvas
    ) as world:
        (over := ImguiRenderer(get_default_device(), canvas)).set_gui(gui)
        imgui.get_io().set_ini_filename("")
        world.camera.look_at(world.camera.local.position + (0, 1, -0.1))
        canvas.request_draw(frame)
        picture = canvas.draw()
    assert picture[5, 10].tolist() == [0, 255, 0, 255] and sky_pixels(picture[12:]).all()
