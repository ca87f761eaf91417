"""Moves bodies over the terrain."""

from dataclasses import dataclass

import esper
import numpy as np

from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Body, Transform
from tussock.engine.errors import Error
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.physics import step_bodies
from tussock.engine.threads import locked


def add_bodies(app: App) -> None:
    app.add_systems("fixed_update", MoveBodies)


@dataclass(eq=False)
class MoveBodies(esper.Processor):
    """Lets each entity with a Body and a Transform fall, walk, jump and slide, all in one numpy step."""

    _ground: Ground

    @locked
    def process(self, dt: float) -> None:
        """Moves every body by one fixed step."""
        pairs = [pair for _, pair in esper.get_components(Transform, Body)]
        if not pairs:
            return
        try:
            position = np.array([transform.position for transform, _ in pairs])
            velocity = np.array([body.velocity for _, body in pairs], float).reshape(len(pairs), 3)
            walk = np.array([body.walk for _, body in pairs], float).reshape(len(pairs), 3)
            numbers = np.array(
                [(b.radius, b.height, b.jump, b.gravity, b.max_slope, b.grounded) for _, b in pairs], float
            )
        except (TypeError, ValueError, OverflowError):
            raise Error(
                "A Body's velocity and walk must each be (x, y, z), and its other fields numbers."
            ) from None
        radius, height, jump, gravity, max_slope, was_grounded = numbers.T
        grounded = was_grounded > 0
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
        )
        for (transform, body), at, speed, stands in zip(
            pairs, position, velocity, grounded.tolist(), strict=True
        ):
            transform.position[:] = at
            body.velocity, body.grounded, body.jump = speed, stands, 0.0
