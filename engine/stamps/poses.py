"""Finds which of many Transforms have moved, without visiting any in Python."""

import numpy as np

from tussock.engine.ecs.components import Transform
from tussock.engine.shapes import Floats


class PoseWatch:
    """A table of poses. A watched Transform keeps its position and rotation in one of the rows.

    Comparing the table with its last copy then finds all that moved. Entities may share a Transform.
    """

    def __init__(self) -> None:
        self._poses, self._seen = np.zeros((2, 64, 7))
        self._rows: dict[Transform, int] = {}
        self._entities: list[set[int]] = []
        self._free: list[int] = []

    def watch(self, entity: int, place: Transform) -> None:
        if place not in self._rows:
            if not self._free:
                self._add_row()
            self._rows[place] = row = self._free.pop()
            place._keep_in(self._poses[row])
            self._seen[row] = self._poses[row]
        self._entities[self._rows[place]].add(entity)

    def forget(self, entity: int, place: Transform) -> None:
        (sharing := self._entities[self._rows[place]]).remove(entity)
        if not sharing:
            self._free.append(self._rows.pop(place))
            place._leave_row()

    def pose(self, place: Transform) -> Floats:
        return np.array(self._poses[self._rows[place]])

    def moved(self) -> set[int]:
        """The entities whose Transforms have changed since the last call."""
        now, seen = (table[: len(self._entities)].view(np.int64) for table in (self._poses, self._seen))
        rows = np.flatnonzero(now != seen) // 7
        seen[rows] = now[rows]
        return {entity for row in rows.tolist() for entity in self._entities[row]}

    def _add_row(self) -> None:
        if len(self._entities) == len(self._poses):
            self._poses, self._seen = (np.vstack([table, table]) for table in (self._poses, self._seen))
            for place, row in self._rows.items():
                place._keep_in(self._poses[row])
        self._free.append(len(self._entities))
        self._entities.append(set())
