"""Files that hold nothing but samples: SRTM's .hgt, and .r16, .r32 and .raw."""

import math
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.maps.earth import METRES, Frame, Placement, degrees_to_metres
from tussock.engine.maps.raster import MAX_SIDE, Hints, Raster, check_shape, rows_in_file
from tussock.engine.maps.raw_layout import byte_order, is_sheared, looks_signed, sample_size

_TYPES = {".r16": "uint16", ".r32": "float32", ".r8": "uint8"}
RAW_SUFFIXES = (".r8", ".r16", ".r32", ".raw")

_TILE_NAME = re.compile(r"([NS])(\d\d)_?([EW])(\d{3})", re.IGNORECASE)
_SRTM_VOID = -32768
_UNITY_SIDES = [2**power + 1 for power in range(5, 13)]


def read_hgt(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """A tile one degree square, north row first. Its name gives its place, and so the spacing."""
    dtype = np.dtype(hints.dtype or "int16")
    rows, columns = shape = _shape(path, dtype, hints)
    samples = rows_in_file(path, shape, dtype.newbyteorder("<" if hints.byte_order == "little" else ">"))
    across, down = 1 / (columns - 1), 1 / (rows - 1)
    latitude, placement = 0.0, None
    if tile := _TILE_NAME.search(path.name):
        south = int(tile[2]) * (1 if tile[1].upper() == "N" else -1)
        west = int(tile[4]) * (1 if tile[3].upper() == "E" else -1)
        latitude, corner = south + 0.5, complex(west - across / 2, south + 1 + down / 2)
        placement = Placement(Frame("degrees"), corner, complex(across), complex(0, -down))
    spacing = degrees_to_metres(across, down, latitude)
    return Raster(
        samples, "SRTM", placement, spacing, (_SRTM_VOID,), unit=None if dtype.kind == "u" else METRES
    )


def read_raw(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """Rows of samples, whose type, shape and byte order are worked out where the file allows."""
    dtype = np.dtype(hints.dtype or _TYPES.get(path.suffix.lower()) or _raw_type(path, hints))
    shape = _shape(path, dtype, hints)
    little = np.asarray(np.memmap(path, dtype.newbyteorder("<"), "r", shape=shape))
    big = little.view(dtype.newbyteorder(">"))
    order, warnings = hints.byte_order or byte_order(little, big), list[str]()
    if order is None and path.suffix.lower() == ".raw" and shape[0] == shape[1] in _UNITY_SIDES:
        order = "little"
        warnings.append(
            'taken as little-endian, as Unity writes it. If that is wrong, set byte_order to "big".'
        )
    if order is None:
        raise ConfigError('its samples do not show their byte order. Set byte_order to "little" or "big".')
    samples = big if order == "big" else little
    if hints.dtype is None and dtype == np.uint16 and looks_signed(samples):
        raise ConfigError('its samples look signed. Set dtype to "int16", or to "uint16" if they are not.')
    if hints.shape is None and is_sheared(samples):
        raise ConfigError(f"its rows do not line up as a square of {shape[0]}. Set shape to (rows, columns).")
    return Raster(
        rows_in_file(path, shape, samples.dtype),
        "raw" if dtype.itemsize == 1 else f"{order}-endian raw",
        voids=(_SRTM_VOID,) if dtype.kind != "u" else (),
        warnings=tuple(warnings),
    )


def _raw_type(path: Path, hints: Hints) -> str:
    size = path.stat().st_size
    if hints.shape is not None:
        sample_bytes = size / math.prod(hints.shape)
    elif size >= 16 and math.isqrt(size) ** 2 == size:
        # A square of 16-bit samples never has a square number of bytes. One of 8 or 32 bits has.
        sample_bytes = sample_size(np.memmap(path, np.uint8, "r"))
    else:
        sample_bytes = 2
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
