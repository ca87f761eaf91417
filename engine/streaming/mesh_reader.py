"""Reads chunks' geometry back from the heap."""

from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np

from tussock.engine.ecs.components import Geo, Mesh
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import GROUND, KINDS, PAGE_BYTES, PAGE_WORDS, Page
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.mesh_data import MeshData, read_ground


class MeshReader:
    """`colors` holds each material's, in linear RGB."""

    def __init__(self, colors: Records, voxel: float, heap: Heap, readback: Readback) -> None:
        self.colors, self.voxel = colors, voxel
        self._heap = heap
        self._readback = readback

    def request(self, meshes: Sequence[Mesh], deliver: Callable[[list[MeshData]], None]) -> None:
        """Never waits. `deliver` will get the ground of each, without its seams."""

        def decode(pages: Records, words: Records) -> None:
            no_seams = np.zeros(len(pages), np.uint32)
            wanted = (pages["owner"] == mesh.owner for mesh in meshes)
            deliver([read_ground(pages, words, each, no_seams, self.voxel, self.colors) for each in wanted])

        self.request_pages(meshes, decode)

    def read(self, parts: Sequence[Mesh | Geo]) -> tuple[Records, Records, Records]:
        """As `Heap.read`, with these parts' pages alone. Waits for the GPU."""
        arrived: list[Records] = []
        self.request_pages(parts, lambda *tables: arrived.extend(tables))
        self._readback.poll(wait=True)
        pages, words = arrived
        return pages, self._heap.owners_of(pages), words

    def request_pages(
        self,
        parts: Sequence[Mesh | Geo],
        deliver: Callable[[Records, Records], None],
        kinds: Sequence[int] = range(KINDS),
    ) -> None:
        """Never waits. `deliver` gets a page table and words, which make a small heap of their own."""
        count = sum(self._heap.count_pages(part.owner, kinds) for part in parts)

        def arrive(table: Bytes, data: Bytes) -> None:
            pages, words = table.view(Page.dtype), data.view(np.uint32).reshape(count, PAGE_WORDS).copy()
            moved_to = np.zeros(self._heap.capacity, np.uint32)
            moved_to[pages["job"]] = np.arange(count)
            # What follows a page's indices is its directory of other pages.
            ends = np.where(pages["kind"] == GROUND, (3 * pages["fill"] + 1) // 2, PAGE_WORDS)
            entries = np.arange(PAGE_WORDS) >= ends[:, None]
            words[entries] = moved_to.take(words[entries], mode="clip")
            deliver(pages, words)

        with closing(self._heap.resources.scope()) as resources:
            wanted = np.zeros(1 + max((part.owner for part in parts), default=0), np.uint32)
            wanted[[part.owner for part in parts if part.owner]] = 1
            resources.buffer("wanted_owners", wanted)
            resources.buffer("wanted_kinds", np.bincount(kinds, minlength=KINDS).astype(np.uint32))
            resources.buffer("copy_count", 4)
            table = resources.buffer("copied_pages", max(count, 1) * Page.size)
            data = resources.buffer("copied_words", count * PAGE_BYTES)
            commands = Commands(resources.device)
            Kernel(resources, compose("heap/copy_out.wgsl")).run(commands, groups(self._heap.touched))
            self._readback.request(commands, [(table, count * Page.size), (data, count * PAGE_BYTES)], arrive)
            self._readback.submit(commands)
