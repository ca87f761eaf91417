"""Images of the HUD's text panels, crosshair and progress bar, drawn with Pillow.

`pygfx.Text` was measured in their place, with pygfx 0.17 on Mesa's software driver:

| With four panels of five lines | Pillow | `pygfx.Text` |
|---|---|---|
| Python's time in every frame | 0.1 ms | 0.6 ms |
| A change to one panel | 3.4 ms, at most four times a second | 0.9 ms |
| CPU time that the first frame gains | 75 ms | 370 ms |

pygfx also has fonts for Arabic and some symbols, which these panels lack. But its letters clog at 14 pixels,
it breaks Devanagari apart at each combining mark, it hangs a right-to-left line outside the block of text,
it lets a long word overflow, and it logs a warning for each character that no font has.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from PIL import Image, ImageDraw, ImageFont

from tussock.engine.gpu import private
from tussock.engine.window.hud import Text

_PANEL = (14, 18, 26, 200)
_LINE_HEIGHT = 1.4
_SUPERSAMPLING = 2
"""Text is drawn this much larger and then reduced, as letters fitted to whole pixels are unevenly spaced."""


@lru_cache(maxsize=16)
def _font(pixels: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(private.font_file(), pixels)


def text_panel(text: Text, scale: float, room: tuple[int, int], *, centred: bool) -> Image.Image:
    """Text on a dark panel that fits the `room`: long lines wrap, and what is still too much is cut off."""
    pixels, room = (
        max(round(text.size * scale * _SUPERSAMPLING), 1),
        (room[0] * _SUPERSAMPLING, room[1] * _SUPERSAMPLING),
    )
    font, pad, step = _font(pixels), math.ceil(0.65 * pixels), round(_LINE_HEIGHT * pixels)
    paragraphs = text.words.expandtabs(4).splitlines()
    wrapped = (line for paragraph in paragraphs for line in _wrap(paragraph, font, room[0] - 2 * pad))
    lines = list(islice(wrapped, room[1] // step + 1))
    width = min(math.ceil(max(map(font.getlength, lines))) + 2 * pad, room[0])
    height = min(step * len(lines) + pad, room[1])
    image = Image.new("RGBA", (width, height))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 0, width - 1, height - 1), pixels // 3, _PANEL)
    ink = tuple(round(255 * part) for part in text.color[:3])
    x, anchor = (width // 2, "mm") if centred else (pad, "lm")
    for row, line in enumerate(lines):
        pen.text((x, (pad + step) // 2 + row * step), line, ink, font, anchor)
    return image.reduce(_SUPERSAMPLING)


def _wrap(paragraph: str, font: ImageFont.FreeTypeFont, width: int) -> Iterator[str]:
    """Lines that fit in `width` pixels. They break at a space, or inside a word that is too long for one."""
    while (fitting := max(_fitting_characters(paragraph, font, width), 1)) < len(paragraph):
        words = re.match(r"(.*\S) ", paragraph[: fitting + 1])
        line = words[1] if words else paragraph[:fitting]
        yield line
        if not (paragraph := paragraph[len(line) :].lstrip(" ")):
            return
    yield paragraph


def _fitting_characters(text: str, font: ImageFont.FreeTypeFont, width: int) -> int:
    # Measuring all of a long paragraph for each of its lines would take quadratic time.
    limit = 128
    while font.getlength(text[:limit]) <= width:
        if limit >= len(text):
            return len(text)
        limit *= 2
    return bisect_right(range(1, limit), float(width), key=lambda count: font.getlength(text[:count]))


def crosshair(scale: float) -> Image.Image:
    """A light cross with a dark rim, which shows on snow and in caves alike."""
    unit = max(round(scale), 1)
    image = Image.new("RGBA", (16, 16))
    pen = ImageDraw.Draw(image)
    for inset, ink in enumerate([(0, 0, 0, 170), (255, 255, 255, 235)]):
        pen.rectangle((inset, 6 + inset, 15 - inset, 9 - inset), ink)
        pen.rectangle((6 + inset, inset, 9 - inset, 15 - inset), ink)
    return image.resize((16 * unit, 16 * unit), Image.Resampling.NEAREST)


def progress_bar(text: str, share: float, scale: float, room: tuple[int, int]) -> Image.Image:
    """A line of text over a bar that is filled to a `share` from 0 to 1."""
    width, thickness = max(min(round(320 * scale), room[0]), 1), max(round(6 * scale), 1)
    words = text_panel(Text(text, 16, (0.9, 0.93, 0.96)), scale, room, centred=True)
    image = Image.new("RGBA", (max(width, words.width), words.height + 2 * thickness))
    image.paste(words, ((image.width - words.width) // 2, 0))
    pen, top = ImageDraw.Draw(image), words.height + thickness
    pen.rectangle((0, top, image.width, image.height), (58, 66, 80, 255))
    pen.rectangle((0, top, round(share * image.width), image.height), (140, 196, 90, 255))
    return image
