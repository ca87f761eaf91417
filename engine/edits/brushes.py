"""The edits that act inside a shape. Each returns a `PendingEdit` for the store to commit."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import NO_MATERIAL
from tussock.engine.edits.clamps import BAND, SKIN, add_solid, cut_away, halves
from tussock.engine.edits.lattice import Ints, box_points
from tussock.engine.edits.smoothing import nearest_paint, smoothed
from tussock.engine.edits.store import EditStore, PendingEdit
from tussock.engine.errors import Error
from tussock.engine.limits import check_number, check_position
from tussock.engine.shapes import (
    Floats,
    Shape,
    bounds,
    checked_shape,
    depth_of,
    distance,
    is_aligned_box,
)

DensityAt = Callable[[Ints], NDArray[np.float32]]
"""Gives the edited density at (n, 3) lattice points."""

MAX_REACH = 64
"""How many voxels a shape may reach from its centre along any axis."""


def dig(store: EditStore, shape: Shape) -> PendingEdit:
    """Turns a shape into air."""
    edit, away = around(store, "dig", shape, BAND)
    cut_away(edit.samples, away, store.voxel_size, is_aligned_box(shape))
    return edit


def fill(store: EditStore, shape: Shape, material: int | None = None) -> PendingEdit:
    """Turns a shape into ground of one material, or with None of whatever the world's rules put there."""
    edit, away = around(store, "fill", shape, BAND)
    add_solid(edit.samples, away, store.voxel_size, is_aligned_box(shape))
    # A shape too small to hold a sample can still raise the ground, which then needs its material.
    inside = away < SKIN if (away < SKIN).any() or material is None else away <= 1
    edit.samples["material"][inside] = NO_MATERIAL if material is None else material
    return edit


def paint(store: EditStore, shape: Shape, material: int) -> PendingEdit:
    """Gives the ground in a shape a material."""
    edit, away = around(store, "paint", shape, 1)
    # The surface shows the sample beneath it, and a thin shape must still reach that.
    thickness = depth_of(shape) / store.voxel_size
    edit.samples["material"][away <= math.sqrt(thickness**2 + 0.75) - thickness] = material
    return edit


def smooth(store: EditStore, shape: Shape, strength: float, density_at: DensityAt) -> PendingEdit:
    """Rounds off the ground in a shape, by a `strength` from 0 to 1 that fades out toward its surface."""
    strength = check_number("smooth: strength", strength, 0, 1)
    edit, away = around(store, "smooth", shape, BAND)
    current = densities(edit, density_at)
    target, near = smoothed(current)
    weight = strength * np.clip(-away / 1.5, 0, 1)
    set_density(edit, near & (weight > 0), current, current + weight * (target - current))
    return edit


def cut(store: EditStore, shape: Shape, height: float) -> PendingEdit:
    """Leaves the grass in a shape at a fraction of its full height: 0 mows it flat and 1 regrows it."""
    fraction = 1 - check_number("cut: height", height, 0, 1)
    edit, away = around(store, "cut", shape, 1)
    set_grass(edit, "cut", away, fraction)
    return edit


def plant(store: EditStore, shape: Shape, density: float) -> PendingEdit:
    """Lets a fraction of the grass in a shape grow: 0 for none and 1 for all."""
    fraction = check_number("plant: density", density, 0, 1)
    edit, away = around(store, "plant", shape, 1)
    set_grass(edit, "growth", away, fraction)
    return edit


def around(store: EditStore, kind: str, shape: Shape, margin: float) -> tuple[PendingEdit, Floats]:
    """Begins an edit of the box round a shape. Also gives each sample's signed distance to it, in voxels."""
    checked_shape(kind, shape)
    what, voxel = f"{kind}: the {type(shape).__name__}", store.voxel_size
    middle, half = bounds(shape)
    if half.max() > MAX_REACH * voxel * (1 + 1e-9):
        raise Error(
            f"{what} reaches {half.max():g} m from its centre, and the limit is {MAX_REACH * voxel:g} m "
            f"({MAX_REACH} voxels). Split it into smaller edits."
        )
    check_position(what, middle, voxel)
    start = np.floor((middle - half) / voxel - margin).astype(np.int64).tolist()
    last = np.ceil((middle + half) / voxel + margin).astype(np.int64).tolist()
    x, y, z = np.ix_(*(np.arange(a, b + 1) * voxel for a, b in zip(start, last, strict=True)))
    away = distance(shape, x, y, z) / voxel
    return store.begin_edit(kind, start, away.shape), away


def densities(edit: PendingEdit, density_at: DensityAt) -> NDArray[np.float32]:
    """The density as it is now at each sample of a pending edit's box."""
    shape = edit.samples.shape
    return np.asarray(density_at(box_points(edit.start, shape)), np.float32).reshape(shape)


def set_density(
    edit: PendingEdit, where: NDArray[np.bool_], old: NDArray[np.floating], new: NDArray[np.floating]
) -> None:
    """Fixes the density of some samples. Ground that this adds takes the paint of the ground beside it."""
    samples = edit.samples
    samples["low"][where] = samples["high"][where] = halves(new[where])
    samples["boxed"][where] = 0
    grown = where & (new > 0) & (old <= 0)
    samples["material"][grown] = nearest_paint(samples["material"])[grown]


def set_grass(edit: PendingEdit, field: str, away: Floats, fraction: float) -> None:
    """Moves the samples' `cut` or `growth` to a fraction inside a shape, with a border a voxel wide."""
    cover = np.clip(0.5 - away, 0, 1)
    # A clamp that closes on the value, unlike a blend, keeps its soft border when an edit is repeated.
    low, high = np.rint(255 * fraction * cover), np.rint(255 - 255 * (1 - fraction) * cover)
    edit.samples[field] = np.clip(edit.samples[field], low, high)
