"""A flock of birds (boids), built as a subclass of Instances."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.gpu.wgsl import read
from tussock.engine.instances.builtin_shapes import bird
from tussock.engine.instances.component import MAX_GROUND_REACH, Instances, checked
from tussock.engine.instances.params import Option
from tussock.engine.settings import ColorLike
from tussock.engine.settings.checks import number, optional, positive, several, whole
from tussock.engine.settings.mistakes import at

MAX_BIRDS = 1_000_000

_BIRD = np.dtype(
    [
        ("position", "f4", 3),
        ("phase", "f4"),
        ("velocity", "f4", 3),
        ("roll", "f4"),
        ("pace", "f4"),
        ("mood", "f4"),
        ("size", "f4"),
    ]
)
_SETTINGS = "speed variation separation alignment cohesion seeking roam clearance flap".split()


class Flock(Instances):
    """Birds, which start around the entity's `Transform` and wheel about a target.

    The arguments from `target` to `flap` are also attributes that you may set at any time. Birds know the
    ground within 128 m of the Transform, or twice `roam` if that is more, so move the Transform to lead them
    on a journey. They take no notice of trees or water.

    A Flock is an `Instances`. In `read()`, a bird has a `position` and a `velocity`.

    Args:
        count: How many birds, up to 1,000,000.
        target: A position in the world. With None, the Transform is the target.
        speed: Metres a second.
        variation: The fraction by which each bird's speed wanders, from 0 to 1.
        separation: How strongly a bird keeps away from those within half of `neighbour_radius`.
        alignment: How strongly it flies the same way as its neighbours.
        cohesion: How strongly it makes for the middle of its neighbours.
        seeking: How strongly it makes for the target.
        roam: About how many metres the birds stray from the target. By default it grows with `count`.
        clearance: The metres above the ground below which they climb.
        flap: Wingbeats a second.
        neighbour_radius: The metres within which other birds are neighbours.
        shape: As for `Instances`. By default, a bird that is a metre across.
        size: The scale of the shape.
        color: The birds' colour.
        cast_shadow: As for `Instances`.
        seed: Chooses where the birds start.
    """

    target = Option(optional(several(number(-1e8, 1e8), 3, 3)))
    speed = Option(positive(1e3))
    variation = Option(number(0, 1))
    separation = Option(number(0, 100))
    alignment = Option(number(0, 100))
    cohesion = Option(number(0, 100))
    seeking = Option(number(0, 100))
    roam = Option(positive(1e6))
    clearance = Option(positive(1e4))
    flap = Option(number(0, 100))

    def __init__(
        self,
        count: int = 200,
        *,
        target: ArrayLike | None = None,
        speed: float = 9.0,
        variation: float = 0.2,
        separation: float = 1.0,
        alignment: float = 1.0,
        cohesion: float = 1.0,
        seeking: float = 1.0,
        roam: float | None = None,
        clearance: float = 8.0,
        flap: float = 3.0,
        neighbour_radius: float = 5.0,
        shape: object = None,
        size: float = 1.0,
        color: ColorLike = "#f2f0ea",
        cast_shadow: bool = False,
        seed: int = 0,
    ) -> None:
        with at(type(self).__name__):
            count = checked("count", whole(0, MAX_BIRDS), count)
            radius = checked("neighbour_radius", number(1e-3, 1e4), neighbour_radius)
            seed = checked("seed", whole(0, 2**32 - 1), seed)
        # Whatever their number, they start equally dense, with a few neighbours each.
        extent = 0.8 * radius * count ** (1 / 3)
        self.target, self.speed, self.variation = target, speed, variation
        self.separation, self.alignment, self.cohesion, self.seeking = (
            separation,
            alignment,
            cohesion,
            seeking,
        )
        self.roam = max(25.0, 2 * extent) if roam is None else roam
        self.clearance, self.flap = clearance, flap
        super().__init__(
            _hatched(count, extent, self.speed, seed),
            read("instances/flock.wgsl"),
            params={**self._settings(), "radius": radius, "goal": (0, 0, 0)},
            shape=bird() if shape is None else shape,
            size=size,
            color=color,
            cast_shadow=cast_shadow,
            neighbour_radius=radius,
            ground_reach=min(max(128.0, 2 * self.roam), MAX_GROUND_REACH),
        )

    def before_step(self, dt: float, origin: NDArray[np.float64]) -> None:
        """Tells the GPU where the target is."""
        if self._stale:
            self.params.update(self._settings())
        self.params["goal"] = (0, 0, 0) if self.target is None else self.target - origin

    def _settings(self) -> dict[str, Any]:
        self._stale = False
        return {name: getattr(self, name) for name in _SETTINGS}


def _hatched(count: int, extent: float, speed: float, seed: int) -> NDArray[Any]:
    """Birds in a flattened ball, already circling its middle."""
    # RandomState, because its stream is the same in every numpy.
    random, birds = np.random.RandomState(seed), np.zeros(count, _BIRD)
    outward = random.standard_normal((count, 3))
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    birds["position"] = outward * np.cbrt(random.rand(count, 1)) * extent * np.array([1, 0.4, 1])
    angle = np.arctan2(outward[:, 2], outward[:, 0]) + random.normal(np.pi / 2, 0.4, count)
    birds["velocity"][:, 0], birds["velocity"][:, 2] = speed * np.cos(angle), speed * np.sin(angle)
    birds["phase"], birds["mood"] = random.rand(count), 100 * random.rand(count)
    birds["pace"], birds["size"] = random.uniform(0.85, 1.15, (2, count))
    return birds
