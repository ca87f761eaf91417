"""Plain data that entities carry."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import Error
from tussock.engine.limits import check_number, check_rotation, check_vectors


@dataclass(frozen=True)
class Chunk:
    """The engine puts this on one entity for each displayed chunk of ground, to be read only.

    A chunk is a cube of 32³ cells. It keeps its entity when it is edited. When its level of detail changes,
    other entities take its place. You may add components of your own to the entity. If you delete the entity,
    the chunk is built again as a new one.

    Attributes:
        coord: The chunk's place in the grid of its level. Its lowest corner is at `coord * 32 * 2**level *
            voxel_size` metres.
        level: The level of detail, where 0 is the finest. A cell is `2**level` voxels wide.
    """

    coord: tuple[int, int, int]
    level: int


@dataclass(frozen=True)
class Density:
    """Says where a chunk's density was sampled. `Terrain.read_density` gives the samples.

    Attributes:
        origin: The position of the first sample, in voxels.
        stride: The voxels from one sample to the next.
        edited: Whether edits were applied to the samples.
    """

    origin: tuple[int, int, int]
    stride: int
    edited: bool


@dataclass(frozen=True)
class Mesh:
    """Describes the mesh of a chunk's ground. Add `ReadMesh` to get the triangles themselves.

    Attributes:
        triangles: How many triangles the mesh has.
    """

    owner: int = 0
    pages: int = 0
    triangles: int = 0


@dataclass(frozen=True)
class Geo:
    """Describes what geoshaders have generated on a chunk, such as grass and trees.

    Attributes:
        triangles: How many triangles they generated.
        detail: The level of detail that they were generated at, where 0 is the finest.
    """

    owner: int = 0
    pages: int = 0
    triangles: int = 0
    detail: int = 0


@dataclass(frozen=True)
class Remesh:
    """Add it to a chunk's entity to have the chunk meshed again. It is removed once the new mesh shows.

    An edit adds this by itself.
    """


@dataclass(frozen=True)
class Regrow:
    """Add it to a chunk's entity to run the geoshaders again. It is removed once the result shows.

    `Terrain.cut`, `Terrain.plant` and a change of detail add this by themselves.
    """


@dataclass(frozen=True)
class Hidden:
    """Add it to a chunk's entity to hide the chunk, its plants and their shadows.

    Queries and bodies still meet the ground there.
    """


@dataclass(frozen=True)
class ReadMesh:
    """Add it to a chunk's entity, and a few frames later the entity also has a `MeshData` of its ground.

    No frame waits for it. The mesh has no seams, is replaced after each remesh, and is removed with this tag.
    """


def vector(what: str, value: object) -> NDArray[np.float64]:
    vector = check_vectors(what, value)
    if vector.shape != (3,):
        raise Error(f"{what}: expected one (x, y, z), got shape {vector.shape}.")
    return vector


class Transform:
    """Where an entity is, and which way it is turned. Most other components need one beside them.

    Every argument is also an attribute that you may set at any time. `position` and `rotation` are kept as
    numpy arrays. You may change `position` in place, so copy it to remember it.

    Args:
        position: (x, y, z) in metres.
        object: A pygfx object to show there. It joins the scene and follows the Transform, until the entity
            is deleted.
        rotation: A quaternion (x, y, z, w), as in pygfx. With None, the object's own rotation is left alone.
    """

    __slots__ = ("_object", "_position", "_rotation", "_row")
    _objects_given: ClassVar[int] = 0
    """Counts every assignment of an object, so that a frame need not visit Transforms that carry none."""

    def __init__(
        self, position: ArrayLike = (0, 0, 0), object: Any = None, rotation: ArrayLike | None = None
    ) -> None:
        self._row: NDArray[np.float64] | None = None
        self.position = position
        self.object = object
        self.rotation = rotation

    @property
    def object(self) -> Any:
        """The pygfx object that follows this Transform, or None."""
        return self._object

    @object.setter
    def object(self, value: Any) -> None:
        self._object = value
        Transform._objects_given += value is not None

    @property
    def position(self) -> NDArray[np.float64]:
        """An array of (x, y, z) in metres. Assign to it or change it in place. Copy it to remember it."""
        return self._position

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self._position = vector("Transform.position", value)
        if self._row is not None:
            self._keep_in(self._row)

    @property
    def rotation(self) -> NDArray[np.float64] | None:
        """A unit quaternion (x, y, z, w) as an array, or None."""
        return self._rotation

    @rotation.setter
    def rotation(self, value: ArrayLike | None) -> None:
        self._rotation = None if value is None else check_rotation("Transform.rotation", value)
        if self._row is not None:
            self._keep_in(self._row)

    def _keep_in(self, row: NDArray[np.float64]) -> None:
        """Makes the position and rotation views of a row of a `PoseWatch`, which can then see them change."""
        row[:] = *self._position, *((0, 0, 0, 1) if self._rotation is None else self._rotation)
        self._row, self._position, self._rotation = row, row[:3], None if self._rotation is None else row[3:]

    def _leave_row(self) -> None:
        self._row, self._position = None, self._position.copy()
        self._rotation = None if self._rotation is None else self._rotation.copy()

    def __repr__(self) -> str:
        return f"Transform({tuple(self._position.tolist())})"


def rotations_of(transforms: Iterable[Transform]) -> NDArray[np.float64]:
    """Their (n, 4) quaternions, with the identity for each Transform that has no rotation."""
    return np.array([(0, 0, 0, 1) if each.rotation is None else each.rotation for each in transforms], float)


@dataclass(kw_only=True, eq=False)
class Body:
    """A character controller: an upright body that falls, walks and slides, and never tumbles.

    The entity's `Transform` is at the body's feet. The body holds still until the ground around it has
    loaded. Every argument is also an attribute that you may set at any time.

    Args:
        radius: Metres from its axis to its side, up to 64 voxels.
        height: Metres from its feet to its top, up to 64 voxels.
        velocity: (x, y, z) in metres a second. Set it to throw the body.
        walk: The horizontal velocity that it tries to keep, as (x, y, z) in metres a second.
        jump: Set a speed in metres a second, and the body takes off with it if it is on the ground. The next
            fixed step sets it back to 0.
        gravity: The downward acceleration in m/s².
        max_slope: The steepest ground that it can stand on and climb, from 0 to 90 degrees.
        step: The highest ledge that it walks up, in metres. By default a quarter of the `height` given here.
        swims: Whether it floats and drifts in water. There, `jump` makes it leap, and `walk` is slower.

    Attributes:
        grounded: Whether it stands on ground or a collider that is no steeper than `max_slope`.
        swimming: Whether it is afloat.
    """

    radius: float = 0.4
    height: float = 1.8
    velocity: Any = (0.0, 0.0, 0.0)
    walk: Any = (0.0, 0.0, 0.0)
    jump: float = 0.0
    gravity: float = 9.81
    max_slope: float = 50.0
    step: Any = None
    swims: bool = False
    grounded: bool = field(default=False, init=False)
    swimming: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self.radius = check_number("Body.radius", self.radius, 0.001, 1000)
        self.height = check_number("Body.height", self.height, 0.001, 1000)
        self.velocity = vector("Body.velocity", self.velocity)
        self.walk = vector("Body.walk", self.walk)
        self.jump = check_number("Body.jump", self.jump)
        self.gravity = check_number("Body.gravity", self.gravity)
        self.max_slope = check_number("Body.max_slope", self.max_slope, 0, 90)
        self.step = check_number("Body.step", self.height / 4 if self.step is None else self.step, 0, 1000)
        if not isinstance(self.swims, bool | np.bool_):
            raise Error(f"Body.swims: expected True or False, got {self.swims!r}.")


@dataclass
class Trampler:
    """Bends grass away from the entity's `Transform`. Only the 32 nearest to the camera count.

    Args:
        radius: The metres within which grass bends, from 0 to 1,000.
    """

    radius: float = 1.0

    def __setattr__(self, name: str, value: object) -> None:
        checked = check_number("Trampler.radius", value, 0, 1000) if name == "radius" else value
        super().__setattr__(name, checked)


@dataclass
class Viewer:
    """Keeps the ground loaded around the entity's `Transform`, as it always is around the camera.

    Give one to a distant player, or to anything far away that needs quick queries, props or flowing water.
    """
