"""Keeps bodies out of colliders. To them a body is a capsule: a row of balls from its feet to its head."""

import math
from dataclasses import dataclass

import numpy as np

from tussock.engine.bodies.batch import LEVEL, UP, Flags
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.components import Body
from tussock.engine.edits.lattice import Ints
from tussock.engine.limits import Vector
from tussock.engine.planet.frames import Frames
from tussock.engine.shapes import Floats
from tussock.engine.vectors import dot, lengths, unit

_MOST_BALLS, _MOST_SUBSTEPS, _PASSES = 8, 64, 3
_SKIN = 0.002
"""Metres. A floor this near the feet is stood on."""
_THINNEST = 0.01


def swept_capsule(body: Body, start: Vector, end: Vector, *, sticks: bool) -> tuple[Vector, float, float]:
    """The foot, length and radius of an upright capsule beyond which a body's step touches nothing."""
    radius = min(max(body.radius, _THINNEST), max(body.height / 2, _THINNEST))
    drop = body.step + _SKIN if sticks else 0.0
    length = max(body.height - 2 * radius, 0) + drop
    return (end[0], end[1] + radius - drop, end[2]), length, radius + 2 * _SKIN + math.dist(start, end)


@dataclass
class Capsules:
    """The bodies near a collider. `position` and `velocity` are in their `frames`, and change in place."""

    frames: Frames
    position: Floats
    velocity: Floats
    radius: Floats
    height: Floats
    footing: Floats
    """The least y of a normal that each can stand on."""
    step: Floats
    """The highest ledge that each may mount now."""


class Contacts:
    """Moves `bodies` against the colliders that `pairs` gives for each: (index of the body, row of `solids`).

    `share` is how much of each pair's sideways overlap its body takes, and `pushes` sums what is left for
    each collider. `floor` is the row that each body stands on, and `wall` the row that it walked into, or -1.
    `into_wall` is the direction in which it did. That and `pushes` are in the world's frame.
    """

    def __init__(self, solids: Solids, bodies: Capsules, pairs: tuple[Ints, Ints], share: Floats) -> None:
        self.floor = np.full(len(bodies.position), -1)
        self.wall, self.into_wall = self.floor.copy(), np.zeros_like(bodies.position)
        self.pushes = np.zeros((len(solids.entities), 3))
        self._solids, self._bodies = solids, bodies
        self._radius = radius = np.clip(bodies.radius, _THINNEST, np.maximum(bodies.height / 2, _THINNEST))
        spine = np.maximum(bodies.height - 2 * radius, 0)
        balls = int(min(np.ceil(spine / radius).max() + 1, _MOST_BALLS))
        self._body, self._row, self._share = (
            pairs[0].repeat(balls),
            pairs[1].repeat(balls),
            share.repeat(balls),
        )
        self._rise = radius[self._body] + spine[self._body] * np.tile(np.linspace(0, 1, balls), len(share))

    def move(self, moves: Floats) -> None:
        """Moves the bodies in substeps that are too short to pass through a collider."""
        parts = np.ceil(lengths(moves) / (self._radius / 2)).clip(1, _MOST_SUBSTEPS)
        for part in range(int(parts.max())):
            self._bodies.position += moves * ((part < parts) / parts)[:, None]
            for _ in range(_PASSES):
                if not self._separate(part < parts):
                    break

    def stick(self, depth: Floats) -> None:
        """Sets bodies down on a floor that is within `depth` below them, so that they follow slopes."""
        bodies, chosen = self._bodies, (depth > 0) & (self.floor < 0)
        if chosen.any():
            before = bodies.position.copy(), bodies.velocity.copy()
            self.move(-(np.minimum(depth, bodies.step + _SKIN) * chosen)[:, None] * UP)
            missed = chosen & (self.floor < 0)
            bodies.position[missed], bodies.velocity[missed] = before[0][missed], before[1][missed]

    def _distance(self, rows: Ints, points: Floats, reach: Floats) -> tuple[Floats, Floats]:
        frames = self._bodies.frames
        distance, normal = self._solids.distance(rows, frames.world_points(points), reach)
        return distance, frames.to_local(points, normal)

    def _separate(self, moving: Flags) -> bool:
        """Undoes each body's deepest overlap. Says whether any had one."""
        bodies, radius = self._bodies, self._radius[self._body]
        centres = bodies.position[self._body] + self._rise[:, None] * UP
        distance, normal = self._distance(self._row, centres, radius + _SKIN)
        depth = np.where(moving[self._body], radius - distance, -np.inf)
        order = np.lexsort((-depth, self._body))
        pair = order[np.r_[True, np.diff(self._body[order]) != 0]]
        if not len(pair := pair[depth[pair] > -_SKIN]):
            return False
        body, row, radius, normal, distance = (
            self._body[pair],
            self._row[pair],
            radius[pair],
            normal[pair],
            distance[pair],
        )
        depth, touch = np.maximum(depth[pair], 0), centres[pair] - distance[:, None] * normal

        # An edge that is within a step of the feet is a floor too, if what lies beyond it faces up.
        beyond = touch + 0.02 * UP - 0.01 * unit(normal * LEVEL)
        gap, top = self._distance(row, beyond, radius)
        ledge = (touch[:, 1] - bodies.position[body, 1] <= bodies.step[body]) & (bodies.step[body] > 0)
        ledge &= (top[:, 1] >= bodies.footing[body]) & (gap > 0) & (self._share[pair] == 1)
        floor = (normal[:, 1] >= bodies.footing[body]) | (ledge & (normal[:, 1] >= 0) & (distance > 0))
        aside = distance * lengths(normal * LEVEL)
        lift = np.sqrt(np.maximum(radius**2 - aside**2, 0)) - distance * normal[:, 1]

        # A steep slope pushes sideways alone, so that walking into it never lifts a body.
        way = np.where(normal[:, 1:2] > 0, unit(normal * LEVEL), normal)
        push = way * (depth / np.maximum(dot(way, normal), 0.5) * ~floor)[:, None]
        bodies.position[body] += push * self._share[pair, None] + (np.maximum(lift, 0) * floor)[:, None] * UP
        np.add.at(
            self.pushes, row, bodies.frames.to_world(touch, push * LEVEL * (self._share[pair, None] - 1))
        )
        bodies.velocity[body] -= way * (np.minimum(dot(bodies.velocity[body], way), 0) * ~floor)[:, None]
        into = bodies.frames.to_world(touch, -way * LEVEL)
        self.wall[body[~floor]], self.into_wall[body[~floor]] = row[~floor], into[~floor]
        lands = floor & (bodies.velocity[body, 1] <= 0)
        bodies.velocity[body[lands], 1], self.floor[body[lands]] = 0, row[lands]
        return bool((depth > 1e-9).any())
