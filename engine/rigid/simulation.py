"""One step of every rigid body, and the rule that a body waits for its ground."""

import numpy as np

from tussock.engine.colliders.obstacles import Obstacles
from tussock.engine.edits.steps import Change
from tussock.engine.planet.vertical import Vertical
from tussock.engine.queries.ground import Ground
from tussock.engine.rigid.ground import GroundColliders
from tussock.engine.rigid.obstacles import FixedColliders
from tussock.engine.rigid.poses import rows_with
from tussock.engine.rigid.rapier import POSITION, Rapier
from tussock.engine.rigid.sync import RapierSync
from tussock.engine.shapes import Floats

RANGE = 4096.0
"""Metres from the origin, along each axis, past which a body waits."""
_ORIGIN_STEP = 1024.0
_MARGIN, _LOOK_AHEAD, _FASTEST = 1.0, 0.5, 400.0
_SWEEP_STEPS = 120
_RESTING_STEPS = 15
"""While every body sleeps, the ground and the props round them are looked at only this often."""


class RigidSimulation:
    """Steps Rapier, and keeps the ground and the props around each rigid body loaded in it."""

    def __init__(self, ground: Ground, obstacles: Obstacles, step: float, vertical: Vertical) -> None:
        self.rapier, self._step, self._steps = Rapier(step, vertical), step, 0
        self._sync, self.ground = RapierSync(self.rapier, step), GroundColliders(ground, self.rapier)
        self._fixed = FixedColliders(obstacles, self.rapier)
        self._spans = np.zeros((0, 6), np.int64)
        """The patches that each row needs."""
        self._stale, self._waiting = np.zeros(0, bool), np.zeros(0, bool)
        self._resting = False
        """Whether nothing moved or waited in the last step, and nothing has been changed since."""

    def relink(self) -> None:
        if (rows := self._sync.relink()) is not None:
            self._resting = False
            # A new row is -1, which picks the value put last.
            self._spans = np.vstack([self._spans, np.zeros(6, np.int64)])[rows]
            self._stale, self._waiting = (
                np.append(self._stale, True)[rows],
                np.append(self._waiting, False)[rows],
            )

    def step(self, viewer: Floats) -> None:
        self.relink()
        self._resting &= not self._sync.push()
        if np.abs(viewer - self.rapier.origin).max() > _ORIGIN_STEP:
            self._move_origin(np.round(viewer / _ORIGIN_STEP) * _ORIGIN_STEP)
        if not (self._resting and self._steps % _RESTING_STEPS):
            self._lay_ground()
        self.rapier.step()
        if not (self._resting and self.rapier.all_asleep):
            self._sync.pull(self._sync.dynamic & ~self._waiting)
            self._resting = not (self._sync.velocities.any() or self._waiting.any())
        self._steps += 1
        if self._steps % _SWEEP_STEPS == 0:
            self.ground.keep_only(self._spans[self._sync.dynamic])

    def edited(self, change: Change) -> None:
        if change.reshapes:
            span = self.ground.drop_edited(np.array(change.low), np.array(change.high))
            self._stale |= ((self._spans[:, :3] <= span[3:]) & (self._spans[:, 3:] >= span[:3])).all(axis=1)
            self._resting &= not self._stale.any()

    def _lay_ground(self) -> None:
        """Builds the ground that bodies are about to touch, and holds those that still lack it."""
        sync = self._sync
        position, velocity = sync.poses[:, POSITION], sync.velocities.clip(-_FASTEST, _FASTEST)
        room = (sync.reach * sync.dynamic)[:, None] + _MARGIN + 2 * self._step * np.abs(velocity)
        spans = self.ground.spans(position - room, position + room)
        in_range, stale = np.ones(len(spans), bool), self._stale.copy()
        in_range[rows_with(np.abs(position - self.rapier.origin) > RANGE)] = False
        stale[rows_with(spans != self._spans)] = True
        self._fixed.cover(position, room, sync.dynamic & in_range)
        waiting = ~in_range
        if len(rows := np.flatnonzero(stale & sync.dynamic & in_range)):
            waiting[rows] = ~self.ground.build(spans[rows])
            ahead = position[rows] + velocity[rows] * _LOOK_AHEAD
            self.ground.request(self.ground.spans(ahead - room[rows], ahead + room[rows]))
        # This wakes them too, so those whose ground was edited find out whether it still holds them.
        for row in np.flatnonzero((waiting != self._waiting) | (self._stale & sync.dynamic)).tolist():
            self.rapier.enable(sync.links[row].entity, not waiting[row])
        self._spans, self._waiting, self._stale = spans, waiting, waiting & in_range
        self._spans[~in_range] = (0, 0, 0, -1, -1, -1)

    def _move_origin(self, origin: Floats) -> None:
        self.ground.keep_only(self._spans[:0])
        self._fixed.keep_only({})
        self.rapier.origin, self._stale, self._resting = origin, np.ones_like(self._stale), False
        for link, pose in zip(self._sync.links, self._sync.poses, strict=True):
            self.rapier.place(link.entity, pose)
