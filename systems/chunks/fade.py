"""What was swapped fades from the old picture to the new."""

from dataclasses import dataclass

import esper

from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.fades import LodFades
from tussock.engine.threads import locked


@dataclass(eq=False)
class AdvanceFades(esper.Processor):
    """Moves each fade on, and frees what has faded out. It goes on while StreamChunks is removed."""

    _fades: LodFades
    _budget: HeapBudget

    @locked
    def process(self, dt: float) -> None:
        self._fades.advance(dt)
        if self._budget.shedding:
            self._fades.finish()

    @locked
    def removed(self) -> None:
        """Without it, every change shows at once."""
        self._fades.finish()
