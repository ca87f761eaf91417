"""The sample game, played to its end with the keys and the mouse, and with shortcuts for the long parts."""

import math
from pathlib import Path

import esper
import numpy as np
import pytest
from quick import played_by, quick  # noqa: F401

import tussock as tk
from tussock.cli import main
from tussock.demos import game
from tussock.demos.game import timber, tools, works
from tussock.demos.game.progress import Progress
from tussock.demos.game.valley import BREACH, GEODE, POND, SLIDE, SPRING, VEIN
from tussock.engine.window.hud import texts_of

pytestmark = [pytest.mark.usefixtures("quick"), pytest.mark.filterwarnings("error")]

STEP = 0.15


def angles(way):
    """Degrees right and down."""
    return np.degrees([math.atan2(way[0], -way[2]), math.atan2(-way[1], math.hypot(*way[::2]))])


def logs():
    return [place.position for _, (place, _) in esper.get_components(tk.Transform, timber.Log)]


class Bot:
    def __init__(self, world):
        self.world, self.eye = world, world.camera.world
        self.bag = esper.get_component(Progress)[0][1].bag
        # Hundreds of frames go by, and none is looked at.
        world.remove_system(tk.Draw)
        world.remove_system(tk.RunInstances)
        world.settle()
        world.step()

    def reads(self, words, at="bottom"):
        return at in texts_of(self.world.hud) and words in texts_of(self.world.hud)[at].words

    def away(self, point):
        return math.dist(self.eye.position[::2], point[::2])

    def hold(self, *keys, at, until=lambda: False, seconds=20):
        """Holds keys and keeps looking at a point. Returns whether `until` came true in time."""
        for step in range(round(seconds / STEP)):
            if until():
                break
            turn = angles(at - self.eye.position) - angles(self.eye.forward)
            self.world.input.move(*((turn + 180) % 360 - 180) / 0.12)
            if step == 1:  # The first frame only turns.
                self.world.input.press(*keys)
            self.world.step(STEP)
        self.world.input.release()
        return until()

    def walk(self, *points, within=1.2):
        for x, z in points:
            there = np.array([x, self.eye.y, z])
            for _ in range(20):
                before = self.eye.position
                if self.hold("w", at=there, until=lambda: self.away(there) < within, seconds=1.5):  # noqa: B023
                    break
                if self.away(before) < 2:
                    self.hold("w", "d", "space", at=there, seconds=0.9)
            else:
                pytest.fail(f"stuck at {self.eye.position} on the way to {x}, {z}")

    def travel(self, *route):
        """A long walk, which would take most of the test's time, is skipped to its end."""
        x, z = route[-1]
        self.world.camera.local.position = x, self.world.terrain.height(x, z) + 1.7, z
        self.world.step(STEP)
        self.world.settle()

    def dig_to(self, point):
        """Clears a way as high as a player, and walks along it."""
        way = np.linspace(self.eye.position, point, 8)[3:, None] + [(0, 0.3, 0), (0, -0.7, 0)]
        for spot in way.reshape(-1, 3):
            assert self.hold("mouse_left", at=spot, until=lambda: self.is_air(spot))  # noqa: B023
        self.walk(point[::2], within=1.8)

    def is_air(self, point):
        return self.world.terrain.density(point) < 0

    def fell(self, near):
        tree = next(prop for prop in self.world.props.near(near, 30) if prop.geoshader.solid)
        self.travel(tree.position[::2] + (2.5, 0))
        falling = lambda: esper.get_component(timber.Falling)  # noqa: E731
        assert self.hold("mouse_left", at=tree.position + (0, 1.2, 0), until=falling)
        assert self.hold(at=tree.position + (0, 3, 0), until=lambda: not falling())

    def gather(self, near):
        while self.reads("Fell trees"):
            if lying := [log for log in logs() if math.dist(log, self.eye.position) < 10]:
                self.walk(min(lying, key=self.away)[::2], within=2)
                self.hold(at=self.eye.position + self.eye.forward, seconds=0.3)
            else:
                self.fell(near)
                self.skip("logs", 9)

    def skip(self, item, amount):
        """Takes what more of the same work would bring."""
        self.bag[item] += amount
        self.world.step(0.25)

    def hurry(self, shape):
        """Pours the water that waiting would bring."""
        self.world.water.add(shape)

    def build(self, at, then):
        assert self.hold(at=np.array(at), until=lambda: self.reads("Hold E"), seconds=1)
        assert self.hold("e", at=np.array(at), until=lambda: self.reads(then, "top_left"))


def build_the_wheel(bot):
    assert bot.reads("Build the mill a wheel", "top_left") and bot.reads("12 more")
    bot.gather(near=(-17, 6, 30))
    assert bot.reads("Take the logs to the wheel")
    bot.travel((-10, 33), (-2, 30))
    bot.build((3, 5, 26), then="Wake the spring")


def wake_the_spring(bot):
    bot.travel((-15, 32), (-15, 18), (-12, 0), (8, 3), (12, -4), (10, -11), (10, -15), (10, -30), (10, -43))
    assert bot.hold(at=VEIN, until=lambda: bot.reads("blue vein"), seconds=1)
    for face in np.linspace(VEIN, GEODE, 7):
        bot.dig_to(face)
    assert not bot.reads("Take the crystals"), "the vein alone is not enough"
    bot.skip("crystals", 5)
    for turn in np.arange(0, 12, 0.5):
        wall = GEODE + (5 * math.cos(turn), 0, 5 * math.sin(turn))
        bot.hold("mouse_left", at=wall, until=lambda: bot.reads("Take the crystals"), seconds=1.2)
    bot.travel(*np.linspace(GEODE, VEIN, 7)[:, ::2], (10, -43), (5, -39))
    bot.build((0, 13, -41), then="Bridge the gully")


def bridge_the_gully(bot):
    bot.skip("logs", 12)
    bot.gather(near=(20, 14, -33))
    bot.travel((5, -33), (0, -29.5))
    assert bot.world.water.depth(SPRING + (0, 0.1, 0)) > 0
    assert bot.hold("e", at=np.array([0, 10, -20]), until=lambda: not bot.is_air((0, 10, -21.5)))
    bot.travel((0, -22))
    assert bot.hold("e", at=SLIDE, until=lambda: bot.reads("Clear the stream", "top_left"))


def dig_the_channel(bot):
    bot.hurry(tk.Box((0, 11, -22), (2, 1, 26)))
    assert bot.hold(at=SLIDE, until=lambda: bot.reads("landslide"))
    bot.travel((0, -11))
    assert bot.world.water.depth(POND + (0, 0.1, 0)) == 0
    for z in (-8, -6, -4, -2):
        bot.dig_to(np.array([0, 10.8, z]))
    assert bot.hold(at=POND, until=lambda: bot.world.water.volume(tk.Sphere((0, 9, 0), 2)) > 0.1)
    bot.hurry(tk.Cylinder(POND, POND + (0, 0.5, 0), 6))
    assert bot.hold(at=POND, until=lambda: bot.reads("Fill the pond", "top_left"), seconds=60)


def mend_the_dam(bot):
    bot.travel((0, 4), (-2, 16))
    assert bot.hold(at=BREACH, until=lambda: bot.reads("The dam leaks"), seconds=60)
    for rise in 0, 1, 1.8:
        gap = BREACH + (0, rise, 1)
        assert bot.hold("mouse_right", at=gap - (0, 0.1, 0), until=lambda: not bot.is_air(gap + (0, 0.3, 0)))  # noqa: B023
    assert bot.hold(at=BREACH, until=lambda: bot.reads("% full"))
    bot.hurry(tk.Cylinder(POND, POND + (0, 1.9, 0), 6))
    assert bot.hold(at=BREACH, until=lambda: bot.reads("The mill turns again", "centre"), seconds=150)


def test_it_is_played_to_the_end_over_two_sittings(monkeypatch):
    monkeypatch.setattr(works, "PART_SECONDS", STEP / 2)
    monkeypatch.setattr(tools, "SWING_SECONDS", STEP / 2)
    left = {}

    def first(world):
        bot = Bot(world)
        build_the_wheel(bot)
        wake_the_spring(bot)
        left.update(eye=bot.eye.position, bag=dict(bot.bag), logs=len(logs()))

    def second(world):
        assert np.allclose(world.camera.world.position, left["eye"]) and len(logs()) == left["logs"]
        bot = Bot(world)
        assert bot.bag == left["bag"] and bot.reads("Bridge the gully", "top_left")
        bridge_the_gully(bot)
        dig_the_channel(bot)
        mend_the_dam(bot)

    for sitting in first, second:
        with played_by(sitting):
            game.main()


def test_logs_are_gathered_without_rapier_and_h_leads_home(monkeypatch):
    def play(world):
        bot = Bot(world)
        home = bot.eye.position
        bot.fell(near=(-17, 6, 30))
        bot.walk(min(logs(), key=bot.away)[::2])
        assert bot.hold(at=home, until=lambda: bot.bag["logs"] > 0) and not esper.get_component(tk.RigidBody)
        assert bot.hold("mouse_left", at=home + (0, 99, 0), until=lambda: bot.reads("Out of reach", "top"))
        assert bot.hold("h", at=home, until=lambda: bot.away(home) < 0.5)

    monkeypatch.setattr(timber, "HAS_RAPIER", False)
    with played_by(play):
        game.main()


def test_the_save_of_another_world_is_refused_and_left_alone(capsys):
    tk.World(save="other.tussock").close()
    before = Path("other.tussock").read_bytes()
    assert main(["demo", "game", "--save", "other.tussock", "--screenshot", "out.png"]) == 2
    assert "save elsewhere" in capsys.readouterr().err and Path("other.tussock").read_bytes() == before
