"""The tutorial's steps add up to its last listing, and that game can be won."""

import math
import re
import runpy

import esper
import numpy as np
from paths import ROOT
from quick import played_by, quick  # noqa: F401

import tussock as tk
from tussock.engine.window.hud import texts_of

PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
FIRST, GAME = re.findall(r"^```python\n(.*?)^```", PAGE, re.S | re.M)
FRAGMENTS = re.findall(r"^```py\n(.*?)^```", PAGE, re.S | re.M)
DEGREES_A_PIXEL = 0.12
WON = "You found all the gold!"


def test_the_steps_add_up_to_the_whole_game():
    assert [fragment for fragment in FRAGMENTS if fragment not in GAME] == []
    typed = "".join([FIRST, *FRAGMENTS]).splitlines()
    assert [line for line in GAME.splitlines() if line not in typed] == []


def shown(world):
    return {text.words for text in texts_of(world.hud).values()}


def nuggets():
    return [
        transform.position
        for entity, transform in esper.get_component(tk.Transform)
        if any(type(each).__name__ == "Nugget" for each in esper.components_for_entity(entity))
    ]


def angles(direction):
    """Degrees to the right of north, and below the horizon."""
    x, y, z = direction
    return np.degrees([math.atan2(x, -z), math.atan2(-y, math.hypot(x, z))])


def prospect(world, grams):
    """Walks to the nearest nugget and digs down to it, and digs upward to leave each hole."""
    world.settle()
    world.remove_system(tk.Draw)
    eye = world.camera.world
    for _ in range(150):
        if world.data["grams"] >= grams:
            return
        way = min((position - eye.position for position in nuggets()), key=np.linalg.norm)
        if (distance := math.hypot(way[0], way[2])) > 3:
            way[1] = distance
        world.input.move(*((angles(way) - angles(eye.forward) + 180) % 360 - 180) / DEGREES_A_PIXEL)
        world.input.press("w", "space", "mouse_left")
        world.step(0.15)


def test_the_game_is_saved_half_way_and_then_won(quick, tmp_path):  # noqa: F811
    (tmp_path / "game.py").write_text(GAME, "utf-8")
    seen = []

    def play_until(grams):
        def player(world):
            world.step()
            seen.append((len(nuggets()), shown(world)))
            prospect(world, grams)
            world.step()
            seen.append((len(nuggets()), shown(world)))

        with played_by(player):
            runpy.run_path(str(tmp_path / "game.py"), run_name="__main__")

    play_until(20)
    play_until(100)
    start, _, resumed, end = seen
    assert start == (3, {"Gold: 0 of 100 g", "Nearest gold: 6 m"})
    assert resumed == (2, {"Gold: 20 of 100 g", "Nearest gold: 18 m"})
    assert end == (0, {"Gold: 100 of 100 g", WON})
