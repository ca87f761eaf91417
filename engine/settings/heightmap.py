"""Ground from a grid of heights."""

import os
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.heights import to_metres
from tussock.engine.maps.raster import ENCODINGS, MAX_SIDE, RAW_TYPES, Hints, Raster, check_shape
from tussock.engine.maps.reading import read_raster
from tussock.engine.maps.voids import fill_voids
from tussock.engine.settings import checks
from tussock.engine.settings.arrays import digest, frozen, numeric, require_finite
from tussock.engine.settings.base import Settings, checked
from tussock.engine.settings.checks import FARTHEST, Span, choice, number, optional, several, span, whole
from tussock.engine.settings.files import PathLike, find_file
from tussock.engine.settings.mistakes import Mistake, at

_FILE_KEYS = ("shape", "byte_order", "dtype", "key")


def _source(value: object) -> Path | NDArray[Any]:
    if isinstance(value, str | os.PathLike):
        return find_file(value)
    if np.ma.is_masked(value):
        raise ConfigError("the array has masked samples. Pass array.filled(-32768) with nodata=-32768.")
    array = numeric(value)
    check_shape(array.shape)
    require_finite(array)
    return frozen(array)


def _spacing(value: object) -> float | tuple[float, ...]:
    step = number(0.001, 100_000)
    return several(step, 2, 2)(value) if checks.is_list(value) else step(value)


@dataclass(frozen=True)
class _Ground:
    heights: NDArray[np.float32]
    spacing: tuple[float, float]
    digest: str


class Heightmap(Settings):
    """Ground through a grid of heights: row r, column c lies at x = c * spacing[0], z = r * spacing[1].

    Args:
        source: A 2D array, or the path of a PNG, TIFF, .hgt, .r16, .r32, .raw, .npy or .npz file.
        metres_per_pixel: The spacing, as one number or (x, z). By default what the file says, or else 1.
        height_range: The (low, high) metres that an integer type's full range, or floats from 0 to 1,
            stand for. Without it the values are metres.
        shape: The (rows, columns) of a raw file that is not square.
        byte_order: "little" or "big", for a raw file whose samples do not show it.
        dtype: The type of a raw file's samples, such as "int16".
        encoding: How a colour image holds heights: "terrain_rgb", "terrarium", "grey", or one channel.
        key: Which array of an .npz file to read.
        nodata: The value that marks a void. Voids are filled from their surroundings.
    """

    _positional = ("source",)

    source: Annotated[Path | NDArray[Any], checked(_source)]
    metres_per_pixel: Annotated[float | tuple[float, float] | None, checked(optional(_spacing))] = None
    height_range: Annotated[Span | None, checked(optional(span(number(-FARTHEST, FARTHEST))))] = None
    shape: Annotated[tuple[int, int] | None, checked(optional(several(whole(2, MAX_SIDE), 2, 2)))] = None
    byte_order: Annotated[str | None, checked(optional(choice("little", "big")))] = None
    dtype: Annotated[str | None, checked(optional(choice(*RAW_TYPES)))] = None
    encoding: Annotated[str | None, checked(optional(choice(*ENCODINGS)))] = None
    key: Annotated[str | None, checked(optional(checks.name))] = None
    nodata: Annotated[float | None, checked(optional(number(-1e308, 1e308)))] = None

    if TYPE_CHECKING:

        def __init__(
            self,
            source: PathLike | ArrayLike,
            *,
            metres_per_pixel: float | Sequence[float] | None = ...,
            height_range: Sequence[float] | None = ...,
            shape: Sequence[int] | None = ...,
            byte_order: str | None = ...,
            dtype: str | None = ...,
            encoding: str | None = ...,
            key: str | None = ...,
            nodata: float | None = ...,
        ) -> None: ...

    @property
    def heights(self) -> NDArray[np.float32]:
        """Metres, indexed [row, column], read-only, with voids filled."""
        return self._ground.heights

    @property
    def spacing(self) -> tuple[float, float]:
        """Metres between columns (x) and between rows (z)."""
        return self._ground.spacing

    def _fingerprint(self, seed: int) -> str:
        """A text that is the same for the same heights and spacing, on any machine and from any file."""
        return self._ground.digest

    def _summary(self, seed: int) -> str:
        """A few words on this ground, for messages."""
        rows, columns = self.heights.shape
        origin = f" from {self.source.name}" if isinstance(self.source, Path) else ""
        return (
            f"a heightmap{origin} of {columns} x {rows} samples, {self.spacing[0]:g} x {self.spacing[1]:g} m "
            f"apart, {self.heights.min():g} to {self.heights.max():g} m high ({self._ground.digest[:8]})"
        )

    def _identity(self) -> Hashable:
        return self._ground.digest

    def _check_together(self) -> None:
        for key in _FILE_KEYS:
            if getattr(self, key) is not None and not isinstance(self.source, Path):
                raise Mistake(key, "applies to a file, and the source is an array. Leave it out.")
        with at("source"):
            _ = self._ground

    @cached_property
    def _ground(self) -> _Ground:
        hints = Hints(self.shape, self.byte_order, self.dtype, self.encoding, self.key, self.nodata)
        if isinstance(self.source, Path):
            raster, place = read_raster(self.source, hints), f"{self.source}: "
        else:
            raster, place = Raster(self.source), ""
        try:
            heights = to_metres(raster, hints, self.height_range)
        except ConfigError as error:
            raise ConfigError(f"{place}{error}") from None
        step = self.metres_per_pixel or raster.spacing or 1.0
        spacing = step if isinstance(step, tuple) else (step, step)
        voids = np.isnan(heights)
        heights[voids] = 0
        # Taken before filling, so that a better way to fill would not orphan saves.
        fingerprint = digest("heightmap", spacing, heights, np.packbits(voids))
        if count := np.count_nonzero(voids):
            message = f"{place}filled {count:,} voids among {voids.size:,} samples from their surroundings."
            warnings.warn(message, stacklevel=1)
            heights = fill_voids(heights, voids)
        heights.flags.writeable = False
        return _Ground(heights, spacing, fingerprint)
