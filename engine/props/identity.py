"""A prop's id, which is a hash of its geoshader, its cell of the root grid, and its *storey*.

One cell has a root on every surface along its axis: on a hill, in the cave below and on the island above. The
storey tells those apart.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints
from tussock.engine.edits.removals import REMOVAL, Rows
from tussock.engine.geo.roots import RootGrid
from tussock.engine.geo.shader_set import Layer
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.props.copies import normals_of, poses_of, seeds_of
from tussock.engine.props.prop import Prop, PropOrigin
from tussock.engine.queries.ground import Ground
from tussock.engine.shapes import Floats

_REACH = 24
"""Voxels to each side of a root within which its surface, and the next ones, are looked for."""
_STEPS = np.arange(-_REACH, _REACH + 1)
_TOPMOST = np.iinfo(np.int64).max


def as_props(copies: Rows, live: LiveMaterials, ground: Ground) -> list[Prop]:
    """A Prop for each copy, in the same order."""
    props: dict[int, Prop] = {}
    for index in np.unique(copies["layer"]).tolist():
        rows = np.flatnonzero(copies["layer"] == index)
        found = _of_layer(copies[rows], live.geoshaders.layers[index], live, ground)
        props.update(zip(rows.tolist(), found, strict=True))
    return [props[row] for row in range(len(copies))]


def removal_of(prop: Prop, ground: Ground) -> Rows:
    """The record that removes a prop. Its box reaches halfway to the next storey on each side."""
    origin = prop._origin
    at, axis = origin.root / ground.voxel_size, origin.axis
    (surfaces,) = _surfaces(origin.copy, origin.root[None], np.array([axis]), ground)
    others = _STEPS[:-1][surfaces] + 0.5
    others = np.delete(others, np.abs(others).argmin()) if len(others) else others
    removal = np.zeros(1, REMOVAL)
    removal["salt"], removal["seed"] = origin.salt, seeds_of(origin.copy)
    removal["low"], removal["high"] = np.floor(at), np.ceil(at)
    removal["low"][0, axis] = np.rint(at[axis]) + np.ceil(others[others < 0].max(initial=-2 * _REACH) / 2)
    removal["high"][0, axis] = np.rint(at[axis]) + np.floor(others[others > 0].min(initial=2 * _REACH) / 2)
    return removal


def _of_layer(copies: Rows, layer: Layer, live: LiveMaterials, ground: Ground) -> list[Prop]:
    scatter, material, context = layer.scatter, live.materials[layer.material], live.geoshaders.context
    assert scatter is not None
    axes, cells, roots = RootGrid(scatter.density, layer.salt).trace(copies["position"], seeds_of(copies))
    names = np.c_[np.full(len(axes), layer.salt), axes, cells, _storeys(copies, roots, axes, ground)]
    scales, headings, turns = poses_of(copies, layer)
    return [
        Prop(
            int.from_bytes(hashlib.blake2b(name.tobytes(), digest_size=8).digest()) >> 1,
            copies["position"][row].copy(),
            float(scales[row]),
            float(headings[row]),
            material.name,
            scatter,
            _origin=PropOrigin(
                copies[row : row + 1], layer.salt, int(axes[row]), roots[row], turns[row], material, context
            ),
        )
        for row, name in enumerate(names.astype("<i8"))
    ]


def _storeys(copies: Rows, roots: Floats, axes: Ints, ground: Ground) -> Ints:
    """Each copy's storey: the lattice coordinate of its surface.

    All the copies under the open sky share one storey, so that digging does not change their ids.
    """
    storeys, voxel = np.full(len(copies), _TOPMOST), ground.voxel_size
    upright = (axes == 1) & (normals_of(copies)[:, 1] > 0)
    cover = np.full(len(copies), np.inf)
    cover[upright] = ground.height(roots[upright, 0], roots[upright, 2]) - roots[upright, 1]
    if len(rows := np.flatnonzero(cover > 2 * voxel * 2.0 ** copies["level"])):
        surfaces = _surfaces(copies[rows], roots[rows], axes[rows], ground)
        nearest = np.where(surfaces, np.abs(_STEPS[:-1] + 0.5), np.inf).argmin(axis=1)
        storeys[rows] = np.rint(roots[rows, axes[rows]] / voxel) + _STEPS[nearest] * surfaces.any(axis=1)
    return storeys


def _surfaces(copies: Rows, roots: Floats, axes: Ints, ground: Ground) -> NDArray[np.bool_]:
    """Between which of the finest samples along each root's axis the ground faces the same way."""
    lines = np.rint(roots / ground.voxel_size)[:, None] + _STEPS[:, None] * np.eye(3)[axes, None]
    solid = ground.density_at(lines.reshape(-1, 3).astype(np.int64)).reshape(len(roots), -1) > 0
    forward = normals_of(copies)[np.arange(len(axes)), axes, None] > 0
    return np.asarray((solid[:, :-1] == forward) & (solid[:, 1:] != forward))
