"""Solid things that are no entities and never move, such as trees."""

from typing import Protocol

from tussock.engine.colliders.solids import Solids
from tussock.engine.shapes import Floats


class ObstacleSource(Protocol):
    @property
    def any(self) -> bool:
        """Whether this world can have any obstacles from this source."""

    def near(self, asker: object, places: Floats, margin: float) -> Solids | None:
        """At least the obstacles within `margin` metres of (n, 3) places.

        The source keeps them loaded until the same `asker` asks again.
        """


class Obstacles(list[ObstacleSource]):
    """The sources of obstacles. A feature appends its own, which bodies and rigid bodies then meet."""

    @property
    def any(self) -> bool:
        return any(source.any for source in self)

    def near(self, asker: object, places: Floats, margin: float) -> Solids | None:
        return Solids.joined([source.near(asker, places, margin) for source in self if source.any])
