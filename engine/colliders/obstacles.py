"""Solid things that are no entities and never move, such as trees."""

from typing import Protocol

from tussock.engine.colliders.solids import Solids
from tussock.engine.shapes import Floats


class ObstacleSource(Protocol):
    @property
    def any(self) -> bool:
        """Whether the world can have some."""

    def near(self, asker: object, places: Floats, margin: float) -> Solids | None:
        """At least those within `margin` metres of (n, 3) places. They are kept until `asker` asks again."""


class Obstacles(list[ObstacleSource]):
    """A feature appends its source, and bodies and rigid bodies then meet what it gives."""

    @property
    def any(self) -> bool:
        return any(source.any for source in self)

    def near(self, asker: object, places: Floats, margin: float) -> Solids | None:
        return Solids.joined([source.near(asker, places, margin) for source in self if source.any])
