"""Pictures of text and of the crosshair."""

import math
import textwrap
from functools import lru_cache

from PIL import Image, ImageDraw, ImageFont

from tussock.engine.gpu import private
from tussock.engine.window.hud import Text

_PANEL = (14, 18, 26, 200)
_LINE_HEIGHT = 1.4
_FINER = 2
"""Letters are drawn this much larger and then reduced. Fitted to whole pixels, they stand unevenly."""


@lru_cache(maxsize=16)
def _font(pixels: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(private.font_file(), pixels)


def lettered(text: Text, scale: float, room: tuple[int, int], *, centred: bool) -> Image.Image:
    """Text on a dark panel that fits the `room`: long lines wrap, and what is still too much is cut off."""
    pixels, room = max(round(text.size * scale * _FINER), 1), (room[0] * _FINER, room[1] * _FINER)
    font, pad, step = _font(pixels), math.ceil(0.65 * pixels), round(_LINE_HEIGHT * pixels)
    lines = []
    for line in text.words.expandtabs(4).splitlines():
        share = (room[0] - 2 * pad) / max(font.getlength(line), 1)
        lines += [line] if share >= 1 else textwrap.wrap(line, max(int(0.92 * share * len(line)), 1)) or [""]
    width = min(math.ceil(max(map(font.getlength, lines))) + 2 * pad, room[0])
    height = min(step * len(lines) + pad, room[1])
    image = Image.new("RGBA", (width, height))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 0, width - 1, height - 1), pixels // 3, _PANEL)
    ink = tuple(round(255 * part) for part in text.color[:3])
    x, anchor = (width // 2, "mm") if centred else (pad, "lm")
    for row, line in enumerate(lines[: height // step + 1]):
        pen.text((x, (pad + step) // 2 + row * step), line, ink, font, anchor)
    return image.reduce(_FINER)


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
    words = lettered(Text(text, 16, (0.9, 0.93, 0.96)), scale, room, centred=True)
    image = Image.new("RGBA", (max(width, words.width), words.height + 2 * thickness))
    image.paste(words, ((image.width - words.width) // 2, 0))
    pen, top = ImageDraw.Draw(image), words.height + thickness
    pen.rectangle((0, top, image.width, image.height), (58, 66, 80, 255))
    pen.rectangle((0, top, round(share * image.width), image.height), (140, 196, 90, 255))
    return image
