"""The Emitter, against the motion that physics gives."""

import esper
import numpy as np
import pytest
from worlds import aim, sky_pixels

import tussock as tk

AT_REST = {"rate": 0, "velocity": (0, 0, 0), "spread": 0, "gravity": 0, "life": 100}


@pytest.fixture
def world(undrawn_world):
    return undrawn_world


def place(emitter, at=(0, 0, 0)):
    esper.create_entity(transform := tk.Transform(at), emitter)
    return transform


def alive(emitter):
    state = emitter.read()
    return state[state["age"] < state["life"]]


def run(world, seconds, dt=0.05):
    for _ in range(round(seconds / dt)):
        world.step(dt)


def test_the_rate_is_kept_and_evenly_spread(world):
    place(emitter := tk.Emitter(rate=33, life=1, count=40))
    run(world, 3)
    assert len(alive(emitter)) == pytest.approx(33, abs=1)
    assert np.diff(np.sort(alive(emitter)["age"])).min() > 0.02
    emitter.rate = 0
    run(world, 1.1)
    assert not len(alive(emitter))


@pytest.mark.parametrize("drag", [0, 0.3, 40])
def test_flight_is_exact_at_any_step(world, drag):
    place(emitter := tk.Emitter(**AT_REST | {"velocity": (2, 8, 0), "gravity": 10, "drag": drag, "wind": 0}))
    emitter.burst(1)
    for dt in (0.01, 0.9, 0.09):
        world.step(dt)
    v, g = np.array([2, 8, 0]), np.array([0, -10, 0])
    exact = g / drag + (v - g / drag) * (1 - np.exp(-drag)) / drag if drag else v + g / 2
    assert alive(emitter)["position"][0] == pytest.approx(exact, abs=1e-3)


def test_bursts_stay_where_they_were_made_even_far_out(world):
    emitter = tk.Emitter(**AT_REST)
    transform = place(emitter, (1e7, 0, -1e7))
    for number in range(1, 7):
        transform.position[0] += 0.25
        emitter.burst(number)
    transform.position[0] += 3
    run(world, 0.15)
    x = alive(emitter)["position"][:, 0].astype(float) + transform.position[0] - 1e7
    assert sorted(x) == pytest.approx(np.repeat(np.arange(1, 7) / 4, np.arange(1, 7)), abs=1e-5)


@pytest.mark.parametrize("count", [0, 1, 65])
def test_a_burst_past_the_count_fills_it(world, count):
    place(emitter := tk.Emitter(**AT_REST, area=(2, 4, 0), count=count))
    emitter.burst(1000)
    world.step()
    assert len(alive(emitter)) == count
    assert (np.abs(alive(emitter)["position"]) <= (1, 2, 0)).all()


def test_particles_die_or_rest_on_the_ground_and_fall_when_it_is_dug_away(world):
    emitters = [tk.Emitter(rate=0, life=100, ground=ground) for ground in ("die", "rest", None)]
    for emitter in emitters:
        place(emitter, (200, 1, 0))
        emitter.burst(50)
    run(world, 2)
    dead, resting, through = (alive(emitter)["position"][:, 1] + 1 for emitter in emitters)
    assert len(dead) == 0 and resting == pytest.approx([0.5] * 50, abs=0.05) and through.max() < -3
    world.terrain.dig(tk.Box((200, 0, 0), (20, 8, 20)))
    world.step(0.05)
    assert alive(emitters[1])["position"][:, 1].min() > -0.6
    run(world, 2)
    floor = world.terrain.height(200, 0)
    assert alive(emitters[1])["position"][:, 1] + 1 == pytest.approx([floor] * 50, abs=0.05)


def test_snow_keeps_up_with_its_transform(world):
    transform = place(snow := tk.Emitter.snow(rate=500), (0, 300, 0))
    run(world, 1)
    transform.position += (5000.5, 0, 0)
    world.step()
    flakes = alive(snow)["position"]
    assert len(flakes) > 490 and (np.abs(flakes) <= np.divide(snow.area, 2) + 1e-3).all()
    assert flakes[:, 0].std() == pytest.approx(snow.area[0] / np.sqrt(12), rel=0.1)


def test_size_and_colour_change_over_life(world):
    looks = {"life": 2, "size": (2, 6), "color": ("#800000", "#008000", "#000080"), "glow": 1, "blend": False}
    place(emitter := tk.Emitter(**AT_REST | looks), (0, 500, 0))
    aim(world, (0, 500, 10), (0, 500, 0))
    emitter.burst(1)
    areas, colors = [], []
    for dt in (1e-4, 1, 0.999, 0.1):
        world.step(dt)
        picture = world.screenshot()
        areas.append((~sky_pixels(picture)).sum())
        colors.append(picture[32, 48, :3])
    assert np.array(areas) / areas[1] == pytest.approx([1 / 4, 1, 9 / 4, 0], abs=0.08)
    assert np.array(colors[:3]) == pytest.approx(128 * np.eye(3), abs=2)


@pytest.mark.parametrize("make", [tk.Emitter.snow, tk.Emitter.dust, tk.Emitter.clippings])
def test_the_ready_made_looks_show(world, make):
    place(emitter := make(), (0, 500, 0))
    aim(world, (0, 501, 5), (0, 501, 0))
    emitter.burst(100)
    run(world, 0.5)
    assert (~sky_pixels(world.screenshot())).sum() > 10


def test_a_million_fit_the_default_limits(world):
    place(emitter := tk.Emitter(**AT_REST, area=(900, 900, 900), count=10**6), (0, 5000, 0))
    emitter.burst(10**6)
    aim(world, (0, 5000, -350), (0, 5000, -400))
    world.step()
    assert not sky_pixels(world.screenshot()).all() and len(alive(emitter)) == 10**6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": -1}, "Emitter.rate"),
        ({"rate": 1e8}, "Emitter.count"),
        ({"life": (3, 1)}, "Emitter.life"),
        ({"velocity": (1, 2)}, "Emitter.velocity"),
        ({"size": [1] * 5}, "at most 4 items"),
        ({"color": ["red", "blu"]}, r"color\[1\]"),
        ({"ground": "bounce"}, '"die", "rest"'),
    ],
)
def test_mistakes_name_their_place(options, message):
    with pytest.raises(tk.Error, match=message):
        tk.Emitter(**options)
