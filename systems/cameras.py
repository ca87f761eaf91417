"""Cameras that circle a point or an entity."""

import math

import esper
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.ecs.attributes import Number
from tussock.engine.ecs.components import Transform
from tussock.engine.ecs.player import WorldLike, carry_camera, checked_world, look_around, up_at
from tussock.engine.errors import Error
from tussock.engine.limits import check_position
from tussock.engine.planet.vertical import Vertical

_DISTANCES = 0.5, 100_000.0
_NOTCH = 1.15
_CLEARANCE = 0.35
"""Metres that the camera keeps from the ground, so that its near plane cannot cut into it."""
_RETURN_SECONDS = 0.25
_DEEPEST = 1000.0
"""Metres under a planet's surface from which a pivot is brought up."""


class _Boom(esper.Processor):
    """Holds the camera behind a pivot. Ground in between pulls it in at once, and it eases out again."""

    distance = Number(*_DISTANCES)
    sensitivity = Number(0, 90)

    def __init__(self, world: WorldLike, distance: float, sensitivity: float) -> None:
        self._world = checked_world(type(self).__name__, world)
        self.distance, self.sensitivity = distance, sensitivity
        self._length = self.distance
        self._pivot: NDArray[np.float64] | None = None

    def _turn(self, pivot: NDArray[np.float64], sensitivity: float) -> None:
        """On a planet, it first turns with the ground that the pivot has crossed."""
        carry_camera(self._world, pivot if self._pivot is None else self._pivot, pivot)
        look_around(self._world, sensitivity, pivot)
        self._pivot = pivot.copy()

    def _hold(self, pivot: NDArray[np.float64], dt: float) -> None:
        terrain, pose = self._world.terrain, self._world.camera.world
        if notches := self._world.input.wheel:
            self.distance = float(np.clip(self.distance / _NOTCH ** np.clip(notches, -50, 50), *_DISTANCES))
        pivot = self._in_the_air(pivot)
        # A ray to each side of the camera too, since one alone lets it graze a slope.
        sides = _CLEARANCE * np.array([np.zeros(3), pose.up, -pose.up, pose.right, -pose.right])
        self._length = self.distance + (self._length - self.distance) * math.exp(-dt / _RETURN_SECONDS)
        reach = self._length + _CLEARANCE
        hits = terrain.raycast(pivot + sides, -pose.forward, reach).distance
        self._length = max(min(self._length, hits[hits > 0].min(initial=np.inf) - _CLEARANCE), 0)
        pose.position = pivot - self._length * pose.forward

    def _in_the_air(self, pivot: NDArray[np.float64]) -> NDArray[np.float64]:
        """The pivot or, where that is on or in the ground, the first place above it with room."""
        terrain, up = self._world.terrain, up_at(self._world, pivot)
        places = pivot + np.outer(np.arange(5) * _CLEARANCE / 2, up)
        free = terrain.density(places - 1.05 * _CLEARANCE * up) <= 0
        free &= terrain.density(places) <= 0
        if free.any():
            return np.asarray(places[free.argmax()])
        if terrain.density(pivot) <= 0:
            return pivot
        if Vertical.of(self._world.config).is_planet:
            hit = terrain.raycast(pivot + _DEEPEST * up, -up, _DEEPEST)
            return np.asarray((hit.position if hit else pivot) + 2 * _CLEARANCE * up)
        return np.array(
            [pivot[0], np.fmax(terrain.height(pivot[0], pivot[2]), pivot[1]) + 2 * _CLEARANCE, pivot[2]]
        )


class Orbit(_Boom):
    """A camera that circles a point, as in an editor or a strategy game.

    Dragging with the right button circles, the middle button pans, and the wheel zooms. The camera comes
    closer where ground is in the way. Each keyword is also an attribute that you may set at any time.

    Args:
        world: The `World`.
        target: The (x, y, z) to look at. By default, the ground in the middle of the view.
        distance: Metres from the target, from 0.5 to 100,000. By default, as far as the camera is now.
        sensitivity: Degrees of turn for each pixel of mouse movement.
    """

    def __init__(
        self,
        world: WorldLike,
        *,
        target: ArrayLike | None = None,
        distance: float | None = None,
        sensitivity: float = 0.3,
    ) -> None:
        self._world = checked_world("Orbit", world)
        pose = world.camera.world
        if target is None:
            hit = world.terrain.raycast(pose.position, pose.forward, 2000.0)
            target = hit.position if hit else pose.position + 20 * pose.forward
        self.target = target
        if (away := math.dist(self.target, pose.position)) > 1e-6:
            world.camera.look_at(self.target)
        super().__init__(
            world, float(np.clip(away, *_DISTANCES)) if distance is None else distance, sensitivity
        )

    @property
    def target(self) -> NDArray[np.float64]:
        """The point that the camera circles, as (x, y, z)."""
        return self._target

    @target.setter
    def target(self, point: ArrayLike) -> None:
        checked = check_position("Orbit.target", point, self._world.config.voxel_size)
        if checked.shape != (3,):
            raise Error(f"Orbit.target: expected one (x, y, z), got shape {checked.shape}.")
        self._target = checked

    def process(self, dt: float) -> None:
        """Turns, pans and zooms."""
        keys, pose = self._world.input, self._world.camera.world
        circling = keys.held("mouse_right")
        if keys.held("mouse_middle") and not circling:
            right, down = np.multiply(keys.motion, self.distance / 500)
            ahead = np.cross(up_at(self._world, self.target), pose.right)
            self.target = self.target - right * pose.right + down * ahead
        self._turn(self.target, self.sensitivity * circling)
        self._hold(self.target, dt)


class Follow(_Boom):
    """A third-person camera, which stays behind an entity. The mouse circles it, and the wheel zooms.

    The camera comes closer where ground is in the way. Each argument but `world` is also an attribute that
    you may set at any time.

    Args:
        world: The `World`.
        entity: An entity with a `Transform`. If it is deleted, the camera stays where it is.
        distance: Metres behind the entity, from 0.5 to 100,000.
        height: How many metres above the entity's Transform the camera looks.
        sensitivity: Degrees of turn for each pixel of mouse movement.
    """

    height = Number(-1000, 1000)

    def __init__(
        self,
        world: WorldLike,
        entity: int,
        *,
        distance: float = 6.0,
        height: float = 1.5,
        sensitivity: float = 0.12,
    ) -> None:
        super().__init__(world, distance, sensitivity)
        if not isinstance(entity, int | np.integer) or esper.try_component(entity, Transform) is None:
            raise Error(f"Follow: {entity!r} is not an entity with a Transform.")
        self.entity, self.height = entity, height
        world.input.capture_mouse = True

    def process(self, dt: float) -> None:
        """Turns, and moves with the entity."""
        if transform := esper.try_component(self.entity, Transform):
            self._turn(transform.position, self.sensitivity)
            self._hold(transform.position + self.height * up_at(self._world, transform.position), dt)
