"""The shape that stands for a scattered model in collisions."""

from functools import lru_cache

import numpy as np

from tussock.engine.geo.models import levels
from tussock.engine.geo.woodland import SPECIES
from tussock.engine.settings import Model, Scatter
from tussock.engine.shapes import Box, Capsule, Floats, Shape, Sphere, distance

_WAIST = 0.1
"""The share of its height at which a model is cut through, to look for a trunk."""
_THINNEST = 0.01


def shape_of(scatter: Scatter) -> Shape:
    """A Scatter's collision shape: the one that it was given, or else one that fits its model."""
    return scatter.solid if isinstance(scatter.solid, Shape) else _fitted(scatter)


@lru_cache(maxsize=256)
def _fitted(scatter: Scatter) -> Shape:
    species = SPECIES.get(scatter.geometry) if isinstance(scatter.geometry, str) else None
    if species and species.collider:
        return species.collider
    model = levels(scatter._upright)[0]
    points = model.positions.astype(np.float64)
    low, high = points.min(axis=0), points.max(axis=0)
    centre, size = (low + high) / 2, np.maximum(high - low, _THINNEST)
    if len(cut := _cut(model, _WAIST * high[1])) and np.ptp(cut, axis=0).max() < size[::2].max() / 3:
        x, z = middle = (cut.min(axis=0) + cut.max(axis=0)) / 2
        radius = max(float(np.linalg.norm(cut - middle, axis=1).max()), _THINNEST)
        return Capsule((x, min(low[1], 0), z), (x, 0.75 * high[1], z), radius)
    radius = np.sort(size)[:2].mean() / 2
    spine = np.eye(3)[size.argmax()] * (size.max() / 2 - radius)
    shapes = (
        Box(centre, size),
        Sphere(centre, size.mean() / 2),
        Capsule(centre - spine, centre + spine, radius),
    )
    return min(shapes, key=lambda shape: float(np.abs(distance(shape, *points.T)).mean()))


def _cut(model: Model, height: float) -> Floats:
    """The (x, z) at which the model's edges pass a height."""
    starts = model.positions[model.indices].astype(np.float64)
    ends = np.roll(starts, -1, axis=1)
    passing = (starts[..., 1] < height) != (ends[..., 1] < height)
    starts, ways = starts[passing], (ends - starts)[passing]
    return np.asarray((starts + ways * (height - starts[:, 1:2]) / ways[:, 1:2])[:, ::2])


def uprooted(shape: Shape) -> Shape:
    """Shortens a trunk's capsule to end at the ground, where it would be stuck. Other shapes stay."""
    if isinstance(shape, Capsule) and shape.start[::2] == shape.end[::2]:
        low, high = sorted((shape.start, shape.end))
        if low[1] < shape.radius < high[1]:
            return Capsule((low[0], shape.radius, low[2]), high, shape.radius)
    return shape


def scaled(shape: Shape, factor: float) -> Shape:
    """A shape scaled about the origin. Every field but a rotation is a point or a length."""
    fields = vars(shape).items()
    return type(shape)(
        **{key: np.multiply(value, 1 if key == "rotation" else factor) for key, value in fields}
    )
