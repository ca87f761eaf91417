"""What every heightmap reader takes and gives."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from tussock.engine.errors import ConfigError

MAX_SIDE = 8192

CHANNELS = ("red", "green", "blue", "alpha")
ENCODINGS = ("terrain_rgb", "terrarium", "grey", *CHANNELS)
RAW_TYPES = ("uint8", "uint16", "int16", "float32")


@dataclass(frozen=True)
class Hints:
    """The keys of a `Heightmap` that settle what a file leaves open."""

    shape: tuple[int, int] | None = None
    byte_order: str | None = None
    dtype: str | None = None
    encoding: str | None = None
    key: str | None = None
    nodata: float | None = None


@dataclass(frozen=True)
class Raster:
    """A file's samples, (rows, columns) or (rows, columns, channels), and what it says of them."""

    samples: NDArray[Any]
    spacing: tuple[float, float] | None = None
    voids: tuple[float, ...] = ()
    """Values that mark a missing sample."""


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
