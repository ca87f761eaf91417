"""Joins the chunks of an array into one mesh that shares every vertex.

Neighbouring chunks both have the vertices in the face between them. The copy in a chunk's far face is
dropped, and takes the number of its twin, which lies on the same edge of the lattice.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import CELLS, EDGE_STEPS, GROUND, MOST_ENTRIES, VERTICES, VERTICES_PER_PAGE
from tussock.engine.meshing.mesh_data import (
    EDGE_MASK,
    MeshData,
    edge_table,
    in_order,
    normal_table,
    vertex_addresses,
)

_ARRAY_AXES = [2, 0, 1]
"""The lattice's axes along the array's. The mesher's samples run this way, so whole texels are copied."""
_UNUSED, _INSIDE, _NEAR, _FAR = range(4)
_KEY_STEPS = np.array([1 << 42, 1 << 22, 1 << 2])
"""An edge's key is its first point times these, plus its axis."""
_MOST_THREADS = 4


class MeshedBatch:
    """The chunks in a heap. Their origins are in the array's axes.

    A slot is a place in their pages of vertices, taken in order.
    """

    def __init__(self, pages: Records, words: Records) -> None:
        self._pages, self._words = pages, words
        self._vertex_pages, self._triangle_pages = (
            in_order(pages, (pages["owner"] != 0) & (pages["kind"] == kind)) for kind in (VERTICES, GROUND)
        )
        self._origins = pages["origin"][self._vertex_pages]
        packed = words[self._vertex_pages].view(np.int64)
        edges, tables = packed & EDGE_MASK, _tables()
        faces = tables.faces.take(edges, mode="clip")
        faces *= np.arange(VERTICES_PER_PAGE) < pages["fill"][self._vertex_pages, None]

        self._is_kept = (faces != _UNUSED) & (faces != _FAR)
        self._packed = packed[self._is_kept]
        self._numbers = np.empty(faces.shape, np.int32)
        self._numbers[self._is_kept] = np.arange(len(self._packed), dtype=np.int32)
        near, self._far = np.flatnonzero(faces == _NEAR), np.flatnonzero(faces == _FAR)
        page_keys = (self._origins + 1) @ _KEY_STEPS
        self.near_keys, self.far_keys = (
            page_keys.take(slots // VERTICES_PER_PAGE) + tables.keys.take(edges.take(slots))
            for slots in (near, self._far)
        )
        self.near_numbers = self._numbers.take(near)
        self.vertices = len(self._packed)
        self.triangles = int(pages["fill"][self._triangle_pages].sum())

    def write_vertices(self, positions: Records, normals: Records) -> None:
        tables, edges = _tables(), self._packed & EDGE_MASK
        steps = tables.directions.take(edges)
        steps *= self._packed >> 17 & EDGE_STEPS - 1
        steps += tables.starts.take(edges)
        origins = (self._origins.T * EDGE_STEPS).repeat(np.count_nonzero(self._is_kept, axis=1), axis=1)
        for axis in range(3):
            origins[axis] += steps.view(np.uint16)[axis::4]
            np.multiply(origins[axis], 1 / EDGE_STEPS, out=positions[:, axis])
        tables.normals.take(self._packed.view(np.uint16)[2::4], axis=0, out=normals, mode="clip")

    def write_indices(self, indices: Records, first: int, twins: Records) -> None:
        """Its own vertices are numbered from `first`, and `twins` stand in for those of `far_keys`."""
        self._numbers += first
        self._numbers.put(self._far, twins)
        done = 0
        for rows, some in zip(
            self._by_chunk(self._vertex_pages), self._by_chunk(self._triangle_pages), strict=True
        ):
            slots = self._corners(self._vertex_pages[rows], self._triangle_pages[some])
            self._numbers[rows].take(slots, out=indices[done : done + len(slots)], mode="clip")
            done += len(slots)

    def _by_chunk(self, numbers: Records) -> list[slice]:
        starts = np.flatnonzero(self._pages["rank"][numbers] == 0).tolist()
        return [slice(*ends) for ends in pairwise([*starts, len(numbers)])]

    def _corners(self, vertex_pages: Records, triangle_pages: Records) -> Records:
        """A chunk's triangles, by the numbers that their vertices have in it."""
        fills = self._pages["fill"][triangle_pages]
        if len(vertex_pages) <= MOST_ENTRIES:
            indices = self._words.view(np.uint16)[triangle_pages, : 3 * fills[0]]
            return indices.reshape(-1, 3)[: fills.sum()]
        addresses = vertex_addresses(self._words[triangle_pages], np.arange(fills[0]) < fills[:, None])
        page, vertex = np.divmod(addresses, VERTICES_PER_PAGE)
        return np.asarray(self._pages["rank"][page] * VERTICES_PER_PAGE + vertex)


def welded(batches: Sequence[MeshedBatch]) -> MeshData:
    if not batches:
        return MeshData(np.zeros((0, 3)), np.zeros((0, 3), np.float32), np.zeros((0, 3), np.int32))
    firsts = np.cumsum([0] + [batch.vertices for batch in batches]).tolist()
    starts = np.cumsum([0] + [batch.triangles for batch in batches]).tolist()
    keys = np.concatenate([batch.near_keys for batch in batches])
    numbers = np.concatenate(
        [batch.near_numbers + first for batch, first in zip(batches, firsts, strict=False)]
    )
    order = keys.argsort()
    keys, numbers = keys[order], numbers[order]
    positions, normals = np.empty((firsts[-1], 3)), np.empty((firsts[-1], 3), np.float32)
    indices = np.empty((starts[-1], 3), np.int32)

    def write(index: int) -> None:
        batch, own = batches[index], slice(firsts[index], firsts[index + 1])
        batch.write_vertices(positions[own], normals[own])
        twins = numbers.take(keys.searchsorted(batch.far_keys))
        batch.write_indices(indices[starts[index] : starts[index + 1]], own.start, twins)

    # numpy lets go of the GIL, and each batch has its own rows.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        list((pool.map if len(batches) > 1 else map)(write, range(len(batches))))
    return MeshData(positions, normals, indices)


class _Tables(NamedTuple):
    """In the array's axes. All but `normals` go by a chunk's edges."""

    faces: Records
    """Which of its chunk's faces it lies in."""
    keys: Records
    starts: Records
    """Its first point in EDGE_STEPS, with 16 bits an axis."""
    directions: Records
    """One step along it, in the same form."""
    normals: Records


@cache
def _tables() -> _Tables:
    starts, axes = edge_table()
    starts, axes = starts[:, _ARRAY_AXES], np.argsort(_ARRAY_AXES)[axes]
    across, fields = np.arange(3) != axes[:, None], np.array([1, 1 << 16, 1 << 32])
    in_face = [((starts == end) & across).any(axis=1) for end in (CELLS, 0)]
    return _Tables(
        np.select(in_face, [_FAR, _NEAR], _INSIDE).astype(np.uint8),
        starts @ _KEY_STEPS + axes,
        starts @ fields * EDGE_STEPS,
        fields[axes],
        np.ascontiguousarray(normal_table(8)[:, _ARRAY_AXES]),
    )
