"""Textures and density maps, given as a file or an array."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
import PIL.Image
import PIL.ImageOps
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.settings.arrays import digest, frozen, numeric, require_finite
from tussock.engine.settings.field_types import Convert
from tussock.engine.settings.files import PathLike, load_file

MAX_SIDE = 8192

FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "DDS", "PPM", "TGA")


@dataclass(frozen=True, eq=False)
class Image:
    """A picture: `pixels` is a read-only (h, w, 4) uint8 array in sRGB, top row first."""

    pixels: NDArray[np.uint8] = field(repr=False)
    path: Path | None = None

    @cached_property
    def _digest(self) -> str:
        return digest(self.pixels)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Image) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)


ImageLike: TypeAlias = PathLike | ArrayLike | Image


def to_image(value: object) -> Image:
    """An image from a file, or from an array of grey, grey and alpha, RGB or RGBA."""
    if isinstance(value, Image):
        return value
    if isinstance(value, PIL.Image.Image):
        return Image(_rgba(_decode(value)))
    if not isinstance(value, str | os.PathLike):
        return Image(_rgba(numeric(value)))
    return load_file(value, _read)


def _read(path: Path) -> Image:
    with (
        decoding(path, "a picture, such as a PNG or JPEG"),
        PIL.Image.open(path, formats=FORMATS) as picture,
    ):
        return Image(_rgba(_decode(picture)), path)


def _decode(picture: PIL.Image.Image) -> NDArray[Any]:
    _check_size(picture.height, picture.width)
    picture = PIL.ImageOps.exif_transpose(picture)
    # Pillow's own conversion clips deep greys where it should scale them.
    if picture.mode.startswith("I"):
        return np.asarray(picture).clip(0, 65535).astype(np.uint16)
    return np.asarray(picture if picture.mode == "F" else picture.convert("RGBA"))


def _check_size(height: int, width: int) -> None:
    if not (1 <= height <= MAX_SIDE and 1 <= width <= MAX_SIDE):
        raise ConfigError(f"the image is {width} x {height}. Each side must be from 1 to {MAX_SIDE} pixels.")


def _rgba(array: NDArray[Any]) -> NDArray[np.uint8]:
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        raise ConfigError(f"expected an image of shape (h, w) or (h, w, 1 to 4), got {array.shape}.")
    height, width, channels = array.shape
    _check_size(height, width)
    levels = _bytes(array)
    pixels = np.full((height, width, 4), 255, np.uint8)
    pixels[..., :3] = levels[..., : 3 if channels >= 3 else 1]
    if channels in (2, 4):
        pixels[..., 3] = levels[..., -1]
    return frozen(pixels)


def _bytes(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype == np.uint8:
        return array
    require_finite(array)
    white = 1 if array.dtype.kind in "bf" else 65535 if array.dtype.name == "uint16" else 255
    low, high = float(array.min()), float(array.max())
    if low < -1e-3 or high > white + 1e-3:
        raise ConfigError(
            f"the image's values run from {low:g} to {high:g}. Scale {array.dtype} values to 0..{white}."
        )
    return np.asarray(np.rint(array.astype(np.float32) * (255 / white)), np.uint8)


ImageField: TypeAlias = Annotated[Image, Convert(to_image, f"an image, up to {MAX_SIDE} a side")]
