"""Checks for plain values. Each takes what a user gave and returns what is stored, or raises ConfigError.

Every check accepts its own result, which is what lets `replace` check a copy.
"""

import math
import re
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.settings.mistakes import at, show, unknown

T = TypeVar("T")
Check: TypeAlias = Callable[[object], T]
Span: TypeAlias = tuple[float, float]

FARTHEST = 1e6
"""Metres: the bound on heights and lengths that have no tighter one."""

_NAME = re.compile(r"[^\x00-\x1f\x7f\ud800-\udfff]{1,100}")


def _real(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        cure = " Write it without quotes or units." if isinstance(value, str) else ""
        raise ConfigError(f"expected a number, got {show(value)}.{cure}")
    try:
        return float(value) + 0.0  # Adding zero turns -0.0 into 0.0, so equal settings print alike.
    except OverflowError:
        raise ConfigError(f"{show(value)} is too large.") from None


def number(low: float, high: float) -> Check[float]:
    """A number from `low` to `high`."""

    def check(value: object) -> float:
        result = _real(value)
        if not low <= result <= high:
            raise ConfigError(f"{show(value)} is out of range. Use a number from {low:.10g} to {high:.10g}.")
        return result

    return check


def positive(high: float) -> Check[float]:
    """A number above zero and at most `high`."""

    def check(value: object) -> float:
        result = _real(value)
        # What rounds to zero in the GPU's 32 bits counts as zero.
        if not 1e-30 < result <= high:
            raise ConfigError(f"{show(value)} is out of range. Use a number above 0, up to {high:.10g}.")
        return result

    return check


def whole(low: int, high: int) -> Check[int]:
    """A whole number from `low` to `high`."""

    def check(value: object) -> int:
        if isinstance(value, Integral) and not isinstance(value, bool):
            result = int(value)
        elif (real := _real(value)).is_integer():
            result = int(real)
        else:
            raise ConfigError(f"expected a whole number, got {show(value)}.")
        if not low <= result <= high:
            raise ConfigError(f"{show(value)} is out of range. Use a whole number from {low} to {high}.")
        return result

    return check


def flag(value: object) -> bool:
    """True or false, and nothing that merely looks like one."""
    if not isinstance(value, bool | np.bool_):
        raise ConfigError(f"expected true or false, without quotes, got {show(value)}.")
    return bool(value)


def name(value: object) -> str:
    """One short line of text."""
    if not isinstance(value, str) or not value.strip() or not _NAME.fullmatch(value):
        raise ConfigError(f"expected a name of 1 to 100 printable characters, got {show(value)}.")
    return str(value)


def choice(*choices: str) -> Check[str]:
    """One of some lower-case words, in any letter case and with `-` or a space for `_`."""

    def check(value: object) -> str:
        word = value.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(value, str) else None
        if word is None or word not in choices:
            raise unknown(value, choices)
        return word

    return check


def optional(check: Check[T]) -> Check[T | None]:
    """None, or what `check` accepts."""
    return lambda value: None if value is None else check(value)


def is_list(value: object) -> bool:
    """Whether a value is a list, a tuple or a row of an array."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def several(check: Check[T], fewest: int, most: int) -> Check[tuple[T, ...]]:
    """A list of a bounded length, stored as a tuple."""

    def check_all(value: Any) -> tuple[T, ...]:
        count = f"{most}" if fewest == most else f"{fewest} to {most}"
        if not is_list(value):
            raise ConfigError(f"expected a list of {count} items, got {show(value)}.")
        if not fewest <= len(value) <= most:
            raise ConfigError(f"expected a list of {count} items, got {len(value)}.")
        items = []
        for index, item in enumerate(value):
            with at(index):
                items.append(check(item))
        return tuple(items)

    return check_all


def one_or_several(check: Check[T], most: int) -> Check[T | tuple[T, ...] | None]:
    """None, one item or a list. A list of none or one is stored without the list."""

    def check_any(value: object) -> T | tuple[T, ...] | None:
        if not is_list(value):
            return optional(check)(value)
        items = several(check, 0, most)(value)
        return items if len(items) > 1 else next(iter(items), None)

    return check_any


def span(end: Check[float]) -> Check[Span]:
    """A pair (low, high) in that order."""

    def check(value: object) -> Span:
        low, high = several(end, 2, 2)(value)
        if low > high:
            raise ConfigError(f"low ({low:g}) is above high ({high:g}). Write the range as (low, high).")
        return low, high

    return check


def or_infinite(check: Check[float]) -> Check[float]:
    """Infinity of either sign, or what `check` accepts."""
    return lambda value: _real(value) if math.isinf(_real(value)) else check(value)
