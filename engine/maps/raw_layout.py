"""Works out a raw file's byte order, sample type and shape. The right reading gives the smoothest ground."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.maps.raster import MAX_SIDE, strips

_LINES_SAMPLED = 128
_CLEARLY = 1.6
"""How many times rougher one reading must be than another to be ruled out."""
_A_LITTLE = 1.1
"""Readings whose roughness differs by less than this factor count as equal."""
_LEAP = 60000
"""A step between 16-bit neighbours that only a wrap from 0 to 65,535 can explain."""
_MOST_OBLONG = 8
"""The most by which a map's true width is taken to differ from the side of a square of its area."""


def byte_order(little: NDArray[Any], big: NDArray[Any]) -> str | None:
    """Which of two readings of the same bytes is right, or None if the samples do not show it."""
    if all(np.array_equal(little[rows], big[rows]) for rows in strips(little.shape)):
        return "little"
    as_little, as_big = _roughness(little), _roughness(big)
    if as_big > as_little * _CLEARLY:
        return "little"
    # Eight-bit data shifted up into a little-endian file reads as smooth, low, big-endian ground.
    return "big" if as_little > as_big * _CLEARLY and not _could_be_shifted(big) else None


def sample_size(data: NDArray[np.uint8]) -> int:
    """How many bytes a sample takes, of 1, 2 and 4: a byte is most like the same byte of the next sample."""
    picks = np.linspace(0, len(data) - 8, 4099).astype(np.intp)[:, None] + np.arange(4)
    steps = {size: np.abs(data[picks + size].astype(np.int64) - data[picks]).mean() for size in (1, 2, 4)}
    return next(size for size, step in steps.items() if step <= _A_LITTLE * min(steps.values()))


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


def _could_be_shifted(big: NDArray[Any]) -> bool:
    if big.itemsize != 2:
        return False
    seen: set[int] = set()
    for rows in strips(big.shape):
        seen.update(np.unique(big[rows].view(np.uint8)[:, ::2]).tolist())
        if len(seen) > 2:
            return False
    return True


def _steps(samples: NDArray[Any]) -> NDArray[np.int64]:
    """The differences between neighbours, along some rows and columns from all over the map."""
    lines = (grid[:: max(1, len(grid) // _LINES_SAMPLED)] for grid in (samples, samples.T))
    return np.concatenate([np.abs(np.diff(line.astype(np.int64))).ravel() for line in lines])


def _roughness(samples: NDArray[Any]) -> float:
    """The geometric mean of the steps in the samples' bits, in which a few cliffs or voids count little."""
    steps = _steps(samples.view(f"{samples.dtype.byteorder}u{samples.itemsize}"))
    steps = np.minimum(steps, 256**samples.itemsize - steps)
    return float(np.exp(np.log(steps[steps > 0]).mean())) if steps.any() else 0.0
