"""The sky and the wind."""

from typing import Annotated

from annotated_types import Interval

from tussock.engine.settings.base import Settings
from tussock.engine.settings.field_types import (
    Number,
    Share,
)


class Sky(Settings):
    """The sun, the clouds and the air.

    Args:
        time_of_day: The hour at which the world starts.
        day_length: Seconds that a whole day takes. None holds the sun still.
        haze: How quickly distance fades into the sky. 0 is perfectly clear.
        clouds: The share of the sky that clouds cover.
    """

    time_of_day: Annotated[Number, Interval(ge=0, le=24)] = 16.5
    day_length: Annotated[Number, Interval(ge=0.1, le=1e9)] | None = None
    haze: Annotated[Number, Interval(ge=0, le=20)] = 1.0
    clouds: Share = 0.45


class Wind(Settings):
    """Gusts that roll over grass and leaves.

    Args:
        direction: Where the wind blows to, in degrees from +x toward +z.
        speed: Metres a second at which gusts travel.
        scale: Metres across a gust.
        strength: How far plants bend. 0 is calm.
    """

    direction: Annotated[Number, Interval(ge=-360, le=360)] = 60.0
    speed: Annotated[Number, Interval(ge=0, le=200)] = 4.0
    scale: Annotated[Number, Interval(ge=0.1, le=10000)] = 16.0
    strength: Annotated[Number, Interval(ge=0, le=2)] = 0.4
