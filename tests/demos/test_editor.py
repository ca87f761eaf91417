"""`tussock edit`, worked with scripted input."""

from dataclasses import dataclass

import esper
import numpy as np
import pytest
from quick import played_by
from worlds import aim, small

import tussock as tk
from tussock.cli import main
from tussock.demos.editor.camera import OrbitCamera
from tussock.demos.editor.panel import MARGIN
from tussock.demos.editor.sculpting import Sculpt

SLOPE = "fn density(p: vec3f) -> f32 { return 0.25 * p.x - p.y; }"
MATERIALS = [tk.Material("turf"), tk.Material("paving", height=(900, 901))]
X, Z = np.mgrid[-16:16.1:0.5, -12:12.1:0.5]
SETTINGS = f"""view_distance = 32
horizon_distance = 0
heap_megabytes = 24
terrain = {{ kind = "field", wgsl = "{SLOPE}", height_range = [-30, 30] }}
materials = [{{ name = "turf" }}]
"""


class Hand:
    def __init__(self, world):
        self.world, self.keys = world, world.input
        self.sculpt = next(each for each in world.systems["update"] if isinstance(each, Sculpt))

    def tap(self, *keys):
        self.keys.press(*keys)
        self.keys.release(*keys)
        self.world.step(0)

    def point(self, x, z):
        """At the unedited slope."""
        clip = self.world.camera.camera_matrix @ (x, x / 4, z, 1)
        self.keys.pointer = tuple((clip[:2] / clip[3] * (1, -1) + 1) * (400, 250))

    def drag(self, *places, frames=1, rest=0.0):
        self.point(*places[0])
        self.keys.press("mouse_left")
        self.world.step(0)
        for place in places[1:]:
            start = self.keys.pointer
            self.point(*place)
            for pixel in np.linspace(start, self.keys.pointer, frames + 1)[1:]:
                self.keys.pointer = tuple(pixel)
                self.world.step(0.2 / frames)
        for _ in range(frames):
            self.world.step(rest / frames)
        self.keys.release()
        self.world.step(0)

    def click(self, text, across=0.5):
        left, top, width, height = next(
            w.box for w in self.sculpt.panel.widgets if w.text.lstrip("1234567 ").startswith(text)
        )
        self.keys.pointer = MARGIN + left + across * width, MARGIN + top + height / 2
        self.tap("mouse_left")
        self.world.step(0)

    def rise(self, x=X, z=Z):
        return self.world.terrain.height(x, z) - np.divide(x, 4)

    def material(self, x, z):
        return self.world.terrain.material((x, self.world.terrain.height(x, z), z))


@pytest.fixture(scope="module")
def shared():
    with small(tk.Field(SLOPE, height_range=(-30, 30)), (800, 500), materials=MATERIALS) as world:
        world.remove_system(tk.Draw)
        world.remove_system(tk.StreamChunks)
        yield world


@pytest.fixture
def hand(shared):
    shared.step(0)
    shared.add_system(Sculpt(shared, OrbitCamera(shared)))
    aim(shared, (0, 26, 18), (0, 0, 0))
    shared.step(0)
    yield Hand(shared)
    shared.remove_system(Sculpt)
    while shared.terrain.undo():
        pass


def test_a_drag_is_an_even_layer_one_step_of_undo_and_the_same_at_any_frame_rate(hand):
    hand.drag((-8, 0), (8, 0), rest=0.5)
    slow = hand.rise()
    assert hand.rise(np.arange(-8, 2), 0) == pytest.approx(2.06, abs=0.15) and slow.max() > 3
    assert np.abs(slow[abs(Z) > 5.5]).max() < 0.01
    hand.tap("z")
    assert np.abs(hand.rise()).max() < 0.01
    hand.drag((-8, 0), (8, 0), rest=0.5, frames=5)
    assert hand.rise() == pytest.approx(slow, abs=0.01)
    hand.click("Undo")
    assert not hand.world.terrain.undo()
    hand.tap("y")
    assert hand.rise() == pytest.approx(slow, abs=0.01)


def test_shift_digs_and_smoothing_rounds_the_rim(hand):
    hand.keys.press("shift")
    hand.drag((0, 0))
    assert hand.rise(0, 0) == pytest.approx(-2.06, abs=0.15)
    rim = np.abs(np.diff(hand.rise(), 2)).max()
    hand.tap("3", "]")
    hand.drag((0, 0), rest=0.5)
    assert np.abs(np.diff(hand.rise(), 2)).max() < 0.7 * rim


def test_flatten_is_level_within_the_outline_and_has_gentle_banks(hand):
    hand.tap("4")
    hand.drag((-4, 0), (6, 0), (0, 0), (6, 0))
    found = hand.rise() + X / 4
    assert found[(abs(Z) < 3.5) & (abs(X - 1) < 5)] == pytest.approx(-1, abs=0.03)
    assert np.hypot(*np.gradient(found, 0.5)).max() < 1.2
    assert hand.world.terrain.undo() and not hand.world.terrain.undo()


def test_flatten_leaves_a_roof(hand):
    hand.world.terrain.fill(tk.Box((0, 13, -2), (8, 3, 8)))
    hand.tap("4")
    hand.drag((0, 0))
    assert hand.world.terrain.height(0, 0) == pytest.approx(14.5, abs=0.1)


def test_a_road_is_laid_on_release_and_a_click_lays_none(hand):
    hand.tap("7", "[")
    hand.drag((0, 0))
    assert not hand.world.terrain.undo()
    hand.drag((0, 9), (0, -9))
    assert hand.rise(2, 0) == pytest.approx(-0.5, abs=0.1)
    assert [hand.material(x, 0) for x in (2, 6)] == ["paving", "turf"]


def test_the_panel_sets_the_brush_and_shields_the_ground(hand):
    terrain, kinds = hand.world.terrain, []
    before = terrain.revision
    hand.click("Size", 0.34)
    hand.click("Paint")
    hand.click("Material")
    assert hand.sculpt.brush.materials["paint"] == "paving", "the label is no button"
    hand.tap("m")
    assert hand.sculpt.brush.materials["paint"] == "turf"
    hand.click("paving")
    assert terrain.revision == before and not hand.sculpt.outline.line.visible
    hand.drag((0, 0))
    assert [hand.material(0, z) for z in (3, 6)] == ["paving", "turf"]
    hand.click("Size", 0.999)
    assert hand.sculpt.brush.radius == pytest.approx(16, abs=0.1)
    hand.click("Plant")
    hand.click("Density", 0.3)
    hand.world.on(tk.Edited, note := lambda edit: kinds.append(edit.kind))
    hand.drag((0, 0))
    hand.world.off(tk.Edited, note)
    assert kinds == ["plant"] and hand.sculpt.brush.strengths["plant"] == 0.3


def test_the_outline_lies_on_the_ground_round_the_pointer(hand):
    hand.world.terrain.fill(tk.Sphere((7, 0, 0), 4))
    hand.point(1, 0)
    hand.world.step(0)
    line = hand.sculpt.outline.line
    ring = line.geometry.positions.data[:49] + line.local.position
    assert np.linalg.norm(ring - (1, 0.25, 0), axis=1) == pytest.approx(4, abs=0.05)
    assert np.abs(hand.world.terrain.density(ring)).max() < 0.15


def test_the_camera_circles_zooms_and_keeps_out_of_the_ground(hand):
    pose, away = hand.world.camera.world, np.hypot(26, 18)
    hand.keys.move(300, 0)
    hand.tap("mouse_right")
    assert pose.position == pytest.approx((-18, 26, 0), abs=0.05)
    hand.keys.pointer = 400, 250
    hand.keys.scroll(2)
    hand.world.step(0)
    assert np.linalg.norm(pose.position) == pytest.approx(away * 0.87**2, abs=0.05)
    hand.keys.move(0, -300)
    hand.tap("mouse_right")
    assert hand.world.terrain.density(pose.position) < -0.9


@dataclass
class Chest:
    gold: int


def test_a_game_opens_what_the_command_saves_and_keeps_its_own(scratch_folder, tmp_path, monkeypatch):
    (tmp_path / "w.toml").write_text(SETTINGS)
    with tk.World(tk.Config.load("w.toml"), save="w.tussock") as game:
        game.data["score"] = 3
        game.persist(Chest)
        esper.create_entity(Chest(7))

    def play(world):
        world.remove_system(tk.Draw)
        world.remove_system(tk.StreamChunks)
        world.step(0)
        Hand(world).drag((8, 0))

    monkeypatch.setattr("tussock.commands.edit.missing_display", lambda: None)
    with played_by(play):
        assert main("edit w.toml --save w.tussock --size 800x500 --at 8,2,0".split()) == 0
    with tk.World(tk.Config.load("w.toml"), save="w.tussock") as game:
        assert game.terrain.height(8, 0) == pytest.approx(4.06, abs=0.15) and game.data == {"score": 3}
        assert [esper.component_for_entity(each, Chest) for each in game.persist(Chest)] == [Chest(7)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("w.toml", "Missing option"),
        ("no.toml --save s", "no.toml"),
        ("w.toml --save s --at 1,2", "X,Y,Z"),
        ("w.toml --save s", "there is no display"),
    ],
)
def test_a_mistake_is_named_and_makes_no_save(line, words, scratch_folder, tmp_path, monkeypatch, capsys):
    (tmp_path / "w.toml").write_text(SETTINGS)
    monkeypatch.setattr("tussock.commands.edit.missing_display", lambda: "none is set")
    assert main(["edit", *line.split()]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "s").exists()
