"""Lays a user's numpy dtype out as WGSL wants it."""

from typing import Any

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.layout import Kind, Records, Struct
from tussock.engine.settings.checks import whole
from tussock.engine.settings.mistakes import at, show
from tussock.engine.settings.params import to_params

MAX_COUNT = 4_000_000
MAX_STATE_BYTES = 2**27
MAX_INSTANCE_BYTES = 1024

_EXAMPLE = '[("position", "f4", 3), ("age", "f4")]'


class StateLayout:
    """Converts between `dtype`, which is the user's, and `struct`, which has WGSL's alignment."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        if not dtype.names:
            raise ConfigError(f"{dtype} has no named fields. Use a structured dtype, such as {_EXAMPLE}.")
        to_params(dict.fromkeys(dtype.names, 0))  # Fields are named by the same rules.
        self.dtype = dtype
        self.kinds: dict[str, Kind] = {}
        for name in dtype.names:
            with at(name):
                self.kinds[name] = _kind(dtype[name])
        self.struct = Struct("Instance", **self.kinds)
        if self.struct.size > MAX_INSTANCE_BYTES:
            raise ConfigError(
                f"an instance takes {self.struct.size:,} bytes. Keep it to {MAX_INSTANCE_BYTES:,} or fewer."
            )

    def padded(self, rows: object) -> Records:
        """A copy of an array that has these fields, in any order, as the GPU holds it."""
        if not isinstance(rows, np.ndarray | np.void) or set(rows.dtype.names or ()) != set(self.kinds):
            fields = ", ".join(self.kinds)
            raise ConfigError(f"expected a structured array with the fields {fields}, got {show(rows)}.")
        given = np.atleast_1d(rows)
        if given.ndim != 1:
            raise ConfigError(f"expected one row an instance, got shape {given.shape}. Flatten it.")
        padded = self.struct.zeros(len(given))
        for name, kind in self.kinds.items():
            with at(name):
                if _kind(given.dtype[name]) != kind:
                    raise ConfigError(f"expected {self.dtype[name]}, got {given.dtype[name]}.")
                if not np.isfinite(given[name]).all():
                    raise ConfigError("holds NaN or infinity. Give finite numbers.")
            padded[name] = given[name]
        return padded

    def plain(self, padded: Records) -> Records:
        """A copy in the user's own dtype."""
        rows = np.zeros(len(padded), self.dtype)
        for name in self.kinds:
            rows[name] = padded[name]
        return rows


def laid_out(state: Any, count: object) -> tuple[StateLayout, Records]:
    """The layout and the first state, from a structured array, or from a dtype and a count."""
    is_array = isinstance(state, np.ndarray)
    if is_array != (count is None):
        raise ConfigError("give a structured array alone, or a dtype with `count=`.")
    with at("count"):
        rows = whole(0, MAX_COUNT)(state.size if is_array else count)
    with at("state"):
        try:
            layout = StateLayout(state.dtype if is_array else np.dtype(state))
        except (TypeError, ValueError):
            raise ConfigError(f"{show(state)} is no dtype. Write one such as {_EXAMPLE}.") from None
        if rows * layout.struct.size > MAX_STATE_BYTES:
            raise ConfigError(
                f"{rows:,} instances of {layout.struct.size} bytes pass the limit of 128 MiB. "
                f"Use at most {MAX_STATE_BYTES // layout.struct.size:,}, or fewer fields."
            )
        return layout, layout.padded(state) if is_array else layout.struct.zeros(rows)


def _kind(field: np.dtype[Any]) -> Kind:
    base, shape = field.base, field.shape
    if base.kind not in "fiu" or base.itemsize != 4:
        cures = {"f": '"f4"', "i": '"i4"', "u": '"u4"', "b": '"u4"'}
        cure = cures.get(base.kind, 'fields of "f4", "i4" or "u4"')
        raise ConfigError(f"WGSL cannot hold {base}. Use {cure}.")
    match shape:
        case ():
            return f"{base.kind}32"
        case (2 | 3 | 4 as width,):
            return f"vec{width}{base.kind}"
        case (length,) if length:
            return f"{base.kind}32", length
        case (length, 2 | 4 as width) if length:
            return f"vec{width}{base.kind}", length
    raise ConfigError(f"WGSL cannot hold the shape {shape}. Use (), (n,), (n, 2) or (n, 4), with n above 0.")
