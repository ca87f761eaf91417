"""Laying out one map, or neighbouring tiles of one, on a grid with its north row first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.extras import GIS
from tussock.engine.maps.earth import Placement, Turn
from tussock.engine.maps.raster import MAX_SIDE, Raster

_SLIP = 0.1
"""The share of a sample by which a tile may lie off the others' grid."""
_CHOOSE = "Name only tiles of one map; in an archive, set key to part of their names."


@dataclass(frozen=True)
class Tile:
    """A raster, and the rows and columns of the whole map that it covers once it is upright."""

    place: Path | None
    raster: Raster
    placement: Placement | None
    turn: Turn
    rows: range
    columns: range

    @classmethod
    def of(cls, place: Path | None, raster: Raster) -> "Tile":
        rows, columns = raster.samples.shape[:2]
        placement, turn = raster.placement.upright(rows, columns) if raster.placement else (None, Turn())
        rows, columns = (columns, rows) if turn.transpose else (rows, columns)
        return cls(place, raster, placement, turn, range(rows), range(columns))

    def part_of(self, whole: NDArray[np.float32]) -> NDArray[np.float32]:
        """A view of the whole map that is indexed as the raster's samples are."""
        part = whole[self.rows.start : self.rows.stop, self.columns.start : self.columns.stop]
        part = part[:: -1 if self.turn.flip_rows else 1, :: -1 if self.turn.flip_columns else 1]
        return part.T if self.turn.transpose else part

    def moved(self, down: int, across: int) -> "Tile":
        rows = range(self.rows.start + down, self.rows.stop + down)
        return replace(
            self, rows=rows, columns=range(self.columns.start + across, self.columns.stop + across)
        )

    def touches(self, other: "Tile") -> bool:
        pairs = (self.rows, other.rows), (self.columns, other.columns)
        return all(ours.start <= theirs.stop and theirs.start <= ours.stop for ours, theirs in pairs)


def lay_out(tiles: Sequence[Tile]) -> tuple[list[Tile], tuple[int, int], Placement | None]:
    """The tiles in their places from the north-west on, and the shape and placement of the whole."""
    first = tiles[0]
    if len(tiles) == 1:
        return [first], (len(first.rows), len(first.columns)), first.placement
    placed = [tile.moved(*_offset(tile, first)) for tile in tiles]
    top, left = min(tile.rows.start for tile in placed), min(tile.columns.start for tile in placed)
    placed = [tile.moved(-top, -left) for tile in placed]
    placed.sort(key=lambda tile: (tile.rows.start, tile.columns.start, tile.rows.stop, tile.columns.stop))
    _check_neighbours(placed)
    rows, columns = max(tile.rows.stop for tile in placed), max(tile.columns.stop for tile in placed)
    if max(rows, columns) > MAX_SIDE:
        raise ConfigError(
            f"{first.place}: the tiles make a map of {columns} x {rows} samples. "
            f"Each side must be from 2 to {MAX_SIDE}: name fewer."
        )
    # From the first in this order, so that the order in which they were named changes nothing.
    lead = placed[0].placement
    assert lead is not None
    corner = lead.corner - placed[0].columns.start * lead.across
    return placed, (rows, columns), replace(lead, corner=corner)


def _offset(tile: Tile, first: Tile) -> tuple[int, int]:
    """The rows and columns from one tile's corner to another's."""
    ours, theirs = tile.placement, first.placement
    if ours is None or theirs is None:
        unplaced = first if theirs is None else tile
        if unplaced.raster.placement_needs_gis:
            raise ConfigError(f"{unplaced.place}: {GIS.advice('joining it to other tiles')}")
        raise ConfigError(
            f"{unplaced.place}: it does not say where it lies, so it cannot be "
            f"joined to others. Give it a world file, or a name such as N44W072.hgt. {_CHOOSE}"
        )
    if ours.frame != theirs.frame:
        raise ConfigError(
            f"{tile.place}: it is in {ours.frame}, and {first.place} in another coordinate system, "
            f"{theirs.frame}. Reproject them to the same one."
        )
    drift = abs(ours.across - theirs.across) * len(tile.columns) + abs(ours.down - theirs.down) * len(
        tile.rows
    )
    if drift > _SLIP * min(abs(theirs.across), abs(theirs.down)):
        raise ConfigError(
            f"{tile.place}: its spacing is not that of {first.place}. Resample them to the same."
        )
    gap = ours.corner - theirs.corner
    if ours.frame.kind == "degrees" and abs(gap.real) > 350:
        gap -= 360 * round(gap.real / 360)  # They meet across the date line.
    rows = (gap / theirs.across).imag / (theirs.down / theirs.across).imag
    columns = (gap / theirs.down).imag / (theirs.across / theirs.down).imag
    if max(abs(rows - np.round(rows)), abs(columns - np.round(columns))) > _SLIP:
        raise ConfigError(
            f"{tile.place}: its samples lie between those of {first.place}. Resample it to them."
        )
    return round(rows), round(columns)


def _check_neighbours(tiles: list[Tile]) -> None:
    for tile, after in zip(tiles, tiles[1:], strict=False):
        if (tile.rows, tile.columns) == (after.rows, after.columns):
            raise ConfigError(f"{after.place}: it covers the same ground as {tile.place}. {_CHOOSE}")
    joined, apart = tiles[:1], tiles[1:]
    for tile in joined:
        joined += [other for other in apart if tile.touches(other)]
        apart = [other for other in apart if not tile.touches(other)]
    if apart:
        raise ConfigError(f"{apart[0].place}: no tile joins it to {tiles[0].place}. Add those between them.")
