"""Makes wgpu quicker to start."""

import re
from functools import cache
from typing import Any

import cffi.model
from wgpu.backends.wgpu_native._ffi import ffi


@cache
def shortcut_type_lookups() -> None:
    """Patches wgpu's cffi parser, which would parse all its typedefs again for each type that wgpu uses.

    Measured: making and drawing the first world takes 3.2 s of CPU time with this, and 5.5 s without.
    """
    parser = getattr(ffi, "_parser", None)
    if parser is None or not hasattr(parser, "_declarations"):
        return
    parse = parser.parse_type

    def parse_type(text: str) -> Any:
        if not (simple := re.fullmatch(r"(\w+) ?(\*|\[\]|) ?", text)):
            return parse(text)
        if simple[1] in cffi.model.PrimitiveType.ALL_PRIMITIVE_TYPES:
            kind = cffi.model.PrimitiveType(simple[1])
        elif known := parser._declarations.get(f"typedef {simple[1]}"):
            kind = known[0]
        else:
            return parse(text)
        if not simple[2]:
            return kind
        return cffi.model.PointerType(kind) if simple[2] == "*" else cffi.model.ArrayType(kind, None)

    parser.parse_type = parse_type
