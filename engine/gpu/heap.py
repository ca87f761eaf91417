"""One buffer of fixed-size pages holds all geometry. Pages are taken and freed on the GPU."""

import numpy as np
import wgpu

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes
from tussock.engine.gpu.records import (
    BATCH,
    HIDDEN,
    KINDS,
    MOST_CHUNK_PAGES,
    NO_ROOM,
    NOTES_A_ROW,
    PAGE_BYTES,
    RELEASED,
    SHOWN,
    VERTICES_PER_PAGE,
    Claim,
    LedgerHead,
    Owner,
    Page,
)
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose

MEGABYTE = 2**20
_SPARE_OWNERS = 4096
"""An owner that is kept holds a page at least. These are for builds still under way."""


class Heap:
    """The pages, their table, the free stack, and the owners that pages belong to."""

    def __init__(self, resources: Resources, megabytes: float) -> None:
        most = resources.gpu.largest_binding // MEGABYTE
        if megabytes > most:
            raise ConfigError(
                f"heap_megabytes: {megabytes:g} is more than {resources.gpu.name} can bind. "
                f"The most is {most}."
            )
        self.resources = resources
        self.capacity = max(1, int(megabytes * MEGABYTE) // PAGE_BYTES)
        self.touched = 0
        """No page from here on has been reported in use, so passes over pages stop here."""
        self.buffer = resources.buffer("heap", self.capacity * PAGE_BYTES, "STORAGE|INDEX|VERTEX")
        self.pages = resources.buffer("pages", self.capacity * Page.size)
        notes = VERTICES_PER_PAGE * min(self.capacity, BATCH * MOST_CHUNK_PAGES)
        resources.texture(
            "notes", (NOTES_A_ROW, groups(notes, NOTES_A_ROW), 1), "r32uint", usage="STORAGE_BINDING|COPY_DST"
        )
        # The stack's top comes first, and page 0 is on top.
        self.stack = resources.buffer("free", np.arange(self.capacity, -1, -1, dtype=np.uint32))
        self._owners = Owner.zeros(self.capacity + _SPARE_OWNERS)
        self._owner_buffer = resources.buffer("owners", self._owners.nbytes)
        self._next_owner = 1
        self._unused: list[int] = []
        self._released: list[int] = []
        self._changed = False
        self._first_job = 0
        self._held: dict[int, Records] = {}
        self.pages_by_kind = np.zeros(KINDS, np.int64)
        self._release = Kernel(resources, compose("heap/release.wgsl"))

    def new_owner(self) -> int:
        """A hidden owner of no pages."""
        if not self._unused:
            self._unused.append(self._next_owner)
            self._next_owner += 1
        owner = self._unused.pop()
        self._set(owner, HIDDEN, 0)
        return owner

    def show(self, owner: int, seams: int = 0) -> None:
        self._set(owner, SHOWN, seams)

    def hide(self, owner: int) -> None:
        self._set(owner, HIDDEN, 0)

    def release(self, owner: int) -> None:
        """Its pages vanish at the next `upload` and are free after the next `sweep`."""
        self._set(owner, RELEASED, 0)
        self._released.append(owner)
        self.pages_by_kind -= self._held.pop(owner, 0)

    def mark_jobs(self, owners: Records) -> int:
        """Numbers a batch's owners, so that a pass can find their pages. Returns the first number."""
        self._first_job = self._first_job % 2**31 + BATCH
        self._owners["job"][owners] = self._first_job + np.arange(len(owners))
        self._changed = True
        return self._first_job

    def account(self, claims: Records) -> None:
        """Notes what the GPU granted a batch, whose claims are shaped (jobs, streams)."""
        granted = claims[claims["first"][:, 0] != NO_ROOM]
        held = np.zeros((len(granted), KINDS), np.int32)
        np.add.at(held.T, claims["kind"][0], pages_of(granted).T.astype(np.int32))
        self.pages_by_kind += held.sum(axis=0)
        for owner, row in zip(granted["owner"][:, 0].tolist(), held, strict=True):
            self._held[owner] = self._held.get(owner, 0) + row

    @property
    def used(self) -> int:
        """Pages in use, as last reported."""
        return int(self.pages_by_kind.sum())

    @property
    def has_released(self) -> bool:
        return bool(self._released)

    def upload(self) -> None:
        if self._changed:
            self.resources.write(self._owner_buffer, self._owners[: self._next_owner])
            self._changed = False

    def sweep(self, commands: Commands) -> list[int]:
        """Frees released pages. Give the result to `recycle` once `commands` are submitted."""
        self.upload()
        released, self._released = self._released, []
        if released:
            self._release.run(commands, groups(self.touched, 256))
        return released

    def recycle(self, swept: list[int]) -> None:
        self._unused += swept

    def read(self) -> tuple[Records, Records, Records]:
        """The page table, each page's owner, and each page's words. Waits for the GPU."""
        pages = self.resources.read(self.pages, Page.dtype, self.touched)
        words = self.resources.read(self.buffer, np.uint32, self.touched * PAGE_BYTES // 4)
        return pages, self._owners[pages["owner"]], words.reshape(-1, PAGE_BYTES // 4)

    def _set(self, owner: int, state: int, seams: int) -> None:
        self._owners[owner] = state, seams, self._owners["job"][owner]
        self._changed = True


class Ledger:
    """A batch's claims on the heap: `streams` of them a job, granted all together or not at all.

    A counting pass fills in each claim's count, `allocate` finds its pages, and a writing pass fills them.
    """

    def __init__(self, heap: Heap, resources: Resources, streams: int) -> None:
        self._heap = heap
        self._resources = resources
        self._streams = streams
        self._jobs = 0
        self._buffer = resources.buffer("ledger", LedgerHead.size + BATCH * streams * Claim.size)
        self._sizes = resources.buffer("page_groups", 16, "STORAGE|INDIRECT")
        self._allocate = Kernel(resources, compose("heap/allocate.wgsl"))
        self._assign = Kernel(resources, compose("heap/assign.wgsl"))

    def open(self, claims: Records) -> None:
        """Starts a batch, with claims shaped (jobs, streams)."""
        self._jobs = len(claims)
        head = np.array([(self._jobs, self._streams, 0, 0)], LedgerHead.dtype)
        self._resources.write(
            self._buffer, np.concatenate([head.view(np.uint8), claims.reshape(-1).view(np.uint8)])
        )

    def allocate(self, commands: Commands) -> None:
        self._allocate.run(commands, 1)
        self._assign.run(commands, self._streams, self._jobs)

    def for_each_page(self, commands: Commands, kernel: Kernel) -> None:
        """Runs one workgroup for each page that this batch took, but for those of vertices."""
        kernel.run_indirect(commands, self._sizes)

    @property
    def status(self) -> tuple[wgpu.GPUBuffer, int]:
        """What to read back for `settle`."""
        return self._buffer, LedgerHead.size + self._jobs * self._streams * Claim.size

    def settle(self, status: Bytes) -> Records:
        """The claims, as the GPU left them."""
        low = int(status[: LedgerHead.size].view(LedgerHead.dtype)["low"][0])
        self._heap.touched = max(self._heap.touched, self._heap.capacity - low)
        claims = status[LedgerHead.size :].view(Claim.dtype).reshape(-1, self._streams)
        self._heap.account(claims)
        return claims


def pages_of(claims: Records) -> Records:
    return np.asarray((claims["count"].astype(np.int64) + claims["per_page"] - 1) // claims["per_page"])
