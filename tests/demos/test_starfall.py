"""`tussock demo game --save` still plays a save of Starfall to its end."""

import math
from pathlib import Path

import esper
import numpy as np
import pytest
from quick import played_by, quick  # noqa: F401

import tussock as tk
from tussock.demos import _starfall, game
from tussock.engine.window.hud import texts_of

pytestmark = [pytest.mark.usefixtures("quick"), pytest.mark.filterwarnings("error")]


class Player:
    def __init__(self, world):
        self.world, self.eye = world, world.camera.world
        # Of hundreds of frames, only those that are looked at are drawn.
        world.remove_system(tk.Draw)
        world.settle()
        world.step()

    def reads(self, place):
        return texts_of(self.world.hud)[place].words

    def until(self, done, point, *keys, seconds=12):
        """Holds keys, and keeps looking at a point."""
        self.world.input.press(*keys)
        for _ in range(10 * seconds):
            if done():
                self.world.input.release()
                return True
            now, wanted = angles(self.eye.forward), angles(point - self.eye.position)
            self.world.input.move(*((wanted - now + 180) % 360 - 180) / 0.12)
            self.world.step(0.1)
        self.world.input.release()
        return False

    def walk_to(self, x, z):
        ground = np.array([x, self.world.terrain.height(x, z), z])
        assert self.until(lambda: math.dist(self.eye.position[::2], (x, z)) < 2.8, ground, "w", "space")
        return ground

    def send_home(self, x, z):
        ground, score = self.walk_to(x, z), self.reads("top_left")
        assert "mow" in self.reads("bottom")
        assert self.until(lambda: "dig" in self.reads("bottom"), ground, "mouse_right")
        assert self.until(lambda: "dig" not in self.reads("bottom"), ground, "mouse_left")
        assert self.until(lambda: self.reads("top_left") != score, ground, "w")


def angles(way):
    """Degrees right and down."""
    return np.degrees([math.atan2(way[0], -way[2]), math.atan2(-way[1], math.hypot(*way[::2]))])


def tallest_thorn(world, x, z):
    points = world.terrain.read_mesh("crater").positions
    points = points[np.hypot(points[:, 0] - x, points[:, 2] - z) < 1]
    return (points[:, 1] - world.terrain.height(points[:, 0], points[:, 2])).max()


def flying(world, emitter):
    particles = getattr(world.systems["update"][-2], emitter).read()
    return (particles["age"] < particles["life"]).sum()


def test_it_is_played_to_the_end_over_two_sittings():
    left = {}

    def first(world):
        player, (x, z) = Player(world), _starfall.SITES[0]
        ground = player.walk_to(x, z)
        assert not player.until(
            lambda: world.terrain.height(x, z) != ground[1], ground, "mouse_left", seconds=1
        )
        assert tallest_thorn(world, x, z) > 1
        assert not player.until(lambda: False, ground, "mouse_right", seconds=1)
        world.settle()
        assert tallest_thorn(world, x, z) < 0.3 and flying(world, "clippings") > 50
        assert player.until(lambda: "Walk into" in player.reads("bottom"), ground, "mouse_left")
        assert flying(world, "dust") > 10
        assert player.until(lambda: "1 of 5" in player.reads("top_left"), ground, "w")
        player.send_home(*_starfall.SITES[1])
        left.update(eye=player.eye.position, hole=world.terrain.height(x, z), seconds=world.data["seconds"])
        assert left["hole"] < ground[1] - 0.8

    def second(world):
        assert np.allclose(world.camera.world.position, left["eye"])
        assert world.terrain.height(*_starfall.SITES[0]) == pytest.approx(left["hole"])
        player = Player(world)
        assert "2 of 5" in player.reads("top_left") and "centre" not in texts_of(world.hud)
        for site in _starfall.SITES[2:]:
            player.send_home(*site)
        day = world.screenshot()[..., :3].mean()
        for _ in range(10):
            world.step(1)
        assert "All the stars are home" in player.reads("centre") and world.data["seconds"] > left["seconds"]
        assert all(at.position[1] > 20 for _, (at, _) in esper.get_components(tk.Transform, _starfall.Star))
        assert world.screenshot()[..., :3].mean() < 0.7 * day

    save = Path("starfall.tussock")
    tk.World(_starfall.config(None), save=save).close()
    for sitting in (first, second):
        with played_by(sitting):
            game.main(save=save)
