"""Arithmetic on arrays of 3D vectors."""

import numpy as np

from tussock.engine.shapes import Floats


def lengths(vectors: Floats) -> Floats:
    """The length of each of (n, 3) vectors."""
    return np.sqrt(dot(vectors, vectors))


def dot(first: Floats, second: Floats) -> Floats:
    """The dot product of each pair of (n, 3) vectors."""
    products: Floats = np.einsum("ij,ij->i", first, second)
    return products


def unit(vectors: Floats) -> Floats:
    """(n, 3) vectors scaled to length 1. Zero stays zero."""
    return vectors / np.maximum(lengths(vectors), 1e-150)[:, None]


def rotated(matrices: Floats, vectors: Floats) -> Floats:
    """Each of (..., 3) vectors multiplied by its (..., 3, 3) matrix."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])
