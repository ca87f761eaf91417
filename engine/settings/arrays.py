"""Checking, copying and hashing the arrays that users give."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.settings.mistakes import show


def numeric(value: object) -> NDArray[Any]:
    """`value` as an array of real numbers, without a copy where possible."""
    _refuse_text(value)
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise ConfigError("expected an array of numbers whose rows are of equal length.") from None
    if array.ndim == 0:
        raise ConfigError(f"expected an array of numbers, got {show(value)}.")
    if array.dtype.kind not in "biuf":
        raise ConfigError(f"expected an array of real numbers, got one of {array.dtype}.")
    return array


def _refuse_text(value: object) -> None:
    """numpy would make every item of nested lists as wide as the longest text, which can take terabytes."""
    waiting, seen = [value], set()
    while waiting:
        items = waiting.pop()
        if isinstance(items, list | tuple) and id(items) not in seen:
            seen.add(id(items))
            kinds = set(map(type, items))
            if str in kinds:
                text = next(item for item in items if isinstance(item, str))
                raise ConfigError(f"expected an array of real numbers, and it holds the text {show(text)}.")
            if kinds & {list, tuple}:
                waiting += items


def require_finite(array: NDArray[Any]) -> None:
    """Refuses NaN, infinity and what float32 cannot hold, naming the first such index."""
    largest = np.finfo(np.float32).max
    if array.dtype.kind == "f" and array.size and not -largest <= array.min() <= array.max() <= largest:
        index = np.unravel_index(np.argmin(np.abs(array) <= largest), array.shape)
        what = "NaN" if np.isnan(array[index]) else str(array[index])
        raise ConfigError(f"the array holds {what} at {[int(i) for i in index]}. Use finite numbers only.")


def frozen(array: NDArray[Any], dtype: type[np.generic] | None = None) -> NDArray[Any]:
    """A read-only, C-ordered copy."""
    copy = np.array(array, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy


def digest(*parts: object) -> str:
    """A hash of arrays and plain values that is the same on every machine. Saves hold it: never change it."""
    sha = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            sha.update(f"{part.dtype.name}{part.shape}".encode())
            for slab in np.array_split(part, 1 + part.nbytes // 2**18):
                # Adding zero turns -0.0 into 0.0.
                sha.update(np.ascontiguousarray(slab + 0, dtype=part.dtype.newbyteorder("<")).data)
        else:
            sha.update(ascii(part).encode())
        sha.update(b";")
    return sha.hexdigest()[:32]
