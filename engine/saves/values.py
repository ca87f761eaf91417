"""A game's dataclasses as JSON, and back. Only classes that the game has named are ever made."""

import dataclasses
import enum
import math
import typing
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from tussock.engine.saves.records import MAX_DEPTH, Unstorable

_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_EMPTY_BY_DEFAULT = (bool, int, float, str, list, dict, tuple, set, frozenset)

Classes = dict[str, type]
"""Dataclasses and enums, by name."""


def classes_within(kind: Any, found: Classes) -> None:
    """Adds a dataclass or an enum, and those that its annotations name."""
    if not isinstance(kind, type) or not (dataclasses.is_dataclass(kind) or issubclass(kind, enum.Enum)):
        for argument in typing.get_args(kind):
            classes_within(argument, found)
    elif kind.__name__ not in found:
        found[kind.__name__] = kind
        for annotation in _annotations(kind).values() if dataclasses.is_dataclass(kind) else ():
            classes_within(annotation, found)
    elif found[kind.__name__] is not kind:
        raise Unstorable(
            f"two classes are called {kind.__name__}, and a save knows each by name. Rename one."
        )


def encode_fields(thing: Any, classes: Classes, mistakes: list[str]) -> dict[str, object]:
    """A field that cannot be stored is left out, and added to the `mistakes`."""
    fields = {}
    for name, value in _values(thing):
        try:
            fields[name] = _encode(value, classes, f"{type(thing).__name__}.{name}", 0)
        except Unstorable as error:
            mistakes.append(str(error))
    return fields


def decode_fields(kind: type, stored: dict[str, Any], classes: Classes) -> Any:
    """Fields that the class has dropped are ignored, and those that it has gained get their defaults."""
    fields, values = dataclasses.fields(kind), {}
    for field in fields:
        if field.name in stored:
            with suppress(_Gone):
                values[field.name] = _decode(stored[field.name], classes)
        has_default = (
            field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
        )
        if field.name not in values and field.init and not has_default:
            annotation = _annotations(kind)[field.name]
            plain = typing.get_origin(annotation) or annotation
            values[field.name] = empty = plain() if plain in _EMPTY_BY_DEFAULT else None
            place = f"{kind.__name__}.{field.name}"
            warnings.warn(f"The save has no {place}, so it is {empty!r}. Give it a default.", stacklevel=1)
    thing = kind(
        **{field.name: values[field.name] for field in fields if field.init and field.name in values}
    )
    # Again, since __post_init__ may have changed them, and some are no arguments.
    for name, value in values.items():
        object.__setattr__(thing, name, value)
    return thing


class _Gone(Exception):
    """A stored value is of a class, or is a member of an enum, that the game does not have."""


def _annotations(kind: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(kind)
    except (NameError, TypeError):
        return {field.name: field.type for field in dataclasses.fields(kind)}


def _values(thing: Any) -> Iterator[tuple[str, object]]:
    names = (field.name for field in dataclasses.fields(thing))
    return ((name, getattr(thing, name)) for name in names if hasattr(thing, name))


def _encode(value: Any, classes: Classes, place: str, depth: int) -> object:
    """What JSON lacks becomes an object with one key, which names its kind."""

    def inner(item: object) -> object:
        return _encode(item, classes, place, depth + 1)

    if depth > MAX_DEPTH // 3:
        raise Unstorable(f"{place} contains itself, or is nested over {MAX_DEPTH // 3} deep. Flatten it.")
    if isinstance(value, np.generic) and value.dtype.kind in "biuf":
        value = float(value) if isinstance(value, np.floating) else value.item()
    kind = type(value)
    if classes.get(kind.__name__) is kind:
        if isinstance(value, enum.Enum):
            return {"member": [kind.__name__, value.name]}
        return {"object": [kind.__name__, {name: inner(item) for name, item in _values(value)}]}
    if value is None or kind in (bool, str) or (kind is int and value.bit_length() < 4096):
        return value
    if kind is float:
        return value if math.isfinite(value) else {"float": str(value)}
    if kind is list:
        return [*map(inner, value)]
    if kind in _COLLECTIONS.values():
        return {kind.__name__: [*map(inner, value)]}
    if kind is dict:
        return {"dict": [[inner(key), inner(item)] for key, item in value.items()]}
    if kind is np.ndarray and value.dtype.kind in "biuf":
        return {"array": [value.dtype.name, list(value.shape), [*map(inner, value.ravel().tolist())]]}
    raise Unstorable(
        f"{place} holds a {kind.__name__}. Store numbers, strings, arrays, collections of them, or a "
        "dataclass or an enum that its annotation names."
    )


def _decode(stored: Any, classes: Classes) -> Any:
    match stored:
        case list():
            return [_decode(item, classes) for item in stored]
        case {"float": str(text)}:
            return float(text)
        case {"dict": list(pairs)}:
            return {_decode(key, classes): _decode(item, classes) for key, item in pairs}
        case {"array": [str(dtype), list(shape), list(items)]} if np.dtype(dtype).kind in "biuf":
            return np.array(_decode(items, classes), dtype).reshape(shape)
        case {"member": [str(name), str(member)]}:
            if member not in getattr(classes.get(name), "__members__", ()):
                raise _Gone
            return getattr(classes[name], member)
        case {"object": [str(name), dict(fields)]}:
            if not dataclasses.is_dataclass(classes.get(name)):
                raise _Gone
            return decode_fields(classes[name], fields, classes)
        case dict():
            ((name, items),) = stored.items()
            return _COLLECTIONS[name](_decode(list(items), classes))
    return stored
