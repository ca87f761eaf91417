"""Decoding a TIFF's pixels without GDAL, which lacks some codecs and fails on LERC's masks over integers."""

import math
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.raster import MAX_SIDE, check_shape

_MAX_DECODED_BYTES = MAX_SIDE**2 * 8


def decode(page: tifffile.TiffPage, path: Path) -> NDArray[Any]:
    """An image as (rows, columns, channels), with any palette applied."""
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
    return samples


def read_lerc(path: Path) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The samples of a TIFF that is compressed with LERC, and which of them are valid."""
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        samples = decode(page, path)
        valid: NDArray[np.bool_] = np.ones(samples.shape[:2], bool)
        rows, columns = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, 0)
        across = math.ceil(page.imagewidth / columns) if columns else 1
        for index, (start, size) in enumerate(zip(page.dataoffsets, page.databytecounts, strict=True)):
            tiff.filehandle.seek(start)
            mask = imagecodecs.lerc_decode(tiff.filehandle.read(size), masks=True)[1] if size else None
            if mask is not None:
                top, left = index // across * rows, index % across * columns
                part = valid[top : top + mask.shape[0], left : left + mask.shape[1]]
                part &= mask[: part.shape[0], : part.shape[1]]
    return samples, valid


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
