"""Reads and writes the poses of many Transforms at once."""

from operator import attrgetter, is_

import numpy as np
from numpy.typing import NDArray

from tussock.engine.ecs.components import Transform
from tussock.engine.errors import Error
from tussock.engine.rigid.rapier import POSITION, ROTATION
from tussock.engine.shapes import Floats

_POSITION_OF, _ROTATION_OF = attrgetter("_position"), attrgetter("_rotation")


class PoseTable:
    """The poses of many Transforms, as rows of one array.

    The position and rotation of each `shared` Transform become views of its row, so that writing them needs
    no loop. The others are copied on each read.
    """

    def __init__(self, places: list[Transform], shared: NDArray[np.bool_]) -> None:
        self._poses = np.zeros((len(places), ROTATION.stop))
        self._others = [(self._poses[row], places[row]) for row in np.flatnonzero(~shared)]
        self._rows = np.flatnonzero(shared).tolist()
        self._places = [places[row] for row in self._rows]
        self._positions = [self._poses[row, POSITION] for row in self._rows]
        self._rotations = [self._poses[row, ROTATION] for row in self._rows]
        self._watched: list[tuple[int, Transform]] = []
        """The shared Transforms that a `PoseWatch` also has a row for, as their entities have Stamps."""

    def read(self) -> Floats:
        """A copy of all the poses as they are now."""
        kept = all(map(is_, map(_POSITION_OF, self._places), self._positions))
        if not (kept and all(map(is_, map(_ROTATION_OF, self._places), self._rotations))):
            self._share()
        for pose, place in self._others:
            _copy(place, pose)
        return self._poses.copy()

    def write(self, rows: NDArray[np.intp], poses: Floats) -> None:
        self._poses[rows] = poses
        for row, place in self._watched:
            if place._row is not None:
                place._row[:] = self._poses[row]

    def _share(self) -> None:
        """Makes views again of the positions and rotations that have been assigned new arrays."""
        for row, place, *views in zip(
            self._rows, self._places, self._positions, self._rotations, strict=True
        ):
            if place._position is not views[0] or place._rotation is not views[1]:
                _copy(place, self._poses[row])
                place._position, place._rotation = views
        self._watched = [
            each for each in zip(self._rows, self._places, strict=True) if each[1]._row is not None
        ]


def checked(poses: Floats) -> Floats:
    if not (np.abs(poses) <= 1e12).all():
        raise Error("A collider's position and rotation must be finite numbers.")
    return poses


def rows_with(flags: NDArray[np.bool_]) -> list[int]:
    """The rows that hold any True. When few do, this is much quicker than `any(axis=1)`."""
    return [*dict.fromkeys((np.flatnonzero(flags) // flags.shape[1]).tolist())]


def _copy(place: Transform, pose: Floats) -> None:
    pose[POSITION], pose[ROTATION] = (
        place.position,
        (0, 0, 0, 1) if place.rotation is None else place.rotation,
    )
