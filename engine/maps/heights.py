"""From a file's samples to metres."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.raster import CHANNELS, Hints, Raster

MAX_HEIGHT = 1e6

# Files mark voids with the largest float, rounded in many ways.
_FLOAT_VOID = np.float32(1e38)

# Metres are `base + step * n`, where n is the number whose three bytes are red, green and blue.
_PACKED = {"terrain_rgb": (-10000.0, 0.1), "terrarium": (-32768.0, 1 / 256)}


def to_metres(raster: Raster, hints: Hints, height_range: tuple[float, float] | None) -> NDArray[np.float32]:
    """A new array of heights, with NaN for voids."""
    with np.errstate(all="ignore"):
        samples = np.atleast_3d(raster.samples)
        values = _values(samples, hints.encoding)
        voids = ~(np.abs(values) < _FLOAT_VOID)
        for marker in (*raster.voids, *([] if hints.nodata is None else [hints.nodata])):
            voids |= values == marker
        if samples.shape[2] in (2, 4) and hints.encoding in (None, *_PACKED):
            voids |= samples[..., -1] == 0
        if voids.all():
            raise ConfigError(
                'every sample is a void. Check nodata or, to ignore transparency, set encoding to "grey".'
            )
        if height_range is not None:
            if hints.encoding in _PACKED:
                raise ConfigError(f'encoding "{hints.encoding}" gives metres. Leave height_range out.')
            values = _stretch(values, voids, height_range)
        heights = values.astype(np.float32, order="C")
    heights[voids] = np.nan
    beyond = np.abs(heights) > MAX_HEIGHT
    if beyond.any():
        row, column = np.unravel_index(np.argmax(beyond), beyond.shape)
        raise ConfigError(
            f"the height at [{row}, {column}] is {values[row, column]}, past {MAX_HEIGHT:,.0f} m. "
            "If it marks a void, set nodata to it; otherwise set height_range."
        )
    return heights


def _values(samples: NDArray[Any], encoding: str | None) -> NDArray[Any]:
    """One number a pixel."""
    channels = samples.shape[2]
    if encoding in _PACKED:
        if channels < 3 or samples.dtype != np.uint8:
            raise ConfigError(f'encoding "{encoding}" needs an 8-bit colour image. Leave encoding out.')
        base, step = _PACKED[encoding]
        return np.asarray(
            base + step * (samples[..., 0] * 65536.0 + samples[..., 1] * 256.0 + samples[..., 2])
        )
    if encoding == "alpha":
        if channels not in (2, 4):
            raise ConfigError("the image has no alpha channel. Choose another encoding.")
        return samples[..., -1]
    if channels < 3:
        return samples[..., 0]
    if encoding in CHANNELS:
        return samples[..., CHANNELS.index(encoding)]
    if encoding == "grey":
        mean = samples[..., :3].mean(axis=2, dtype=np.float64)
        return np.asarray(mean if samples.dtype.kind == "f" else np.rint(mean).astype(samples.dtype))
    if not all(np.array_equal(samples[..., 0], samples[..., c], equal_nan=True) for c in (1, 2)):
        raise ConfigError(
            'a colour image can hold heights in several ways. Set encoding to "terrain_rgb", "terrarium", '
            '"grey" (the mean of the colours), "red", "green", "blue" or "alpha".'
        )
    return samples[..., 0]


def _stretch(
    values: NDArray[Any], voids: NDArray[np.bool_], metres: tuple[float, float]
) -> NDArray[np.float64]:
    """Maps the full range of the values' type to `metres`."""
    if values.dtype.kind in "iu":
        if values.itemsize == 8:
            raise ConfigError("height_range cannot span 64-bit integers. Convert them to uint8 or uint16.")
        darkest, brightest = np.iinfo(values.dtype).min, np.iinfo(values.dtype).max
    else:
        darkest, brightest = 0, 1
        least, most = float(values[~voids].min()), float(values[~voids].max())
        if least < -1e-3 or most > 1.001:
            raise ConfigError(
                f"height_range needs integers, or floats from 0 to 1, and these run from "
                f"{least:g} to {most:g}. "
                "Leave it out to take them as metres."
            )
    low, high = metres
    heights = values.astype(np.float64)
    heights -= darkest
    heights *= (high - low) / (brightest - darkest)
    heights += low
    return heights
