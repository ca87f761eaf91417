"""Moves bodies over the terrain."""

from dataclasses import dataclass

import esper
import numpy as np
import pylinalg as la

from tussock.engine.bodies.physics import step_bodies
from tussock.engine.bodies.strides import FEW_BODIES, stride
from tussock.engine.bodies.swimming import Waterline, swim
from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Body, Transform, rotations_of
from tussock.engine.errors import Error
from tussock.engine.limits import check_position
from tussock.engine.planet.vertical import Vertical, tipped
from tussock.engine.queries.ground import Ground
from tussock.engine.settings import Config
from tussock.engine.shapes import Floats
from tussock.engine.threads import locked


def add_bodies(app: App) -> None:
    app.add_systems("fixed_update", MoveBodies)


@dataclass(eq=False)
class MoveBodies(esper.Processor):
    """In "fixed_update": lets each entity with a `Body` fall, walk, jump, slide and swim."""

    _ground: Ground
    _config: Config
    _vertical: Vertical
    _waterline: Waterline

    @locked
    def process(self, dt: float) -> None:
        """Moves every body by one fixed step."""
        pairs = [pair for _, pair in esper.get_components(Transform, Body)]
        if pairs and not self._take_strides(pairs, dt):
            self._step_together(pairs, dt)

    def _take_strides(self, pairs: list[tuple[Transform, Body]], dt: float) -> bool:
        """Moves a few bodies one by one if each has a simple step, and says whether it did."""
        if len(pairs) > FEW_BODIES or self._vertical.is_planet:
            return False
        strides = []
        for transform, body in pairs:
            if (step := stride(self._ground, dt, transform.position, body)) is None or self._is_wet(
                transform, body
            ):
                return False
            strides.append(step)
        for (transform, body), (position, velocity, grounded) in zip(pairs, strides, strict=True):
            transform.position[:] = position
            body.velocity, body.grounded, body.swimming, body.jump = np.array(velocity), grounded, False, 0.0
        return True

    def _is_wet(self, transform: Transform, body: Body) -> bool:
        return body.swims and bool(self._waterline.immersion(transform.position[None]).depth[0])

    def _step_together(self, pairs: list[tuple[Transform, Body]], dt: float) -> None:
        try:
            position = np.array([transform.position for transform, _ in pairs])
            velocity = np.array([body.velocity for _, body in pairs], float).reshape(len(pairs), 3)
            walk = np.array([body.walk for _, body in pairs], float).reshape(len(pairs), 3)
            numbers = np.array(
                [
                    (b.radius, b.height, b.jump, b.gravity, b.max_slope, b.step, b.swims, b.grounded)
                    for _, b in pairs
                ],
                float,
            )
        except (TypeError, ValueError, OverflowError):
            raise Error(
                "A Body's velocity and walk must each be (x, y, z), and its other fields numbers."
            ) from None
        radius, height, jump, gravity, max_slope, step, swims, was_grounded = numbers.T
        grounded, afloat = was_grounded > 0, np.zeros(len(pairs), bool)
        vertical, voxel = self._vertical, self._config.voxel_size
        if vertical.is_planet:
            check_position("Body position", position, voxel)
        frames = vertical.frames(position, voxel)
        feet = frames.origins(position)
        velocity, walk = frames.local_velocity(feet, velocity, grounded), frames.to_local(feet, walk)
        if swims.any():
            water = self._waterline.immersion(position)
            water.depth[swims == 0] = 0
            afloat = swim(
                dt, water=water, height=height, velocity=velocity, walk=walk, jump=jump, gravity=gravity
            )
        step_bodies(
            self._ground,
            dt,
            position=position,
            velocity=velocity,
            radius=radius,
            height=height,
            walk=walk,
            jump=jump,
            gravity=gravity,
            max_slope=max_slope,
            grounded=grounded,
            step=step,
            frames=frames,
        )
        velocity = frames.to_world(feet, velocity)
        if vertical.is_planet:
            _stand_upright([transform for transform, _ in pairs], vertical.up(position))
        for (transform, body), at, speed, stands, floats in zip(
            pairs, position, velocity, grounded.tolist(), afloat.tolist(), strict=True
        ):
            transform.position[:] = at
            body.velocity, body.grounded, body.swimming, body.jump = speed, stands, floats, 0.0


def _stand_upright(places: list[Transform], up: Floats) -> None:
    """Tips each Transform until its y is up. It keeps its heading."""
    rotations = rotations_of(places)
    own_up = la.mat_from_quat(rotations, dtype=float)[:, :3, 1]
    rows = np.flatnonzero(np.abs(own_up - up).max(axis=1) > 1e-6)
    for row, rotation in zip(rows.tolist(), tipped(rotations[rows], own_up[rows], up[rows]), strict=True):
        places[row].rotation = rotation
