"""Runs the processors that a game gives to esper itself."""

import inspect
import math
import re

import esper

from tussock.engine.ecs.app import App
from tussock.engine.ecs.context import EsperContext, esper_processors, skip_in_this_process
from tussock.engine.ecs.schedule import Schedule, accepts

_TAKES_TIME = re.compile(r"\((?:\)|\*|_?(?:dt|delta|elapsed|seconds|time))")


def add_processors(app: App) -> None:
    app.add_systems("update", RunProcessors)


class _CallDetector(esper.Processor):
    """Notices when the game calls `esper.process` itself, by being the first of esper's processors."""

    def __init__(self) -> None:
        self.called = False
        self.ran: set[int] = set()
        """The `id`s of the processors that have run in this frame already."""

    def process(self, *args: object, **kwargs: object) -> None:
        self.called = True
        if self.ran:
            skip_in_this_process(self.ran)
            self.ran = set()


class RunProcessors(esper.Processor):
    """Runs what `esper.add_processor` was given, until the game first calls `esper.process` itself."""

    def __init__(self, schedule: Schedule, context: EsperContext) -> None:
        self._context = context
        self._schedule = schedule
        self._detector = _CallDetector()
        self._arguments: dict[type, int | None] = {}
        esper.add_processor(self._detector, math.inf)  # type: ignore[arg-type]

    def process(self, dt: float) -> None:
        detector = self._detector
        detector.ran = set()
        for processor in esper_processors():
            if detector.called or not self._context.enter():
                return
            if processor is not detector and processor not in self._schedule:
                if (count := self._count_arguments(processor)) is not None:
                    detector.ran.add(id(processor))
                    processor.process(*[dt][:count])

    def _count_arguments(self, processor: esper.Processor) -> int | None:
        """1 for `dt`, 0 for none, or None to leave it alone."""
        kind, call = type(processor), processor.process
        if kind not in self._arguments:
            self._arguments[kind] = 1 if accepts(call, 0.0) else 0 if accepts(call) else None
            # The game may be about to call it with something else, so it gets one frame to do that.
            if not _TAKES_TIME.match(str(inspect.signature(call))):
                return None
        return self._arguments[kind]
