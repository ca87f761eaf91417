"""Where a GIS raster lies, and what unit its heights are in."""

import cmath

from rasterio.io import DatasetReader

from tussock.engine.maps.crs import Json, horizontal_frame, unit_called, vertical_unit
from tussock.engine.maps.earth import METRES, Frame, Placement, Unit

_MOST_DEGREES = 0.02
"""With no CRS, steps shorter than this are degrees: no survey of terrain is finer than 2 cm."""


def placement_of(dataset: DatasetReader, crs: Json | None) -> Placement | None:
    """None if the raster has no usable georeferencing."""
    grid = dataset.transform
    corner, across, down = complex(grid.c, grid.f), complex(grid.a, grid.d), complex(grid.b, grid.e)
    if grid.is_identity or grid.is_degenerate or not all(map(cmath.isfinite, (corner, across, down))):
        return None
    frame, factor = horizontal_frame(crs) if crs else (Frame("flat"), 1.0)
    on_globe = corner != 0 and abs(corner.real) <= 361 and abs(corner.imag) <= 91
    if crs is None and on_globe and max(abs(across), abs(down)) < _MOST_DEGREES:
        frame = Frame("degrees", name="assumed, as it names no coordinate system")
    return Placement(frame, corner * factor, across * factor, down * factor)


def height_unit_of(dataset: DatasetReader, crs: Json | None) -> Unit | None:
    """The unit in the band's label, or else that of the CRS. Only the CRS can say that heights are depths."""
    labelled, upward = unit_called(dataset.units[0] or ""), vertical_unit(crs) if crs else None
    if upward and (labelled is None or labelled.metres == abs(upward.metres)):
        return upward
    return labelled


def unknown_unit_warnings(dataset: DatasetReader, crs: Json | None) -> list[str]:
    """For a raster with no known unit of height: any reason to think that the unit is not metres."""
    if label := dataset.units[0]:
        return [f'its heights are in "{label[:40]}", and were taken as metres. If not, set height_unit.']
    if crs and (across := horizontal_frame(crs)[0].unit) != METRES:
        return [
            f"it is in {across.name} across, and gives no unit for its heights. They were taken as metres: "
            'set height_unit to "feet" or "metres".'
        ]
    return []
