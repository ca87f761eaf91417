"""TIFF and GeoTIFF heightmaps."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from tussock.engine.errors import ConfigError
from tussock.engine.maps.earth import degrees_to_metres
from tussock.engine.maps.raster import MAX_SIDE, Hints, Raster, check_shape

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _NODATA = 33550, 33922, 34735, 42113
_MODEL_TYPE, _ANGULAR_UNIT, _LINEAR_UNIT = 1024, 2054, 3076
_GEOGRAPHIC, _DEGREE, _METRE = 2, 9102, 9001
_METRES_PER_UNIT = {_METRE: 1.0, 9002: 0.3048, 9003: 1200 / 3937}
# Elevation files often use these for voids without saying so, and no ground lies so low.
_USUAL_VOIDS = (-32768.0, -32767.0)
_MAX_DECODED_BYTES = MAX_SIDE**2 * 8


def read_tiff(path: Path, hints: Hints) -> Raster:
    """The first image of a TIFF, with the spacing and the void value in its tags."""
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        _check(page, path.stat().st_size)
        samples = page.asarray(squeeze=False, maxworkers=1)
        # The axes are (separate planes, depth, rows, columns, interleaved channels).
        samples = np.moveaxis(samples[:, 0], 0, -1).reshape(page.imagelength, page.imagewidth, -1)
        if page.samplesperpixel in (2, 4) and not any(page.extrasamples):
            samples = samples[..., :-1]  # The last band is not alpha, so its zeros mark no voids.
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.colormap is not None:
            samples = (page.colormap.T >> 8).astype(np.uint8)[samples[..., 0]]
        elif page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and samples.dtype.kind == "u":
            samples = 2**page.bitspersample - 1 - samples
        nodata = page.tags.valueof(_NODATA)
        voids = _USUAL_VOIDS if nodata is None else (float(str(nodata).replace(",", ".")),)
        return Raster(samples, _spacing(page), voids)


def _check(page: tifffile.TiffPage, size: int) -> None:
    check_shape((page.imagelength, page.imagewidth))
    if page.imagedepth != 1 or not 1 <= page.samplesperpixel <= 4 or page.nbytes > _MAX_DECODED_BYTES:
        raise ConfigError(f"it holds an image of shape {page.shape}. Export the one band of heights.")
    if page.dtype is None or page.dtype.kind not in "biuf":
        raise ConfigError("its samples are not plain numbers. Export it as integers or floats.")
    if max(page.tilelength, page.tilewidth) > MAX_SIDE or page.tiledepth > 1:
        raise ConfigError(f"its tiles are over {MAX_SIDE} samples a side. Export it with smaller ones.")
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(pieces) < math.prod(page.chunked) or any(start + count > size for start, count in pieces):
        raise ConfigError("truncated: part of the image is missing. Export or copy it again.")


def _spacing(page: tifffile.TiffPage) -> tuple[float, float] | None:
    scale, tie, directory = (_numbers(page, code) for code in (_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS))
    if len(scale) < 2:
        return None
    # After its header, the directory has rows of (key, tag that holds the value or 0, count, value).
    keys = dict(zip(directory[4::4], directory[7::4], strict=False))
    x, z = abs(scale[0]), abs(scale[1])
    spacing = None
    if keys.get(_MODEL_TYPE) == _GEOGRAPHIC:
        if len(tie) >= 6 and keys.get(_ANGULAR_UNIT, _DEGREE) == _DEGREE:
            spacing = degrees_to_metres(x, z, tie[4] - (page.imagelength / 2 - tie[1]) * scale[1])
    elif unit := _METRES_PER_UNIT.get(keys.get(_LINEAR_UNIT, _METRE)):
        spacing = x * unit, z * unit
    return spacing if spacing and all(0.001 <= step <= 100_000 for step in spacing) else None


def _numbers(page: tifffile.TiffPage, code: int) -> list[Any]:
    return list(np.ravel(page.tags.valueof(code, ())).tolist())
