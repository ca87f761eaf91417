"""Joins the chunks of an array into one mesh that shares every vertex.

Neighbouring chunks both have the vertices in the face between them. The copy in a chunk's far face is
dropped, and triangles hold a negative number in its place until the other is known.
"""

from functools import cache

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import (
    CELLS,
    EDGE_STEPS,
    GROUND,
    VERTICES,
    VERTICES_PER_PAGE,
)
from tussock.engine.meshing.mesh_data import EDGE_MASK, MeshData, edge_table, in_order, normal_table, vertex_addresses

_ARRAY_AXES = [2, 0, 1]
"""The lattice's axes along the array's. The mesher's samples run this way, so whole texels are copied."""

_Edge = np.dtype([("start", np.uint8, 3), ("axis", np.uint8)])
_NEAR, _FAR = 1, 2
_PAGES_AT_ONCE = 128
"""Work done piece by piece keeps numpy's temporaries in the cache."""


class Welder:
    def __init__(self) -> None:
        self._positions = [np.zeros((0, 3), np.float32)]
        self._normals = [np.zeros((0, 3), np.float32)]
        self._indices = [np.zeros(0, np.int32)]
        self._near_keys, self._far_keys = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        self._near_numbers = [np.zeros(0, np.int32)]
        self._kept = self._dropped = 0

    def add(self, pages: Records, words: Records, chosen: Records) -> None:
        """Takes the chunks in the `chosen` pages. Their origins are in the array's axes."""
        numbers = np.empty((len(pages), VERTICES_PER_PAGE), np.int32)
        for some in _pieces(in_order(pages, chosen & (pages["kind"] == VERTICES))):
            fills = pages["fill"][some]
            used = np.arange(VERTICES_PER_PAGE) < fills[:, None]
            rows = np.empty(used.shape, np.int32)
            origins = pages["origin"][some].T.repeat(fills, axis=1)
            rows[used] = self._add_vertices(words[some].view(np.uint64)[used], origins)
            numbers[some] = rows
        for some in _pieces(in_order(pages, chosen & (pages["kind"] == GROUND))):
            used = np.arange(341) < pages["fill"][some, None]
            self._indices.append(numbers.take(vertex_addresses(words[some], used).reshape(-1)))

    def mesh(self) -> MeshData:
        near_keys = np.concatenate(self._near_keys)
        order = near_keys.argsort()
        found = order[near_keys[order].searchsorted(np.concatenate(self._far_keys))]
        twins = np.concatenate(self._near_numbers)[found]
        for indices in self._indices:
            open_ends = np.flatnonzero(indices < 0)
            indices[open_ends] = twins[~indices[open_ends]]
        return MeshData(
            np.concatenate(self._positions, dtype=np.float64),
            np.concatenate(self._normals),
            np.concatenate(self._indices).reshape(-1, 3),
        )

    def _add_vertices(self, packed: Records, origins: Records) -> Records:
        """Returns their numbers."""
        edge_of, face_of, normal_of = _tables()
        index = (packed & EDGE_MASK).view(np.int64)
        edges, faces = edge_of.take(index).view(_Edge), face_of.take(index)
        points = origins + edges["start"].T
        near, far, kept = np.flatnonzero(faces == _NEAR), np.flatnonzero(faces == _FAR), faces != _FAR

        numbers = np.cumsum(kept, dtype=np.int32) + (self._kept - 1)
        numbers[far] = ~np.arange(self._dropped, self._dropped + len(far))
        self._kept, self._dropped = self._kept + len(packed) - len(far), self._dropped + len(far)
        self._near_numbers.append(numbers[near])
        for keys, rows in ((self._near_keys, near), (self._far_keys, far)):
            keys.append(np.array([1 << 34, 1 << 18, 1 << 2]) @ (points[:, rows] + 1) + edges["axis"][rows])

        # Whole cells and EDGE_STEPS both fit a float32.
        along = (packed >> 17 & EDGE_STEPS - 1).astype(np.float32) / EDGE_STEPS
        positions = np.empty((len(packed) - len(far), 3), np.float32)
        for axis in range(3):
            positions[:, axis] = (points[axis].astype(np.float32) + along * (edges["axis"] == axis))[kept]
        self._positions.append(positions)
        self._normals.append(normal_of.take((packed[kept] >> 32 & 0xFFFF).view(np.int64), axis=0))
        return numbers


def _pieces(pages: Records) -> list[Records]:
    return [pages[start : start + _PAGES_AT_ONCE] for start in range(0, len(pages), _PAGES_AT_ONCE)]


@cache
def _tables() -> tuple[Records, Records, Records]:
    """In the array's axes: each edge, which of its chunk's faces it lies in, and each normal."""
    starts, axes = edge_table()
    edges = np.zeros(len(axes), _Edge)
    edges["start"], edges["axis"] = starts[:, _ARRAY_AXES], np.argsort(_ARRAY_AXES)[axes]
    across = np.arange(3) != axes[:, None]
    faces = np.select([((starts == end) & across).any(axis=1) for end in (CELLS, 0)], [_FAR, _NEAR])
    return (
        edges.view(np.uint32),
        faces.astype(np.uint8),
        np.ascontiguousarray(normal_table(8)[:, _ARRAY_AXES]),
    )
