"""Digs and fills where the camera points."""

import esper
import numpy as np

from tussock.engine.ecs.attributes import Number
from tussock.engine.ecs.player import WorldLike, checked_world, up_at
from tussock.engine.errors import Error
from tussock.engine.settings.mistakes import unknown
from tussock.engine.shapes import Sphere

_REPEAT_SECONDS = 0.25
_PLAYER_RADIUS, _EYE_TO_KNEE = 0.4, 1.3


class Dig(esper.Processor):
    """The left mouse button digs a ball in the middle of the view, and the right one fills a ball.

    Holding a button repeats it 4 times a second. A fill shrinks to keep clear of the player. Each keyword is
    also an attribute that you may set at any time.

    Args:
        world: The `World`.
        radius: The ball's radius in metres.
        reach: How many metres from the camera the ground may be.
        material: The name of the material to fill with. By default the materials' rules decide.
    """

    radius = Number(0.01, 1000)
    reach = Number(0, 1e6)

    def __init__(
        self, world: WorldLike, *, radius: float = 1.8, reach: float = 24.0, material: str | None = None
    ) -> None:
        self._world = checked_world("Dig", world)
        self.radius = radius
        self.reach = reach
        names = [each.name for each in world.config.materials]
        if material is not None and not (isinstance(material, str) and material in names):
            raise Error(f"Dig.material: {unknown(material, names, 'material')}")
        self.material = material
        self._rest = 0.0

    def process(self, dt: float) -> None:
        """Digs or fills, if a button asks for it."""
        keys, terrain, pose = self._world.input, self._world.terrain, self._world.camera.world
        button = next((name for name in ("mouse_left", "mouse_right") if keys.held(name)), None)
        self._rest -= dt
        if button is None or (self._rest > 0 and not keys.pressed(button)):
            return
        self._rest = _REPEAT_SECONDS
        if (hit := terrain.raycast(pose.position, pose.forward, self.reach)) is None:
            return
        if button == "mouse_left":
            terrain.dig(Sphere(hit.position, self.radius))
            return
        # A fill shrinks to keep clear of whoever stands under the camera.
        away, up = hit.position - pose.position, up_at(self._world, pose.position)
        away -= np.clip(away @ up, -_EYE_TO_KNEE, 0) * up
        radius = min(self.radius, float(np.linalg.norm(away)) - _PLAYER_RADIUS)
        if radius > self.radius / 3:
            terrain.fill(Sphere(hit.position, radius), self.material)
