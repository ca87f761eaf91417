"""TIFFs as version 1.0 read them, mistakes included. Saves hold the results: never change them."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from tussock.engine.maps.earth import degrees_to_metres
from tussock.engine.maps.raster import USUAL_VOIDS, Hints, Raster
from tussock.engine.maps.tiff import decode

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _NODATA = 33550, 33922, 34735, 42113
_MODEL_TYPE, _ANGULAR_UNIT, _LINEAR_UNIT = 1024, 2054, 3076
_GEOGRAPHIC, _DEGREE, _METRE = 2, 9102, 9001
_METRES_PER_UNIT = {_METRE: 1.0, 9002: 0.3048, 9003: 1200 / 3937}


def read_legacy_tiff(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """The first image as it is stored, with the pixel scale and the void value in its tags."""
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        nodata = page.tags.valueof(_NODATA)
        voids = USUAL_VOIDS if nodata is None else (float(str(nodata).replace(",", ".")),)
        return Raster(decode(page, path), "TIFF", spacing=_spacing(page), voids=voids)


def legacy_spacing(path: Path) -> tuple[float, float] | None:
    """The spacing that `read_legacy_tiff` would give, without decoding the samples."""
    with tifffile.TiffFile(path) as tiff:
        return _spacing(tiff.pages.first)


def geo_keys(page: tifffile.TiffPage) -> dict[int, int]:
    """The GeoTIFF keys of an image, by their codes."""
    # After its header, the directory has rows of (key, tag that holds the value or 0, count, value).
    directory = _numbers(page, _GEO_KEYS)
    return dict(zip(directory[4::4], directory[7::4], strict=False))


def _spacing(page: tifffile.TiffPage) -> tuple[float, float] | None:
    scale, tie, keys = _numbers(page, _PIXEL_SCALE), _numbers(page, _TIE_POINT), geo_keys(page)
    if len(scale) < 2:
        return None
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
