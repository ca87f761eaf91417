"""Changes of level fade, by a dither in which each pixel shows the ground as it was a moment ago.

The moment depends on the pixel alone, and is one of the last FADE_SLICES slices of time. The ground was whole
in each of them, so it is whole in every pixel, however many changes overlap.
"""

from collections.abc import Iterable

from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import FADE_SLICES
from tussock.engine.streaming.components import Built
from tussock.engine.streaming.octree import Node, overlap

_SLICES_A_SECOND = 60
_PAUSE_SECONDS = 2.0
"""How long nothing fades after the heap was found full."""


class LodFades:
    """Decides what fades, and holds the pages that are fading out."""

    def __init__(self, heap: Heap) -> None:
        self._heap = heap
        self._leaving: dict[int, Node] = {}
        self._held_pages = False
        self._part_slice = self._paused_for = 0.0

    def pending(self) -> int:
        return len(self._leaving) or int(self._heap.is_fading)

    def advance(self, dt: float) -> None:
        """Begins a frame. If no time passes, as in `World.settle`, all fades end and none starts."""
        self._paused_for = max(self._paused_for - dt, 0)
        self._part_slice += dt * _SLICES_A_SECOND
        slices = int(self._part_slice + 1e-6)
        self._part_slice -= slices
        self._age(min(slices, FADE_SLICES) if dt and not self._paused_for else FADE_SLICES)

    def finish(self) -> None:
        """Ends all fades, and starts none in this frame. To end only some would open cracks."""
        self._age(FADE_SLICES)

    def pause(self) -> bool:
        """Call when the heap is full. Says whether fades may have been the cause."""
        self.finish()
        held_pages, self._held_pages, self._paused_for = self._held_pages, False, _PAUSE_SECONDS
        return held_pages

    def interrupt(self, node: Node, replaced: Built | None) -> None:
        """Call before a node's geometry is replaced at once. Nothing older may go on showing there."""
        older = {owner: other for owner, other in self._leaving.items() if overlap(node, other)}
        ground_is_fading = self._heap.lags(replaced.mesh.owner) if replaced else bool(older)
        if ground_is_fading:
            self.finish()
        else:  # Only what grew there is leaving, and that leaves no crack.
            self._free(older)

    def release(self, node: Node, *owners: int) -> None:
        """Frees each of these hidden owners once it has faded out."""
        for owner in filter(None, owners):
            if self._heap.lags(owner):
                self._leaving[owner], self._held_pages = node, True
            else:
                self._heap.release(owner)

    def _age(self, slices: int) -> None:
        self._heap.age(slices)
        if self._leaving:
            self._free(self._heap.finished_fading(list(self._leaving)))

    def _free(self, owners: Iterable[int]) -> None:
        for owner in owners:
            del self._leaving[owner]
            self._heap.release(owner)
