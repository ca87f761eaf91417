"""Rewrites the WGSL compiler's reports so that they point at the user's own code, in plain words."""

import re
from collections.abc import Callable, Sequence

from tussock.engine.errors import ShaderError
from tussock.engine.gpu.wgsl import ShaderSource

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
"""Patterns and their replacements. The compiler's own numbers for values and types mean nothing to a user."""


def compile_error(source: ShaderSource, report: str) -> Exception:
    """Turns the compiler's report into an error that points at the user's own line."""
    users = [origin[0] for origin in source.origins if origin]
    if not users:
        return RuntimeError(f"{source.label} does not compile:\n{report}")
    # A report shows the enclosing function too; the last row of carets marks the fault itsource.
    marked = re.findall(r"^ *(\d+) │.*\n *│[ │╭]*\^", report, re.M)
    located = re.findall(r"┌─ \S*:(\d+):\d+", report)
    summary = re.search(r"(?:parsing|validation) error: (.*)", report)
    details = re.findall(r"^ *= (.*)", report, re.M)
    cause = details[-1] if details and "parsing error" not in report else ""
    cause = cause or (summary[1] if summary else report.strip().splitlines()[-1].strip())
    for pattern, plain in _PLAINER:
        cause = re.sub(pattern, plain, cause)
    for number in [*reversed(marked), *located]:
        if origin := source.origins[min(int(number), len(source.origins)) - 1]:
            return origin[0].error(cause, origin[1])
    # The fault surfaced where we call a hook, so that hook is at fault.
    for user in dict.fromkeys(users):
        for name, line in user.declared.items():
            if f"{user.prefix}{name}(" in report:
                return user.error(cause, line)
    return ShaderError(f"{', '.join(sorted({user.name for user in users}))}: {cause}")
