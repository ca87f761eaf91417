"""Draws the frame, and turns the day."""

from dataclasses import dataclass, field

import esper

from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Chunk, Hidden
from tussock.engine.ecs.schedule import Clock
from tussock.engine.gpu.heap import Heap
from tussock.engine.planet.vertical import Vertical
from tussock.engine.render.daylight import Daylight
from tussock.engine.render.frame import FrameState
from tussock.engine.render.planet_sky import PlanetSky
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import Config, Sky
from tussock.engine.streaming.components import Shown
from tussock.engine.threads import locked
from tussock.engine.window.bounds import ChunkBounds
from tussock.engine.window.screen import Screen


def add_renderer(app: App) -> None:
    sky = app[Config].sky
    app.insert(Daylight(sky if isinstance(sky, Sky) else Sky()))
    app.add(FrameState)
    app.add(WorldRenderer, app.make(PlanetSky) if app[Vertical].is_planet else None)
    app.add_systems("update", TurnDay)
    app.add_systems("render", HideChunks, also_in=("settle", "screenshot"))


def add_screen(app: App, size: tuple[int, int]) -> None:
    app.add(ChunkBounds)
    app.add(Screen, size)
    app.add_systems("render", Draw)


@dataclass(eq=False)
class HideChunks(esper.Processor):
    """Keeps the chunks that have Hidden from being drawn."""

    _heap: Heap
    _seen: object = field(default=None, init=False)

    @locked
    def process(self, dt: float) -> None:
        # esper answers with the same list until some component changes.
        before, self._seen = self._seen, (hidden := esper.get_components(Shown, Chunk, Hidden))
        if hidden is not before and (hidden or before):
            owners = [part.owner for _, (shown, _, _) in hidden for part in (shown.mesh, shown.geo)]
            self._heap.mask(self, owners)


@dataclass(eq=False)
class Draw(esper.Processor):
    """In "render": culls on the GPU, and draws the scene. Remove it for a server that shows nothing."""

    _screen: Screen
    _clock: Clock

    @locked
    def process(self, dt: float) -> None:
        """Draws one frame."""
        self._screen.draw(self._clock.time)


class TurnDay(esper.Processor):
    """In "update": advances `World.time_of_day`, if the `Sky` has a `day_length`."""

    _STEP_HOURS = 1 / 120
    """The sun moves in steps of an eighth of a degree. Between them, shadows stand quite still."""

    def __init__(self, daylight: Daylight, config: Config) -> None:
        day_length = config.sky.day_length if isinstance(config.sky, Sky) else None
        self._daylight = daylight
        self._hours_a_second = 24 / day_length if day_length else 0.0
        self._owed = 0.0

    @locked
    def process(self, dt: float) -> None:
        """Advances the hour."""
        self._owed += dt * self._hours_a_second
        if self._owed >= self._STEP_HOURS:
            self._daylight.hour += self._owed
            self._owed = 0.0
