"""The world's limits, and checks for the numbers, vectors and positions that users pass to methods."""

import math
import reprlib
import sys
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import Error

Vector = tuple[float, float, float]

MAX_MATERIALS = 80
_MAX_METRES = 1e8
_MAX_VOXELS = 1e9
_NUMBERS = frozenset({float, int, np.float64, np.float32, np.int64, np.int32})


def world_limit(voxel_size: float) -> float:
    """How far from the origin, in metres along each axis, a position may lie."""
    return min(_MAX_METRES, _MAX_VOXELS * voxel_size)


def plain_number(value: Any, limit: float = sys.float_info.max) -> float | None:
    """A fast path that avoids numpy: a common type of number within `limit` of zero, as a float.

    None means that the caller must fall back on a full check, such as `check_number`.
    """
    if type(value) not in _NUMBERS:
        return None
    try:
        return number if -limit <= (number := float(value)) <= limit else None
    except OverflowError:
        return None


def plain_vector(value: Any, limit: float = sys.float_info.max) -> Vector | None:
    """As `plain_number`, for one (x, y, z)."""
    if type(value) is np.ndarray and value.shape == (3,):
        value = value.tolist()
    elif type(value) not in (tuple, list) or len(value) != 3:
        return None
    x, y, z = plain_number(value[0], limit), plain_number(value[1], limit), plain_number(value[2], limit)
    return None if x is None or y is None or z is None else (x, y, z)


def check_number(what: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return one finite number from `low` to `high` as a float, or raise an Error that names `what`."""
    if (number := plain_number(value)) is not None and low <= number <= high:
        return number
    numbers = check_finite(what, value)
    if numbers.ndim:
        raise Error(f"{what}: expected one number, got {reprlib.repr(value)}.")
    if not low <= numbers <= high:
        raise Error(f"{what}: {numbers:g} is out of range. Give a number from {low:g} to {high:g}.")
    return float(numbers)


def check_finite(what: str, value: object) -> NDArray[np.float64]:
    """Return finite numbers of any shape as a float64 array, or raise an Error that names `what`."""
    try:
        given = np.asarray(value)
        numeric = given.dtype.kind in "iuf" or all(isinstance(item, Real) for item in given.flat)
        numbers = given.astype(np.float64) if numeric else None
    except (TypeError, ValueError, OverflowError):
        numbers = None
    if numbers is None:
        raise Error(f"{what}: expected numbers, got {reprlib.repr(value)}.")
    if not np.isfinite(numbers).all():
        raise Error(f"{what}: got NaN or infinity. Give finite numbers.")
    return numbers


def check_vectors(what: str, value: object) -> NDArray[np.float64]:
    """Return one finite (x, y, z), or many, as a float64 array of shape (..., 3)."""
    vectors = check_finite(what, value)
    if vectors.shape == (0,):
        return vectors.reshape(0, 3)
    if vectors.shape[-1:] != (3,):
        raise Error(f"{what}: expected (x, y, z) or an array of shape (..., 3), got shape {vectors.shape}.")
    return vectors


def check_rotation(what: str, value: object) -> NDArray[np.float64]:
    """Return a quaternion (x, y, z, w), scaled to a length of 1."""
    turn = check_finite(what, value)
    if turn.shape != (4,) or not turn.any():
        raise Error(f"{what}: expected a quaternion (x, y, z, w). For no rotation, give (0, 0, 0, 1).")
    return turn / math.hypot(*turn)


def check_position(what: str, value: object, voxel_size: float) -> NDArray[np.float64]:
    """Return one point in the world, or many, as a float64 array of shape (..., 3)."""
    points = check_vectors(what, value)
    limit, farthest = world_limit(voxel_size), np.abs(points).max(initial=0.0)
    if farthest > limit:
        raise Error(
            f"{what}: {farthest:,.10g} m from the origin is past the world's limit. "
            f"Keep each coordinate within {limit:,.10g} m."
        )
    return points
