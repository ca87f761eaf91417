"""Finds an array's surface from the signs of its samples, and numbers its vertices and triangles.

A word holds the signs of 32 samples along z. It stands for the cells and the edges that start at them.
"""

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.settings.arrays import require_finite

WORD_BITS = 32
_LEAST_SOLID = np.float32(1e-36)
"""A smaller density is air, since the GPU may round it to zero."""
_CACHED_SAMPLES, _CACHED_WORDS = 2**17, 2**13
"""The work is done in runs of this size, which stay in the CPU's cache from one pass to the next."""


class SurfaceWords:
    """The words that have surface in their cells, in the array's order.

    Attributes:
        signs: All words, indexed [x, y, word]. With air all round, the first sample is bit 1 of [1, 1, 0].
        places: Where each word with surface lies in the flattened `signs`.
        edges: For each of the axes x, y and z, how many of each word's edges are crossed.
        vertices: The number of each word's first vertex, and then the total. They follow each other by axis.
        triangles: The same for triangles.
    """

    def __init__(self, volume: Records) -> None:
        self.signs = _pack_signs(volume)
        _, rows, row = self.signs.shape
        near = self.signs.reshape(-1)
        far = near >> 1
        far[:-1] |= near[1:] << WORD_BITS - 1
        some, every = near | far, near & far
        for step in (row, rows * row):
            some, every = some[:-step] | some[step:], every[:-step] & every[step:]
        self.places = np.flatnonzero(some != every)

        self.edges = np.empty((3, len(self.places)), np.uint8)
        triangles = np.empty(len(self.places), np.uint8)
        columns = np.array([[0, row], [rows * row, rows * row + row]])[..., None]
        for start in range(0, len(self.places), _CACHED_WORDS):
            own = slice(start, start + _CACHED_WORDS)
            around = self.places[own] + columns
            corners = np.stack([near.take(around), far.take(around)], axis=2)
            ends = corners[1, 0, 0], corners[0, 1, 0], corners[0, 0, 1]
            self.edges[:, own] = np.bitwise_count(corners[0, 0, 0] ^ ends)
            triangles[own] = _count_triangles(corners)
        self.vertices, self.triangles = _starts(self.edges.sum(axis=0, dtype=np.uint8)), _starts(triangles)

    def bounds(self, own: slice) -> tuple[Records, Records]:
        """The least and the greatest index in `signs` of some words, along each axis."""
        _, rows, row = self.signs.shape
        lines = self.places[own] // row
        planes = lines // rows
        indices = np.stack([planes, lines - planes * rows, self.places[own] - lines * row])
        return indices.min(axis=1), indices.max(axis=1)


def _pack_signs(volume: Records) -> Records:
    planes, rows, length = volume.shape
    signs = np.zeros((planes + 2, rows + 2, length // WORD_BITS + 2), np.uint32)
    step = max(_CACHED_SAMPLES // (rows * length), 1)
    solid = np.zeros((min(step, planes), rows, signs.shape[2] * WORD_BITS), bool)
    for start in range(0, planes, step):
        slab = volume[start : start + step]
        least, most = float(slab.min()), float(slab.max())
        if not max(-least, most) <= float(np.finfo(np.float32).max):
            require_finite(volume)
        if most > 0:
            np.greater_equal(slab, _LEAST_SOLID, out=solid[: len(slab), :, 1 : length + 1])
            packed = np.packbits(solid[: len(slab)], bitorder="little").view(np.uint32)
            signs[1 + start : 1 + start + len(slab), 1:-1] = packed.reshape(len(slab), rows, -1)
    return signs


def _count_triangles(corners: Records) -> Records:
    """Counts the triangles in each word's cells, from the signs at their corners, indexed [x, y, z, word].

    Solid corners stay apart across an ambiguous face, so Euler's formula gives a cell a triangle for each
    solid corner, less two for each solid face. That is four too few in a full cell, and four too many in a
    cell whose only air is at both ends of a diagonal through it.
    """
    along_x, along_z = corners[0] & corners[1], corners[:, :, 0] & corners[:, :, 1]
    faces = [along_z[:, 0] & along_z[:, 1], along_z[0] & along_z[1], along_x[0] & along_x[1]]
    full = faces[0][0] & faces[0][1]
    starts, ends = corners[0], corners[1, ::-1, ::-1]
    solid, air = starts & ends, ~(starts | ends)
    other_diagonals_solid = solid[:, ::-1] & (solid[:, 0] & solid[:, 1])[::-1, None]
    only_a_diagonal = np.bitwise_or.reduce(air & other_diagonals_solid, axis=(0, 1))
    correction = 4 * (_bits(full) - _bits(only_a_diagonal))
    return np.asarray(_bits(corners) - 2 * sum(map(_bits, faces)) + correction)


def _bits(words: Records) -> Records:
    """Counts the set bits, summed over all axes but the last."""
    return np.asarray(np.bitwise_count(words).sum(axis=tuple(range(words.ndim - 1)), dtype=np.int16))


def _starts(counts: Records) -> Records:
    """An exclusive prefix sum, with the total at its end."""
    starts = np.zeros(len(counts) + 1, np.int64)
    starts[1:] = counts
    return starts.cumsum(out=starts)
