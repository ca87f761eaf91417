"""Wrapping the HUD's text, and keeping its panels apart."""

from itertools import combinations

import numpy as np
from worlds import small

from tussock.engine.window.hud import PLACES
from tussock.engine.window.hud_images import _font, _wrap
from tussock.engine.window.hud_layout import Rectangle, aligned, arrange

AREA = Rectangle(10, 10, 620, 340)


def test_panels_with_room_stay_in_their_places():
    panels = arrange(dict.fromkeys(PLACES, (100, 30)), AREA, gap=5)
    assert panels == {place: aligned((100, 30), AREA, shares) for place, shares in PLACES.items()}


def test_wide_panels_move_up_or_down_until_they_are_apart():
    panels = arrange(dict.fromkeys(PLACES, (400, 30)), AREA, gap=5)
    assert not any(a.overlaps(b) for a, b in combinations(panels.values(), 2))
    assert [panels[place].y for place in ("top_left", "top_right", "top")] == [10, 45, 80]
    assert [panels[place].y for place in ("bottom_left", "bottom_right", "bottom")] == [320, 285, 250]


def test_a_panel_with_no_free_spot_stays_on_the_screen():
    panels = arrange({"top": (600, 300), "bottom": (600, 300)}, AREA, gap=5)
    assert panels["bottom"] == Rectangle(20, 50, 600, 300)


def test_a_moved_panel_is_drawn_whole_and_returns_when_there_is_room():
    def green_rows(world):
        red, green = np.moveaxis(world.screenshot()[..., :2], -1, 0)
        return np.nonzero((green > 200) & (red < 100))[0]

    with small(size=(300, 200), at=(0, 50, 0), look=(0, 90, -10)) as world:
        world.hud.show("A wide line of advice for the player", at="bottom", color="#00ff00")
        alone = green_rows(world)
        world.hud.show("12 logs\n3 crystals", at="bottom_right")
        moved = green_rows(world)
        assert len(moved) == len(alone) and moved.max() < alone.min() - 20
        world.hud.show("", at="bottom_right")
        assert np.array_equal(green_rows(world), alone)


def test_lines_wrap_by_their_measured_width():
    font, text = _font(28), "WWW MMM " * 6 + "ill " * 40 + "W" * 30
    lines = list(_wrap(text, font, 300))
    assert max(map(font.getlength, lines)) <= 300
    assert "".join(lines).replace(" ", "") == text.replace(" ", "") and lines[0] == "WWW MMM WWW"
    assert list(_wrap("", font, 300)) == [""] and list(_wrap("a b", font, -5)) == ["a", "b"]
