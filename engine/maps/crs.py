"""What matters to us in a coordinate reference system (CRS), which comes as PROJJSON.

No coordinate is ever transformed, so PROJ has no reason to fetch a grid from the network.
"""

import math
import re
from typing import Any, Literal, TypeAlias

from tussock.engine.maps.earth import METRES, UNITS, Frame, Unit

Json: TypeAlias = dict[str, Any]

_UNIT_NAMES = (
    (r"m|met(er|re)s?", METRES),
    (r"ft|f[oe]{2}t|internationalf[oe]{2}t|(ft|f[oe]{2}t)intl", UNITS["feet"]),
    (r"us(survey)?(ft|f[oe]{2}t)|(ft|f[oe]{2}t)us", UNITS["us_feet"]),
    (r"mm|millimet(er|re)s?", Unit("millimetres", 0.001)),
    (r"cm|centimet(er|re)s?", Unit("centimetres", 0.01)),
    (r"dm|decimet(er|re)s?", Unit("decimetres", 0.1)),
    (r"km|kilomet(er|re)s?", Unit("kilometres", 1000.0)),
)


def unit_called(name: str) -> Unit | None:
    """The unit of length that a band's label names, however that is spelt."""
    letters = re.sub(r"[^a-z]", "", name.lower())
    return next((unit for pattern, unit in _UNIT_NAMES if re.fullmatch(pattern, letters)), None)


def vertical_unit(crs: Json) -> Unit | None:
    """The unit of heights, if the CRS has an axis for them. An axis of depth gives a negative unit."""
    for axis in (axis for part in _parts(crs) for axis in _axes(part)):
        if axis.get("direction") == "up":
            return _length(axis)
        if axis.get("direction") == "down":
            return Unit(f"{_length(axis).name} of depth", -_length(axis).metres)
    return None


def horizontal_frame(crs: Json) -> tuple[Frame, float]:
    """The frame, and what to multiply the file's coordinates by to have them in its unit."""
    flat = _parts(crs)[0]
    axis, name = next(iter(_axes(flat)), {}), flat.get("name", "")
    name = "" if name in ("unknown", "unnamed") else name
    if flat.get("type") in ("GeographicCRS", "GeodeticCRS", "DerivedGeographicCRS"):
        return Frame("degrees", name=name), round(math.degrees(_factor(axis)), 12)
    conversion = flat.get("conversion", {})
    method = conversion.get("method", {}).get("name", "")
    values = {each["name"]: each["value"] * _factor(each) for each in conversion.get("parameters", ())}
    projection = f"{method} {sorted(round(value, 6) for value in values.values())}" if method else ""
    if (kind := _kind(method or name)) == "flat":
        return Frame(kind, _length(axis), name, projection), 1.0
    base = flat.get("base_crs", {})
    ellipsoid = base.get("datum", base.get("datum_ensemble", {})).get("ellipsoid", {})
    radius = ellipsoid.get("semi_major_axis", ellipsoid.get("radius", 6_378_137))
    radius = radius["value"] * _factor(radius) if isinstance(radius, dict) else radius
    scale = values.get("Scale factor at natural origin", 1.0)
    scale *= math.cos(values.get("Latitude of 1st standard parallel", 0.0))
    equator = values.get("False northing", 0.0) - radius * values.get("Latitude of natural origin", 0.0)
    return Frame(kind, _length(axis), name, projection, radius, equator, scale), 1.0


def _kind(method: str) -> Literal["flat", "mercator", "equirectangular"]:
    if re.search(r"^Mercator|(Pseudo|Web).Mercator", method):
        return "mercator"
    return "equirectangular" if method.startswith("Equidistant Cylindrical") else "flat"


def _parts(crs: Json) -> list[Json]:
    """The horizontal CRS, and then any vertical one."""
    if "source_crs" in crs:
        return _parts(crs["source_crs"])
    return [part for each in crs.get("components", ()) for part in _parts(each)] or [crs]


def _axes(crs: Json) -> list[Json]:
    return list(crs.get("coordinate_system", {}).get("axis", ()))


def _factor(measure: Json) -> float:
    """Metres or radians in the unit of an axis or a parameter."""
    unit = measure.get("unit")
    if isinstance(unit, dict):
        return float(unit.get("conversion_factor", 1))
    return math.radians(1) if unit == "degree" else 1.0


def _length(axis: Json) -> Unit:
    # PROJ rounds its factors, and a fingerprint needs the same last bit from every version.
    metres = _factor(axis)
    known = (unit for unit in UNITS.values() if math.isclose(unit.metres, metres, rel_tol=1e-8))
    return next(known, None) or Unit(axis["unit"].get("name", "other units"), metres)
