"""A game's own canvas, `run`, text on the screen and the debug views, all without a display."""

import shutil
import signal

import esper
import numpy as np
import pytest
from calls import Call
from rendercanvas.offscreen import RenderCanvas
from worlds import aim, sky_pixels, small

import tussock as tk
from tussock.engine.window.native import NativeWindow


@pytest.fixture(scope="module")
def settings():
    with small() as world:
        return world.config


@pytest.fixture
def canvas():
    canvas = RenderCanvas(size=(96, 64))
    yield canvas
    canvas.close()


@pytest.fixture
def world(settings, canvas, tmp_path):
    with tk.World(settings, canvas=canvas, save=tmp_path / "game.tussock") as world:
        aim(world, (0, 2.2, 0), (0, 1.7, -1))
        world.settle()
        yield world


def script(world, *actions):
    """Does one action a frame, and then stops the world."""
    left = [*actions, world.stop]
    world.add_system(Call(lambda dt: left and left.pop(0)()), "input")


def send(canvas, kind, **fields):
    return lambda: canvas.submit_event({"event_type": kind, **fields})


def changed(a, b):
    return (a != b).any(axis=-1)


def test_a_canvas_shows_the_picture_from_inside_and_outside_its_callback(world, canvas):
    with small(at=(0, 2.2, 0)) as plain:
        plain.settle()
        expected = plain.screenshot()
    assert 0.05 < sky_pixels(expected).mean() < 0.5
    world.step(0)
    assert np.array_equal(canvas.draw(), expected)
    shots = []
    canvas.request_draw(lambda: (world.step(0), shots.append(world.screenshot())))
    assert np.array_equal(canvas.draw(), expected)
    assert np.array_equal(shots, [expected]) and np.array_equal(world.screenshot(), expected)


def test_a_canvas_may_grow_vanish_and_close(world, canvas):
    world.hud.show("Hello")
    for size in [(130, 50), (1, 1), (0, 0), (7, 0), (40, 40)]:
        canvas.set_physical_size(*size)
        world.step()
        assert world.screenshot().shape[1::-1] == (size if min(size) else (960, 540))
    assert canvas.draw().shape == (40, 40, 4)
    canvas.close()
    world.step()
    assert not sky_pixels(world.screenshot()).all()
    for wrong in (canvas, "window"):
        with pytest.raises(tk.Error, match="open rendercanvas"):
            tk.World(world.config, canvas=wrong)


def test_a_minimised_window_is_not_drawn_and_the_game_goes_on(world, canvas, monkeypatch):
    monkeypatch.setattr(NativeWindow, "minimised", True)
    script(world, lambda: None)
    world.run()
    assert world.time > 0 and canvas.draw() is None


def test_text_and_pictures_follow_a_high_dpi_scale(world, canvas):
    aim(world, (0, 50, 0), (0, 90, -10))
    world.hud.show("Hi")
    usual = (~sky_pixels(world.screenshot())).sum()
    canvas.set_pixel_ratio(2)
    canvas.set_logical_size(96, 64)
    picture = world.screenshot()
    assert picture.shape == (128, 192, 4)
    assert (~sky_pixels(picture)).sum() == pytest.approx(4 * usual, rel=0.15)


def test_run_takes_the_canvas_events_and_has_default_controls(world, canvas):
    before, systems, callback = world.screenshot(), world.systems, []
    canvas.request_draw(lambda: callback.append("called"))
    seen = []
    wait = [lambda: None] * 40
    script(
        world,
        lambda: seen.append(world.screenshot()),
        send(canvas, "key_down", key="W"),
        *wait,
        send(canvas, "key_up", key="w"),
        send(canvas, "pointer_down", button=1, x=5, y=5),
        send(canvas, "wheel", dx=0, dy=-100, x=5, y=5),
        lambda: seen.append((world.input.wheel, world.input.held("w"))),
    )
    world.run()
    assert changed(seen[0], before).mean() < 0.02, "the hints must stay out of screenshots"
    assert seen[1] == (1, False)
    assert world.camera.local.z < -0.3 and world.terrain.undo()
    assert not callback and world.systems["update"] == systems["update"]
    canvas.draw()
    assert callback


@pytest.mark.parametrize("own", [False, True])
def test_default_controls_can_be_switched_off_and_give_way(world, own):
    if own:
        world.add_system(tk.Fly(world))
    script(world, lambda: world.input.press("mouse_left", "f", *([] if own else ["w"])), lambda: None)
    world.run(controls=own)
    assert tuple(world.camera.local.position) == (0, 2.2, 0) and not world.terrain.undo()


def test_ways_for_run_to_end(world, canvas):
    frames = []
    actions = {2: lambda: world.input.press("escape"), 4: world.run, 6: canvas.close}
    world.add_system(Call(lambda dt: (frames.append(dt), actions.get(len(frames), tuple)())))
    world.stop()
    world.run()
    assert len(frames) == 3
    with pytest.raises(tk.Error, match="running already"):
        world.run()
    world.run()
    assert len(frames) == 6


@pytest.mark.parametrize(
    ("ending", "raised"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt),
        (lambda: signal.raise_signal(signal.SIGTERM), SystemExit),
        (lambda: 1 / 0, ZeroDivisionError),
    ],
)
def test_an_interrupted_run_has_saved_its_edits(world, tmp_path, ending, raised):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    script(
        world, lambda: (world.terrain.dig(tk.Sphere((9, 0.5, 0), 3)), ending(), world.data.update(whole=True))
    )
    with pytest.raises(raised):
        world.run()
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    with small(save=shutil.copy(tmp_path / "game.tussock", tmp_path / "copy")) as saved:
        assert saved.terrain.height(9, 0) == pytest.approx(-2.5, abs=0.1)
        assert ("whole" in saved.data) == (raised is not ZeroDivisionError)


def test_text_stands_in_its_place_anywhere_in_the_world():
    with small(size=(300, 200), at=(0, 50, 0), look=(0, 90, -10)) as world:
        assert sky_pixels(world.screenshot()).all()
        places = {"top_left": (0, 0), "top": (0, 1), "center": (1, 1), "Bottom Right": (2, 2)}
        for place, cell in places.items():
            world.hud.show("Grüß", at=place, color="#00ff00")
            picture = world.screenshot()
            assert tuple(np.argwhere(picture[..., 1] > 200).mean(axis=0) // (200 / 3, 100)) == cell
            world.hud.show("", at=place)
        world.hud.crosshair = True
        assert np.argwhere(~sky_pixels(world.screenshot())).mean(axis=0) == pytest.approx((99.5, 149.5))
        world.hud.show("a long line " * 40 + "\n" * 99)
        near = world.screenshot()
        world.camera.local.x = 1e7
        assert np.array_equal(world.screenshot(), near)
        for wrong in ({"text": 3}, {"at": "middle"}, {"size": 0}, {"color": "nope"}, {"text": "x" * 5000}):
            with pytest.raises(tk.Error, match="hud.show"):
                world.hud.show(**{"text": "x"} | wrong)


def test_debug_views_show_and_leave_no_trace():
    with small(at=(1e7 + 3, 6, 3)) as world:
        world.settle()
        plain = world.screenshot()
        for view in ("levels", "Wireframe", "bounds"):
            world.debug = view
            assert changed(world.screenshot(), plain).mean() > 0.005, view
        world.debug = ["frozen"]
        assert np.array_equal(world.screenshot(), plain)
        aim(world, (1e7 + 3, 6, 3), (1e7 + 3, 4, 9))
        holes = sky_pixels(world.screenshot()).mean()
        world.debug ^= {"frozen"}
        assert holes > sky_pixels(world.screenshot()).mean() + 0.02
        with pytest.raises(tk.Error, match='Did you mean "bounds"'):
            world.debug = {"levels", "bound"}
        assert world.debug == set()


def test_bounds_are_the_boxes_of_the_chunks():
    with small(at=(1e7 + 3, 6, 3), voxel_size=0.5, view_distance=100) as world:
        world.debug = "bounds"
        world.settle()
        world.step()
        (lines,) = world.scene.iter(lambda thing: thing.name == "chunk bounds")
        ends = (lines.geometry.positions.data + lines.local.position).reshape(-1, 24, 3)
        boxes = {(*each.min(axis=0), *each.max(axis=0)) for each in ends}
        chunks = [(np.array(c.coord), 16 << c.level) for _, c in esper.get_component(tk.Chunk)]
        assert boxes == {(*(coord * side), *((coord + 1) * side)) for coord, side in chunks}
