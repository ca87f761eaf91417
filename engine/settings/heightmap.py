"""Ground from a grid of heights."""

import os
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import numpy as np
from annotated_types import Interval
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.archives import MAX_TILES
from tussock.engine.maps.earth import UNITS
from tussock.engine.maps.elevation import Account, read_elevation
from tussock.engine.maps.heights import PACKED
from tussock.engine.maps.raster import ENCODINGS, MAX_SIDE, RAW_TYPES, Hints, check_shape
from tussock.engine.maps.voids import Voids, fill_voids
from tussock.engine.settings.arrays import digest, frozen, numeric, require_finite
from tussock.engine.settings.base import Settings
from tussock.engine.settings.checks import several
from tussock.engine.settings.field_types import (
    FARTHEST,
    Choice,
    Convert,
    Flag,
    Name,
    Number,
    OneOrList,
    Pair,
    Range,
    Whole,
    one_of,
)
from tussock.engine.settings.files import PathLike, find_file
from tussock.engine.settings.mistakes import Mistake, at

_FILE_KEYS = ("shape", "byte_order", "dtype", "key")

_Spacing: TypeAlias = Annotated[Number, Interval(ge=0.001, le=100_000)]


def _source(value: object) -> Path | tuple[Path, ...] | NDArray[Any]:
    if isinstance(value, str | os.PathLike):
        return find_file(value)
    if isinstance(value, list | tuple) and value and isinstance(value[0], str | os.PathLike):
        return several(find_file, 1, MAX_TILES)(value)
    if np.ma.is_masked(value):
        raise ConfigError("the array has masked samples. Pass array.filled(-32768) with nodata=-32768.")
    array = numeric(value)
    check_shape(array.shape)
    require_finite(array)
    return frozen(array)


@dataclass(frozen=True)
class _Ground:
    heights: NDArray[np.float32]
    spacing: tuple[float, float]
    digest: str
    low: float
    high: float
    voids: int
    account: Account


class Heightmap(Settings):
    """Ground through a grid of heights: row r, column c lies at x = c * spacing[0], z = r * spacing[1].

    Args:
        source: A 2D array, the path of an elevation file or a picture, or a list of neighbouring tiles.
            Heights must be within 1,000,000 m of zero.
        metres_per_pixel: The spacing, as one number or (x, z). By default what the file says, or else 1.
        height_range: The metres that the full range of the samples' type stands for: 0 to 255, 0 to 65535,
            -32768 to 32767, or 0 to 1 for floats. It replaces the file's scale, offset and unit.
        height_unit: The unit of the heights. By default what the file says, or else metres.
        shape: The (rows, columns) of a raw file. By default the grid is taken to be square.
        byte_order: The byte order of a raw file. By default it is worked out from the samples.
        dtype: The type of a raw file's samples. By default it is worked out from the file's name.
        encoding: How a colour image holds heights: packed into RGB, as the mean of RGB, or in one channel.
        key: Which array of an .npz file or channel of an .exr file to read, or part of the names to take
            from a .zip file. It is needed only if the file holds several grids.
        nodata: A stored value that marks a missing sample, besides any that the file names. Missing samples
            are filled from their surroundings.
        legacy: True reads the file as Tussock 1.0 did, so that a save made with 1.0 finds the same ground.
    """

    _positional = ("source",)

    source: Annotated[
        Path | tuple[Path, ...] | NDArray[Any],
        Convert(_source, f"2 to {MAX_SIDE:,} samples a side, in up to {MAX_TILES:,} tiles"),
    ]
    metres_per_pixel: OneOrList[_Spacing, Pair[_Spacing]] | None = None
    height_range: Range[Annotated[Number, Interval(ge=-FARTHEST, le=FARTHEST)]] | None = None
    shape: Pair[Annotated[Whole, Interval(ge=2, le=MAX_SIDE)]] | None = None
    byte_order: Choice[Literal["little", "big"]] | None = None
    dtype: Annotated[str, one_of(RAW_TYPES)] | None = None
    encoding: Annotated[str, one_of(ENCODINGS)] | None = None
    key: Name | None = None
    nodata: Annotated[Number, Interval(ge=-1e308, le=1e308)] | None = None
    height_unit: Annotated[str, one_of(UNITS)] | None = None
    legacy: Flag | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            source: PathLike | Sequence[PathLike] | ArrayLike,
            *,
            metres_per_pixel: float | Sequence[float] | None = ...,
            height_range: Sequence[float] | None = ...,
            shape: Sequence[int] | None = ...,
            byte_order: str | None = ...,
            dtype: str | None = ...,
            encoding: str | None = ...,
            key: str | None = ...,
            nodata: float | None = ...,
            height_unit: str | None = ...,
            legacy: bool | None = ...,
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
        origin = f" from {self._name}" if self._files else ""
        return (
            f"a heightmap{origin} of {columns} x {rows} samples, {self.spacing[0]:g} x {self.spacing[1]:g} m "
            f"apart, {self._ground.low:g} to {self._ground.high:g} m high ({self._ground.digest[:8]})"
        )

    def _report(self) -> list[str]:
        """How the source was understood, with one fact on each line."""
        ground, account, (x, z) = self._ground, self._ground.account, self.spacing
        rows, columns = self.heights.shape
        stated = "from the file" if account.spacing else "by default"
        return [
            f"format: {account.format}",
            f"size: {columns} x {rows} samples, {(columns - 1) * x:,.6g} x {(rows - 1) * z:,.6g} m",
            f"spacing: {x:g} x {z:g} m, {'from metres_per_pixel' if self.metres_per_pixel else stated}",
            f"units across: {account.across}",
            f"units up: {account.up}",
            f"range: {ground.low:g} to {ground.high:g} m",
            f"voids: {f'{ground.voids:,}, filled from their surroundings' if ground.voids else 'none'}",
            f"orientation: {account.orientation}",
        ]

    @property
    def _files(self) -> tuple[Path, ...]:
        if isinstance(self.source, np.ndarray):
            return ()
        return self.source if isinstance(self.source, tuple) else (self.source,)

    @property
    def _name(self) -> str:
        """The source's files, for messages."""
        first, *others = self._files
        return first.name + f" and {len(others)} more" * bool(others)

    def _identity(self) -> Hashable:
        return self._ground.digest

    def _check_together(self) -> None:
        for key in _FILE_KEYS:
            if getattr(self, key) is not None and not self._files:
                raise Mistake(key, "applies to a file, and the source is an array. Leave it out.")
        if self.height_unit is not None and (self.height_range or self.encoding in PACKED):
            other = "height_range" if self.height_range else f'encoding "{self.encoding}"'
            raise Mistake("height_unit", f"{other} gives metres already. Leave one of them out.")
        with at("source"):
            _ = self._ground

    @cached_property
    def _ground(self) -> _Ground:
        hints = Hints(**{field.name: getattr(self, field.name) for field in fields(Hints)})
        heights, account = read_elevation(
            self.source if isinstance(self.source, np.ndarray) else self._files, hints
        )
        step = self.metres_per_pixel or account.spacing or 1.0
        spacing = step if isinstance(step, tuple) else (step, step)
        voids = Voids.take(heights)
        fingerprint = digest("heightmap", spacing, heights, voids.bits)
        for warning in account.warnings:
            warnings.warn(warning, stacklevel=1)
        if voids.count:
            place = f"{self._files[0].parent / self._name}: " if self._files else ""
            message = f"filled {voids.count:,} voids among {heights.size:,} samples from their surroundings."
            warnings.warn(place + message, stacklevel=1)
            fill_voids(heights, voids)
        heights.flags.writeable = False
        low, high = float(heights.min()), float(heights.max())
        return _Ground(heights, spacing, fingerprint, low, high, voids.count, account)
