"""Keeps Rapier's bodies and the entities' components the same."""

from dataclasses import dataclass

import esper
import numpy as np

from tussock.engine.colliders.component import Collider
from tussock.engine.ecs.components import Transform
from tussock.engine.errors import Error
from tussock.engine.rigid.component import RigidBody
from tussock.engine.rigid.rapier import MATTER, POSITION, ROTATION, SPIN, VELOCITY, Rapier
from tussock.engine.shapes import Floats

MAX_REACH = 100.0
"""Metres from a rigid body's origin to the farthest point of its shape."""
_UNTURNED, _STILL = np.array([0.0, 0.0, 0.0, 1.0]), np.zeros(3)


@dataclass(frozen=True)
class Link:
    """An entity's components. Without a RigidBody, only the game moves it."""

    entity: int
    place: Transform
    collider: Collider
    rigid: RigidBody | None


class Mirror:
    """Row i of each array is `links[i]`. `states` holds what Rapier and the components last agreed on."""

    def __init__(self, rapier: Rapier) -> None:
        self.links: list[Link] = []
        self.states, self.reach = np.zeros((0, MATTER.stop)), np.zeros(0)
        self.dynamic = np.zeros(0, bool)
        self._rapier, self._awake = rapier, set[int]()
        self._rows: dict[int, int] = {}
        self._found: object = None

    def relink(self) -> list[int] | None:
        """Follows entities that came and went. Gives each row's old number, -1 if it is new, or None."""
        found = esper.get_components(Transform, Collider)
        if found is self._found:  # esper gives the same list until some component is added or removed.
            return None
        rigid = dict(esper.get_component(RigidBody))
        links = [Link(entity, *pair, rigid.get(entity)) for entity, pair in found]
        old = {link: row for row, link in enumerate(self.links) if link.entity in self._rapier.handles}
        rows = [old.get(link, -1) for link in links]
        states, reach = _gather(links), np.array([link.collider.reach for link in links])
        for entity in self._rapier.handles.keys() - {link.entity for link in links if link in old}:
            self._rapier.remove(entity)
        for row, (link, was) in enumerate(zip(links, rows, strict=True)):
            if was >= 0:
                states[row] = self.states[was]
            else:
                if link.rigid and reach[row] > MAX_REACH:
                    raise Error(
                        f"RigidBody: its Collider reaches {reach[row]:g} m. The limit is {MAX_REACH:g}."
                    )
                self._rapier.add(link.entity, link.collider, states[row], link.rigid is not None)
        self.links, self.states, self.reach, self._found = links, states, reach, found
        self.dynamic = np.array([link.rigid is not None for link in links], bool)
        self._rows = {link.entity: row for row, link in enumerate(links)}
        self._awake &= self._rows.keys()
        return rows

    def push(self) -> None:
        """Tells Rapier what the game has changed."""
        states = _gather(self.links)
        for row in np.flatnonzero((states != self.states).any(axis=1)).tolist():
            self._rapier.write(self.links[row].entity, states[row], self.states[row])
        self.states = states

    def pull(self, entities: list[int], states: Floats) -> None:
        """Writes the awake bodies' states to their components."""
        ours = [index for index, entity in enumerate(entities) if entity in self._rows]
        rows, states = [self._rows[entities[index]] for index in ours], states[ours]
        self.states[rows, : SPIN.stop] = states
        parts = (states[:, part] for part in (POSITION, ROTATION, VELOCITY, SPIN))
        for row, position, rotation, velocity, spin in zip(rows, *parts, strict=True):
            link = self.links[row]
            assert link.rigid
            link.place._position[:], link.place._rotation = position, rotation
            link.rigid.velocity, link.rigid.spin, link.rigid.sleeping = velocity, spin, False
        before, self._awake = self._awake, {entities[index] for index in ours}
        for entity in before - self._awake:
            if (rigid := self.links[row := self._rows[entity]].rigid) and self._rapier.sleeps(entity):
                rigid.velocity, rigid.spin, rigid.sleeping = np.zeros(3), np.zeros(3), True
                self.states[row, VELOCITY] = self.states[row, SPIN] = 0


def _gather(links: list[Link]) -> Floats:
    if not links:
        return np.zeros((0, MATTER.stop))
    places, bodies = [link.place for link in links], [link.rigid for link in links]
    try:
        columns = (
            [place._position for place in places],
            [_UNTURNED if place._rotation is None else place._rotation for place in places],
            [body.velocity if body else _STILL for body in bodies],
            [body.spin if body else _STILL for body in bodies],
            [(body.mass, body.friction, body.bounce) if body else (1, 0, 0) for body in bodies],
        )
        states = np.hstack([np.array(column, float) for column in columns]).reshape(len(links), MATTER.stop)
        if (np.abs(states) <= 1e12).all() and (states[:, MATTER.start] > 0).all():
            return states
    except (TypeError, ValueError, OverflowError):
        pass
    raise Error(
        "A collider's position, and a RigidBody's velocity and spin, must each be three finite numbers, "
        "and its mass above 0."
    )
