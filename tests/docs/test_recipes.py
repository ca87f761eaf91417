"""The recipe's host and guest see each other's edits."""

import re
import runpy

import numpy as np
from paths import ROOT
from quick import played_by, quick  # noqa: F401

import tussock as tk
from tussock.engine.window.hud import texts_of

PAGE = (ROOT / "docs" / "recipes" / "two-players.md").read_text("utf-8")
HOLES = np.array([(-4, 20, -20), (4, 20, -20)])


def status(world):
    return texts_of(world.hud)["top_left"].words


def test_each_player_gets_the_others_hole(quick, tmp_path, monkeypatch):  # noqa: F811
    (tmp_path / "two.py").write_text(re.findall(r"^```python\n(.*?)^```", PAGE, re.S | re.M)[0], "utf-8")
    seen = []

    def start(player, *arguments):
        monkeypatch.setattr("sys.argv", ["two.py", *arguments])
        with played_by(player):
            runpy.run_path(str(tmp_path / "two.py"), run_name="__main__")

    def dig(*worlds):
        for world, hole in zip(worlds, HOLES, strict=True):
            world.remove_system(tk.Draw)
            assert (world.terrain.density(HOLES) > 0).all()
            world.terrain.dig(tk.Sphere(hole, 2))
        for world in worlds * 4:
            world.step()
        seen.extend((world.terrain.density(HOLES) < 0).all() for world in worlds)

    def play_host(host):
        start(lambda guest: dig(host, guest), status(host).split()[-1])
        seen.append(status(host))

    start(play_host)
    assert seen == [True, True, "Connected"]
