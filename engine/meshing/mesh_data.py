"""Meshes as arrays, and reading them out of the heap."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import (
    BLEND_STEPS,
    CELLS,
    EDGE_STEPS,
    GROUND,
    MAX_MATERIALS,
    PAGE_INDICES,
    PAGE_WORDS,
    VERTICES_PER_PAGE,
)
from tussock.engine.settings.colors import to_srgb

EDGE_MASK = 0x1FFFF


@dataclass(frozen=True, eq=False)
class MeshData:
    """A triangle mesh as numpy arrays, wound counter-clockwise as seen from outside.

    Every argument is also an attribute.

    Args:
        positions: The vertices, of shape (n, 3), in metres.
        normals: Their unit normals, of shape (n, 3).
        indices: The triangles, of shape (m, 3). Each number is a row of `positions`.
        colors: The vertices' sRGB colours from 0 to 1, of shape (n, 3). None for a mesh that has no
            materials.
    """

    positions: NDArray[np.float64]
    normals: NDArray[np.float32]
    indices: NDArray[np.int32]
    colors: NDArray[np.float32] | None = None


def joined(meshes: Sequence[MeshData]) -> MeshData:
    starts = np.cumsum([0] + [len(mesh.positions) for mesh in meshes])
    colors = [mesh.colors for mesh in meshes if mesh.colors is not None]
    return MeshData(
        np.concatenate([np.zeros((0, 3)), *(mesh.positions for mesh in meshes)]),
        np.concatenate([np.zeros((0, 3), np.float32), *(mesh.normals for mesh in meshes)]),
        np.concatenate(
            [np.zeros((0, 3), np.int32), *(m.indices + int(s) for m, s in zip(meshes, starts, strict=False))]
        ),
        np.concatenate([np.zeros((0, 3), np.float32), *colors]) if len(colors) == len(meshes) else None,
    )


@cache
def normal_table(bits: int) -> NDArray[np.float32]:
    """Every normal of shaders/common/normals.wgsl, by its packed value."""
    packed = np.arange(1 << 2 * bits)
    v = np.stack([packed % (1 << bits), packed >> bits], axis=1) / ((1 << bits - 1) - 1) - 1
    y = 1 - np.abs(v).sum(axis=1)
    xz = np.where(y[:, None] < 0, (1 - np.abs(v[:, ::-1])) * np.where(v >= 0, 1, -1), v)
    normals = np.stack([xz[:, 0], y, xz[:, 1]], axis=1)
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True), np.float32)


@cache
def edge_table() -> tuple[Records, Records]:
    """The first point and the axis of each lattice edge, as numbered in shaders/common/ground_vertex.wgsl."""
    axis, z, y, x = np.indices((3, *[CELLS + 1] * 3)).reshape(4, -1)
    return np.stack([x, y, z], axis=1), axis


def blend_colors(packed: Records, palette: NDArray[np.floating]) -> NDArray[np.floating]:
    """The linear colours of packed pairs of materials."""
    rest, first = np.divmod(packed, MAX_MATERIALS)
    share, second = np.divmod(rest, MAX_MATERIALS)
    weight = share[:, None] * (0.5 / (BLEND_STEPS - 1))
    return np.asarray(palette[first] * (1 - weight) + palette[second] * weight)


def in_order(pages: Records, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The chosen pages' numbers, in an order that does not depend on where the heap put them."""
    numbers = np.flatnonzero(chosen)
    picked = pages[numbers]
    return numbers[np.lexsort((picked["rank"], picked["kind"], *picked["origin"].T, picked["step"]))]


def vertex_addresses(words: Records, chosen: NDArray[np.bool_]) -> Records:
    """The heap addresses of the `chosen` ground triangles' vertices.

    See shaders/common/ground_indices.wgsl.
    """
    indices = words.view(np.uint16)[:, : 3 * chosen.shape[1]].reshape(*chosen.shape, 3)[chosen]
    last_words = (np.arange(len(words)) * PAGE_WORDS + PAGE_WORDS - 1).repeat(chosen.sum(axis=1))
    entries, vertices = np.divmod(indices, VERTICES_PER_PAGE)
    return np.asarray(words.take(last_words[:, None] - entries) * VERTICES_PER_PAGE + vertices)


def read_ground(
    pages: Records,
    words: Records,
    wanted: NDArray[np.bool_],
    seams: Records,
    voxel: float,
    palette: NDArray[np.floating] | None = None,
) -> MeshData:
    """Decodes the ground in the `wanted` pages.

    `seams` has a bit mask for each page, of the seams to include.
    """
    numbers = in_order(pages, wanted & (pages["kind"] == GROUND))
    items = np.arange(PAGE_INDICES // 3)
    section = (items >= pages["seams"][numbers, :, None]).sum(axis=1, dtype=np.uint32)
    shown = (items < pages["fill"][numbers, None]) & ((seams[numbers, None] << 1 | 1) >> section & 1 == 1)
    triangles = vertex_addresses(words[numbers], shown)

    used = np.zeros((len(pages), VERTICES_PER_PAGE), bool)
    used.reshape(-1)[triangles] = True
    holders = in_order(pages, np.asarray(used.any(axis=1)))
    rows, columns = np.nonzero(used[holders])
    page = holders[rows]
    addresses = page * VERTICES_PER_PAGE + columns
    renumbered = np.empty(used.size, np.int32)
    renumbered[addresses] = np.arange(len(addresses))

    place, rest = words.reshape(-1, 2)[addresses].T
    starts, axes = edge_table()
    edge, along = place & EDGE_MASK, (place >> 17) % EDGE_STEPS / EDGE_STEPS
    cells = starts.take(edge, axis=0) + np.eye(3).take(axes.take(edge), axis=0) * along[:, None]
    positions = (pages["origin"].take(page, axis=0) + cells * pages["step"][page, None]) * voxel
    colors = None if palette is None else to_srgb(blend_colors(rest >> 16, palette))
    return MeshData(positions, normal_table(8).take(rest & 0xFFFF, axis=0), renumbered[triangles], colors)
