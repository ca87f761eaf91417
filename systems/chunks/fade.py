"""Advances the fades between old and new geometry."""

from dataclasses import dataclass

import esper

from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.fades import LodFades
from tussock.engine.threads import locked


@dataclass(eq=False)
class AdvanceFades(esper.Processor):
    """Advances each fade, and frees what has faded out. It keeps running if StreamChunks is removed."""

    _fades: LodFades
    _budget: HeapBudget

    @locked
    def process(self, dt: float) -> None:
        self._fades.advance(dt)
        if self._budget.shedding:
            self._fades.finish()

    @locked
    def removed(self) -> None:
        """Ends all fades. Without this system, every change shows at once."""
        self._fades.finish()
