"""A real window on a virtual display, and what only a process of its own can show."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageGrab
from worlds import on_swiftshader, small

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux can a test choose the display")


# It answers each line on stdin with that expression's value, from inside a frame.
GAME = """
import select, sys, esper, glfw, wgpu, worlds, tussock as tk
from calls import Call
from tussock.engine.window import native
def answer(dt):
    if select.select([sys.stdin], [], [], 0)[0]:
        print(repr(eval(sys.stdin.readline())), flush=True)
with worlds.small(size=(320, 200), at=(0, 2.2, 0), save=sys.argv[1]) as world:
    world.add_system(Call(answer))
    world.run(title="Under test")
    print(world.screenshot().shape, flush=True)
    world.run(title="Again")
"""


def environment(**changes):
    kept = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    return kept | changes


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def display():
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("the window test needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "640x480x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


@pytest.fixture
def game(display, tmp_path):
    if on_swiftshader():
        pytest.skip("SwiftShader has no Xlib surface to show a window on")
    command = [sys.executable, "-c", GAME, tmp_path / "game.tussock"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    options = {"env": environment(DISPLAY=display), "cwd": tmp_path, "text": True}
    with subprocess.Popen(command, **options, **pipes) as process:
        yield process
        process.kill()


def test_a_window_plays_resizes_and_closes(display, game, tmp_path):
    def ask(expression):
        print(expression, file=game.stdin, flush=True)
        return eval(game.stdout.readline() or pytest.fail(game.stderr.read()))

    def xdo(line):
        done = subprocess.run(
            ["xdotool", *line.split()],
            env=environment(DISPLAY=display),
            capture_output=True,
            timeout=60,
            check=True,
        )
        return done.stdout.decode().strip()

    def screen():
        return np.asarray(ImageGrab.grab(xdisplay=display))

    assert ask("world.settle()") is None
    window = xdo("search --name Under.test")
    xdo(f"windowmove {window} 0 0 windowfocus --sync {window}")
    eventually(lambda: (screen()[2, 2] == (255, 0, 255)).all() and screen()[197, 317].any())

    # Frames go straight to the window, and screenshots by another way.
    ask("setattr(world.sun, 'color', '#ff8000')")
    red, _, blue = corner = ask("world.screenshot()[197, 2, :3].tolist()")
    assert red > blue + 10
    eventually(lambda: screen()[197, 2].tolist() == corner)

    xdo("keydown w")
    eventually(lambda: ask("float(world.camera.local.z)") < -1)
    xdo("keydown shift keyup w keyup shift")
    eventually(lambda: not ask("world.input.held('w')"))

    xdo("mousemove 160 100")
    assert ask("float(world.camera.world.forward[0])") == pytest.approx(0)
    xdo("click 1")
    eventually(lambda: ask("world._screen.listener.captured"))
    assert not ask("world.terrain.undo()"), "the click that captures must not dig"
    xdo("mousemove_relative 100 0")
    eventually(lambda: ask("float(world.camera.world.forward[0])") > 0.1)
    x, y, z = ask(
        "world.terrain.raycast(world.camera.world.position, world.camera.world.forward).position.tolist()"
    )
    # Where the walk ended depends on timing, and between lattice points a ball is up to 0.15 m shallower.
    floor = pytest.approx(y - 1.8, abs=0.3)
    xdo("click 1")
    eventually(lambda: ask(f"float(world.terrain.height({x}, {z}))") == floor)

    xdo("keydown s")
    eventually(lambda: ask("world.input.held('s')"))
    xdo(f"windowunmap --sync {window}")
    eventually(lambda: not ask("world.input.held('s') or world._screen.listener.captured"))
    xdo(f"keyup s windowmap --sync {window} windowmove {window} 0 0 windowfocus --sync {window}")

    xdo(f"windowsize {window} 500 300")
    eventually(lambda: ask("world.screenshot().shape") == (300, 500, 4) and screen()[297, 497].any())

    xdo("key Escape")
    assert game.stdout.readline() == "(200, 320, 4)\n"
    ask("glfw.set_window_should_close(native.glfw_handle(world._screen.canvas), True)")
    assert (game.wait(60), game.stderr.read()) == (0, "")
    with small(save=tmp_path / "game.tussock") as world:
        assert world.terrain.height(x, z) == floor


def test_a_device_that_is_lost_just_before_a_present_loses_no_edits(game, tmp_path):
    # wgpu aborts the process over this, so nothing that waits for an exception runs.
    lose = "(world.terrain.dig(tk.Sphere((0, 0.5, 0), 3)), wgpu.get_default_device().destroy())"
    print(f"world.add_system(Call(lambda dt: {lose}), 'render')", file=game.stdin, flush=True)
    assert game.wait(60) != 0 and "lost" in game.stderr.read()
    with small(save=tmp_path / "game.tussock") as world:
        assert world.terrain.height(0, 0) == pytest.approx(-2.5, abs=0.1)


def test_no_display_and_a_lost_device_are_clear_errors_that_lose_nothing(tmp_path):
    code = """
import sys, wgpu, worlds, tussock as tk
with worlds.small(save=sys.argv[1]) as world:
    for use in (world.run, world.step):
        try:
            use()
        except tk.Error as error:
            print(type(error).__name__, error)
        if use == world.run:
            world.settle()
            world.terrain.dig(tk.Sphere((0, 0.5, 0), 3))
            wgpu.get_default_device().destroy()
"""
    command = [sys.executable, "-c", code, tmp_path / "game.tussock"]
    nowhere = environment(XDG_RUNTIME_DIR=str(tmp_path), XDG_SESSION_TYPE="x11")
    done = subprocess.run(command, env=nowhere, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert (
        "Error run: there is no display" in done.stdout
        and "DeviceError The GPU device was lost" in done.stdout
    )
    with small(save=tmp_path / "game.tussock") as world:
        assert world.terrain.height(0, 0) == pytest.approx(-2.5, abs=0.1)
