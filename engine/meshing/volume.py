"""Meshes one array with the streaming kernels."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.heap import MEGABYTE, Heap, pages_of
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import APRON, CELLS, MOST_CHUNK_PAGES, NO_ROOM, PAGE_BYTES, SHEETS, Job, Page
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.gpu.shader import Commands
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.meshing.mesher import ChunkMesher
from tussock.engine.meshing.rules import rule_table
from tussock.engine.meshing.sources import load_source
from tussock.engine.meshing.welding import Welder
from tussock.engine.settings import Config, Material, Volume
from tussock.engine.settings.arrays import require_finite
from tussock.engine.settings.terrain import density_array
from tussock.engine.threads import locked

_WORST_CHUNK_MEGABYTES = MOST_CHUNK_PAGES * PAGE_BYTES / MEGABYTE
_MOST_MEGABYTES = 7.5
"""With its page table, the heap then fits a staging buffer of 8 MiB."""
_MOST_CHUNKS = 64
"""As many as usually fit that heap."""
_AIR = -1.0


@locked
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
    if not len(origins):
        return Welder().mesh()
    config = Config(terrain=Volume(np.zeros((1, 1, 1))), materials=[Material("plain")])
    welder = Welder()
    with closing(Resources(get_gpu())) as resources, closing(Readback(resources)) as readback:
        heap = Heap(resources, min(_MOST_MEGABYTES, _WORST_CHUNK_MEGABYTES * len(origins)))
        bind_scene(resources)
        resources.buffer("rules", rule_table(config.materials), "UNIFORM")
        resources.buffer("edits", 16)
        mesher = ChunkMesher(
            heap, load_source(resources, config), config.materials, min(len(origins), _MOST_CHUNKS)
        )
        for table, words in _Batches(heap, mesher, readback, volume, origins):
            pages = table.view(Page.dtype)
            welder.add(pages, words.view(np.uint32).reshape(len(pages), -1), pages["owner"] != 0)
    return welder.mesh()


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
    # The GPU may take a tiny density for zero, which is air.
    return np.argwhere((most > 0) & (at_the_edge | (least < np.finfo(np.float32).tiny)))


class _Batches:
    """Yields the heap's page table and words after each batch, while the GPU is at work on the next."""

    def __init__(
        self, heap: Heap, mesher: ChunkMesher, readback: Readback, volume: Records, origins: Records
    ) -> None:
        self._heap, self._mesher, self._readback, self._volume = heap, mesher, readback, volume
        self._waiting = deque(origins)
        self._size = _MOST_CHUNKS
        self._samples = np.empty((min(_MOST_CHUNKS, len(origins)), APRON, APRON, 4 * SHEETS), np.float32)
        self._arrived: list[tuple[Bytes, Bytes]] = []

    def __iter__(self) -> Iterator[tuple[Bytes, Bytes]]:
        while self._waiting or self._readback:
            batch = [self._waiting.popleft() for _ in range(min(self._size, len(self._waiting)))]
            for block, origin in zip(self._samples, batch, strict=False):
                _copy_samples(self._volume, origin, block)
            if batch:
                self._mesher.upload(self._samples[: len(batch)])
            self._readback.poll(wait=True)
            if batch:
                self._submit(batch)
            if self._arrived:
                yield self._arrived.pop()

    def _submit(self, batch: list[Records]) -> None:
        heap, mesher = self._heap, self._mesher
        jobs = Job.zeros(len(batch))
        jobs["origin"], jobs["mesh"], jobs["edits"] = batch, (owner := heap.new_owner()), -1

        def arrive(status: Bytes, table: Bytes, words: Bytes) -> None:
            claims = mesher.allocator.settle(status)
            self._waiting.extend(jobs["origin"][claims["first"][:, 0] == NO_ROOM])
            self._size = min(
                max(len(batch) * heap.capacity // int(pages_of(claims).sum() + 1), 1), _MOST_CHUNKS
            )
            self._arrived.append((table, words))
            heap.release(owner)

        commands = Commands(heap.resources.device)
        heap.sweep(commands)
        mesher.open(jobs, [0] * len(jobs))
        mesher.mesh(commands, len(jobs))
        whole = [(buffer, buffer.size) for buffer in (heap.pages, heap.buffer)]
        self._readback.request(commands, [mesher.allocator.status, *whole], arrive)
        heap.submit(commands)
        self._readback.submitted()


def _copy_samples(volume: Records, origin: Records, block: Records) -> None:
    corner = (origin - 1).tolist()
    inside = volume[tuple(slice(max(low, 0), low + APRON) for low in corner)]
    if inside.size < APRON**3:
        block[:] = _AIR
    offsets = (max(-low, 0) for low in corner)
    block[tuple(slice(at, at + size) for at, size in zip(offsets, inside.shape, strict=True))] = inside
