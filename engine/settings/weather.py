"""The sky and the wind."""

from typing import Annotated

from tussock.engine.settings.base import Settings, checked
from tussock.engine.settings.checks import number, optional


class Sky(Settings):
    """The sun, the clouds and the air.

    Args:
        time_of_day: Hours, from 0 to 24.
        day_length: Seconds that a whole day takes. None holds the sun still.
        haze: How quickly distance fades into the sky. 0 is perfectly clear.
        clouds: The share of the sky that clouds cover.
    """

    time_of_day: Annotated[float, checked(number(0, 24))] = 16.5
    day_length: Annotated[float | None, checked(optional(number(0.1, 1e9)))] = None
    haze: Annotated[float, checked(number(0, 20))] = 1.0
    clouds: Annotated[float, checked(number(0, 1))] = 0.45


class Wind(Settings):
    """Gusts that roll over grass and leaves.

    Args:
        direction: Where it blows to, in degrees from +x toward +z.
        speed: Metres a second at which gusts travel.
        scale: Metres across a gust.
        strength: How far plants bend. 0 is calm.
    """

    direction: Annotated[float, checked(number(-360, 360))] = 60.0
    speed: Annotated[float, checked(number(0, 200))] = 4.0
    scale: Annotated[float, checked(number(0.1, 10000))] = 16.0
    strength: Annotated[float, checked(number(0, 2))] = 0.4
