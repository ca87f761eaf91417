"""The atmosphere, shadows on the horizon, and what the sea does with the picture behind it."""

import dataclasses

import numpy as np
import pygfx as gfx
import pytest
from worlds import aim, small

import tussock as tk
from tussock.engine.render import atmosphere as air
from tussock.engine.render.sky_colors import LUMINANCE, sky_colors
from tussock.engine.settings import PRESETS


def enrich(patch, **keys):
    """The low preset compiles and draws soonest."""
    patch.setitem(PRESETS, "low", dataclasses.replace(PRESETS["low"], shadow_size=512, **keys))


def test_light_from_straight_overhead_is_what_the_integrals_give():
    model, up = air.Atmosphere(aerosol=0.01), np.ones(1)
    molecules, aerosols = air.RAYLEIGH * air.AIR_HEIGHT, 0.01 * air.AEROSOL_HEIGHT
    through = np.exp(-(molecules + aerosols + air.OZONE * air.OZONE_SPREAD))
    assert model.transmittance(0, 1) == pytest.approx(through, rel=0.005)
    # Wherever it is scattered on the way down, it crosses the whole column once.
    sky, aureole = model.sky(0, up, 0 * up, 1)
    assert aureole[0] == pytest.approx(aerosols * through, rel=0.03)
    gain = sky[0] / (molecules * through * 3 / (8 * np.pi))
    assert 1 < gain[0] < gain[1] < gain[2] < 1.5


@pytest.mark.parametrize("haze", [0.0, 20.0])
def test_the_sun_reddens_as_it_sinks_and_leaves_a_glow_that_ends(haze):
    noon, evening, sunset, twilight, night = (
        sky_colors(haze, sine) for sine in (0.8, 0.15, 0.01, -0.08, -0.5)
    )
    blueness = [each.sunlight[2] / each.sunlight[0] for each in (noon, evening, sunset)]
    assert blueness[0] > 0.7 > blueness[1] > 0.2 > blueness[2]
    overhead, sunward, away = twilight.table[(-1, 0, 0), (16, -1, 0), :3]
    assert overhead[2] > overhead[0] and sunward[0] > sunward[2] and sunward[0] > 3 * away[0]
    assert night.table[0, -1] == pytest.approx(night.table[0, 0])
    brightness = [each.ambient @ LUMINANCE for each in (noon, sunset, twilight, night)]
    assert brightness == sorted(brightness, reverse=True)


def test_a_mountain_far_beyond_the_chunks_casts_its_shadow(monkeypatch):
    enrich(monkeypatch, far_shadows=True)
    heights = np.zeros((33, 33))
    heights[:, 24] = 1000
    keys = {"view_distance": 200, "horizon_distance": 8000, "shadows": True, "size": (101, 9)}
    ridge = tk.Heightmap(heights, metres_per_pixel=256)
    with small(ridge, at=(4096, 3000, 4096), look=(4096, 0, 4095.99), **keys) as world:
        world.camera.fov = 20
        world.sun.local.position = 2000, 1000, 0
        world.settle()
        row = world.screenshot()[4, :, 0].astype(int)
        projection = world.camera.projection_matrix
    # The crest is 2,048 m east, and the sun rises one in two, so the shadow ends 48 m east.
    east = np.linspace(-1, 1, 101) * 3000 / projection[0, 0]
    assert np.ptp(row[east < -50]) <= 2 and np.ptp(row[(east > 350) & (east < 900)]) <= 2
    assert row[0] > row[east > 350][0] + 30


@pytest.fixture(scope="module")
def beach():
    """The bed rises one in four toward +x, and leaves the water at x = 40."""
    ramp, sand = (
        tk.Heightmap(np.array([[-10.0, 2.0]] * 2), metres_per_pixel=48),
        tk.Material("sand", color="#807050"),
    )
    keys = {
        "sea_level": 0,
        "sky": tk.Sky(time_of_day=12, clouds=0),
        "wind": tk.Wind(strength=0),
        "shadows": True,
    }
    with pytest.MonkeyPatch.context() as patch:
        enrich(patch, rich_water=True)
        with small(ramp, size=(96, 96), at=(30, 2, 24), materials=[sand], **keys) as world:
            world.settle()
            yield world


@pytest.fixture
def red_box(beach):
    beach.scene.add(box := gfx.Mesh(gfx.box_geometry(), gfx.MeshBasicMaterial(color="#ff0000")))
    yield box
    beach.scene.remove(box)


def test_the_sea_mirrors_what_stands_over_it(beach, red_box):
    aim(beach, (20, 1, 40), (20, 1, 0))
    red_box.local.position, red_box.local.scale = (23, 2, 20), (3, 2, 0.1)
    seen = beach.screenshot().astype(int)
    rows, columns = np.nonzero(seen[48:, :, 0] > seen[48:, :, 2])
    # Its image is 2 m under the surface, which is 3 m under the eye.
    pixels = 48 / np.tan(np.radians(30)) / 20
    assert len(rows) > 0.6 * 6 * pixels**2
    assert (rows.mean() + 0.5, columns.mean() - 47.5) == pytest.approx((3 * pixels, 3 * pixels), abs=1.5)


def test_waves_bend_what_is_under_them_and_not_what_is_over_them(beach, red_box):
    def wobble(height):
        red_box.local.position, red_box.local.scale = (20, height, 24), (0.6, 0.1, 20)
        seen = beach.screenshot()[..., :3].astype(int)
        return (seen[..., 0] > seen[..., 1] + 40).argmax(axis=1).std()

    aim(beach, (20, 3, 24), (20, 0, 23.999))
    assert wobble(0.3) < 0.2 < 0.5 < wobble(-2) < 4


def test_surf_keeps_to_the_shallows(beach):
    aim(beach, (36, 9, 24), (36, 0, 23.999))
    white = beach.screenshot()[..., :3].min(axis=2) > 175
    depths = (40 - 36 - np.linspace(-1, 1, 96) * 9 * np.tan(np.radians(30))) / 4
    assert white[:, (depths > 0) & (depths < 0.4)].mean() > 0.05
    assert not white[:, (depths < -0.05) | (depths > 1.1)].any()


def test_a_diver_sees_caustics_but_not_in_a_shadow(beach, red_box):
    def contrast():
        green = beach.screenshot()[..., 1]
        return green.std() / green.mean()

    aim(beach, (24, -1, 24), (24, -4, 23.999))
    red_box.local.position, red_box.local.scale = (24, 2, 27), (20, 0.1, 20)
    in_the_sun, red_box.cast_shadow = contrast(), True
    assert in_the_sun > 0.05 and contrast() < in_the_sun / 2
