"""The annotations that settings classes give their fields.

Pydantic checks ranges, lengths and choices: `Annotated[Number, Interval(ge=0, le=1)]`. The validators here
only decide what counts as a number, a flag or a list, because neither of pydantic's modes fits. The strict
mode refuses numpy's integers and arrays. The lax mode takes "2" and True as numbers, and a set as a list.

Every type accepts the value that it stores, which lets `Settings.replace` check a copy.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import numpy as np
from annotated_types import GroupedMetadata, Gt, Interval, Le, Len
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    FailFast,
    StrictBool,
    Tag,
    ValidateAs,
    WrapValidator,
)
from pydantic_core import CoreSchema, PydanticKnownError, core_schema

from tussock.engine.errors import ConfigError
from tussock.engine.settings.mistakes import LIST_TAG, ONE_TAG, show

T = TypeVar("T")
ListT = TypeVar("ListT")

FARTHEST = 1e6
"""Metres: the bound on heights and lengths that have no tighter one."""
NEARLY_ZERO = 1e-30
"""A positive number must exceed this, or it may round to zero in the GPU's 32 bits."""

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


@dataclass(frozen=True)
class Convert:
    """Has a function of ours check a field, for what pydantic knows nothing of: colours, images, models."""

    function: Callable[[Any], object]
    """Takes what the user gave. Returns what is stored, or raises ConfigError."""
    accepts: str = ""
    """What the reference lists as allowed."""

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self._validate)

    def _validate(self, value: object) -> object:
        try:
            return self.function(value)
        except ConfigError as error:
            raise ValueError(error) from None  # Pydantic records the place of a ValueError only.


@dataclass(frozen=True)
class ListOf(GroupedMetadata):
    """Fills a tuple from whatever `is_list`, with `fewest` to `most` items."""

    fewest: int
    most: int

    def __iter__(self) -> Iterator[object]:
        # Without FailFast, pydantic would go through the whole of a huge list of wrong items.
        return iter((Len(self.fewest, self.most), FailFast(), BeforeValidator(_to_items)))


def is_list(value: object) -> bool:
    """Whether a value is a list, a tuple or a row of an array."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def as_tuple(value: T | tuple[T, ...] | None) -> tuple[T, ...]:
    """The items of a field that `UNWRAP_SHORT_LIST` stored."""
    return () if value is None else value if isinstance(value, tuple) else (value,)


def one_of(words: Iterable[str]) -> Any:
    """The annotation for a `Choice` among words that are listed at run time, as a Literal's cannot be."""
    return ValidateAs(Choice[Literal[tuple(words)]], str)  # type: ignore[misc]


def _to_float(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise PydanticKnownError("float_type")
    try:
        return float(value) + 0.0  # Adding zero turns -0.0 into 0.0, so equal settings print alike.
    except OverflowError:
        raise PydanticKnownError("finite_number") from None


def _to_int(value: object) -> int | float:
    """A number with a fractional part is passed on, for pydantic to refuse."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    return int(real) if (real := _to_float(value)).is_integer() else real


def _to_bool(value: object) -> object:
    return bool(value) if isinstance(value, np.bool_) else value


def _to_word(value: object) -> object:
    return value.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(value, str) else value


def _to_items(value: Any) -> Iterable[object]:
    if not is_list(value):
        raise PydanticKnownError("list_type")
    return value if isinstance(value, list | tuple) else iter(value)


def _printable(value: object) -> str:
    """Pydantic's `pattern` would quote a regular expression at the user."""
    if not isinstance(value, str) or not value.strip() or _UNPRINTABLE.search(value):
        raise ValueError(f"expected a name of printable characters, got {show(value)}.")
    return str(value)


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"low ({ends[0]:g}) is above high ({ends[1]:g}). Write the range as (low, high).")
    return ends


def _pass_infinity(value: object, check: Callable[[object], float]) -> float:
    return real if math.isinf(real := _to_float(value)) else check(value)


def _unwrap(value: object) -> object:
    return next(iter(value), None) if isinstance(value, tuple) and len(value) < 2 else value


TO_WHOLE = BeforeValidator(_to_int)
"""Put it after a bound beyond 2**53, which pydantic would otherwise round in its message."""
OR_INFINITE = WrapValidator(_pass_infinity)
"""Lets infinity of either sign past the bounds before it."""
UNWRAP_SHORT_LIST = AfterValidator(_unwrap)
"""Stores an empty list as None, and a list of one item as that item."""

Number: TypeAlias = Annotated[float, BeforeValidator(_to_float)]
"""Always give it bounds. They are what refuses NaN and infinity."""
Positive: TypeAlias = Annotated[Number, Gt(NEARLY_ZERO)]
Share: TypeAlias = Annotated[Number, Interval(ge=0, le=1)]
Distance: TypeAlias = Annotated[Positive, Le(FARTHEST)]
Whole: TypeAlias = Annotated[int, TO_WHOLE]
Flag: TypeAlias = Annotated[StrictBool, BeforeValidator(_to_bool)]
Name: TypeAlias = Annotated[str, Len(1, 100), BeforeValidator(_printable)]

Choice: TypeAlias = Annotated[T, BeforeValidator(_to_word)]
"""A Literal of lower-case words, given in any letter case and with `-` or a space for `_`."""
Pair: TypeAlias = Annotated[tuple[T, T], BeforeValidator(_to_items)]
Range: TypeAlias = Annotated[Pair[T], AfterValidator(_in_order)]
OpenRange: TypeAlias = Range[Annotated[Number, Interval(ge=-1e9, le=1e9), OR_INFINITE]]
"""Metres (low, high), where either end may be infinite."""
OneOrList: TypeAlias = Annotated[
    Annotated[T, Tag(ONE_TAG)] | Annotated[ListT, Tag(LIST_TAG)],
    Discriminator(lambda value: LIST_TAG if is_list(value) else ONE_TAG),
]
"""A list is checked as the second type, and anything else as the first."""
