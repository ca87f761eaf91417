"""Files that hold nothing but samples: SRTM's .hgt, and .r16, .r32 and .raw."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.maps.clues import byte_order, is_sheared, looks_signed
from tussock.engine.maps.earth import degrees_to_metres
from tussock.engine.maps.raster import MAX_SIDE, Hints, Raster, check_shape

_TYPES = {".hgt": "int16", ".r16": "uint16", ".r32": "float32", ".r8": "uint8"}
RAW_SUFFIXES = (".r8", ".r16", ".r32", ".raw")

_TILE_NAME = re.compile(r"([NS])(\d\d)_?[EW]\d{3}", re.IGNORECASE)
_SRTM_VOID = -32768


def read_hgt(path: Path, hints: Hints) -> Raster:
    """A tile one degree square, north row first. Its name gives the latitude, and so the spacing."""
    dtype = np.dtype(hints.dtype or "int16")
    rows, columns = shape = _shape(path, dtype, hints)
    samples = np.fromfile(path, dtype.newbyteorder("<" if hints.byte_order == "little" else ">"))
    latitude = 0.0
    if tile := _TILE_NAME.search(path.name):
        latitude = int(tile[2]) * (1 if tile[1].upper() == "N" else -1) + 0.5
    spacing = degrees_to_metres(1 / (columns - 1), 1 / (rows - 1), latitude)
    return Raster(samples.reshape(shape), spacing, (_SRTM_VOID,))


def read_raw(path: Path, hints: Hints) -> Raster:
    """Rows of samples, whose type, shape and byte order are worked out where the file allows."""
    dtype = np.dtype(hints.dtype or _TYPES.get(path.suffix.lower()) or _raw_type(path, hints))
    shape = _shape(path, dtype, hints)
    little = np.fromfile(path, dtype.newbyteorder("<")).reshape(shape)
    big = little.view(dtype.newbyteorder(">"))
    order = hints.byte_order or byte_order(little, big)
    if order is None:
        raise ConfigError('its samples do not show their byte order. Set byte_order to "little" or "big".')
    samples = big if order == "big" else little
    if hints.dtype is None and dtype == np.uint16 and looks_signed(samples):
        raise ConfigError('its samples look signed. Set dtype to "int16", or to "uint16" if they are not.')
    if hints.shape is None and is_sheared(samples):
        raise ConfigError(f"its rows do not line up as a square of {shape[0]}. Set shape to (rows, columns).")
    return Raster(samples, voids=(_SRTM_VOID,) if dtype.kind != "u" else ())


def _raw_type(path: Path, hints: Hints) -> str:
    if hints.shape is None:
        return "uint16"
    sample_bytes = path.stat().st_size / math.prod(hints.shape)
    return "uint8" if sample_bytes == 1 else "float32" if sample_bytes == 4 else "uint16"


def _shape(path: Path, dtype: np.dtype[Any], hints: Hints) -> tuple[int, int]:
    size = path.stat().st_size
    if size > MAX_SIDE**2 * dtype.itemsize:
        raise ConfigError(
            f"{size:,} bytes is more than {MAX_SIDE} x {MAX_SIDE} samples. Crop or resample it."
        )
    side = math.isqrt(size // dtype.itemsize)
    shape = hints.shape or (side, side)
    needed = math.prod(shape) * dtype.itemsize
    if size != needed and hints.shape:
        raise ConfigError(
            f"it has {size:,} bytes, and shape {shape} of {dtype} needs {needed:,}. "
            "It is truncated, or shape or dtype is wrong."
        )
    if size != needed:
        raise ConfigError(
            f"{size:,} bytes make no square of {dtype} samples. Unless it is truncated, "
            "set shape to (rows, columns), or dtype to the samples' type."
        )
    check_shape(shape)
    return shape
