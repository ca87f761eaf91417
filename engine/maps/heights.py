"""From a file's samples to metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.earth import METRES, UNITS, Unit
from tussock.engine.maps.raster import CHANNELS, Hints, Raster, strips

MAX_HEIGHT = 1e6

# Files mark voids with the largest float, rounded in many ways.
_FLOAT_VOID = np.float32(1e38)
_NEARLY_GREY = 0.05
"""The share of the brightest value by which a grey picture's channels may differ."""

# Metres are `base + step * n`, where n is the number whose three bytes are red, green and blue.
PACKED = {"terrain_rgb": (-10000.0, 0.1), "terrarium": (-32768.0, 1 / 256)}


def write_metres(raster: Raster, hints: Hints, heights: NDArray[np.float32]) -> None:
    """Writes the raster into an array of its shape, a strip at a time. Under a void, what is there stays."""
    if hints.encoding in PACKED and hints.height_range is not None:
        raise ConfigError(f'encoding "{hints.encoding}" gives metres. Leave height_range out.')
    tint = _Tint()
    for rows in strips(heights.shape):
        samples = np.atleast_3d(raster.samples[rows])
        values = _values(samples, hints.encoding)
        voids = ~(np.abs(values) < _FLOAT_VOID)
        for marker in (*raster.voids, *([] if hints.nodata is None else [hints.nodata])):
            voids |= values == marker
        if samples.shape[2] in (2, 4) and hints.encoding in (None, *PACKED):
            voids |= samples[..., -1] == 0
        if raster.mask is not None:
            voids |= raster.mask[rows] == 0
        if voids.all():
            continue
        if samples.shape[2] >= 3 and hints.encoding is None:
            tint.measure(samples, voids)
        metres = _metres(values, voids, raster, hints)
        strip = metres.astype(np.float32)
        if (beyond := ~((np.abs(strip) <= MAX_HEIGHT) | voids)).any():
            row, column = np.unravel_index(np.argmax(beyond), beyond.shape)
            raise ConfigError(
                f"the height at [{rows.start + row}, {column}] is {metres[row, column]}, past "
                f"{MAX_HEIGHT:,.0f} m. If it marks a void, set nodata to {values[row, column]}; "
                "otherwise set height_range."
            )
        np.copyto(heights[rows], strip, where=~voids)
    tint.require_grey()


def height_unit(raster: Raster, hints: Hints) -> Unit | None:
    """The unit that the user or the file gives."""
    return UNITS[hints.height_unit] if hints.height_unit else raster.unit


def _metres(values: NDArray[Any], voids: NDArray[np.bool_], raster: Raster, hints: Hints) -> NDArray[Any]:
    if hints.height_range is not None:
        return _stretch(values, voids, hints.height_range)
    unit = height_unit(raster, hints) or METRES
    if hints.encoding in PACKED or (raster.scale, raster.offset, unit.metres) == (1, 0, 1):
        return values
    return (values.astype(np.float64) * raster.scale + raster.offset) * unit.metres


@dataclass
class _Tint:
    """How far a picture's colours are from grey, where lossy compression or dithering may have left them."""

    spread: float = 0.0
    allowed: float = 0.0

    def measure(self, samples: NDArray[Any], voids: NDArray[np.bool_]) -> None:
        red, green, blue = (samples[..., channel][~voids].astype(np.float64) for channel in range(3))
        most, least = np.maximum(np.maximum(red, green), blue), np.minimum(np.minimum(red, green), blue)
        self.spread = max(self.spread, float((most - least).max()))
        self.allowed = max(self.allowed, _NEARLY_GREY * float(most.max()), 2 * (samples.dtype == np.uint8))

    def require_grey(self) -> None:
        if self.spread > self.allowed:
            raise ConfigError(
                'a colour image can hold heights in several ways. Set encoding to "terrain_rgb", '
                '"terrarium", "grey" (the mean of the colours), "red", "green", "blue" or "alpha".'
            )


def _values(samples: NDArray[Any], encoding: str | None) -> NDArray[Any]:
    """One number a pixel."""
    channels = samples.shape[2]
    if encoding in PACKED:
        if channels < 3 or samples.dtype != np.uint8:
            raise ConfigError(f'encoding "{encoding}" needs an 8-bit colour image. Leave encoding out.')
        base, step = PACKED[encoding]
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
    if encoding is None and all(
        np.array_equal(samples[..., 0], samples[..., c], equal_nan=True) for c in (1, 2)
    ):
        return samples[..., 0]
    mean = samples[..., :3].mean(axis=2, dtype=np.float64)
    return np.asarray(mean if samples.dtype.kind == "f" else np.rint(mean).astype(samples.dtype))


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
                f"height_range needs integers, or floats from 0 to 1, and these reach "
                f"{most if most > 1.001 else least:g}. Leave it out to take them as metres."
            )
    low, high = metres
    heights = values.astype(np.float64)
    heights -= darkest
    heights *= (high - low) / (brightest - darkest)
    heights += low
    return heights
