"""What every heightmap reader takes and gives."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.earth import Placement, Unit

MAX_SIDE = 16385

CHANNELS = ("red", "green", "blue", "alpha")
ENCODINGS = ("terrain_rgb", "terrarium", "grey", *CHANNELS)
RAW_TYPES = ("uint8", "uint16", "int16", "float32")
USUAL_VOIDS = (-32768.0, -32767.0)
"""Elevation files often use these for voids without saying so, and no ground lies so low."""

_STRIP_SAMPLES = 2**19


@dataclass(frozen=True)
class Hints:
    """The keys of a `Heightmap` that settle what a file leaves open."""

    shape: tuple[int, int] | None = None
    byte_order: str | None = None
    dtype: str | None = None
    encoding: str | None = None
    key: str | None = None
    nodata: float | None = None
    height_range: tuple[float, float] | None = None
    height_unit: str | None = None
    legacy: bool | None = None


@dataclass(frozen=True)
class LazyRows:
    """Stands in for an array that is too large to hold twice: a slice of rows is read when it is taken."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[int, int], NDArray[Any]]
    """Gives the rows from a start up to a stop."""

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        return self.read(*rows.indices(self.shape[0])[:2])


Samples: TypeAlias = NDArray[Any] | LazyRows


@dataclass(frozen=True)
class Raster:
    """A file's samples, (rows, columns) or (rows, columns, channels), and what it says of them."""

    samples: Samples
    format: str
    """What to call this kind of file in a report."""
    placement: Placement | None = None
    spacing: tuple[float, float] | None = None
    """Metres between columns and between rows, where they are not to be taken from `placement`."""
    voids: tuple[float, ...] = ()
    """Values that mark a missing sample."""
    mask: Samples | None = None
    """Zero where a sample is missing."""
    scale: float = 1.0
    offset: float = 0.0
    unit: Unit | None = None
    """The unit of `sample * scale + offset`."""
    warnings: tuple[str, ...] = ()
    """What had to be assumed or ignored, to tell the user."""
    placement_needs_gis: bool = False
    """Whether the file may state a placement that was not read, because the gis extra is missing."""


Reader: TypeAlias = Callable[[Path, Hints, ExitStack], Raster]
"""Whatever the samples are read from stays open until the stack is closed."""


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuses what is not a grid of a usable size. Readers call it before they decode."""
    if len(shape) != 2 and not (len(shape) == 3 and 1 <= shape[2] <= 4):
        raise ConfigError(f"expected a 2D grid of heights, got shape {shape}.")
    rows, columns = shape[:2]
    if not (2 <= rows <= MAX_SIDE and 2 <= columns <= MAX_SIDE):
        raise ConfigError(
            f"the map is {columns} x {rows} samples. "
            f"Each side must be from 2 to {MAX_SIDE}: crop or resample it."
        )


def check_length(size: int, needed: int) -> None:
    """Refuses a file that has fewer bytes than its samples take."""
    if size < needed:
        raise ConfigError(f"truncated: {size:,} bytes of {needed:,}. Export or copy it again.")


def strips(shape: tuple[int, ...]) -> Iterator[slice]:
    """Runs of rows, few enough that temporaries stay small. Each starts at a multiple of 8."""
    step = 8 * max(_STRIP_SAMPLES // (8 * shape[1]), 1)
    return (slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step))


def rows_in_file(path: Path, shape: tuple[int, ...], dtype: np.dtype[Any], start: int = 0) -> LazyRows:
    """Samples that lie row after row in a file, from the byte `start` on."""
    width = int(np.prod(shape[1:]))
    check_length(path.stat().st_size, start + shape[0] * width * dtype.itemsize)

    def read(first: int, stop: int) -> NDArray[Any]:
        flat = np.fromfile(path, dtype, (stop - first) * width, offset=start + first * width * dtype.itemsize)
        return flat.reshape(stop - first, *shape[1:])

    return LazyRows(shape, dtype, read)
