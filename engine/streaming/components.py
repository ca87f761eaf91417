"""The engine's own components on a chunk's or a horizon tile's entity: what it has, and what it still needs.

An entity has a BuildOrder from when a build is asked for until the result is shown. A second component
says how far the build has come:

    Queued -> InFlight -> Built or Refused
"""

from dataclasses import dataclass
from enum import IntEnum

from tussock.engine.ecs.components import Geo, Mesh, Regrow
from tussock.engine.edits.bricks import Samples

REGROW_FOR_DETAIL = Regrow()
"""The Regrow tag for a change of detail alone. Its result fades in, and any other Regrow's shows at once."""


class Urgency(IntEnum):
    """Why a node is being built. Lower values are built first."""

    EDIT = 0
    """The chunk is shown together with all the other chunks that the same edits touch."""
    REFRESH = 1
    """The build replaces ground of the same shape, so it can be shown by itself."""
    LOD = 2
    """The build is shown when its LodChange is applied."""


@dataclass(eq=False)
class BuildOrder:
    """A request to build an entity's geometry."""

    urgency: Urgency
    edits: Samples | None
    """The edited samples within the node, as they were when the order was made."""
    tags: list[object]
    """The Remesh and Regrow tags to remove when the result is shown. A tag that is added later stays."""
    reserve: float = 0.0
    """The share of the heap that the build must leave free, so that work which frees memory has room."""
    ground: bool = True
    """Whether to mesh the ground. If False, the ground is kept and only the geoshaders run."""
    geo_outdated: bool = False
    """Whether the geoshaders' input changed during the build, so that they must run again afterwards."""


class Queued:
    """The entity's order is waiting for a place in a batch."""


class InFlight:
    """The entity's batch has been submitted, and its status has not been read back yet."""


class Refused:
    """The heap had no room for the entity's geometry."""


class Retired:
    """The entity is no longer wanted, and RetireChunks will delete it."""


@dataclass(frozen=True)
class Built:
    """Geometry in the heap that waits to be shown."""

    mesh: Mesh
    geo: Geo
    viewer: tuple[float, ...]
    """The position of the anchor for which `geo` was generated."""


@dataclass(frozen=True)
class Shown(Built):
    """The geometry that is displayed.

    Both chunks and tiles have this, but only chunks get a Mesh and a Geo.
    """
