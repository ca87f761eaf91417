"""Assembles a shader from files, shared structs, generated text and users' code.

Our files may use four things beyond WGSL:

    #include "folder/file.wgsl"   that file, once
    #include name                 a shared struct, or a part given to `compose`
    #if NAME, #else, #endif       by the truth of a constant, which `compose` must be given
    var<...> name: Type;          at the margin and with no @binding: numbered here, bound by name
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib import resources
from itertools import groupby

from tussock.engine.gpu.layout import Struct
from tussock.engine.gpu.records import CONSTANTS
from tussock.engine.gpu.user_code import UserCode

Part = str | Struct | UserCode | Sequence["Part"]
Origin = tuple[UserCode, int] | None

_DIRECTIVES = "#include ", "#if ", "#else", "#endif"
_RESOURCE = re.compile(r"var(?:<((?:uniform|storage)[^>]*)>)? (\w+): (.+);")
_DECLARED = re.compile(r"(?:fn|const|struct|alias|var(?:<[^>]*>)?) (\w+)")
_MOST_UNIFORM_STRUCTS = 3
"""Mesa 22's software driver corrupts its memory when a branch depends on a fixed place in any uniform
after a shader's third. So structs are bound first, and later arrays are read at computed indices only."""


@cache
def read(path: str) -> str:
    """The text of one of our shader files."""
    return resources.files("tussock.shaders").joinpath(path).read_text(encoding="utf-8")


def include(path: str) -> str:
    return f'#include "{path}"'


@dataclass(frozen=True)
class Binding:
    name: str
    space: str
    type: str

    @property
    def is_uniform_struct(self) -> bool:
        return self.space == "uniform" and not self.type.startswith("array")


@dataclass(frozen=True)
class ShaderSource:
    """Finished WGSL, with what it binds and which lines a user wrote."""

    label: str
    text: str
    bindings: tuple[Binding, ...]
    origins: tuple[Origin, ...] = field(compare=False)


class _Block:
    """Lines with no directive among them, the names that they declare, and their bindings by line."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.lines = list(lines)
        self.declared = [found[1] for line in self.lines if (found := _DECLARED.match(line))]
        self.bindings = {
            number: Binding(found[2], found[1] or "", found[3])
            for number, line in enumerate(self.lines)
            if (found := _RESOURCE.match(line))
        }


@lru_cache(maxsize=1024)
def _parsed(text: str) -> list[_Block | str]:
    """A file's blocks, and the directives between them. Cached, since most files are in many shaders."""
    items: list[_Block | str] = []
    for are_directives, run in groupby(text.split("\n"), lambda line: line.startswith(_DIRECTIVES)):
        lines = list(run)
        items += lines if are_directives else [_Block(lines)]
    return items


def _literal(value: float) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value}u" if isinstance(value, int) else f"{value!r}f"


def compose(path: str, parts: Mapping[str, Part] | None = None, **constants: float) -> ShaderSource:
    """Assembles the file at `path`. Integers become u32 constants, floats f32 and flags bool."""
    named = tuple((name, _hashable(part)) for name, part in (parts or {}).items())
    return _compose(path, named, **constants)


def _hashable(part: Part) -> Part:
    if isinstance(part, Struct):
        return part.wgsl
    return part if isinstance(part, str | UserCode) else tuple(map(_hashable, part))


@lru_cache(maxsize=256, typed=True)
def _compose(path: str, parts: tuple[tuple[str, Part], ...], /, **constants: float) -> ShaderSource:
    seen: set[str] = set()
    constants = {**CONSTANTS, **constants}
    known: dict[str, Part] = {**Struct.shared, **dict(parts)}

    def expand(part: Part) -> Iterator[_Block | UserCode]:
        if isinstance(part, UserCode):
            yield part
        elif isinstance(part, Struct):
            yield _Block([part.wgsl])
        elif isinstance(part, str):
            yield from preprocess(part)
        else:
            for item in part:
                yield from expand(item)

    def preprocess(text: str) -> Iterator[_Block | UserCode]:
        conditions: list[bool] = []
        for item in _parsed(text):
            if isinstance(item, _Block):
                if all(conditions):
                    yield item
                continue
            directive, _, name = item.partition(" ")
            if directive == "#if":
                if name not in constants:
                    raise LookupError(f"{path}: `#if {name}` names no constant that `compose` was given.")
                conditions.append(bool(constants[name]))
            elif directive == "#else":
                conditions[-1] = not conditions[-1]
            elif directive == "#endif":
                conditions.pop()
            elif all(conditions) and name not in seen:
                seen.add(name)
                yield from expand(read(name.strip('"')) if name.startswith('"') else known[name])

    header = _Block(f"const {name} = {_literal(value)};" for name, value in constants.items())
    return _joined(path, [header, *expand(include(path))])


def _joined(label: str, pieces: Sequence[_Block | UserCode]) -> ShaderSource:
    """Keeps users' names apart from ours, and numbers the bindings."""
    ours = frozenset(name for piece in pieces if isinstance(piece, _Block) for name in piece.declared)
    lines: list[str] = []
    origins: list[Origin] = []
    declared: dict[int, Binding] = {}
    for piece in pieces:
        if isinstance(piece, UserCode):
            lines += piece.isolated(ours).split("\n")
            origins += [(piece, number + 1) for number in range(len(lines) - len(origins))]
        else:
            declared |= {len(lines) + number: binding for number, binding in piece.bindings.items()}
            lines += piece.lines
            origins += [None] * len(piece.lines)
    assert sum(binding.is_uniform_struct for binding in declared.values()) <= _MOST_UNIFORM_STRUCTS, label
    order = sorted(declared, key=lambda number: not declared[number].is_uniform_struct)
    for index, number in enumerate(order):
        lines[number] = f"@group(0) @binding({index}) {lines[number]}"
    return ShaderSource(label, "\n".join(lines), tuple(declared[number] for number in order), tuple(origins))
