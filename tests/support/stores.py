"""An edit store that is painted on directly, with no world."""

from tussock.engine.edits import brushes
from tussock.engine.edits.store import EditStore


def _committing(brush):
    return lambda self, *arguments: self.commit(brush(self, *arguments))


class Store(EditStore):
    dig, fill, paint = map(_committing, (brushes.dig, brushes.fill, brushes.paint))
    smooth, cut, plant = map(_committing, (brushes.smooth, brushes.cut, brushes.plant))

    def undo(self):
        return next(iter(self.history.undo()), None)

    def redo(self):
        return next(iter(self.history.redo()), None)
