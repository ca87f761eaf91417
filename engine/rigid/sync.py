"""Keeps Rapier's bodies and the entities' components the same.

Poses go both ways in every step. A RigidBody's other fields cross only when the game touches them.
"""

from dataclasses import dataclass
from functools import partial
from itertools import compress

import esper
import numpy as np
from numpy.typing import NDArray

from tussock.engine.colliders.component import Collider
from tussock.engine.ecs.components import Transform
from tussock.engine.errors import Error
from tussock.engine.rigid.component import RigidBody
from tussock.engine.rigid.poses import PoseTable, checked, rows_with
from tussock.engine.rigid.rapier import POSITION, ROTATION, Rapier

MAX_REACH = 100.0
"""Metres from a rigid body's origin to the farthest point of its shape."""


@dataclass(frozen=True)
class BodyLink:
    """An entity's components. Without a RigidBody, only the game moves it."""

    entity: int
    place: Transform
    collider: Collider
    rigid: RigidBody | None


class RapierSync:
    """Row i of each array is `links[i]`. `poses` holds what Rapier and the components last agreed on."""

    def __init__(self, rapier: Rapier, step: float) -> None:
        self.links: list[BodyLink] = []
        self.poses, self.reach, self.dynamic = np.zeros((0, ROTATION.stop)), np.zeros(0), np.zeros(0, bool)
        self.velocities = np.zeros((0, 3))
        """As the game last gave them, or else over the last step."""
        self._rapier, self._step = rapier, step
        self._table = PoseTable([], self.dynamic)
        self._entities: list[int] = []
        self._rows: dict[RigidBody, int] = {}
        self._touched: set[RigidBody] = set()
        self._found: object = None

    def relink(self) -> list[int] | None:
        """Adds and removes Rapier's bodies to match the entities.

        Returns None if nothing changed. Otherwise it returns each row's previous index, or -1 for a new row.
        """
        found, rigid = esper.get_components(Transform, Collider), esper.get_component(RigidBody)
        if (found, rigid) == self._found:
            self._found = found, rigid  # esper gives the same lists again, which compare at once.
            return None
        bodies = dict(rigid)
        links = [BodyLink(entity, *pair, bodies.get(entity)) for entity, pair in found]
        reach = np.array([link.collider.reach for link in links])
        dynamic = np.array([link.rigid is not None for link in links], bool)
        if (farthest := reach[dynamic].max(initial=0)) > MAX_REACH:
            raise Error(f"RigidBody: its Collider reaches {farthest:g} m. The limit is {MAX_REACH:g}.")
        poses = checked((table := PoseTable([link.place for link in links], dynamic)).read())
        old = {link: row for row, link in enumerate(self.links) if link.entity in self._rapier.handles}
        rows, kept = [old.get(link, -1) for link in links], old.keys() & links
        for link in old.keys() - kept:
            if link.rigid:
                link.rigid._detach()
        for entity in self._rapier.handles.keys() - {link.entity for link in kept}:
            self._rapier.remove(entity)
        for link, pose, was in zip(links, poses, rows, strict=True):
            if was >= 0:
                pose[:] = self.poses[was]
            else:
                self._rapier.add(link.entity, link.collider, pose, link.rigid is not None)
        self._rows = {link.rigid: row for row, link in enumerate(links) if link.rigid}
        for link in links:
            if link.rigid and link not in kept:
                link.rigid._attach(partial(self._rapier.motion_of, link.entity), self._touched)
        self.velocities = np.vstack([self.velocities, np.zeros(3)])[rows]
        self.links, self.poses, self.reach, self.dynamic = links, poses, reach, dynamic
        self._table, self._entities, self._found = table, [link.entity for link in links], (found, rigid)
        return rows

    def push(self) -> bool:
        """Tells Rapier what the game has changed. False if it has touched nothing."""
        poses = self._table.read()
        if not self._touched and poses.tobytes() == self.poses.tobytes():
            return False
        for row in rows_with(checked(poses) != self.poses):
            near = np.linalg.norm(poses[row, POSITION] - self.poses[row, POSITION]) < 2
            self._rapier.place(self._entities[row], poses[row], sweep=bool(near))
        self.poses = poses
        for rigid in self._touched & self._rows.keys():
            row, numbers = self._rows[rigid], _numbers(rigid)
            self._rapier.set_motion(self._entities[row], numbers[:3], numbers[3:6])
            self._rapier.set_material(self._entities[row], *numbers[6:])
            self.velocities[row] = numbers[:3]
            rigid._forget_motion()
        self._touched.clear()
        return True

    def pull(self, moving: NDArray[np.bool_]) -> None:
        """Copies poses from Rapier to the Transforms, for the `moving` rows that are awake."""
        rows = np.flatnonzero(moving)
        awake, poses = self._rapier.awake_poses(compress(self._entities, moving.tolist()))
        self.velocities[rows], rows = 0, rows[awake]
        self.velocities[rows] = (poses[:, POSITION] - self.poses[rows, POSITION]) / self._step
        self.poses[rows] = poses
        self._table.write(rows, poses)


def _numbers(rigid: RigidBody) -> list[float]:
    """Its velocity, spin, mass, friction and bounce."""
    try:
        motion = np.array([rigid.velocity, rigid.spin], float).reshape(6).tolist()
        numbers = [*motion, float(rigid.mass), float(rigid.friction), float(rigid.bounce)]
        if all(abs(each) <= 1e12 for each in numbers) and numbers[6] > 0:
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    raise Error("A RigidBody's velocity and spin must each be three finite numbers, and its mass above 0.")
