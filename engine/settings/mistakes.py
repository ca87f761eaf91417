"""The parts of an error message: the place, the offending value and the nearest right one."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from tussock.engine.errors import ConfigError

_LONGEST_QUOTE = 60
_MOST_CHOICES_LISTED = 20


class Mistake(ConfigError):
    """An error on its way out of nested settings, gathering its place as it goes."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


@contextmanager
def at(step: str | int) -> Iterator[None]:
    """Puts a key or an index in front of the place of any ConfigError raised inside."""
    place = f"[{step}]" if isinstance(step, int) else step[:_LONGEST_QUOTE]
    try:
        yield
    except Mistake as inner:
        dot = "" if inner.place.startswith("[") else "."
        raise Mistake(f"{place}{dot}{inner.place}", inner.cause) from None
    except ConfigError as error:
        raise Mistake(place, str(error)) from None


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
