"""Distances and rays to a few triangles, which are shaped (n, 3 corners, 3)."""

import numpy as np

from tussock.engine.shapes import Floats
from tussock.engine.vectors import dot

_TINY = 1e-30


def nearest_on(triangles: Floats, point: Floats, reach: float) -> Floats | None:
    """The nearest point, unless none is within `reach` along every axis."""
    near = (triangles.min(axis=1) <= point + reach) & (triangles.max(axis=1) >= point - reach)
    if not len(corners := triangles[near.all(axis=1)] - point):
        return None
    edges = np.roll(corners, -1, axis=1) - corners
    along = (-(corners * edges).sum(axis=2) / np.maximum((edges * edges).sum(axis=2), _TINY)).clip(0, 1)
    normals = np.cross(edges[:, 0], edges[:, 1])
    over = ((np.cross(corners, edges) * normals[:, None]).sum(axis=2) > 0).all(axis=1)
    on_faces = (
        normals[over] * (dot(corners[over, 0], normals[over]) / dot(normals[over], normals[over]))[:, None]
    )
    offsets = np.vstack([(corners + edges * along[..., None]).reshape(-1, 3), on_faces])
    return np.asarray(point + offsets[dot(offsets, offsets).argmin()])


def first_hit(triangles: Floats, origin: Floats, direction: Floats) -> tuple[float, Floats]:
    """How far a ray goes, or infinity, and the normal there on the ray's side."""
    a, b, c = (triangles - origin).transpose(1, 0, 2)
    # The ray passes through a triangle when it passes all three edges on the same side.
    sides = np.stack([np.cross(a, b) @ direction, np.cross(b, c) @ direction, np.cross(c, a) @ direction])
    normals = np.cross(b - a, c - a)
    facing = normals @ direction
    through = ((sides >= 0).all(axis=0) | (sides <= 0).all(axis=0)) & (facing != 0)
    distances = np.where(through, dot(a, normals) / np.where(through, facing, 1), -1)
    distances[distances < 0] = np.inf
    first = distances.argmin()
    return float(distances[first]), -np.sign(facing[first]) * normals[first] / (
        np.linalg.norm(normals[first]) or 1
    )
