"""The field types as functions, for values that are not fields of a settings class.

Each check takes what a user gave, and returns the value to store or raises ConfigError.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Annotated, Any, TypeAlias, TypeVar

import pydantic
from annotated_types import Interval, Le

from tussock.engine.settings.field_types import (
    Convert,
    Flag,
    ListOf,
    Number,
    Positive,
    Range,
    Whole,
    one_of,
)
from tussock.engine.settings.mistakes import config_error

T = TypeVar("T")
Check: TypeAlias = Callable[[object], T]

# Pydantic takes far longer to build a validator than to run it, and some callers ask for one every frame.
_reused = lru_cache(maxsize=256)


def _check(annotation: Any) -> Check[Any]:
    adapter = cache(lambda: pydantic.TypeAdapter[Any](annotation))

    def check(value: object) -> Any:
        try:
            return adapter().validate_python(value)
        except pydantic.ValidationError as error:
            raise config_error(error) from None

    return check


flag: Check[bool] = _check(Flag)


@_reused
def number(low: float, high: float) -> Check[float]:
    """A number from `low` to `high`."""
    return _check(Annotated[Number, Interval(ge=low, le=high)])


@_reused
def positive(high: float) -> Check[float]:
    """A number above zero and at most `high`."""
    return _check(Annotated[Positive, Le(high)])


@_reused
def whole(low: int, high: int) -> Check[int]:
    """A whole number from `low` to `high`."""
    return _check(Annotated[Whole, Interval(ge=low, le=high)])


@_reused
def choice(*words: str) -> Check[str]:
    """One of some lower-case words, in any letter case and with `-` or a space for `_`."""
    return _check(Annotated[str, one_of(words)])


def optional(check: Check[T]) -> Check[T | None]:
    """None, or what `check` accepts."""
    return lambda value: None if value is None else check(value)


def several(check: Check[T], fewest: int, most: int) -> Check[tuple[T, ...]]:
    """A list of a bounded length, stored as a tuple."""
    return _list_check(check, fewest, most)


@_reused  # Apart from `several`, because the decorator would hide the type of the items from mypy.
def _list_check(check: Check[Any], fewest: int, most: int) -> Check[Any]:
    return _check(Annotated[tuple[Annotated[Any, Convert(check)], ...], ListOf(fewest, most)])


@_reused
def span(end: Check[float]) -> Check[tuple[float, float]]:
    """A pair (low, high) in that order."""
    return _check(Range[Annotated[float, Convert(end)]])  # type: ignore[misc]
