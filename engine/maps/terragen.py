"""Terragen's .ter files: tagged chunks, of which the last holds 16-bit heights, south row first."""

import math
import struct
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.maps.earth import METRES
from tussock.engine.maps.raster import Hints, LazyRows, Raster, check_shape, rows_in_file

SIGNATURE = b"TERRAGENTERRAIN "

_CHUNKS = {
    b"SIZE": struct.Struct("<H2x"),  # The shorter side, less one
    b"XPTS": struct.Struct("<H2x"),
    b"YPTS": struct.Struct("<H2x"),
    b"SCAL": struct.Struct("<3f"),  # Metres in a unit of x, y and height
    b"CRAD": struct.Struct("<f"),
    b"CRVM": struct.Struct("<I"),
    b"ALTW": struct.Struct("<2h"),  # The units that 65,536 levels span, and those at level 0
}
_USUAL_SCALE = (30.0, 30.0, 30.0)


def read_terragen(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """The terrain, with the spacing and the heights that its header gives."""
    with path.open("rb") as file:
        chunks, end = _chunks(file.read(1024))
    if b"SIZE" not in chunks:
        raise ConfigError("its header gives no size. Export it again.")
    side = chunks[b"SIZE"][0] + 1
    rows, columns = shape = chunks.get(b"YPTS", [side])[0], chunks.get(b"XPTS", [side])[0]
    check_shape(shape)
    x, z, up = chunks.get(b"SCAL", _USUAL_SCALE)
    if not (0.001 <= x <= 100_000 and 0.001 <= z <= 100_000 and 0 < up < math.inf):
        raise ConfigError(f"its scale of {x:g} x {z:g} x {up:g} m is not credible. Export it again.")
    span, base = chunks[b"ALTW"]
    stored = rows_in_file(path, shape, np.dtype("<i2"), end)
    samples = LazyRows(shape, stored.dtype, lambda start, stop: stored[rows - stop : rows - start][::-1])
    return Raster(samples, "Terragen", spacing=(x, z), scale=up * span / 65536, offset=up * base, unit=METRES)


def _chunks(header: bytes) -> tuple[dict[bytes, tuple[Any, ...]], int]:
    """Their values, and where the heights begin."""
    chunks: dict[bytes, tuple[Any, ...]] = {}
    at = len(SIGNATURE)
    while b"ALTW" not in chunks:
        layout = _CHUNKS.get(tag := header[at : at + 4])
        if layout is None or at + 4 + layout.size > len(header):
            raise ConfigError(f"its header is damaged or truncated at byte {at}. Export or copy it again.")
        chunks[tag] = layout.unpack_from(header, at + 4)
        at += 4 + layout.size
    return chunks, at
