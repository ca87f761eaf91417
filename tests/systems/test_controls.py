"""Input state, and the systems that a player steers, with scripted input."""

import esper
import numpy as np
import pytest
from worlds import aim, small

import tussock as tk
from tussock.engine.ecs.input import begin_frame


def play(world, seconds, *keys):
    world.input.press(*keys)
    for _ in range(round(seconds * 30)):
        world.step(1 / 30)
    world.input.release()
    return np.array(world.camera.world.position)


@pytest.fixture
def world():
    with small(at=(0, 2.2, 0), look=(0, 2.2, -1)) as world:
        world.remove_system(tk.Draw)
        world.settle()
        yield world


def test_a_key_is_pressed_then_held_then_released():
    keys, states = tk.Input(), []
    tap = lambda: (keys.press("w"), keys.release("w"))  # noqa: E731
    for action in (
        lambda: keys.press("W"),
        lambda: keys.press("w"),
        keys.release,
        keys.release,
        tap,
        keys.release,
    ):
        action()
        begin_frame(keys)
        states.append(
            "".join("phr"[i] for i, ask in enumerate((keys.pressed, keys.held, keys.released)) if ask("w"))
        )
    assert states == ["ph", "h", "r", "", "phr", ""]


@pytest.mark.parametrize(
    "names",
    [(" ", "SPACE"), ("ArrowUp", "up"), ("!", "1"), ("Ctrl", "control"), ("PageUp", "page_up"), ("Ä", "ä")],
)
def test_spellings_of_one_key(names):
    keys = tk.Input()
    keys.press(names[0])
    begin_frame(keys)
    assert keys.held(names[1]) and not keys.held("x")


def test_movement_adds_up_for_one_frame_and_mistakes_are_named():
    keys = tk.Input()
    keys.move(1, 2), keys.move(3, -5), keys.scroll(1), keys.scroll(1)
    begin_frame(keys)
    assert (keys.motion, keys.wheel) == ((4, -3), 2)
    begin_frame(keys)
    assert (keys.motion, keys.wheel) == ((0, 0), 0)
    with pytest.raises(tk.Error, match='Did you mean "space"'):
        keys.held("spcae")
    with pytest.raises(tk.Error, match="NaN"):
        keys.move(np.nan, 0)


def test_a_headless_world_leaves_the_camera_where_it_is_put(world):
    world.input.move(100, 0)
    assert tuple(play(world, 0.2, "w")) == (0, 2.2, 0)
    assert world.camera.world.forward == pytest.approx((0, 0, -1))


def test_flying(world):
    world.add_system(tk.Fly(world, speed=10, sensitivity=1))
    assert play(world, 0.2, "w") == pytest.approx((0, 2.2, -2))
    world.input.move(90, 0)
    assert play(world, 0.2, "w", "shift") == pytest.approx((8, 2.2, -2))
    world.input.scroll(1)
    assert play(world, 0.2, "space") == pytest.approx((8, 4.7, -2))
    assert np.linalg.norm(play(world, 0.2, "s", "a", "c") - (8, 4.7, -2)) == pytest.approx(2.5)


def test_looking_never_rolls_or_flips(world):
    world.add_system(tk.Fly(world, sensitivity=1))
    yaw = pitch = 0
    for right, down in np.random.default_rng(2).uniform(-120, 120, (25, 2)):
        world.input.move(right, down)
        world.step()
        yaw, pitch = yaw + np.radians(right), np.clip(pitch - np.radians(down), *np.radians([-89, 89]))
        ahead = np.cos(pitch) * np.sin(yaw), np.sin(pitch), -np.cos(pitch) * np.cos(yaw)
        assert world.camera.world.forward == pytest.approx(ahead, abs=1e-6)
        assert world.camera.world.matrix[1, 0] == pytest.approx(0, abs=1e-6)


def test_walking_running_jumping_and_teleporting(world):
    world.add_system(walk := tk.Walk(world, speed=5))
    play(world, 0.2)
    play(world, 0.6, "w")
    assert play(world, 0.3) == pytest.approx((0, 2.2, -3), abs=0.1)
    play(world, 0.6, "d", "shift")
    assert play(world, 0.3) == pytest.approx((5.4, 2.2, -3), abs=0.1)
    play(world, 1 / 30, "space")
    top = max(play(world, 1 / 30)[1] for _ in range(30))
    assert top - 2.2 == pytest.approx(walk.jump**2 / 2 / walk.body.gravity, abs=0.12)
    world.camera.local.position = -6, 4, 6
    assert play(world, 1) == pytest.approx((-6, 2.2, 6), abs=0.1)
    assert len(esper.get_components(tk.Body, tk.Trampler)) == 1
    world.remove_system(walk)
    assert not esper.get_component(tk.Body)


def test_digging_and_filling(world):
    edits = []
    world.on(tk.Edited, edits.append)
    world.add_system(tk.Dig(world, radius=2, reach=10))
    play(world, 0.1, "mouse_left")
    assert not edits
    aim(world, (0, 2.2, 0), (0, 0.5, -5))
    play(world, 0.1, "mouse_left")
    aim(world, (0, 2.2, 0), (0, 0.5, 5))
    play(world, 0.1, "mouse_right")
    assert world.terrain.height([0, 0], [-5, 5]) == pytest.approx([-1.5, 2.5], abs=0.1)
    aim(world, (0, 2.2, 0), (1.3, 0.5, 0))
    play(world, 2, "mouse_right")
    assert len(edits) > 2 and (world.terrain.density([(0, 2.2, 0), (0, 1.2, 0)]) < 0).all()
