"""Where a grid lies on the globe, and how many metres its steps span there."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

_MEAN_RADIUS = 6_371_008.8


class Unit(NamedTuple):
    """A unit of length."""

    name: str
    metres: float


METRES = Unit("metres", 1.0)
UNITS = {"metres": METRES, "feet": Unit("feet", 0.3048), "us_feet": Unit("US survey feet", 1200 / 3937)}


@dataclass(frozen=True)
class Frame:
    """What a file's coordinates mean. Tiles can be joined only if their frames are equal."""

    kind: Literal["degrees", "flat", "mercator", "equirectangular"]
    """The last two are stretched away from the equator. Other projections are true to scale, or nearly."""
    unit: Unit = METRES
    name: str = field(default="", compare=False)
    projection: str = ""
    """Tells projections apart, whatever they are called."""
    radius: float = _MEAN_RADIUS
    equator: float = 0.0
    """The equator's northing, in metres."""
    scale: float = 1.0
    """The ratio of map distance to ground distance, along the equator."""

    def __str__(self) -> str:
        unit = "degrees" if self.kind == "degrees" else self.unit.name
        stretched = ", less the projection's stretch" * (self.kind in ("mercator", "equirectangular"))
        return f"{unit}{f' ({self.name})' if self.name else ''}{stretched}"

    def to_metres(self, across: float, down: float, northing: float) -> tuple[float, float] | None:
        """The ground that a step east and a step south span, at that y coordinate."""
        if self.kind == "degrees":
            return degrees_to_metres(across, down, northing)
        across, down = across * self.unit.metres, down * self.unit.metres
        if self.kind == "flat":
            return across, down
        angle = (northing * self.unit.metres - self.equator) / self.radius
        if self.kind == "equirectangular":
            return round(across * math.cos(angle) / self.scale, 4), round(down, 4)
        shrink = 1 / (self.scale * math.cosh(min(abs(angle) / self.scale, 100)))
        return round(across * shrink, 4), round(down * shrink, 4)


class Turn(NamedTuple):
    """What brings a grid nearest to north up and east right, in this order."""

    transpose: bool = False
    flip_rows: bool = False
    flip_columns: bool = False


@dataclass(frozen=True)
class Placement:
    """A grid in a frame. Each complex number is x + iy, where x runs east and y north."""

    frame: Frame
    corner: complex
    """The outer corner of the first sample."""
    across: complex
    """From one column to the next."""
    down: complex
    """From one row to the next."""

    def upright(self, rows: int, columns: int) -> tuple["Placement", Turn]:
        """The same ground with its north row and west column first, as nearly as swapping can make it."""
        corner, across, down = self.corner, self.across, self.down
        if transpose := abs(across.imag * down.real) > abs(across.real * down.imag):
            across, down, rows, columns = down, across, columns, rows
        if flip_rows := down.imag > 0:
            corner, down = corner + rows * down, -down
        if flip_columns := across.real < 0:
            corner, across = corner + columns * across, -across
        return Placement(self.frame, corner, across, down), Turn(transpose, flip_rows, flip_columns)

    def spacing(self, rows: int, columns: int) -> tuple[float, float] | None:
        """Metres between columns and between rows in the middle of an upright grid, if they are credible."""
        middle = self.corner + rows / 2 * self.down + columns / 2 * self.across
        if (unit := self.frame.to_metres(abs(self.across), abs(self.down), middle.imag)) is None:
            return None
        if self.across.imag or self.down.real:
            unit = self._turned(self.across, middle.imag), self._turned(self.down, middle.imag)
        return unit if all(0.001 <= step <= 100_000 for step in unit) else None

    def bearing(self) -> float:
        """Degrees clockwise from north to the way that an upright grid's columns run."""
        return math.degrees(math.atan2(-self.down.real, -self.down.imag))

    def _turned(self, step: complex, northing: float) -> float:
        return round(math.hypot(*self.frame.to_metres(step.real, step.imag, northing) or ()), 6)


def degrees_to_metres(east: float, north: float, latitude: float) -> tuple[float, float] | None:
    """The (x, z) metres that steps in degrees span at `latitude`, or None if that is off the globe."""
    if not -90 < latitude < 90:
        return None
    metres = math.radians(_MEAN_RADIUS)
    # Rounded, because the spacing goes into fingerprints and cosines differ in their last bit by machine.
    return round(east * metres * math.cos(math.radians(latitude)), 4), round(north * metres, 4)
