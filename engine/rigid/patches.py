"""The ground as triangles, in small cubes, from the same samples that bodies and rays meet.

Displayed chunks would not do: they change their detail under a body, and end at the view's edge.
"""

import numpy as np

from tussock.engine.edits.lattice import Ints, Key, box_points
from tussock.engine.meshing.tables import cell_cases
from tussock.engine.queries.blocks import POINT, Blocks
from tussock.engine.shapes import Floats

PATCH = 16
"""Cells along a patch's edge."""
APRON = 1
"""Cells by which it overlaps its neighbours, so that a rolling ball never meets a bare edge."""

_SIDE = PATCH + 2 * APRON + 1
_SAMPLES = box_points((0, 0, 0), (_SIDE, _SIDE, _SIDE)) - APRON
_STRIDES = np.array([_SIDE * _SIDE, _SIDE, 1])
# The corners and edges of a cell, in the order of `cell_cases`.
_CORNERS = [(corner & 1, corner >> 2, corner >> 1 & 1) for corner in range(8)]
_EDGES = np.array([np.roll((0, place & 1, place >> 1), axis) for axis in range(3) for place in range(4)])


def mesh_patch(blocks: Blocks, key: Key) -> tuple[Floats, Ints]:
    """Marching cubes: vertices in voxels from the patch's corner, and (n, 3) triangles."""
    density = blocks.read(_SAMPLES + np.multiply(key, PATCH), POINT)[0]
    solid, cells = (density > 0).reshape(_SIDE, _SIDE, _SIDE), _SIDE - 1
    cases = np.zeros((cells, cells, cells), np.int64)
    for bit, (x, y, z) in enumerate(_CORNERS):
        cases |= solid[x : x + cells, y : y + cells, z : z + cells] << bit
    crossed = np.argwhere((cases > 0) & (cases < 255))
    words = cell_cases()[cases[tuple(crossed.T)], :-1]
    cell, _ = np.nonzero(words)
    edges = (words[words > 0][:, None] >> np.array([0, 4, 8])) & 15
    names = 3 * ((crossed[cell, None] + _EDGES[edges]) @ _STRIDES) + edges // 4
    names, triangles = np.unique(names, return_inverse=True)
    start, axis = np.divmod(names, 3)
    near, far = density[start], density[start + _STRIDES[axis]]
    # Vertices keep off the samples, so that no triangle is without area.
    along = (near / (near - far)).clip(1e-3, 1 - 1e-3)
    return _SAMPLES[start] + along[:, None] * np.eye(3)[axis], triangles.reshape(-1, 3)
