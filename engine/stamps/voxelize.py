"""How much of each voxel lies inside a closed mesh."""

import numpy as np

from tussock.engine.edits.lattice import Ints
from tussock.engine.errors import Error
from tussock.engine.shapes import Floats

_LINES = 4
"""Upright lines along each side of a voxel."""
_NUDGE = np.array([0.00137, 0.00071])
"""Keeps the lines off the edges of models that are drawn on a grid."""
_PAIRS_AT_ONCE = 1 << 20


def voxelize(corners: Floats, shape: Ints) -> Floats:
    """The solid fraction of each voxel of a grid, for a mesh of (n, 3, 3) triangle corners in voxels.

    The mesh must keep more than a voxel from the grid's faces. Each voxel is centred on its index.
    """
    flat = (corners[..., ::2] + 0.5) * _LINES - 0.5 + _NUDGE
    first = np.ceil(flat.min(axis=1)).astype(np.int64)
    sizes = np.floor(flat.max(axis=1)).astype(np.int64) + 1 - first
    counts = sizes.prod(axis=1)
    # Each crossing of a line adds or takes away all that lies above it.
    steps, balance = np.zeros(shape), np.zeros(shape[::2] * _LINES)
    for group in np.split(
        np.arange(len(corners)), np.flatnonzero(np.diff(counts.cumsum() // _PAIRS_AT_ONCE)) + 1
    ):
        which = group.repeat(counts[group])
        place = np.arange(len(which)) - (counts[group].cumsum() - counts[group]).repeat(counts[group])
        lines = first[which] + np.stack(np.divmod(place, sizes[which, 1]), axis=1)
        a, b = (np.roll(flat[which] - lines[:, None], -turn, axis=1) for turn in (1, 2))
        areas = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
        inside = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
        areas, (x, z) = areas[inside], lines[inside].T
        cell, within = np.divmod(
            (areas * corners[which[inside], :, 1]).sum(axis=1) / areas.sum(axis=1) + 0.5, 1
        )
        sign, y = np.sign(areas[:, 0]), cell.astype(np.int64)
        np.add.at(steps, (x // _LINES, y, z // _LINES), sign * (1 - within))
        np.add.at(steps, (x // _LINES, y + 1, z // _LINES), sign * within)
        np.add.at(balance, (x, z), sign)
    if balance.any():
        raise Error(
            "Stamp: its model is not closed, so it has no inside. Fill its holes, and turn its faces out."
        )
    return np.asarray(np.minimum(np.abs(steps.cumsum(axis=1)) / _LINES**2, 1))
