"""Text and a crosshair for the screen, as plain data."""

from dataclasses import dataclass

from tussock.engine.errors import Error
from tussock.engine.limits import check_number
from tussock.engine.settings import Color, ColorLike, to_color
from tussock.engine.settings.checks import choice
from tussock.engine.settings.mistakes import at as inside

PLACES = {
    "top_left": (0.0, 0.0),
    "top": (0.5, 0.0),
    "top_right": (1.0, 0.0),
    "centre": (0.5, 0.4),
    "bottom_left": (0.0, 1.0),
    "bottom": (0.5, 1.0),
    "bottom_right": (1.0, 1.0),
}
"""For each place, the shares of the screen's free room that lie to the left of its panel and above it."""
MAX_CHARACTERS = 4000


@dataclass(frozen=True)
class Text:
    """What one place of the HUD shows."""

    words: str
    size: float
    color: Color


class Hud:
    """`world.hud`: panels of text and a crosshair, drawn over the picture in the window and in screenshots.

    Screenshots leave out the hints about controls that `world.run()` adds.

    Attributes:
        crosshair: Set it to True to mark the middle of the view.
    """

    def __init__(self) -> None:
        self.crosshair = False
        self._texts: dict[str, Text] = {}

    def show(
        self, text: str, *, at: str = "top_left", size: float = 14, color: ColorLike = "#ffffff"
    ) -> None:
        """Shows text in one of seven places, until other text replaces it there.

        Call it as often as you like: each place is redrawn at most four times a second. Long lines wrap, and
        a panel that would overlap another moves up or down. The font covers Latin, Greek and Cyrillic.

        Args:
            text: Up to 4,000 characters, on any number of lines. An empty string clears the place.
            at: "top_left", "top", "top_right", "centre" (or "center"), "bottom_left", "bottom" or
                "bottom_right".
            size: The font's size in logical pixels, from 4 to 200.
            color: The colour of the letters. The panel behind them is always dark.
        """
        if not isinstance(text, str):
            raise Error(f"hud.show: expected a string, got {type(text).__name__}. Use str() or an f-string.")
        if len(text) > MAX_CHARACTERS:
            raise Error(f"hud.show: the text has {len(text):,} characters. Give at most {MAX_CHARACTERS:,}.")
        with inside("hud.show: at"):
            place = choice(*PLACES)("centre" if isinstance(at, str) and at == "center" else at)
        with inside("hud.show: color"):
            shown = Text(text, check_number("hud.show: size", size, 4, 200), to_color(color))
        if text:
            self._texts[place] = shown
        else:
            self._texts.pop(place, None)


def texts_of(hud: Hud) -> dict[str, Text]:
    """What each place shows now."""
    return dict(hud._texts)
