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
    """A displayed cube of 32³ cells, each 2**`level` voxels wide, from `coord` times its side."""

    coord: tuple[int, int, int]
    level: int


@dataclass(frozen=True)
class Density:
    """What a chunk was sampled from. The samples themselves stay on the GPU only while it is meshed.

    Attributes:
        origin: The lattice point of its first sample.
        stride: Voxels between its samples.
        edited: Whether edits were applied to them.
    """

    origin: tuple[int, int, int]
    stride: int
    edited: bool


@dataclass(frozen=True)
class Mesh:
    """A chunk's ground: how many `triangles` it has. `owner` and `pages` are the engine's own."""

    owner: int = 0
    pages: int = 0
    triangles: int = 0


@dataclass(frozen=True)
class Geo:
    """What geoshaders grew on a chunk, as in `Mesh`: `triangles`, and their `detail`, 0 being the finest."""

    owner: int = 0
    pages: int = 0
    triangles: int = 0
    detail: int = 0


@dataclass(frozen=True)
class Remesh:
    """Add it to a chunk's entity to have the chunk built again. It is removed once the new mesh shows."""


@dataclass(frozen=True)
class Regrow:
    """As `Remesh`, but only what geoshaders grow on the chunk is made again."""


@dataclass(frozen=True)
class Hidden:
    """While a chunk's entity has this, neither the chunk nor what grows on it is drawn."""


@dataclass(frozen=True)
class ReadMesh:
    """While a chunk's entity has this, it also carries its ground as a `MeshData`, a few frames late."""


def vector(what: str, value: object) -> NDArray[np.float64]:
    vector = check_vectors(what, value)
    if vector.shape != (3,):
        raise Error(f"{what}: expected one (x, y, z), got shape {vector.shape}.")
    return vector


class Transform:
    """Where an entity is. A pygfx `object` that it carries joins the scene and follows it."""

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
        """The pygfx object that it carries, or None."""
        return self._object

    @object.setter
    def object(self, value: Any) -> None:
        self._object = value
        Transform._objects_given += value is not None

    @property
    def position(self) -> NDArray[np.float64]:
        """World metres. Assign to it, or change it in place."""
        return self._position

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self._position = vector("Transform.position", value)
        if self._row is not None:
            self._keep_in(self._row)

    @property
    def rotation(self) -> NDArray[np.float64] | None:
        """A unit quaternion (x, y, z, w), as in pygfx. With None, the object's own rotation is left alone."""
        return self._rotation

    @rotation.setter
    def rotation(self, value: ArrayLike | None) -> None:
        self._rotation = None if value is None else check_rotation("Transform.rotation", value)
        if self._row is not None:
            self._keep_in(self._row)

    def _keep_in(self, row: NDArray[np.float64]) -> None:
        """Moves its seven numbers into a row of a table, where one comparison finds all that change."""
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
    """An upright body that falls and walks on the terrain. Its Transform is at its feet.

    Attributes:
        radius: Metres from its axis to its side.
        height: Metres from its feet to its top.
        velocity: Metres a second. Set it to throw the body.
        walk: The level velocity that it tries to keep.
        jump: Set a speed, and the body takes off with it if it is on the ground. It then returns to 0.
        gravity: Metres a second squared, downward.
        max_slope: The steepest ground that it can stand on and climb, in degrees.
        step: The highest ledge that it walks up, in metres. By default a quarter of its first height.
        swims: Whether it floats and drifts in water. There, `jump` makes it leap and `walk` is slower.
        grounded: Whether it stands on such ground.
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
    """Bends grass away from the entity's Transform, within `radius` metres. The nearest 32 count."""

    radius: float = 1.0

    def __setattr__(self, name: str, value: object) -> None:
        checked = check_number("Trampler.radius", value, 0, 1000) if name == "radius" else value
        super().__setattr__(name, checked)


@dataclass
class Viewer:
    """Keeps the ground loaded around the entity's Transform, as it always is around the camera."""
