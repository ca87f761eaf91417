"""Keeps Rapier supplied with the obstacles that are near rigid bodies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.rigid.rapier import Rapier
from tussock.engine.shapes import Floats

_LOOK_AHEAD = 8.0
"""Metres, so that obstacles have been read back by the time that a body gets there."""


class FixedColliders:
    def __init__(self, obstacles: Obstacles, rapier: Rapier) -> None:
        self._obstacles, self._rapier = obstacles, rapier
        self._handles: dict[bytes, Any] = {}
        """Each obstacle's collider, by the numbers of its shape and pose."""

    def cover(self, places: Floats, room: Floats, chosen: NDArray[np.bool_]) -> None:
        """Gives Rapier the obstacles within `room` of the `chosen` places, and removes the others."""
        wanted = {}
        if self._obstacles.any and chosen.any():
            places, room = places[chosen], room[chosen]
            if solids := self._obstacles.near(self, places, room.max() + _LOOK_AHEAD):
                rows = np.unique(solids.overlapping(places - room, places + room)[1])
                wanted = {numbers.tobytes(): numbers for numbers in solids.numbers(rows)}
        self.keep_only(wanted)

    def keep_only(self, wanted: dict[bytes, Floats]) -> None:
        for key in self._handles.keys() - wanted.keys():
            self._rapier.remove_fixed(self._handles.pop(key))
        for key, numbers in wanted.items():
            if key not in self._handles:
                self._handles[key] = self._rapier.add_obstacle(*np.split(numbers, (3, 6, 7)))
