"""Heightmaps that are ordinary pictures, at their full depth."""

import struct
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL.BmpImagePlugin import BmpImageFile
from PIL.Image import Image
from PIL.ImageOps import exif_transpose
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile
from PIL.TgaImagePlugin import TgaImageFile

from tussock.engine.errors import ConfigError
from tussock.engine.maps.raster import Hints, LazyRows, Raster, check_shape

_PNG_SIZE = struct.Struct(">16xIIB")
# `Image.open` would refuse the largest maps as too large, by a limit that the whole process shares.
_CLASSES: dict[str, Callable[[Path], Image]] = {
    ".jpg": JpegImageFile,
    ".bmp": BmpImageFile,
    ".tga": TgaImageFile,
}
_PLAIN_MODES = {"1": "L", "P": "RGBA", "CMYK": "RGB"}


def read_picture(path: Path, hints: Hints, stack: ExitStack, suffix: str) -> Raster:
    """The channels of a picture in the format that `suffix` names, with any palette applied."""
    if suffix == ".png":
        return _read_png(path, stack)
    picture = stack.enter_context(_CLASSES[suffix](path))
    check_shape(picture.size[::-1])
    if suffix == ".jpg":
        exif_transpose(picture, in_place=True)
    return Raster(_rows(picture), str(picture.format))


def _read_png(path: Path, stack: ExitStack) -> Raster:
    with path.open("rb") as file:
        columns, rows, depth = _PNG_SIZE.unpack(file.read(_PNG_SIZE.size))
    check_shape((rows, columns))
    if path.stat().st_size > rows * columns * 9 + 2**26:
        raise ConfigError(f"the file is far too large for {columns} x {rows} pixels. Export it again.")
    # Walking the checksums finds a truncated or damaged file without decoding it.
    with PngImageFile(path) as checked:
        checked.verify()
    picture = stack.enter_context(PngImageFile(path))
    check_shape(picture.size[::-1])
    if depth == 16 and picture.mode != "I;16":
        # Pillow would keep only the upper 8 bits of these.
        import imagecodecs

        return Raster(np.asarray(imagecodecs.png_decode(path.read_bytes())), "PNG")
    return Raster(_rows(picture), "PNG")


def _rows(picture: Image) -> LazyRows:
    def read(start: int, stop: int) -> NDArray[Any]:
        strip = picture.crop((0, start, picture.width, stop))
        return np.asarray(strip.convert(_PLAIN_MODES[strip.mode]) if strip.mode in _PLAIN_MODES else strip)

    first = read(0, 1)
    return LazyRows((picture.height, *first.shape[1:]), first.dtype, read)
