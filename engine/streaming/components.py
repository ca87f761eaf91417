"""The engine's own components on a chunk's or a horizon tile's entity: what it has, and what it still needs.

A BuildOrder is on the entity from when a build is asked for until it shows. Beside it, one of these says
how far it has come:

    Queued -> InFlight -> Built or Refused
"""

from dataclasses import dataclass
from enum import IntEnum

from tussock.engine.ecs.components import Geo, Mesh, Regrow
from tussock.engine.edits.bricks import Samples

REGROW_FOR_DETAIL = Regrow()
"""The tag that asks for the same growth at another detail. That fades, where any other shows at once."""


class Urgency(IntEnum):
    """Why something is built. Lower ones go first."""

    EDIT = 0
    """It shows together with all else that the same edits touch."""
    REFRESH = 1
    """It takes the place of the same ground, so it shows by itself."""
    LOD = 2
    """It shows with its LodChange."""


@dataclass(eq=False)
class BuildOrder:
    urgency: Urgency
    edits: Samples | None
    """The edits within it, as they were when it was ordered."""
    tags: list[object]
    """The Remesh and Regrow tags that go when it shows. One that is added later stays."""
    reserve: float = 0.0
    """The share of the heap that it must leave free, so that work which frees memory has room."""
    ground: bool = True
    """False to keep the ground, and only grow on it again."""
    geo_outdated: bool = False
    """Whether what it grows is out of date already."""


class Queued:
    """Its order waits for a place in a batch."""


class InFlight:
    """Its batch has been submitted, and the status has yet to arrive."""


class Refused:
    """The heap had no room for it."""


class Retired:
    """It has left the display, or will never reach it."""


@dataclass(frozen=True)
class Built:
    """Geometry in the heap that waits to be shown."""

    mesh: Mesh
    geo: Geo
    viewer: tuple[float, ...]
    """The anchor that `geo` was grown for."""


@dataclass(frozen=True)
class Shown(Built):
    """The geometry that is displayed. Tiles have this too, where only chunks get a Mesh and a Geo."""
