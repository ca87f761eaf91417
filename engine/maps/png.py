"""PNG heightmaps, at their full depth."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image

from tussock.engine.errors import ConfigError
from tussock.engine.maps.raster import Hints, Raster, check_shape

_SIZE = struct.Struct(">16xIIB")


def read_png(path: Path, hints: Hints) -> Raster:
    """The channels of a PNG, with any palette applied."""
    with path.open("rb") as file:
        columns, rows, depth = _SIZE.unpack(file.read(_SIZE.size))
    check_shape((rows, columns))
    if path.stat().st_size > rows * columns * 9 + 2**26:
        raise ConfigError(f"the file is far too large for {columns} x {rows} pixels. Export it again.")
    # Walking the checksums finds a truncated or damaged file without decoding it.
    with PIL.Image.open(path, formats=["PNG"]) as picture:
        picture.verify()
    with PIL.Image.open(path, formats=["PNG"]) as picture:
        if depth == 16 and picture.mode != "I;16":
            # Pillow would keep only the upper 8 bits of these.
            return Raster(np.asarray(imagecodecs.png_decode(path.read_bytes())))
        plain = {"1": "L", "P": "RGBA"}.get(picture.mode)
        return Raster(np.asarray(picture.convert(plain) if plain else picture))
