"""Reads the values of flags."""

import math
import re

from tussock.engine.errors import Error
from tussock.engine.settings.mistakes import show
from tussock.engine.window.picture import LARGEST_SIDE


def numbers(flag: str, text: str | None, form: str) -> tuple[float, ...] | None:
    """As many finite numbers as `form` has parts."""
    if text is None:
        return None
    try:
        found = tuple(map(float, re.split(r"\s*,\s*|\s+", text.replace("\u2212", "-").strip("()[] "))))
    except ValueError:
        found = ()
    if len(found) != len(form.split(",")) or not all(map(math.isfinite, found)):
        raise Error(f"{flag}: cannot read {show(text)}. Write it as {form}, with a number for each.")
    return found


def whole_pair(flag: str, text: str | None, form: str) -> tuple[int, int] | None:
    """Two whole numbers, with an x or a comma between."""
    if text is None:
        return None
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[xX×,]\s*(\d{1,9})\s*", text)):
        raise Error(f"{flag}: cannot read {show(text)}. Write it as {form}, with two whole numbers.")
    return int(found[1]), int(found[2])


def size(text: str) -> tuple[int, int]:
    """A picture's width and height."""
    pair = whole_pair("--size", text, "WxH")
    if pair is None or not all(1 <= side <= LARGEST_SIDE for side in pair):
        raise Error(f"--size: {text} is out of range. Each side must be from 1 to {LARGEST_SIDE}.")
    return pair


def spacing(text: str | None) -> float | tuple[float, ...] | None:
    """One spacing, or one for each of x and z."""
    found = numbers("--metres-per-pixel", text, "X,Z" if text and "," in text else "M")
    return found[0] if found and len(found) == 1 else found


def hour(text: str | None) -> float | None:
    """An hour, as a number or as a clock shows it."""
    if text is None:
        return None
    found = re.fullmatch(r"\s*(?:(\d+\.?\d*)|(\d+):([0-5]\d))\s*", text)
    hours = float(found[1] or found[2]) + int(found[3] or 0) / 60 if found else math.inf
    if hours > 24:
        raise Error(f"--time: cannot read {show(text)}. Give an hour from 0 to 24, as 17.5 or 17:30.")
    return hours
