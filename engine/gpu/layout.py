"""One declaration gives a struct's numpy dtype and its WGSL, so the two cannot drift apart."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

_SCALARS = {"f": "<f4", "i": "<i4", "u": "<u4"}


class _Member(NamedTuple):
    wgsl: str
    dtype: np.dtype[Any]
    align: int


def _member(kind: "Kind") -> _Member:
    if isinstance(kind, Struct):
        return _Member(kind.name, kind.dtype, kind.align)
    if isinstance(kind, tuple):
        item, length = _member(kind[0]), kind[1]
        assert item.dtype.itemsize % item.align == 0, "array items must need no padding"
        wgsl = f"array<{item.wgsl}, {length}>" if length else f"array<{item.wgsl}>"
        return _Member(wgsl, np.dtype((item.dtype, (length,))), item.align)
    if kind == "mat4x4f":
        return _Member(kind, np.dtype(("<f4", (4, 4))), 16)
    if kind.startswith("vec"):
        width = int(kind[3])
        return _Member(kind, np.dtype((_SCALARS[kind[4]], (width,))), 8 if width == 2 else 16)
    return _Member(kind, np.dtype(_SCALARS[kind.removeprefix("atomic<")[0]]), 4)


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


class Struct:
    """A WGSL struct. A member is a type's name, another struct, or (item, length) for an array.

    A length of 0 makes a runtime-sized array. Matrices are column-major, so store the transpose.
    """

    shared: ClassVar[dict[str, "Struct"]] = {}

    def __init__(self, name: str, /, **kinds: "Kind") -> None:
        members = {field: _member(kind) for field, kind in kinds.items()}
        offsets, end = [], 0
        for member in members.values():
            offsets.append(round_up(end, member.align))
            end = offsets[-1] + member.dtype.itemsize
        self.name = name
        self.align = max(member.align for member in members.values())
        self.dtype: np.dtype[Any] = np.dtype(
            {
                "names": list(members),
                "formats": [member.dtype for member in members.values()],
                "offsets": offsets,
                "itemsize": round_up(end, self.align),
            }
        )
        self.wgsl = f"struct {name} {{ {', '.join(f'{f}: {m.wgsl}' for f, m in members.items())} }}"

    @property
    def size(self) -> int:
        return self.dtype.itemsize

    def zeros(self, *shape: int) -> Records:
        return np.zeros(shape, self.dtype)

    def share(self) -> "Struct":
        """Lets any shader say `#include Name`."""
        Struct.shared[self.name] = self
        return self


Kind = str | Struct | tuple[str | Struct, int]
