"""A chunk's scattered copies on the CPU, and the pose that shaders/geoshaders/scatter.wgsl gives each."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tussock.engine.colliders.component import Collider
from tussock.engine.colliders.solids import Solids
from tussock.engine.edits.removals import Rows, meeting
from tussock.engine.geo.export import unpacked_steps
from tussock.engine.geo.roots import COPY_SEED, hashed
from tussock.engine.geo.shader_set import Layer
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import FIRST_LAYER, INSTANCES_PER_PAGE
from tussock.engine.meshing.mesh_data import normal_table
from tussock.engine.planet.frames import axes_around
from tussock.engine.props.fitting import shape_of
from tussock.engine.shapes import Floats
from tussock.engine.vectors import unit

COPY = np.dtype([("position", "f8", 3), ("record", "u4", 4), ("layer", "u1"), ("level", "u1")])
"""`record` is the instance as the heap holds it, and `level` is its chunk's."""


def instance_kind(layer: Layer) -> int:
    return FIRST_LAYER + 2 * layer.index + 1


def decode(pages: Records, words: Records, level: int, voxel: float) -> Rows:
    """The copies in some pages of instances, in an order that does not depend on how threads ran."""
    page, slot = np.nonzero(np.arange(INSTANCES_PER_PAGE) < pages["fill"][:, None])
    copies = np.zeros(len(page), COPY)
    copies["record"] = records = words.reshape(-1, INSTANCES_PER_PAGE, 4)[page, slot]
    copies["position"] = (pages["origin"][page] + unpacked_steps(records) * pages["step"][page, None]) * voxel
    copies["layer"], copies["level"] = (pages["kind"][page] - FIRST_LAYER) // 2, level
    return copies[np.lexsort((records[:, 0], records[:, 2], copies["layer"]))]


def seeds_of(copies: Rows) -> NDArray[np.uint32]:
    return np.asarray(copies["record"][:, 2] & COPY_SEED)


def normals_of(copies: Rows) -> Floats:
    """The normal of the ground under each copy."""
    return np.asarray(normal_table(7)[copies["record"][:, 1] >> 10 & 0x3FFF], np.float64)


def poses_of(copies: Rows, layer: Layer) -> tuple[Floats, Floats, Floats]:
    """Each copy's scale, its heading in degrees, and the matrix that turns it."""
    scatter = layer.scatter
    assert scatter is not None
    luck = hashed(seeds_of(copies))
    angle, (least, most) = (luck & 255) / 255 * 2 * np.pi, scatter.scale
    scales = (least + (most - least) * (luck >> 8 & 255) / 255) * (copies["record"][:, 2] >> 24) / 255
    plumb = layer.vertical.up(copies["position"])
    up = unit(scatter.align * normals_of(copies) + (1 - scatter.align + 1e-12) * plumb)
    side = axes_around(up)[..., 0]
    x = side * np.cos(angle)[:, None] + np.cross(side, up) * np.sin(angle)[:, None]
    return scales, np.degrees(-angle) % 360, np.stack([x, up, np.cross(x, up)], axis=2)


def without_removed(copies: Rows, removals: Rows, layers: Sequence[Layer], voxel: float) -> Rows:
    """The copies that the game has not removed. If that is all of them, it is the same array."""
    if not (len(copies) and len(removals)):
        return copies
    at, seeds = copies["position"] / voxel, seeds_of(copies)
    near = removals[meeting(removals, at.min(axis=0) - 0.5, at.max(axis=0) + 0.5)]
    kept = np.ones(len(copies), bool)
    for row in np.flatnonzero(np.isin(seeds, near["seed"])):
        ours = near[(near["seed"] == seeds[row]) & (near["salt"] == layers[copies["layer"][row]].salt)]
        kept[row] = not meeting(ours, at[row] - 0.5, at[row] + 0.5).any()
    return copies if kept.all() else copies[kept]


def solids_of(copies: Rows, layers: Sequence[Layer]) -> Solids | None:
    """The copies' colliders. Row i is copy i, provided that the copies are sorted by layer."""
    parts = []
    for index in np.unique(copies["layer"]).tolist():
        ours, scatter = copies[copies["layer"] == index], layers[index].scatter
        assert scatter is not None
        scales, _, turns = poses_of(ours, layers[index])
        parts.append(Solids.copies(Collider(shape_of(scatter)), ours["position"], turns, scales))
    return Solids.joined(parts)
