"""Helpers for arrays of integer coordinates."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Key = tuple[int, int, int]

_MIX = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], np.uint64).view(np.int64)


def hash_rows(rows: Ints) -> Ints:
    """One number for each row of two or three coordinates, which together are too wide to pack.

    Two rows share a number with a chance of about 2**-64, and never when they are near each other.
    """
    return rows @ _MIX[: rows.shape[-1]]


def unique_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and for each given row its index among them."""
    if len(rows) == 1:
        return rows, np.zeros(1, np.int64)
    _, first, inverse = np.unique(hash_rows(rows), return_index=True, return_inverse=True)
    return rows[first], inverse


def keys_between(low: Sequence[int], high: Sequence[int], size: int) -> Iterator[Key]:
    """The cubes of edge `size` that hold the points from `low` to `high` inclusive."""
    return product(
        range(low[0] // size, high[0] // size + 1),
        range(low[1] // size, high[1] // size + 1),
        range(low[2] // size, high[2] // size + 1),
    )


def overlap(
    start: Sequence[int], shape: Sequence[int], other_start: Sequence[int], other_shape: Sequence[int]
) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """The part that two touching boxes share, as an index into each."""
    first, second = [], []
    for a, a_size, b, b_size in zip(start, shape, other_start, other_shape, strict=True):
        low, high = max(a, b), min(a + a_size, b + b_size)
        first.append(slice(low - a, high - a))
        second.append(slice(low - b, high - b))
    return tuple(first), tuple(second)


def box_points(start: Sequence[int], shape: Sequence[int]) -> Ints:
    """Every point of a box or a rectangle, as rows in the order of an array indexed [x, y, z]."""
    points: Ints = np.indices(shape, np.int64).reshape(len(shape), -1).T + np.array(start, np.int64)
    return np.ascontiguousarray(points)


def connected(count: int, a: Ints, b: Ints) -> Ints:
    """A union-find over `count` nodes, with an edge from each `a[i]` to `b[i]`.

    Returns each node's label, which is the lowest node of its connected component.
    """
    labels = np.arange(count)
    while (apart := labels[a] != labels[b]).any():
        a, b = a[apart], b[apart]
        np.minimum.at(labels, np.maximum(labels[a], labels[b]), np.minimum(labels[a], labels[b]))
        while ((shorter := labels[labels]) != labels).any():
            labels = shorter
    return labels
