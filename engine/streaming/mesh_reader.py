"""Reads chunks' geometry back from the heap."""

from collections.abc import Callable, Sequence

import numpy as np

from tussock.engine.ecs.components import Geo, Mesh
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import GROUND, KINDS, PAGE_BYTES, PAGE_WORDS, Page
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.mesh_data import MeshData, read_ground

_KEPT_PAGES = 128
"""Buffers for this many pages are kept between reads, since props are read in many frames."""


class MeshReader:
    """Copies chosen pages to the CPU. `colors` holds each material's colour in linear RGB."""

    def __init__(self, colors: Records, voxel: float, heap: Heap, readback: Readback) -> None:
        self.colors, self.voxel = colors, voxel
        self._heap = heap
        self._readback = readback
        self._copier: _PageCopier | None = None

    def request(self, meshes: Sequence[Mesh], deliver: Callable[[list[MeshData]], None]) -> None:
        """Starts a read without waiting. `deliver` will get each mesh's ground, without its seams."""

        def decode(pages: Records, words: Records) -> None:
            no_seams = np.zeros(len(pages), np.uint32)
            wanted = (pages["owner"] == mesh.owner for mesh in meshes)
            deliver([read_ground(pages, words, each, no_seams, self.voxel, self.colors) for each in wanted])

        self.request_pages(meshes, decode)

    def read(self, parts: Sequence[Mesh | Geo]) -> tuple[Records, Records, Records]:
        """Returns what `Heap.read` does, but only for the pages of `parts`. Waits for the GPU."""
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
        """Starts a read without waiting. `deliver` will get a page table and the pages' words.

        The pages are renumbered from 0, so the two arrays can be decoded like a whole heap.
        """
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

        owners = [part.owner for part in parts if part.owner]
        copier = self._copier_for(1 + max(owners, default=0), count)
        commands = Commands(self._heap.resources.device)
        copier.run(commands, owners, kinds)
        copied = [(copier.table, count * Page.size), (copier.words, count * PAGE_BYTES)]
        self._readback.request(commands, copied, arrive)
        self._readback.submit(commands)
        if copier.pages > _KEPT_PAGES:
            copier.resources.close()

    def _copier_for(self, owners: int, pages: int) -> "_PageCopier":
        copier = self._copier
        if copier is None or copier.resources.closed or copier.owners < owners or copier.pages < pages:
            if copier is not None:
                copier.resources.close()
            self._copier = copier = _PageCopier(self._heap, 2 * owners, max(pages, _KEPT_PAGES))
        return copier


class _PageCopier:
    """Copies the pages of some owners into one buffer. `owners` and `pages` are its capacities."""

    def __init__(self, heap: Heap, owners: int, pages: int) -> None:
        self.owners, self.pages, self._heap = owners, pages, heap
        self.resources = resources = heap.resources.scope()
        self._wanted = resources.buffer("wanted", 4 * (KINDS + owners))
        self._count = resources.buffer("copy_count", 4)
        self.table = resources.buffer("copied_pages", pages * Page.size)
        self.words = resources.buffer("copied_words", pages * PAGE_BYTES)
        self._kernel = Kernel(resources, compose("heap/copy_out.wgsl"))

    def run(self, commands: Commands, owners: Sequence[int], kinds: Sequence[int]) -> None:
        wanted = np.zeros(KINDS + self.owners, np.uint32)
        wanted[[*kinds, *(KINDS + owner for owner in owners)]] = 1
        self.resources.write(self._wanted, wanted)
        commands.encoder.clear_buffer(self._count)
        self._kernel.run(commands, groups(self._heap.touched))
