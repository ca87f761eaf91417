"""Error messages that name the place, the cause and the cure, made from pydantic's errors or our own."""

import difflib
import re
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import pydantic
from pydantic_core import ErrorDetails

from tussock.engine.errors import ConfigError

ONE_TAG, LIST_TAG = "<one>", "<list>"
"""The tags of the union `OneOrList`. Pydantic puts them in an error's place, and we take them out."""

_LONGEST_QUOTE = 60
_MOST_CHOICES_LISTED = 20


class Mistake(ConfigError):
    """A ConfigError that keeps its place, such as `materials[2].color`, apart so that `at` can extend it."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


@contextmanager
def at(step: str | int) -> Iterator[None]:
    """Puts a key or an index in front of the place of any ConfigError raised inside."""
    try:
        yield
    except ConfigError as error:
        raise _within(step, error) from None


def _within(step: str | int, error: ConfigError) -> Mistake:
    place = f"[{step}]" if isinstance(step, int) else step[:_LONGEST_QUOTE]
    if not isinstance(error, Mistake):
        return Mistake(place, str(error))
    return Mistake(place + ("" if error.place.startswith("[") else ".") + error.place, error.cause)


def config_error(error: pydantic.ValidationError, keys: Iterable[str] = ()) -> ConfigError:
    """The first of pydantic's complaints as a ConfigError. `keys` are those that the class knows."""
    # A misspelt key is also a missing key, and the misspelling is the more useful to hear of.
    first = min(error.errors(include_url=False), key=lambda each: each["type"] != "extra_forbidden")
    result = _cause(first, keys)
    for step in reversed(first["loc"]):
        if step not in (ONE_TAG, LIST_TAG):
            result = _within(step, result)
    return result


def _cause(details: ErrorDetails, keys: Iterable[str]) -> ConfigError:
    given, context = details["input"], details.get("ctx", {})
    match details["type"]:
        case "value_error":
            inner = context["error"].args[0]
            return inner if isinstance(inner, ConfigError) else ConfigError(str(context["error"]))
        case "extra_forbidden":
            return unknown(details["loc"][-1], keys, "key")
        case "literal_error":
            return unknown(given, re.findall(r"'(.*?)'", context["expected"]))
        case "missing":
            return ConfigError("missing. Give a value for it.")
        case "too_short" | "too_long":
            rule = re.sub(r"^Tuple| after validation|, not more", "", details["msg"])
            return ConfigError(f"the list{rule}.")
    # Pydantic writes a bound such as 1e308 with all its digits.
    rule = re.sub(r"[\d.]{21,}", lambda digits: f"{float(digits[0]):g}", details["msg"])
    is_quoted = isinstance(given, str) and details["type"] in ("float_type", "bool_type")
    cure = " Write it without quotes or units." if is_quoted else ""
    verdict = "out of range" if details["type"].startswith(("less_than", "greater_than")) else "not allowed"
    return ConfigError(f"{show(given)} is {verdict}. {rule}.{cure}")


def show(value: object) -> str:
    """A short spelling of any value, however large."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return f'"{value}"' if len(value) <= _LONGEST_QUOTE and value.isprintable() else reprlib.repr(value)
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if isinstance(value, type):
        return f"the class {value.__name__} (call it: {value.__name__}(...))"
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to spell an integer of thousands of digits.
        return "a huge number"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word most like `word`, if any is close."""
    by_folded = {name.casefold(): name for name in known}
    word = word[:_LONGEST_QUOTE].casefold()
    close = difflib.get_close_matches(word, by_folded, n=1)
    close = close or [name for name in by_folded if len(word) > 2 and word in name]
    return by_folded[close[0]] if close else None


def unknown(word: object, known: Iterable[str], what: str = "") -> ConfigError:
    """The error for a word that is not among the known ones."""
    names = list(known)
    cause = " ".join(filter(None, ["unknown", what, show(word)])) + "."
    if isinstance(word, str) and (guess := nearest(word, names)):
        return ConfigError(f'{cause} Did you mean "{guess}"?')
    if len(names) > _MOST_CHOICES_LISTED:
        return ConfigError(f"{cause} Use one such as {show(names[0])}.")
    return ConfigError(f"{cause} Use one of {', '.join(map(show, names))}.")
