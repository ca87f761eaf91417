"""Cross-fades changes of level with a dither, in which each pixel shows the ground as it was a moment ago.

Each pixel always looks back by the same number of time slices, fewer than FADE_SLICES. The ground had no
holes in any one slice, so no pixel shows a hole, however many changes overlap.
"""

from collections.abc import Iterable

from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import FADE_SLICES
from tussock.engine.streaming.components import Built
from tussock.engine.streaming.octree import Node, overlap

_SLICES_A_SECOND = 60
_PAUSE_SECONDS = 2.0
"""How long fades stay off after the heap was found full."""


class LodFades:
    """Advances the fades, and keeps replaced geometry in the heap until it has faded out."""

    def __init__(self, heap: Heap) -> None:
        self._heap = heap
        self._leaving: dict[int, Node] = {}
        """The node of each owner that is fading out."""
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
        """Ends all fades, and starts none in this frame. Ending only some of them would open cracks."""
        self._age(FADE_SLICES)

    def pause(self) -> bool:
        """Turns fades off for a while because the heap is full.

        Returns whether fades have been holding pages.
        """
        self.finish()
        held_pages, self._held_pages, self._paused_for = self._held_pages, False, _PAUSE_SECONDS
        return held_pages

    def interrupt(self, node: Node, replaced: Built | None) -> None:
        """Ends the fades at a node. Call this before the node's geometry is replaced without a fade."""
        older = {owner: other for owner, other in self._leaving.items() if overlap(node, other)}
        ground_is_fading = self._heap.lags(replaced.mesh.owner) if replaced else bool(older)
        if ground_is_fading:
            self.finish()
        else:  # Only generated geometry is fading out there, and dropping that opens no crack.
            self._free(older)

    def release(self, node: Node, *owners: int) -> None:
        """Frees each of the hidden `owners`, either now or when it has faded out."""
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
