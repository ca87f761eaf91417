"""Where the HUD's panels go on the screen."""

from collections.abc import Mapping
from typing import NamedTuple

from tussock.engine.window.hud import PLACES

_ORDER = "top_left", "top_right", "bottom_left", "bottom_right", "top", "bottom", "centre"
"""A panel gives way to those before it."""


class Rectangle(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def overlaps(self, other: "Rectangle") -> bool:
        across = self.x < other.x + other.width and other.x < self.x + self.width
        return across and self.y < other.y + other.height and other.y < self.y + self.height


def aligned(size: tuple[int, int], area: Rectangle, shares: tuple[float, float] = (0.5, 0.5)) -> Rectangle:
    """A rectangle in `area`, with these shares of the free room to its left and above it."""
    (width, height), (left, above) = size, shares
    x, y = int((area.width - width) * left), int((area.height - height) * above)
    return Rectangle(area.x + x, area.y + y, width, height)


def arrange(sizes: Mapping[str, tuple[int, int]], area: Rectangle, gap: int) -> dict[str, Rectangle]:
    """The rectangle of the panel at each place.

    A panel that would overlap another moves up or down to the nearest free spot, if the area has one.
    """
    panels: dict[str, Rectangle] = {}
    for place in (place for place in _ORDER if place in sizes):
        home = aligned(sizes[place], area, PLACES[place])
        tops = [home.y]
        for other in panels.values():
            tops += other.y + other.height + gap, other.y - home.height - gap
        spots = [home._replace(y=y) for y in tops if area.y <= y <= area.y + area.height - home.height]
        free = [spot for spot in spots if not any(map(spot.overlaps, panels.values()))]
        panels[place] = min(free, key=lambda spot: abs(spot.y - home.y), default=home)
    return panels
