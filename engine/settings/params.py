"""The named numbers that a user's WGSL reads as `params.NAME`."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, TypeAlias

import pygfx

from tussock.engine.errors import ConfigError
from tussock.engine.settings.checks import number, several
from tussock.engine.settings.colors import linear, to_color
from tussock.engine.settings.field_types import Convert, is_list
from tussock.engine.settings.mistakes import at, show

ParamValue: TypeAlias = float | tuple[float, ...]

MAX_PARAMS = 64

_IDENTIFIER = re.compile(r"(?!__|_$)[A-Za-z_][A-Za-z0-9_]{0,63}")
# WGSL's keywords, and those of its reserved words that someone might pick. The compiler reports the rest.
_TAKEN = re.compile(
    "active|alias|as|attribute|auto|break|case|cast|class|common|const|continue|continuing|default|"
    "diagnostic|discard|do|else|enable|enum|false|filter|final|fn|for|from|get|if|layout|let|loop|match|"
    "meta|mod|module|move|new|null|of|override|partition|pass|patch|precision|ref|requires|resource|return|"
    "self|set|shared|smooth|static|std|struct|switch|target|this|true|type|use|var|where|while|with|yield"
)
_float32 = number(-3.4e38, 3.4e38)


class Params(Mapping[str, ParamValue]):
    """A read-only, hashable mapping from names to floats and tuples of floats."""

    def __init__(self, values: Mapping[str, ParamValue]) -> None:
        self._values = dict(values)

    def __getitem__(self, name: str) -> ParamValue:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


def to_params(value: object) -> Params:
    """Checks a table of names and values."""
    if not isinstance(value, Mapping):
        raise ConfigError(f'expected names with values, such as {{"lift": 0.5}}, got {show(value)}.')
    if len(value) > MAX_PARAMS:
        raise ConfigError(f"{len(value)} parameters are too many. Use at most {MAX_PARAMS}.")
    values = {}
    for name, item in value.items():
        if not isinstance(name, str) or not _IDENTIFIER.fullmatch(name):
            raise ConfigError(f"{show(name)} is not a WGSL name. Use a letter, then letters, digits or _.")
        if _TAKEN.fullmatch(name):
            raise ConfigError(f"WGSL reserves the word {show(name)}. Choose another name.")
        with at(name):
            values[name] = _param(item)
    return Params(values)


def _param(value: object) -> ParamValue:
    if isinstance(value, str | pygfx.Color):
        return linear(to_color(value))
    return several(_float32, 2, 4)(value) if is_list(value) else _float32(value)


def wgsl_kinds(params: Mapping[str, object]) -> dict[str, str]:
    """The WGSL type of each checked parameter."""
    return {name: f"vec{len(v)}f" if isinstance(v, tuple) else "f32" for name, v in params.items()}


ParamsField: TypeAlias = Annotated[
    Mapping[str, ParamValue], Convert(to_params, f"up to {MAX_PARAMS} WGSL names, with values")
]
