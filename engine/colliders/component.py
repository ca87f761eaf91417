"""The component that makes an entity solid."""

import math

import numpy as np
import pylinalg as la

from tussock.engine.errors import ConfigError, Error
from tussock.engine.settings import Model
from tussock.engine.shapes import Box, Capsule, Cylinder, Floats, Shape, Sphere, axes_of

MAX_TRIANGLES = 20_000


class Collider:
    """Makes an entity with a `Transform` solid to bodies, rigid bodies and `World.raycast`.

    A `Body` slides round it, steps up onto it and stands on it. When you move or turn the Transform, the
    collider carries the bodies that stand on it, and pushes those in its way. Bodies that have colliders push
    each other. To change the shape, give the entity a new Collider.

    Args:
        shape: A `Sphere`, `Box` or `Capsule`, in metres from the entity. Or a mesh of up to 20,000 triangles:
            a `pygfx.Geometry`, a `MeshData` or the path of a model file. A mesh has no inside, and costs far
            more than a shape.
    """

    def __init__(self, shape: object) -> None:
        self._shape: Shape | Model
        self._triangles: Floats | None = None
        # Each shape is all within a radius of some box, which has a centre, half its edges, and axes.
        centre, half, radius, self._axes = np.zeros(3), np.zeros(3), 0.0, np.eye(3)
        if isinstance(shape, Sphere):
            centre, radius = np.array(shape.centre), shape.radius
        elif isinstance(shape, Box):
            centre, half, self._axes = (
                np.array(shape.centre),
                np.divide(shape.size, 2),
                axes_of(shape.rotation),
            )
        elif isinstance(shape, Cylinder):
            raise Error("Collider: a Cylinder is only for edits. Use a Capsule, or pygfx.cylinder_geometry.")
        elif isinstance(shape, Capsule):
            centre, way = np.add(shape.start, shape.end) / 2, np.subtract(shape.end, shape.start)
            half, radius = np.array([0, np.linalg.norm(way) / 2, 0]), shape.radius
            if way.any():
                self._axes = axes_of(la.quat_from_vecs((0, 1, 0), way))
        else:
            shape = _model(shape)
            corners = shape.positions.astype(np.float64)[shape.indices]
            low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
            centre, half = (low + high) / 2, (high - low) / 2
            self._triangles = corners - centre
        self._shape, self._numbers = shape, (*centre.tolist(), *half.tolist(), radius)

    @property
    def shape(self) -> object:
        """The `Sphere`, `Box` or `Capsule` that was given, or the engine's copy of the mesh."""
        return self._shape

    @property
    def reach(self) -> float:
        """The radius in metres of a ball round the entity's position that holds all of the shape."""
        return math.hypot(*self._numbers[:3]) + math.hypot(*self._numbers[3:6]) + float(self._numbers[6])


def _model(shape: object) -> Model:
    try:
        model = Model.of(shape)
    except ConfigError as error:
        raise Error(f"Collider: expected a Sphere, a Box, a Capsule or a mesh. {error}") from None
    if not 0 < len(model.indices) <= MAX_TRIANGLES:
        raise Error(f"Collider: the mesh has {len(model.indices):,} triangles. Give 1 to {MAX_TRIANGLES:,}.")
    return model
