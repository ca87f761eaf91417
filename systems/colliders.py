"""Colliders: bodies stand on them, ride them, and push each other."""

import math
from dataclasses import dataclass, field

import esper
import numpy as np

from tussock.engine.bodies.batch import LEVEL, SKIN
from tussock.engine.bodies.strides import FEW_BODIES
from tussock.engine.colliders.component import Collider
from tussock.engine.colliders.contacts import Capsules, Contacts, swept_capsule
from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Body, Transform
from tussock.engine.ecs.schedule import Schedule
from tussock.engine.planet.vertical import Vertical
from tussock.engine.queries.ground import Ground
from tussock.engine.rigid.component import RigidBody
from tussock.engine.shapes import Floats, axes_of
from tussock.engine.threads import locked
from tussock.engine.vectors import lengths

PUSH_NEWTONS = 400.0
_FEW_PAIRS = 512
"""With more pairs of a body and a collider than this, arrays are quicker than a Python loop."""

_Colliders = list[tuple[int, tuple[Transform, Collider]]]


def add_colliders(app: App) -> None:
    """Add it after the bodies, whose step over the ground its two systems surround."""
    app.add(Riders)
    first = next(iter(app[Schedule].listing()["fixed_update"]), None)
    app[Schedule].add(app.make(CarryRiders), "fixed_update", before=first)
    app.add_systems("fixed_update", ResolveCollisions)


@dataclass
class Riders:
    """What `CarryRiders` and `ResolveCollisions` share. Each Body is a key by its identity."""

    seats: dict[Body, tuple[int, Collider, Floats, Floats]] = field(default_factory=dict, kw_only=True)
    """The entity under each rider, its Collider, and the place in that entity's space and in the world."""
    starts: dict[Body, tuple[Floats, bool]] = field(default_factory=dict, kw_only=True)
    """Where each body began this step, and whether it stood."""


@dataclass(eq=False)
class CarryRiders(esper.Processor):
    """Moves each body as far as the collider under it has moved."""

    _riders: Riders
    _obstacles: Obstacles

    @locked
    def process(self, dt: float) -> None:
        riders, bodies = self._riders, esper.get_components(Transform, Body)
        if not (esper.get_component(Collider) or self._obstacles.any):
            riders.seats, riders.starts = {}, {}
            return
        for _, (place, body) in bodies if riders.seats else ():
            if seat := riders.seats.get(body):
                entity, collider, local, before = seat
                floor = esper.try_components(entity, Transform, Collider)
                if floor and floor[1] is collider:
                    place.position += floor[0].position + axes_of(floor[0].rotation) @ local - before
        riders.starts = {body: (place.position.copy(), body.grounded) for _, (place, body) in bodies}


@dataclass(eq=False)
class ResolveCollisions(esper.Processor):
    """Repeats each body's last move against the colliders and props, which `MoveBodies` ignores."""

    _riders: Riders
    _obstacles: Obstacles
    _ground: Ground
    _vertical: Vertical

    @locked
    def process(self, dt: float) -> None:
        riders, found = self._riders, esper.get_components(Transform, Collider)
        bodies = [
            (entity, *pair)
            for entity, pair in esper.get_components(Transform, Body)
            if pair[1] in riders.starts
        ]
        riders.seats = {}
        if not bodies or self._are_clear(bodies, found):
            return
        entities = np.array([entity for entity, _, _ in bodies])
        start = np.array([riders.starts[body][0] for _, _, body in bodies])
        end = np.array([place.position for _, place, _ in bodies])
        sizes = np.array([(b.radius, b.height, b.max_slope, b.step) for _, _, b in bodies], float)
        margin = (2 * sizes[:, 0] + sizes[:, 3])[:, None]
        spine = sizes[:, 1:2] * self._vertical.up(end)
        low = np.minimum(start, end) - margin + np.minimum(spine, 0)
        high = np.maximum(start, end) + margin + np.maximum(spine, 0)
        obstacles = self._obstacles.near(self, end, float((high - low).max()))
        if (solids := Solids.joined([Solids.of(found), obstacles])) is None:
            return
        which, rows = solids.overlapping(low, high)
        others = entities[which] != solids.entities[rows]
        near, which = np.unique(which[others], return_inverse=True)
        if not len(near):
            return
        rows, chosen = rows[others], [bodies[index] for index in near.tolist()]
        stood = np.array([riders.starts[body][1] for _, _, body in chosen])
        radius, height, max_slope, step = sizes[near].T
        frames = self._vertical.frames(start[near])
        feet, velocity = (
            frames.origins(start[near]),
            np.array([body.velocity for _, _, body in chosen], float),
        )
        velocity, moves = (
            frames.local_velocity(feet, velocity, stood),
            frames.to_local(feet, end[near] - start[near]),
        )
        capsules = Capsules(
            frames, feet, velocity, radius, height, np.cos(np.radians(max_slope)), step * stood
        )
        contacts = Contacts(
            solids, capsules, (which, rows), np.where(np.isin(solids.entities[rows], entities), 0.5, 1)
        )
        contacts.move(moves)
        loose = stood & (velocity[:, 1] <= 0) & ~np.array([body.grounded for _, _, body in chosen])
        contacts.stick(loose * (3 * lengths(moves * LEVEL) + SKIN))

        self._put([place for _, place, _ in chosen], frames.world_points(capsules.position), height)
        velocity = frames.to_world(feet, velocity)
        for (_, place, body), speed, row in zip(chosen, velocity, contacts.floor.tolist(), strict=True):
            body.velocity, body.grounded = speed, body.grounded or row >= 0
            if 0 <= row < len(found):
                local = solids.turns[row].T @ (place.position - solids.origins[row])
                riders.seats[body] = found[row][0], found[row][1][1], local, place.position.copy()
        self._push_others(contacts, [body for _, _, body in chosen], found, dt)

    def _push_others(self, contacts: Contacts, bodies: list[Body], found: _Colliders, dt: float) -> None:
        """Moves the other bodies, and speeds up the rigid bodies, that these `bodies` have walked into."""
        if len(pushed := np.flatnonzero(contacts.pushes.any(axis=1))):
            places = [found[row][1][0] for row in pushed]
            heights = np.array([esper.component_for_entity(found[row][0], Body).height for row in pushed])
            self._put(places, contacts.pushes[pushed] + [place.position for place in places], heights)
        for index in np.flatnonzero((contacts.wall >= 0) & (contacts.wall < len(found))).tolist():
            if rigid := esper.try_component(found[contacts.wall[index]][0], RigidBody):
                _shove(rigid, bodies[index], contacts.into_wall[index], dt)

    def _are_clear(self, bodies: list[tuple[int, Transform, Body]], found: _Colliders) -> bool:
        """Whether there are only a few bodies, and a quick look shows that none has touched anything."""
        if len(bodies) > FEW_BODIES or len(bodies) * len(found) > _FEW_PAIRS or self._vertical.is_planet:
            return False
        spheres = [(entity, place.position.tolist(), collider.reach) for entity, (place, collider) in found]
        ends, capsules, span = [], [], 0.0
        for entity, place, body in bodies:
            before, stood = self._riders.starts[body]
            start, end = before.tolist(), place.position.tolist()
            (x, y, z), length, radius = capsule = swept_capsule(
                body, start, end, sticks=stood and not body.grounded
            )
            for other, centre, reach in spheres:
                nearest = x, min(max(centre[1], y), y + length), z
                if other != entity and math.dist(centre, nearest) <= radius + reach:
                    return False
            ends.append(end)
            capsules.append(capsule)
            moved = abs(end[0] - start[0]), abs(end[1] - start[1]) + body.height, abs(end[2] - start[2])
            span = max(span, max(moved) + 2 * (2 * body.radius + body.step))
        obstacles = self._obstacles.near(self, np.array(ends), span)
        return obstacles is None or not any(obstacles.may_reach(*capsule) for capsule in capsules)

    def _put(self, places: list[Transform], feet: Floats, heights: Floats) -> None:
        """Moves each body's feet to a place, unless it would be buried or the ground is not loaded."""
        rows = np.flatnonzero(np.abs(feet - [place.position for place in places]).max(axis=1) > 1e-9)
        if not len(rows):
            return
        blocks, up = self._ground.blocks, self._vertical.up(feet[rows, None])
        rises = np.outer(heights[rows], (0.5, 1))[..., None] * up
        points = (feet[rows, None] + rises) / self._ground.voxel_size
        if (ready := blocks.ready(points.min(axis=1), points.max(axis=1))).any():
            for row in rows[ready][blocks.density(points[ready]).max(axis=1) <= 0].tolist():
                places[row].position[:] = feet[row]


def _shove(rigid: RigidBody, body: Body, way: Floats, dt: float) -> None:
    """Speeds a rigid body up toward the pace of the body that walks into it."""
    lacking = np.subtract(body.walk, rigid.velocity) @ way
    rigid.velocity = rigid.velocity + way * np.clip(lacking, 0, PUSH_NEWTONS * dt / rigid.mass)
