"""Assembles a shader from files, shared structs, generated text and users' code.

Our files may use four things beyond WGSL:

    #include "folder/file.wgsl"   that file, once
    #include name                 a shared struct, or a part given to `compose`
    #if NAME, #else, #endif       by the truth of a constant, which `compose` must be given
    var<...> name: Type;          at the margin and with no @binding: numbered here, bound by name
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib import resources

from tussock.engine.errors import ShaderError
from tussock.engine.gpu.layout import Struct
from tussock.engine.gpu.records import CONSTANTS
from tussock.engine.gpu.user_code import UserCode

Part = str | Struct | UserCode | Sequence["Part"]
Origin = tuple[UserCode, int] | None

_RESOURCE = re.compile(r"var(?:<((?:uniform|storage)[^>]*)>)? (\w+): (.+);")
_DECLARED = re.compile(r"(?:fn|const|struct|alias|var(?:<[^>]*>)?) (\w+)")
_SCALARS = {"F": "f32", "U": "u32", "S": "i32"}
_SIZES = {"Bi": 2, "Tri": 3, "Quad": 4}
_PLAINER: Sequence[tuple[str, Callable[[re.Match[str]], str]]] = (
    (r"Scalar \{ kind: (\w)\w+, width: 4 \}", lambda found: _SCALARS[found[1]]),
    (r"Scalar\((\w+)\)", lambda found: found[1]),
    (r"Vector \{ size: (\w+), scalar: (\w+) \}", lambda found: f"vec{_SIZES[found[1]]}<{found[2]}>"),
    (r"\[\d+\] \(of type (.*?)\)(?= and|$)", lambda found: f"`{found[1]}`"),
    (r"Argument (\d+) value .*", lambda found: f"argument {int(found[1]) + 1} has the wrong type"),
    (r"The `return` expression .*", lambda found: "the function must return a value of its declared type"),
)
"""The compiler names values and types by its own numbers, which mean nothing to a user."""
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

    def blame(self, report: str) -> Exception:
        """Turns the compiler's report into an error that points at the user's own line."""
        users = [origin[0] for origin in self.origins if origin]
        if not users:
            return RuntimeError(f"{self.label} does not compile:\n{report}")
        # A report shows the enclosing function too; the last row of carets marks the fault itself.
        marked = re.findall(r"^ *(\d+) │.*\n *│[ │╭]*\^", report, re.M)
        located = re.findall(r"┌─ \S*:(\d+):\d+", report)
        summary = re.search(r"(?:parsing|validation) error: (.*)", report)
        details = re.findall(r"^ *= (.*)", report, re.M)
        cause = details[-1] if details and "parsing error" not in report else ""
        cause = cause or (summary[1] if summary else report.strip().splitlines()[-1].strip())
        for pattern, plain in _PLAINER:
            cause = re.sub(pattern, plain, cause)
        for number in [*reversed(marked), *located]:
            if origin := self.origins[min(int(number), len(self.origins)) - 1]:
                return origin[0].error(cause, origin[1])
        # The fault surfaced where we call a hook, so that hook is at fault.
        for user in dict.fromkeys(users):
            for name, line in user.declared.items():
                if f"{user.prefix}{name}(" in report:
                    return user.error(cause, line)
        return ShaderError(f"{', '.join(sorted({user.name for user in users}))}: {cause}")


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

    def expand(part: Part) -> Iterator[tuple[str, Origin]]:
        if isinstance(part, UserCode):
            # Its lines are filled in once all our names are known.
            for number in range(part.text.count("\n") + 1):
                yield "", (part, number + 1)
        elif isinstance(part, Struct):
            yield part.wgsl, None
        elif isinstance(part, str):
            yield from preprocess(part)
        else:
            for item in part:
                yield from expand(item)

    def preprocess(text: str) -> Iterator[tuple[str, Origin]]:
        conditions: list[bool] = []
        for line in text.split("\n"):
            directive, _, name = line.partition(" ")
            if directive == "#if":
                if name not in constants:
                    raise LookupError(f"{path}: `#if {name}` names no constant that `compose` was given.")
                conditions.append(bool(constants[name]))
            elif directive == "#else":
                conditions[-1] = not conditions[-1]
            elif directive == "#endif":
                conditions.pop()
            elif not all(conditions):
                continue
            elif directive != "#include":
                yield line, None
            elif name not in seen:
                seen.add(name)
                yield from expand(read(name.strip('"')) if name.startswith('"') else known[name])

    header = [f"const {name} = {_literal(value)};" for name, value in constants.items()]
    lines, origins = map(list, zip(*expand([*header, include(path)]), strict=True))
    ours = frozenset(found[1] for line in lines if (found := _DECLARED.match(line)))
    for number, origin in enumerate(origins):
        if origin and origin[1] == 1:
            isolated = origin[0].isolated(ours).split("\n")
            lines[number : number + len(isolated)] = isolated
    declared = {
        number: Binding(found[2], found[1] or "", found[3])
        for number, line in enumerate(lines)
        if origins[number] is None and (found := _RESOURCE.match(line))
    }
    assert sum(binding.is_uniform_struct for binding in declared.values()) <= _MOST_UNIFORM_STRUCTS, path
    order = sorted(declared, key=lambda number: not declared[number].is_uniform_struct)
    for index, number in enumerate(order):
        lines[number] = f"@group(0) @binding({index}) {lines[number]}"
    return ShaderSource(path, "\n".join(lines), tuple(declared[number] for number in order), tuple(origins))
