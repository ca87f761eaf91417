"""Colours, stored as sRGB."""

from collections.abc import Sequence
from typing import Annotated, Any, TypeAlias

import numpy as np
import pygfx
from numpy.typing import NDArray
from pygfx.utils.color import NAMED_COLORS

from tussock.engine.errors import ConfigError
from tussock.engine.settings import checks
from tussock.engine.settings.field_types import Convert, is_list
from tussock.engine.settings.mistakes import nearest, show

Color: TypeAlias = tuple[float, float, float]
"""Red, green and blue in sRGB, each from 0 to 1."""

ColorLike: TypeAlias = str | float | Sequence[float] | pygfx.Color

WHITE: Color = (1.0, 1.0, 1.0)

_FORMS = 'Write "#4c7a2e", a name such as "olive", or three numbers from 0 to 1.'


def to_color(value: Any) -> Color:
    """The sRGB of anything that `pygfx.Color` accepts. Alpha is dropped."""
    if isinstance(value, str):
        value = _parse(value)
    if isinstance(value, pygfx.Color):
        value = value.rgb
    try:
        parts = checks.several(checks.number(0, 1), 1, 4)(value if is_list(value) else [value])
    except ConfigError:
        raise ConfigError(f"{show(value)} is not a colour. {_FORMS}") from None
    return (parts[0], parts[1], parts[2]) if len(parts) >= 3 else (parts[0], parts[0], parts[0])


def _parse(text: str) -> pygfx.Color:
    try:
        return pygfx.Color(text.strip().lower())
    except (ValueError, TypeError, IndexError, ArithmeticError):
        guess = nearest(text, NAMED_COLORS)
        cure = f'Did you mean "{guess}"?' if guess else _FORMS
        raise ConfigError(f"unknown colour {show(text)}. {cure}") from None


def linear(color: Color) -> Color:
    """The linear RGB of an sRGB colour."""
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in color)
    return red, green, blue


def to_srgb(linear: NDArray[np.floating]) -> NDArray[np.float32]:
    """The sRGB of an array of linear colours, clipped to 0 to 1."""
    c = np.clip(linear, 0, 1)
    return np.asarray(np.where(c <= 0.0031308, 12.92 * c, 1.055 * c ** (1 / 2.4) - 0.055), np.float32)


def to_linear(srgb: NDArray[np.floating]) -> NDArray[np.float32]:
    """As `linear`, for an array, in the GPU's 32 bits."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4).astype(np.float32)


def multiply(first: NDArray[np.floating], second: NDArray[np.floating]) -> NDArray[np.float32]:
    """The product of sRGB colours in linear light. White changes nothing, not even by rounding."""
    product = to_srgb(to_linear(first) * to_linear(second))
    return np.where(second == 1, first, np.where(first == 1, second, product)).astype(np.float32)


ColorField: TypeAlias = Annotated[Color, Convert(to_color, "a colour")]
