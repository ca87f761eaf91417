"""Meshes one array with the streaming kernels."""

from contextlib import closing

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.heap import MEGABYTE, Heap
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.records import BATCH, CELLS, NO_ROOM, Job
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.gpu.shader import Commands
from tussock.engine.meshing.mesh_data import MeshData, joined, read_ground
from tussock.engine.meshing.mesher import ChunkMesher
from tussock.engine.meshing.rules import rule_table
from tussock.engine.meshing.sources import load_source
from tussock.engine.settings import Config, Material, Volume

_WORST_CHUNK_MEGABYTES = 3


def mesh_volume(array: ArrayLike) -> MeshData:
    """The surface of a 3D array of densities, indexed [x, y, z], in the array's own coordinates.

    Positive values are solid. There is air around the array, so the mesh is always closed.
    """
    volume = Volume(array)
    config = Config(terrain=volume, materials=[Material("plain")])
    # Chunks start one sample before the array, in the air.
    origins = _crossed_chunks(volume.array) * CELLS - 1
    meshes = []
    with closing(Resources(get_gpu())) as resources, closing(Readback(resources)) as readback:
        heap = Heap(
            resources,
            min(32, _WORST_CHUNK_MEGABYTES * len(origins), resources.gpu.largest_binding / MEGABYTE),
        )
        bind_scene(resources)
        resources.buffer("rules", rule_table(config.materials), "UNIFORM")
        resources.buffer("edits", 16)
        mesher = ChunkMesher(heap, load_source(resources, config), config.materials)
        while len(origins):
            mesh, origins = _fill_heap(heap, mesher, readback, origins)
            meshes.append(mesh)
    return _welded(joined(meshes))


def _crossed_chunks(array: NDArray[np.float32]) -> NDArray[np.int64]:
    """The coordinates of chunks that hold both solid and air."""
    some = every = np.pad(array > 0, [(1, -(size + 1) % CELLS + 1) for size in array.shape])
    for _ in range(3):
        # Reduces the first axis, then makes it the last. A chunk includes the next one's first samples.
        shape = (-1, CELLS, *some.shape[1:])
        some = np.moveaxis(some[:-1].reshape(shape).any(axis=1) | some[CELLS::CELLS], 0, -1)
        every = np.moveaxis(every[:-1].reshape(shape).all(axis=1) & every[CELLS::CELLS], 0, -1)
    return np.argwhere(some & ~every)


def _fill_heap(
    heap: Heap, mesher: ChunkMesher, readback: Readback, origins: NDArray[np.int64]
) -> tuple[MeshData, NDArray[np.int64]]:
    """Meshes as many chunks as fit, and empties the heap again. Returns them, and those that are left."""
    owner = heap.new_owner()
    refused: list[bool] = []
    for start in range(0, len(origins), BATCH):
        jobs = Job.zeros(len(origins[start : start + BATCH]))
        jobs["origin"], jobs["mesh"], jobs["edits"] = origins[start : start + BATCH], owner, -1
        commands = Commands(heap.resources.device)
        swept = heap.sweep(commands)
        mesher.open(jobs, [0] * len(jobs))
        mesher.sample(commands, len(jobs))
        mesher.mesh(commands, len(jobs))
        readback.request(
            commands,
            [mesher.ledger.status],
            lambda status: refused.extend(mesher.ledger.settle(status)["first"][:, 0] == NO_ROOM),
        )
        readback.submit(commands)
        heap.recycle(swept)
        readback.poll()
        if any(refused):
            break
    readback.poll(wait=True)
    pages, owners, words = heap.read()
    mesh = read_ground(pages, words, pages["owner"] == owner, owners["seams"], 1.0)
    heap.release(owner)
    return mesh, np.concatenate([origins[: len(refused)][refused], origins[len(refused) :]])


def _welded(mesh: MeshData) -> MeshData:
    """Joins the copies that neighbouring chunks each have of a vertex on their border."""
    shifted = mesh.positions + 1
    cells = shifted.astype(np.int64)
    whole = cells == shifted
    border = np.flatnonzero((whole & (cells % CELLS == 0)).any(axis=1))
    edges = (cells[border] << (2, 14, 26)).sum(axis=1) + whole[border].argmin(axis=1)
    _, first, which = np.unique(edges, return_index=True, return_inverse=True)
    survivor = np.arange(len(cells))
    survivor[border] = border[first[which]]
    kept = survivor == np.arange(len(cells))
    renumbered = (np.cumsum(kept, dtype=np.int32) - 1)[survivor]
    return MeshData(mesh.positions[kept], mesh.normals[kept], renumbered[mesh.indices])
