"""Draws the frame, and turns the day."""

import esper

from tussock.engine.ecs.schedule import Clock
from tussock.engine.render.daylight import Daylight
from tussock.engine.window.screen import Screen


class Draw(esper.Processor):
    """Culls on the GPU, and has pygfx draw the scene."""

    def __init__(self, screen: Screen, clock: Clock) -> None:
        self._screen = screen
        self._clock = clock

    def process(self, dt: float) -> None:
        """Draws one frame."""
        self._screen.draw(self._clock.time)


class TurnDay(esper.Processor):
    """Moves the sun, when the Sky has a `day_length`."""

    _STEP_HOURS = 1 / 120
    """The sun moves in steps of an eighth of a degree. Between them, shadows stand quite still."""

    def __init__(self, daylight: Daylight, day_length: float | None) -> None:
        self._daylight = daylight
        self._hours_a_second = 24 / day_length if day_length else 0.0
        self._owed = 0.0

    def process(self, dt: float) -> None:
        """Advances the hour."""
        self._owed += dt * self._hours_a_second
        if self._owed >= self._STEP_HOURS:
            self._daylight.hour += self._owed
            self._owed = 0.0
