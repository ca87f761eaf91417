"""Meshes one array with the streaming kernels.

The chunks' samples go straight into the mesher's scratch, whose axes run z, x, y. So the array's axes
are taken in that order, which needs no transposing and, being a rotation, keeps the winding.
"""

from contextlib import closing
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.records import (
    APRON,
    BATCH,
    CELLS,
    EDGE_STEPS,
    GROUND,
    NO_ROOM,
    VERTICES,
    VERTICES_PER_PAGE,
    Job,
)
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.gpu.shader import Commands
from tussock.engine.meshing.mesh_data import EDGE_MASK, MeshData, edge_table, in_order, normal_table
from tussock.engine.meshing.mesher import ChunkMesher
from tussock.engine.meshing.rules import rule_table
from tussock.engine.meshing.sources import load_source
from tussock.engine.settings import Config, Material, Volume
from tussock.engine.settings.arrays import require_finite
from tussock.engine.settings.terrain import density_array

_WORST_CHUNK_MEGABYTES = 3
_MOST_MEGABYTES = 24
_AIR = -1.0
_ARRAY_AXES = [2, 0, 1]


class _Part(NamedTuple):
    """Packed vertices in runs that share a chunk, each run's length and origin, and triangles."""

    vertices: Records
    lengths: Records
    origins: Records
    triangles: Records


def mesh_volume(array: ArrayLike) -> MeshData:
    """The surface of a 3D array of densities, indexed [x, y, z], in the array's own coordinates.

    Positive values are solid. There is air around the array, so the mesh is always closed.
    """
    try:
        volume = density_array(array)
        # Chunks start one sample before the array, in the air.
        origins = _crossed_chunks(volume) * CELLS - 1
    except ConfigError as error:
        raise ConfigError(f"mesh_volume: {error}") from None
    config = Config(terrain=Volume(np.zeros((1, 1, 1))), materials=[Material("plain")])
    parts: list[_Part] = []
    with closing(Resources(get_gpu())) as resources, closing(Readback(resources)) as readback:
        heap = Heap(resources, min(_MOST_MEGABYTES, _WORST_CHUNK_MEGABYTES * len(origins)))
        bind_scene(resources)
        resources.buffer("rules", rule_table(config.materials), "UNIFORM")
        resources.buffer("edits", 16)
        mesher = ChunkMesher(heap, load_source(resources, config), config.materials)
        while len(origins) or not parts:
            owner = heap.new_owner()
            origins = _fill_heap(heap, owner, mesher, readback, volume, origins)
            parts.append(_read(heap, owner, first=sum(len(part.vertices) for part in parts)))
            heap.release(owner)
    return _welded(parts[0] if len(parts) == 1 else _Part(*map(np.concatenate, zip(*parts, strict=True))))


def _crossed_chunks(volume: Records) -> NDArray[np.int64]:
    """The coordinates of chunks that hold both solid and air."""
    least = most = volume
    for _ in range(3):
        # Reduces the first axis, then makes it the last. A chunk includes the next one's first samples.
        spans = [slice(max(start, 0), start + CELLS + 1) for start in range(-1, len(most), CELLS)]
        least = np.stack([least[span].min(axis=0) for span in spans], axis=-1)
        most = np.stack([most[span].max(axis=0) for span in spans], axis=-1)
    if not max(-float(least.min()), float(most.max())) <= np.finfo(np.float32).max:
        require_finite(volume)
    chunks = np.moveaxis(np.indices(most.shape), 0, -1)
    at_the_edge = ((chunks == 0) | ((chunks + 1) * CELLS > volume.shape)).any(axis=-1)
    return np.argwhere((most > 0) & (at_the_edge | (least <= 0)))


def _fill_heap(
    heap: Heap,
    owner: int,
    mesher: ChunkMesher,
    readback: Readback,
    volume: Records,
    origins: NDArray[np.int64],
) -> NDArray[np.int64]:
    """Meshes as many chunks as fit. Returns those that are left."""
    refused: list[bool] = []
    samples = np.empty((BATCH, APRON, APRON, APRON + 1), np.float32)
    for start in range(0, len(origins), BATCH):
        batch = origins[start : start + BATCH]
        for block, corner in zip(samples, (batch - 1).tolist(), strict=False):
            inside = volume[tuple(slice(max(low, 0), low + APRON) for low in corner)]
            if inside.size < APRON**3:
                block[:] = _AIR
            offsets = (max(-low, 0) for low in corner)
            block[tuple(slice(at, at + size) for at, size in zip(offsets, inside.shape, strict=True))] = (
                inside
            )
        jobs = Job.zeros(len(batch))
        jobs["origin"], jobs["mesh"], jobs["edits"] = batch, owner, -1
        commands = Commands(heap.resources.device)
        swept = heap.sweep(commands)
        mesher.open(jobs, [0] * len(jobs))
        heap.resources.write(mesher.resources["density"], samples[: len(jobs)])
        mesher.mesh(commands, len(jobs))
        readback.request(
            commands,
            [mesher.ledger.status],
            lambda status: refused.extend(mesher.ledger.settle(status)["first"][:, 0] == NO_ROOM),
        )
        readback.submit(commands)
        heap.recycle(swept)
        readback.poll()
        # Stopping short of a full heap spares meshing a batch twice.
        if any(refused) or heap.used * (len(refused) + 2 * BATCH) > heap.capacity * len(refused):
            break
    readback.poll(wait=True)
    return np.concatenate([origins[: len(refused)][np.array(refused, bool)], origins[len(refused) :]])


def _read(heap: Heap, owner: int, first: int) -> _Part:
    """The owner's pages, with its vertices numbered from `first`."""
    pages, _, words = heap.read()

    def items(kind: int, width: int) -> tuple[Records, Records]:
        numbers = in_order(pages, (pages["owner"] == owner) & (pages["kind"] == kind))
        fills = pages["fill"][numbers].tolist()
        rows = [words[number, : width * fill] for number, fill in zip(numbers.tolist(), fills, strict=True)]
        return numbers, np.concatenate([np.zeros(0, np.uint32), *rows]).reshape(-1, width)

    holders, vertices = items(VERTICES, 2)
    lengths = pages["fill"][holders].astype(np.int32)
    numbers = np.empty((len(pages), VERTICES_PER_PAGE), np.int32)
    numbers[holders] = (first + lengths.cumsum(dtype=np.int32) - lengths)[:, None] + np.arange(
        VERTICES_PER_PAGE, dtype=np.int32
    )
    triangles = items(GROUND, 3)[1].view(np.int32)
    return _Part(vertices, lengths, pages["origin"][holders], _looked_up(numbers.reshape(-1), triangles))


def _pieces(count: int) -> list[slice]:
    """Work done piece by piece keeps numpy's temporaries in the cache."""
    return [slice(start, start + 2**15) for start in range(0, count, 2**15)]


def _looked_up(table: Records, indices: Records) -> Records:
    """`table[indices]`, in place."""
    for rows in _pieces(len(indices)):
        indices[rows] = table.take(indices[rows])
    return indices


@cache
def _tables() -> tuple[Records, Records, Records, Records]:
    """In the array's axes: each edge's start, its axis and whether chunks share it; then the normals."""
    starts, axes = edge_table()
    shared = ((starts % CELLS == 0) & (np.arange(3) != axes[:, None])).any(axis=1)
    rotated = np.ascontiguousarray(starts[:, _ARRAY_AXES], np.int16)
    return rotated, (axes + 1) % 3, shared, np.ascontiguousarray(normal_table(8)[:, _ARRAY_AXES])


def _welded(part: _Part) -> MeshData:
    """Joins the copies that neighbouring chunks have of a vertex on their border, and unpacks the rest."""
    starts, axes, shared, normal_of = _tables()
    origins = part.origins.astype(np.int16).repeat(part.lengths, axis=0)
    border = np.flatnonzero(shared[part.vertices[:, 0] & EDGE_MASK])
    edges = part.vertices[border, 0] & EDGE_MASK
    points = starts.take(edges, axis=0) + origins.take(border, axis=0) + np.int64(1)
    keys = points @ (1 << 2, 1 << 14, 1 << 26) + axes[edges]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    is_kept = np.ones(len(origins), bool)
    is_kept[border] = False
    is_kept[border[first]] = True
    numbers = np.cumsum(is_kept, dtype=np.int32) - 1
    numbers[border] = numbers[border[first[which]]]

    kept = np.flatnonzero(is_kept)
    positions, normals = np.empty((len(kept), 3)), np.empty((len(kept), 3), np.float32)
    for rows in _pieces(len(kept)):
        place, rest = part.vertices.take(kept[rows], axis=0).T
        edges = (place & EDGE_MASK).astype(np.intp)
        positions[rows] = starts.take(edges, axis=0) + origins.take(kept[rows], axis=0)
        along = (place >> 17 & EDGE_STEPS - 1) * (1 / EDGE_STEPS)
        positions[rows].reshape(-1)[np.arange(0, 3 * len(edges), 3) + axes.take(edges)] += along
        normals[rows] = normal_of.take(rest & 0xFFFF, axis=0)
    return MeshData(positions, normals, _looked_up(numbers, part.triangles))
