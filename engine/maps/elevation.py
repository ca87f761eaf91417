"""From a heightmap's source to one grid of metres, and an account of how it was understood."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.maps.earth import METRES, Placement
from tussock.engine.maps.heights import PACKED, height_unit, write_metres
from tussock.engine.maps.raster import Hints, Raster
from tussock.engine.maps.reading import open_rasters
from tussock.engine.maps.tiles import Tile, lay_out


@dataclass(frozen=True)
class Account:
    """How a source was understood. The texts are for the user."""

    dtype: np.dtype[Any]
    spacing: tuple[float, float] | None
    """The metres between samples, if the source states them."""
    in_metres: bool
    """Whether the source or a key says what the samples measure."""
    format: str
    across: str
    up: str
    orientation: str
    warnings: tuple[str, ...]


def read_elevation(
    source: Sequence[Path] | NDArray[Any], hints: Hints
) -> tuple[NDArray[np.float32], Account]:
    """A new array of heights, north row first and with NaN for voids."""
    with ExitStack() as stack, np.errstate(all="ignore"):
        if isinstance(source, np.ndarray):
            tiles = [Tile.of(None, Raster(source, "an array"))]
        else:
            tiles = [Tile.of(*each) for path in source for each in open_rasters(path, hints, stack)]
        tiles, shape, placement = lay_out(tiles)
        with _naming_file(tiles[0]):
            heights = np.full(shape, np.nan, np.float32)
        for tile in tiles:
            with _naming_file(tile):
                write_metres(tile.raster, hints, tile.part_of(heights))
        with _naming_file(tiles[0]):
            if np.isnan(np.fmax.reduce(heights, axis=None)):
                raise ConfigError(
                    'every sample is a void. Check nodata or, to ignore transparency, set encoding to "grey".'
                )
            return heights, _account(tiles, shape, placement, hints)


def _naming_file(tile: Tile) -> AbstractContextManager[None]:
    """Puts the name of the tile's file before any error."""
    return nullcontext() if tile.place is None else decoding(tile.place, "a heightmap")


def _account(tiles: list[Tile], shape: tuple[int, int], placement: Placement | None, hints: Hints) -> Account:
    raster = tiles[0].raster
    spacing = (raster.spacing if len(tiles) == 1 else None) or (
        placement.spacing(*shape) if placement else None
    )
    across = "not stated" if spacing is None else str(placement.frame) if placement else "metres"
    up = _measure(raster, hints)
    return Account(
        raster.samples.dtype,
        spacing,
        in_metres=up is not None,
        format=f"{raster.format}, {raster.samples.dtype.name}"
        + f", in {len(tiles)} tiles" * (len(tiles) > 1),
        across=across,
        up=up or "not stated, so taken as metres",
        orientation=_orientation(tiles[0]),
        warnings=tuple(f"{tile.place}: {warning}" for tile in tiles for warning in tile.raster.warnings),
    )


def _measure(raster: Raster, hints: Hints) -> str | None:
    if hints.height_range is not None:
        return "shades from {:g} to {:g} m".format(*hints.height_range)
    if hints.encoding in PACKED:
        return f"metres, packed as {hints.encoding}"
    unit = height_unit(raster, hints)
    if (raster.scale, raster.offset) != (1, 0):
        return f"{(unit or METRES).name}, as sample x {raster.scale:g} {raster.offset:+g}"
    return unit.name if unit else None


def _orientation(tile: Tile) -> str:
    if tile.placement is None:
        return "the first row lies toward -z"
    bearing = round(tile.placement.bearing(), 1)
    north = f"-z points {abs(bearing):g} degrees {'east' if bearing > 0 else 'west'} of north"
    return (north if bearing else "north is -z") + "; the stored grid was turned or flipped" * any(tile.turn)
