"""A Griffe extension that shows each settings class as a table of its keys.

A key's default and its allowed values come from the field itself, and its meaning from the `Args:` of the
class's docstring. A key with no meaning fails the build.
"""

import math
from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import griffe
import pydantic

import tussock
from tussock.engine.settings import PRESETS, Config, Settings, toml_writing
from tussock.engine.settings.config import QUALITY_KEYS
from tussock.engine.settings.field_types import OR_INFINITE, Convert

_BOUNDS = ("gt", "ge", "le", "max_length", "fewest", "most")
_QUALITY = "tussock.engine.settings.presets.Quality"


class SettingsTables(griffe.Extension):
    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        real = getattr(tussock, cls.name, None)
        if not (isinstance(real, type) and issubclass(real, Settings)):
            return
        parts = [each.value for each in _sections(real) if isinstance(each, griffe.DocstringSectionText)]
        parts.append("\n".join(keys_table(real)))
        if real is Config:
            parts += ["# Presets", "\n".join(_presets_table(cls.modules_collection[_QUALITY]))]
        cls.docstring = griffe.Docstring("\n\n".join(parts), parent=cls)
        cls.set_member("__init__", _constructor(real))


def _constructor(cls: type[Settings]) -> griffe.Function:
    """A short signature, such as `Material(name, **keys)`, since the table lists the keys."""
    kinds = griffe.ParameterKind
    parameters = [griffe.Parameter("self", kind=kinds.positional_or_keyword)]
    for key in cls._positional:
        default = None if cls.model_fields[key].is_required() else _code(cls.model_fields[key].default)
        parameters.append(griffe.Parameter(key, kind=kinds.positional_or_keyword, default=default))
    if len(cls.model_fields) > len(cls._positional):
        parameters.append(griffe.Parameter("keys", kind=kinds.var_keyword))
    return griffe.Function("__init__", parameters=griffe.Parameters(*parameters))


def _sections(cls: type) -> list[griffe.DocstringSection]:
    return griffe.parse_google(griffe.Docstring(vars(cls).get("__doc__") or ""), warnings=False)


def _meanings(cls: type[Settings]) -> dict[str, str]:
    """The `Args:` of a class and then those of its bases, which is the order of the table."""
    meanings: dict[str, str] = {}
    for base in cls.__mro__[: cls.__mro__.index(Settings)]:
        for section in _sections(base):
            if isinstance(section, griffe.DocstringSectionParameters):
                for each in section.value:
                    meanings.setdefault(each.name, " ".join(each.description.split()))
    return {key: meaning for key, meaning in meanings.items() if meaning}


def keys_table(cls: type[Settings]) -> Iterator[str]:
    """Lines of Markdown, with a row for each key."""
    meanings = _meanings(cls)
    if odd := sorted(meanings.keys() ^ cls.model_fields.keys()):
        raise ValueError(f"{cls.__name__}: the docstring's Args and the fields differ in {', '.join(odd)}.")
    yield from ("| Key | Default | Allowed | Meaning |", "|---|---|---|---|")
    for key, meaning in meanings.items():
        allowed = _allowed(cls.model_fields[key].rebuild_annotation())
        yield f"| `{key}` | {_default(cls, key)} | {allowed} | {meaning} |"


def _default(cls: type[Settings], key: str) -> str:
    field = cls.model_fields[key]
    if field.is_required():
        return "required"
    if field.default_factory:
        return "from the terrain"
    if cls is Config and key in QUALITY_KEYS and key != "preset":
        return "from the [preset](#tussock.Config--presets)"
    if key == "color" and field.default:
        return f"`{_code(toml_writing.color_value(field.default))}`"
    return f"`{_code(field.default)}`"


def _code(value: object) -> str:
    if isinstance(value, Settings):
        return f"{type(value).__name__}()"
    return f"{value:g}" if isinstance(value, float) else repr(value).replace("'", '"')


def _allowed(annotation: Any) -> str:
    """An annotation's type and constraints, in words."""
    base, *metadata = get_args(annotation) if get_origin(annotation) is Annotated else (annotation,)
    bounds: dict[str, float] = {}
    for item in metadata:
        if isinstance(item, Convert):
            return item.accepts
        if isinstance(item, pydantic.ValidateAs):
            return _allowed(item.from_type)
        bounds |= {name: bound for name in _BOUNDS if (bound := getattr(item, name, None)) is not None}
    origin, arguments = get_origin(base), get_args(base)
    if origin in (Union, UnionType):
        first, *others = (_allowed(each) for each in arguments if each is not NoneType)
        return "; or ".join([first, *(other.removesuffix(f", each {first}") for other in others)])
    if origin is Literal:
        return ", ".join(f'`"{word}"`' for word in arguments)
    if origin is tuple:
        return f"{_list_words(arguments, bounds)}, each {_allowed(arguments[0])}"
    if base is bool:
        return "true or false"
    if base is str:
        return f"up to {bounds['max_length']} characters"
    low = "above 0, up" if "gt" in bounds else _number(bounds["ge"])
    span = f"{low} to {_number(bounds['le'])}"
    return f"a whole number, {span}" if base is int else span + ", or infinite" * (OR_INFINITE in metadata)


def _list_words(items: tuple[object, ...], bounds: dict[str, float]) -> str:
    if items[-1] is not ...:
        return "a pair"
    fewest, most = bounds["fewest"], bounds["most"]
    count = f"{most}" if fewest == most else f"{fewest} to {most}" if fewest else f"up to {most}"
    return f"a list of {count}"


def _number(bound: float) -> str:
    sign, power = "-" * (bound < 0), round(math.log10(abs(bound))) if bound else 0
    if abs(power) >= 6 and math.isclose(abs(bound), 10.0**power):
        return f"{sign}10<sup>{power}</sup>"
    if abs(bound) >= 2**63:
        return f"{sign}2<sup>{round(math.log2(abs(bound)))}</sup>{' - 1' * int(bound % 2)}"
    return f"{bound:,.10g}"


def _presets_table(quality: griffe.Class) -> Iterator[str]:
    """The keys that a preset fills in, then the values that only a preset sets, named by their docstrings."""
    yield "| Key | " + " | ".join(f'`"{name}"`' for name in PRESETS) + " |"
    yield "|---" * (len(PRESETS) + 1) + "|"
    labels = {key: f"`{key}`" for key in QUALITY_KEYS if key != "preset"}
    labels |= {key: each.docstring.value for key, each in quality.attributes.items() if each.docstring}
    for key, label in labels.items():
        yield (
            f"| {label} | " + " | ".join(f"`{_code(getattr(each, key))}`" for each in PRESETS.values()) + " |"
        )
