"""The edits that act inside a shape. Each gives a draft for the store to commit."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import NO_MATERIAL
from tussock.engine.edits.clamps import BAND, SKIN, add_solid, cut_away, halves
from tussock.engine.edits.lattice import Ints, box_points
from tussock.engine.edits.smoothing import nearest_paint, smoothed
from tussock.engine.edits.store import Draft, EditStore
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


def dig(store: EditStore, shape: Shape) -> Draft:
    """Turns a shape into air."""
    draft, away = around(store, "dig", shape, BAND)
    cut_away(draft.samples, away, store.voxel_size, is_aligned_box(shape))
    return draft


def fill(store: EditStore, shape: Shape, material: int | None = None) -> Draft:
    """Turns a shape into ground of one material, or with None of whatever the world's rules put there."""
    draft, away = around(store, "fill", shape, BAND)
    add_solid(draft.samples, away, store.voxel_size, is_aligned_box(shape))
    # A shape too small to hold a sample can still raise the ground, which then needs its material.
    inside = away < SKIN if (away < SKIN).any() or material is None else away <= 1
    draft.samples["material"][inside] = NO_MATERIAL if material is None else material
    return draft


def paint(store: EditStore, shape: Shape, material: int) -> Draft:
    """Gives the ground in a shape a material."""
    draft, away = around(store, "paint", shape, 1)
    # The surface shows the sample beneath it, and a thin shape must still reach that.
    thickness = depth_of(shape) / store.voxel_size
    draft.samples["material"][away <= math.sqrt(thickness**2 + 0.75) - thickness] = material
    return draft


def smooth(store: EditStore, shape: Shape, strength: float, density_at: DensityAt) -> Draft:
    """Rounds off the ground in a shape, by a `strength` from 0 to 1 that fades out toward its surface."""
    strength = check_number("smooth: strength", strength, 0, 1)
    draft, away = around(store, "smooth", shape, BAND)
    current = densities(draft, density_at)
    target, near = smoothed(current)
    weight = strength * np.clip(-away / 1.5, 0, 1)
    set_density(draft, near & (weight > 0), current, current + weight * (target - current))
    return draft


def cut(store: EditStore, shape: Shape, height: float) -> Draft:
    """Leaves the grass in a shape at a fraction of its full height: 0 mows it flat and 1 regrows it."""
    fraction = 1 - check_number("cut: height", height, 0, 1)
    draft, away = around(store, "cut", shape, 1)
    set_grass(draft, "cut", away, fraction)
    return draft


def plant(store: EditStore, shape: Shape, density: float) -> Draft:
    """Lets a fraction of the grass in a shape grow: 0 for none and 1 for all."""
    fraction = check_number("plant: density", density, 0, 1)
    draft, away = around(store, "plant", shape, 1)
    set_grass(draft, "growth", away, fraction)
    return draft


def around(store: EditStore, kind: str, shape: Shape, margin: float) -> tuple[Draft, Floats]:
    """A draft of the box round a shape, and each sample's distance to it, in voxels and negative inside."""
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
    return store.draft(kind, start, away.shape), away


def densities(draft: Draft, density_at: DensityAt) -> NDArray[np.float32]:
    shape = draft.samples.shape
    return np.asarray(density_at(box_points(draft.start, shape)), np.float32).reshape(shape)


def set_density(
    draft: Draft, where: NDArray[np.bool_], old: NDArray[np.floating], new: NDArray[np.floating]
) -> None:
    """Fixes the density of some samples. Ground that this adds takes the paint of the ground beside it."""
    samples = draft.samples
    samples["low"][where] = samples["high"][where] = halves(new[where])
    samples["boxed"][where] = 0
    grown = where & (new > 0) & (old <= 0)
    samples["material"][grown] = nearest_paint(samples["material"])[grown]


def set_grass(draft: Draft, field: str, away: Floats, fraction: float) -> None:
    cover = np.clip(0.5 - away, 0, 1)
    # A clamp that closes on the value, unlike a blend, keeps its soft border when an edit is repeated.
    low, high = np.rint(255 * fraction * cover), np.rint(255 - 255 * (1 - fraction) * cover)
    draft.samples[field] = np.clip(draft.samples[field], low, high)
