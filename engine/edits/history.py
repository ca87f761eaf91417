"""Undo and redo."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from tussock.engine.edits.steps import Change, Step
from tussock.engine.errors import Error

HISTORY_BYTES = 128 << 20
"""The oldest strokes can no longer be undone once the history outgrows this."""


class History:
    """The stacks of undo and redo. A *stroke* is the list of steps that one undo takes back.

    `run` carries out a step, and returns the step that reverses it.
    """

    def __init__(self, run: Callable[[Step], Step]) -> None:
        self._run = run
        self._undo: deque[list[Step]] = deque()
        self._redo: deque[list[Step]] = deque()
        self._bytes = 0
        self._open = 0
        self._joins = False

    def begin_stroke(self) -> None:
        """Strokes can nest, and the outermost one counts."""
        self._open += 1

    def end_stroke(self) -> None:
        self._open -= 1
        self._joins &= self._open > 0

    def remember(self, reverse: Step) -> None:
        """Adds the step that reverses a new edit, and discards what could have been redone."""
        self._bytes += reverse.size - sum(step.size for stroke in self._redo for step in stroke)
        self._redo.clear()
        if not self._joins:
            self._undo.append([])
        self._undo[-1].append(reverse)
        self._joins = self._open > 0
        while self._bytes > HISTORY_BYTES and len(self._undo) > 1:
            self._bytes -= sum(step.size for step in self._undo.popleft())

    def undo(self) -> list[Change]:
        return self._travel("undo", self._undo, self._redo)

    def redo(self) -> list[Change]:
        return self._travel("redo", self._redo, self._undo)

    def _travel(self, kind: str, source: deque[list[Step]], target: deque[list[Step]]) -> list[Change]:
        """Carries out the last stroke of one stack, and puts its reverse on the other."""
        if self._open:
            raise Error(f"{kind}: a stroke is still open. Leave its `with` block first.")
        if not source:
            return []
        target.append([self._run(step) for step in reversed(source[-1])])
        return [replace(step.change, kind=kind) for step in reversed(source.pop())]
