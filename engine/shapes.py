"""The shapes of edits and colliders, with their exact signed distances."""

import math
import reprlib
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pylinalg as la
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import Error
from tussock.engine.limits import check_finite, check_number, check_rotation

Floats = NDArray[np.float64]
Point = tuple[float, float, float]


class Shape(ABC):
    """A region to edit: a Sphere, a Box, a Capsule or a Cylinder."""

    @abstractmethod
    def _bounds(self) -> tuple[Floats, Floats]:
        """The middle of the bounding box, and half its edges."""

    @abstractmethod
    def _distance(self, x: Floats, y: Floats, z: Floats) -> Floats:
        """Metres to the surface, negative inside, at offsets from the middle that broadcast together."""


@dataclass(frozen=True, init=False)
class Sphere(Shape):
    """A ball, for an edit, a `Stamp` or a `Collider`.

    Args:
        centre: (x, y, z) in metres.
        radius: Metres, above 0.
    """

    centre: Point
    radius: float

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        object.__setattr__(self, "centre", _point("Sphere centre", centre))
        object.__setattr__(self, "radius", _length("Sphere radius", radius))

    def _bounds(self) -> tuple[Floats, Floats]:
        return np.array(self.centre), np.full(3, self.radius)

    def _distance(self, x: Floats, y: Floats, z: Floats) -> Floats:
        return _norm(x, y, z) - self.radius


@dataclass(frozen=True, init=False)
class Box(Shape):
    """A box, for an edit, a `Stamp` or a `Collider`.

    An edit with a box that is not rotated is shaded flat. Its edges are sharp where its faces lie on whole
    voxels, and bevelled by up to a voxel elsewhere.

    Args:
        centre: (x, y, z) in metres.
        size: The full lengths of its edges in metres: three, or one for a cube.
        rotation: A quaternion (x, y, z, w), as in pygfx. With None, the box lies along the axes.
    """

    centre: Point
    size: Point
    rotation: tuple[float, ...] | None = None

    def __init__(self, centre: ArrayLike, size: ArrayLike, rotation: ArrayLike | None = None) -> None:
        edges = check_finite("Box size", size)
        if edges.shape not in ((), (3,)):
            raise Error(f"Box size: expected one edge length or three, got shape {edges.shape}.")
        object.__setattr__(self, "centre", _point("Box centre", centre))
        object.__setattr__(self, "size", tuple(_length("Box size", e) for e in np.broadcast_to(edges, 3)))
        if rotation is not None:
            turn = check_rotation("Box rotation", rotation)
            object.__setattr__(self, "rotation", tuple(turn.tolist()))

    def _bounds(self) -> tuple[Floats, Floats]:
        return np.array(self.centre), np.abs(axes_of(self.rotation)) @ self.size / 2

    def _distance(self, x: Floats, y: Floats, z: Floats) -> Floats:
        if self.rotation is not None:
            x, y, z = (a * x + b * y + c * z for a, b, c in axes_of(self.rotation).T)
        x, y, z = (np.abs(offset) - edge / 2 for offset, edge in zip((x, y, z), self.size, strict=True))
        inside: Floats = np.minimum(np.maximum(np.maximum(x, y), z), 0)
        return inside + _norm(np.maximum(x, 0), np.maximum(y, 0), np.maximum(z, 0))


@dataclass(frozen=True, init=False)
class Capsule(Shape):
    """A cylinder with round ends, for an edit, a `Stamp` or a `Collider`.

    Args:
        start: The centre of one round end, as (x, y, z) in metres.
        end: The centre of the other.
        radius: Metres, above 0.
    """

    start: Point
    end: Point
    radius: float

    def __init__(self, start: ArrayLike, end: ArrayLike, radius: float) -> None:
        object.__setattr__(self, "start", _point("Capsule start", start))
        object.__setattr__(self, "end", _point("Capsule end", end))
        object.__setattr__(self, "radius", _length("Capsule radius", radius))

    def _bounds(self) -> tuple[Floats, Floats]:
        start, end = np.array(self.start) / 2, np.array(self.end) / 2
        return start + end, np.abs(end - start) + self.radius

    def _distance(self, x: Floats, y: Floats, z: Floats) -> Floats:
        a, b, c = ((end - start) / 2 for start, end in zip(self.start, self.end, strict=True))
        along = np.clip((x * a + y * b + z * c) / (a * a + b * b + c * c or 1.0), -1, 1)
        return _norm(x - along * a, y - along * b, z - along * c) - self.radius


@dataclass(frozen=True, init=False)
class Cylinder(Shape):
    """A cylinder with flat ends, for an edit or a `Stamp`. It cannot be a `Collider`.

    Args:
        start: The centre of one end, as (x, y, z) in metres.
        end: The centre of the other, which must be a different point.
        radius: Metres, above 0.
    """

    start: Point
    end: Point
    radius: float

    def __init__(self, start: ArrayLike, end: ArrayLike, radius: float) -> None:
        object.__setattr__(self, "start", _point("Cylinder start", start))
        object.__setattr__(self, "end", _point("Cylinder end", end))
        object.__setattr__(self, "radius", _length("Cylinder radius", radius))
        if self.start == self.end:
            raise Error("Cylinder: its start and end are one point, so it encloses nothing. Move them apart.")

    def _bounds(self) -> tuple[Floats, Floats]:
        start, end = np.array(self.start) / 2, np.array(self.end) / 2
        axis = (end - start) / math.dist(start, end)
        return start + end, np.abs(end - start) + self.radius * np.sqrt(np.maximum(1 - axis * axis, 0))

    def _distance(self, x: Floats, y: Floats, z: Floats) -> Floats:
        length = math.dist(self.start, self.end)
        a, b, c = np.subtract(self.end, self.start) / length
        along = x * a + y * b + z * c
        side = _norm(x - along * a, y - along * b, z - along * c) - self.radius
        cap = np.abs(along) - length / 2
        inside: Floats = np.minimum(np.maximum(side, cap), 0)
        return np.asarray(inside + np.hypot(np.maximum(side, 0), np.maximum(cap, 0)))


def axes_of(rotation: ArrayLike | None) -> Floats:
    """The matrix of a unit quaternion, or of no turn."""
    return np.eye(3) if rotation is None else np.asarray(la.mat_from_quat(rotation, dtype=float)[:3, :3])


def is_aligned_box(shape: object) -> bool:
    """Whether its faces lie along the axes."""
    return isinstance(shape, Box) and shape.rotation is None


def depth_of(shape: Shape) -> float:
    """Metres from its middle to its nearest surface: half its thickness."""
    return -float(shape._distance(*np.zeros((3, 1)))[0])


def bounds(shape: Shape) -> tuple[Floats, Floats]:
    """The middle of a shape's bounding box, and half its edges, in metres."""
    return shape._bounds()


def distance(shape: Shape, x: Floats, y: Floats, z: Floats) -> Floats:
    """Metres to a shape's surface, negative inside, at world coordinates that broadcast together."""
    middle, _ = shape._bounds()
    return shape._distance(x - middle[0], y - middle[1], z - middle[2])


def checked_shape(what: str, shape: object) -> Shape:
    if not isinstance(shape, Shape):
        raise Error(f"{what}: expected a Sphere, a Box, a Capsule or a Cylinder, got {reprlib.repr(shape)}.")
    return shape


def touches(shape: Shape, low: Floats, high: Floats) -> NDArray[np.bool_]:
    """Which of (n, 3) boxes a shape touches. For a Cylinder or a turned Box, those that its AABB does."""
    if isinstance(shape, Cylinder) or getattr(shape, "rotation", None):
        middle, half = bounds(shape)
        shape = Box(middle, 2 * half)
    # A box's nearest point to the shape is its nearest to the shape's centre, or to a point on its axis.
    spine = np.linspace(shape.start, shape.end, 257) if isinstance(shape, Capsule) else bounds(shape)[:1]
    x, y, z = np.clip(spine, low[:, None], high[:, None]).transpose(2, 0, 1)
    return np.asarray(distance(shape, x, y, z).min(axis=1) <= 0)


def _norm(x: Floats, y: Floats, z: Floats) -> Floats:
    return np.sqrt(x * x + y * y + z * z)


def _point(what: str, value: object) -> Point:
    point = check_finite(what, value)
    if point.shape != (3,):
        raise Error(f"{what}: expected one point (x, y, z), got shape {point.shape}.")
    return float(point[0]), float(point[1]), float(point[2])


def _length(what: str, value: object) -> float:
    length = check_number(what, value)
    if length <= 0:
        raise Error(f"{what}: {length:g} encloses nothing. Give a length above 0, in metres.")
    return length
