"""What a raw file's samples give away about their layout, given that ground is mostly smooth."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.maps.raster import MAX_SIDE

_LINES_SAMPLED = 128
_CLEARLY = 1.6
"""How many times rougher one reading must be than another to be ruled out."""
_LEAP = 60000
_MOST_OBLONG = 8


def byte_order(little: NDArray[Any], big: NDArray[Any]) -> str | None:
    """Which of two readings of the same bytes is right, or None if the samples do not show it."""
    if np.array_equal(little, big):
        return "little"
    as_little, as_big = _roughness(little), _roughness(big)
    if as_big > as_little * _CLEARLY:
        return "little"
    # Eight-bit data shifted up into a little-endian file reads as smooth, low, big-endian ground.
    could_be_shifted = big.itemsize == 2 and len(np.unique(big.view(np.uint8)[:, ::2])) <= 2
    return "big" if as_little > as_big * _CLEARLY and not could_be_shifted else None


def looks_signed(samples: NDArray[Any]) -> bool:
    """Whether uint16 samples leap from end to end, as int16 ones do where they pass zero."""
    signed = samples.view(f"{samples.dtype.byteorder}i2")
    return bool(_steps(samples).max() > _LEAP >= _steps(signed).max())


def is_sheared(square: NDArray[Any]) -> bool:
    """Whether a map that was read as a square is really an oblong of the same area, such as 512 x 2048."""
    flat, side = square.reshape(-1), len(square)
    if side < 2 * _MOST_OBLONG:
        return False
    widest = min(side * _MOST_OBLONG, MAX_SIDE)
    picks = np.linspace(0, flat.size - widest - 1, 4099).astype(np.intp)

    def step(offset: int) -> float:
        return float(np.abs(flat[picks + offset].astype(np.float64) - flat[picks]).mean())

    # One true row further on lies a neighbour, about as alike as the next sample in the row.
    along, down = step(1), step(side)
    widths = (width for width in range(side // _MOST_OBLONG, widest + 1) if flat.size % width == 0)
    return any(along / 3 < step(width) < min(along * 3, down / _CLEARLY) for width in widths)


def _steps(samples: NDArray[Any]) -> NDArray[np.int64]:
    """The differences between neighbours, along some rows and columns from all over the map."""
    lines = (grid[:: max(1, len(grid) // _LINES_SAMPLED)] for grid in (samples, samples.T))
    return np.concatenate([np.abs(np.diff(line.astype(np.int64))).ravel() for line in lines])


def _roughness(samples: NDArray[Any]) -> float:
    """The geometric mean of the steps in the samples' bits, in which a few cliffs or voids count little."""
    steps = _steps(samples.view(f"{samples.dtype.byteorder}u{samples.itemsize}"))
    steps = np.minimum(steps, 256**samples.itemsize - steps)
    return float(np.exp(np.log(steps[steps > 0]).mean())) if steps.any() else 0.0
