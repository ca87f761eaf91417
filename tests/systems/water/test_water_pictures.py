"""How flowing water is drawn."""

import esper
import numpy as np
import pytest
from test_water import LEVEL, SHORE, ground, play
from worlds import aim, small

import tussock as tk


def shot(world, at, look):
    aim(world, at, look)
    world.settle()
    return world.screenshot()[..., :3].astype(int)


def blueness(picture):
    return picture[..., 2] - picture[..., 0]


@pytest.mark.parametrize("preset", ["low", "medium"])
def test_disturbed_sea_meets_the_open_sea_with_no_seam_and_looks_like_the_level_one(preset):
    view, keys = (
        ((-50, 14, 20), (-32, 0, 0)),
        {"sea_level": 0, "preset": preset, "sky": tk.Sky(), "view_distance": 200},
    )
    with small(SHORE, **keys) as world:
        level = shot(world, *view)
    with small(SHORE, water="flowing", **keys) as world:
        natural = shot(world, *view)
        world.terrain.dig(tk.Box((-16, -20, 16), 4))
        disturbed = shot(world, *view)
    assert (np.abs(disturbed - natural).max(axis=2) > 3).sum() < 12  # A few pixels of the shoreline.
    assert np.abs(natural - level).mean() < 5


def test_a_mine_under_the_sea_is_untinted_until_it_floods():
    with small(SHORE, sea_level=0, water="flowing") as world:
        world.terrain.dig(mine := tk.Box((-30, -14, 0), (16, 4, 6)))
        dry = shot(world, (-24, -14, 0), (-38, -14, 0))
        world.water.add(mine)
        flooded = shot(world, (-24, -14, 0), (-38, -14, 0))
    assert np.abs(blueness(dry)).max() < 20 < blueness(flooded).mean()


def test_no_sea_shows_in_a_shaft_inland():
    with small(SHORE, sea_level=0, water="flowing") as world, small(SHORE) as never_wet:
        for each in (world, never_wet):
            each.terrain.dig(tk.Box((20, 0, 10), (6, 16, 6)))
        one, other = (shot(each, (20, 6, 10.5), (20, -8, 10)) for each in (world, never_wet))
    assert np.abs(one - other).max() <= 1


def test_a_lake_shows_from_afar_and_from_below_and_goes_when_it_is_emptied():
    basin = ground("min(0.004 * dot(p.xz, p.xz) - 8.0, 0.0) - p.y", -9, 1)
    with small(basin, water="flowing", view_distance=900) as world:
        far = (0, 400, 500), (0, 0, 0)
        dry = shot(world, *far)
        world.water.add(lake := tk.Box((0, -6, 0), (100, 8, 100)))
        assert 15 < (blueness(shot(world, *far)) - blueness(dry) > 15).sum() < 60
        assert (blueness(shot(world, (0, -6, 0), (9, -5, 0))) > 10).mean() > 0.95
        world.water.remove(lake)
        assert (shot(world, *far) == dry).all()


def test_a_waterfall_is_white_and_moves():
    cliff = ground("0.3 * abs(p.z) - 0.05 * p.x - 8.0 * step(0.5, p.x) - p.y")
    with small(cliff, water="flowing", materials=[tk.Material("dark", color="#202020")]) as world:
        dry = shot(world, (10, -4, 0), (0, -4, 0))
        esper.create_entity(tk.Transform((-5, 1, 0)), tk.Spring(3))
        play(world, 4)
        one = shot(world, (10, -4, 0), (0, -4, 0))
        play(world, 0.25)
        other = shot(world, (10, -4, 0), (0, -4, 0))
    middle = np.s_[20:44, 42:54]
    assert one[middle].mean() > dry[middle].mean() + 60 and np.abs(one - other)[middle].mean() > 5


def test_ripples_move_with_the_current():
    with small(
        LEVEL, water="flowing", size=(128, 128), sky=tk.Sky(clouds=0), wind=tk.Wind(strength=0)
    ) as world:
        world.terrain.dig(tk.Box((0, -1, 0), (60, 2, 10)))
        world.water.add(tk.Box((0, -1.5, 0), (60, 1, 10)))
        for x, rate in ((-28, 15), (28, -15)):
            esper.create_entity(tk.Transform((x, -2, 0)), tk.Spring(rate))
        draw = world.remove_system(tk.Draw)
        play(world, 20)
        world.add_system(draw, "render")
        view = (0, 4, 0.01), (0, 0, 0)
        before = shot(world, *view)[..., 0]
        world.step(0.25)
        after = shot(world, *view)[..., 0]
    misfit = [np.abs(np.roll(before, shift, 1) - after)[:, 16:-16].mean() for shift in range(-12, 13)]
    assert 2 <= np.argmin(misfit) - 12 <= 10  # About a metre a second, at 22 pixels a metre.
