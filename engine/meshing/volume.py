"""Meshes one array with the streaming kernels."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.heap import MEGABYTE, Heap, pages_of
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import APRON, CELLS, MOST_CHUNK_PAGES, NO_ROOM, PAGE_BYTES, SHEETS, Job
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene
from tussock.engine.gpu.shader import Commands
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.meshing.mesher import ChunkMesher
from tussock.engine.meshing.rules import rule_table
from tussock.engine.meshing.sources import load_source
from tussock.engine.meshing.welding import MeshedBatch, welded
from tussock.engine.settings import Config, Material, Volume
from tussock.engine.settings.arrays import require_finite
from tussock.engine.settings.terrain import density_array
from tussock.engine.threads import locked

_WORST_CHUNK_MEGABYTES = MOST_CHUNK_PAGES * PAGE_BYTES / MEGABYTE
_MOST_MEGABYTES = 7.5
_MOST_CHUNKS = 64
"""As many as usually fit that heap."""
_AIR = -1.0


@locked
def mesh_volume(array: ArrayLike) -> MeshData:
    """Meshes a 3D array of densities by marching cubes. It needs no `World`, and waits for the GPU.

    Args:
        array: Densities indexed [x, y, z], where positive is solid. All around the array counts as air.

    Returns:
        A closed mesh whose triangles share their vertices. Sample [i, j, k] lies at the position (i, j, k).

    Raises:
        ConfigError: The array is not a 3D array of numbers.
    """
    try:
        return welded(list(_meshed_batches(density_array(array))))
    except ConfigError as error:
        raise ConfigError(f"mesh_volume: {error}") from None


def _crossed_chunks(volume: Records) -> Iterator[list[int]]:
    """The origins of chunks that hold both solid and air. They start one sample before the array."""
    for start in range(-1, len(volume), CELLS):
        slab = volume[_span(start)]
        least, most = slab.min(axis=0), slab.max(axis=0)
        for _ in range(2):
            # Reduces the first axis, then makes it the last.
            spans = [_span(each) for each in range(-1, len(most), CELLS)]
            least = np.stack([least[span].min(axis=0) for span in spans], axis=-1)
            most = np.stack([most[span].max(axis=0) for span in spans], axis=-1)
        if not max(-float(least.min()), float(most.max())) <= np.finfo(np.float32).max:
            require_finite(volume)
        origins = np.insert(np.moveaxis(np.indices(most.shape), 0, -1) * CELLS - 1, 0, start, axis=-1)
        at_the_edge = ((origins < 0) | (origins + CELLS >= volume.shape)).any(axis=-1)
        # The GPU may take a tiny density for zero, which is air.
        yield from origins[(most > 0) & (at_the_edge | (least < np.finfo(np.float32).tiny))].tolist()


def _span(origin: int) -> slice:
    """A chunk's samples along one axis, which include the next one's first."""
    return slice(max(origin, 0), origin + CELLS + 1)


def _meshed_batches(volume: Records) -> Iterator[MeshedBatch]:
    """While the GPU meshes one batch, this takes in the last and finds the next."""
    origins: Iterator[list[int]] = _crossed_chunks(volume)
    batch = list(islice(origins, _MOST_CHUNKS))
    if not batch:
        return
    with closing(Resources(get_gpu())) as resources:
        mesher = _BatchMesher(resources, volume, len(batch))
        mesher.upload(batch)
        mesher.submit(batch)
        refused: deque[list[int]] = deque()
        while batch:
            batch = [refused.popleft() for _ in range(min(mesher.room, len(refused)))]
            batch += islice(origins, mesher.room - len(batch))
            mesher.upload(batch)
            pages, words = mesher.collect(refused)
            if refused and not batch:
                # What seemed to be the last batch did not all fit.
                mesher.upload(batch := [refused.popleft()])
            if batch:
                mesher.submit(batch)
            yield MeshedBatch(pages, words)


class _BatchMesher:
    """A heap that holds one batch at a time."""

    def __init__(self, resources: Resources, volume: Records, most_chunks: int) -> None:
        self.room = most_chunks
        """How many chunks are likely to fit the heap."""
        self._resources, self._volume = resources, volume
        self._samples = np.empty((most_chunks, APRON, APRON, 4 * SHEETS), np.float32)
        self._heap = Heap(resources, min(_MOST_MEGABYTES, _WORST_CHUNK_MEGABYTES * most_chunks))
        config = Config(terrain=Volume(np.zeros((1, 1, 1))), materials=[Material("plain")])
        bind_scene(resources)
        resources.buffer("rules", rule_table(config.materials), "UNIFORM")
        resources.buffer("edits", 16)
        source = load_source(resources, config)
        self._mesher = ChunkMesher(self._heap, source, config.materials, most_chunks, for_array=True)

    def upload(self, origins: list[list[int]]) -> None:
        for block, origin in zip(self._samples, origins, strict=False):
            _copy_samples(self._volume, origin, block)
        if origins:
            self._mesher.upload(self._samples[: len(origins)])

    def submit(self, origins: list[list[int]]) -> None:
        jobs, commands = Job.zeros(len(origins)), Commands(self._resources.device)
        jobs["origin"], jobs["mesh"], jobs["edits"] = origins, self._heap.new_owner(), -1
        self._heap.sweep(commands)
        self._mesher.open(jobs, [0] * len(jobs))
        self._mesher.mesh(commands, len(jobs))
        self._heap.submit(commands)

    def collect(self, refused: deque[list[int]]) -> tuple[Records, Records]:
        """Waits for the batch's page table and words. Adds the chunks that found no room to `refused`."""
        status, size = self._mesher.allocator.status
        claims = self._mesher.allocator.settle(self._resources.read(status, np.uint8, size))
        refused += claims["origin"][claims["first"][:, 0] == NO_ROOM, 0].tolist()
        fitting = len(claims) * self._heap.capacity // int(pages_of(claims).sum() + 1)
        self.room = min(max(fitting, 1), len(self._samples))
        pages, _, words = self._heap.read()
        self._heap.release(int(claims["owner"][0, 0]))
        return pages, words


def _copy_samples(volume: Records, origin: list[int], block: Records) -> None:
    corner = [low - 1 for low in origin]
    inside = volume[tuple(slice(max(low, 0), low + APRON) for low in corner)]
    if inside.size < APRON**3:
        block[:] = _AIR
    offsets = (max(-low, 0) for low in corner)
    block[tuple(slice(at, at + size) for at, size in zip(offsets, inside.shape, strict=True))] = inside
