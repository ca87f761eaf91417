"""Lets rigid bodies float and drift. It only changes their velocity and spin, as a game could."""

import math
from dataclasses import dataclass, field
from itertools import product

import esper
import numpy as np
import pylinalg as la

from tussock.engine.colliders.component import Collider
from tussock.engine.ecs.components import Transform, rotations_of
from tussock.engine.rigid.component import RigidBody
from tussock.engine.rigid.rapier import GRAVITY
from tussock.engine.shapes import Floats, Shape
from tussock.engine.threads import locked
from tussock.systems.water.sampler import WaterSampler
from tussock.systems.water.tiles import WaterTiles

_DENSITY = 1000.0
_LIGHTEST = 0.15
"""The least density that a body counts as having, relative to water. A lighter one would shoot out."""
_DRAG, _SPIN_DRAG = 3.0, 2.0
_OCTANTS = np.array([*product((-0.5, 0.5), repeat=3)])


@dataclass(eq=False)
class FloatRigidBodies(esper.Processor):
    """Lifts each eighth of a rigid body by the weight of the water that it displaces."""

    _sampler: WaterSampler
    _tiles: WaterTiles
    _idle: object = field(default=None, init=False)
    """The water and the bodies as they were when none of them last needed a push."""

    @locked
    def process(self, dt: float) -> None:
        if not (found := [parts for _, parts in esper.get_components(Transform, Collider, RigidBody)]):
            return
        positions = np.array([place.position for place, _, _ in found])
        now = self._tiles.version, positions.tobytes(), [(c.reach, rigid.mass) for _, c, rigid in found]
        if now == self._idle:
            return
        reaches = np.array([reach for reach, _ in now[2]])
        near = np.flatnonzero(self._sampler.may_be_wet(positions, reaches)).tolist()
        if not (found := [found[row] for row in near if not _has_sunk(*found[row][1:])]):
            self._idle = now
            return
        turned = la.mat_from_quat(rotations_of(place for place, _, _ in found), dtype=float)[:, :3, :3]
        numbers = np.array([collider._numbers for _, collider, _ in found])
        halves = numbers[:, 3:6] + numbers[:, 6:]
        axes = turned @ np.array([collider._axes for _, collider, _ in found]) * halves[:, None]
        arms = _OCTANTS @ axes.transpose(0, 2, 1)
        centres = [place.position for place, _, _ in found] + (turned @ numbers[:, :3, None])[..., 0]
        # Each eighth is taken to be as tall as it is now, and is measured at its foot.
        tall = np.linalg.norm(axes[:, 1], axis=1)[:, None]
        feet = centres[:, None] + arms - tall[..., None] * (0, 0.5, 0)
        water = self._sampler(feet.reshape(-1, 3))
        sunk = np.clip(water.depth.reshape(-1, 8) / tall, 0, 1)
        currents = water.current.reshape(-1, 8, 3)
        for row in np.flatnonzero(sunk.any(axis=1)).tolist():
            _push(*found[row][1:], sunk[row], arms[row], currents[row], halves[row], dt)


def _lightness(collider: Collider, rigid: RigidBody) -> float:
    """The density of water over that of the body. A mesh is taken to fill half its box."""
    *_, x, y, z, radius = collider._numbers
    volume = 8 * x * y * z + math.pi * radius**2 * (2 * y + 4 / 3 * radius)
    displaced = _DENSITY * volume * (1 if isinstance(collider.shape, Shape) else 0.5)
    return float(min(displaced / rigid.mass, 1 / _LIGHTEST))


def _has_sunk(collider: Collider, rigid: RigidBody) -> bool:
    """Whether a heavy body has come to rest. It then gets no more pushes, so that it can fall asleep."""
    return _lightness(collider, rigid) < 1 and math.hypot(*rigid.velocity) < 0.03


def _push(
    collider: Collider,
    rigid: RigidBody,
    sunk: Floats,
    arms: Floats,
    currents: Floats,
    halves: Floats,
    dt: float,
) -> None:
    lightness = _lightness(collider, rigid)
    lift, wetness = sunk * (GRAVITY * lightness * dt / 8), sunk.mean() * lightness
    current = sunk @ currents / sunk.sum()
    velocity = rigid.velocity + (0, lift.sum(), 0)
    rigid.velocity = current + (velocity - current) * math.exp(-_DRAG * wetness * dt)
    x, _, z = lift @ arms * (3 / (halves @ halves))
    rigid.spin = (rigid.spin + (-z, 0, x)) * math.exp(-_SPIN_DRAG * wetness * dt)
