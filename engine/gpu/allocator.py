"""Allocates the heap's pages for a batch of jobs, on the GPU."""

import numpy as np
import wgpu

from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes
from tussock.engine.gpu.records import (
    BATCH,
    AllocationHead,
    Claim,
)
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel
from tussock.engine.gpu.wgsl import compose


class Allocator:
    """Grants pages to a batch. Each job makes `streams` claims, and gets all of them or none.

    A counting pass fills in each claim's count, `allocate` finds the pages, and a writing pass fills them.
    """

    def __init__(self, heap: Heap, resources: Resources, streams: int) -> None:
        self._heap = heap
        self._resources = resources
        self._streams = streams
        self._jobs = 0
        self._buffer = resources.buffer("allocator", AllocationHead.size + BATCH * streams * Claim.size)
        self._sizes = resources.buffer("page_groups", 32, "STORAGE|INDIRECT")
        self._allocate = Kernel(resources, compose("heap/allocate.wgsl"))
        self._assign = Kernel(resources, compose("heap/assign.wgsl"))

    def open(self, claims: Records) -> None:
        """Starts a batch, with claims shaped (jobs, streams)."""
        self._jobs = len(claims)
        head = AllocationHead.zeros(1)
        head["jobs"], head["streams"] = self._jobs, self._streams
        head["scratch_words"] = self._heap.scratch_words
        self._resources.write(
            self._buffer, np.concatenate([head.view(np.uint8), claims.reshape(-1).view(np.uint8)])
        )

    def allocate(self, commands: Commands) -> None:
        self._allocate.run(commands, 1)
        self._assign.run(commands, self._streams, self._jobs)

    def for_each_page(self, commands: Commands, kernel: Kernel) -> None:
        """Runs one workgroup for each page that this batch took, except for pages of vertices."""
        kernel.run_indirect(commands, self._sizes)

    def for_each_vertex_page(self, commands: Commands, kernel: Kernel) -> None:
        kernel.run_indirect(commands, self._sizes, 1)

    @property
    def status(self) -> tuple[wgpu.GPUBuffer, int]:
        """The buffer, and the number of its bytes, to read back and pass to `apply_status`."""
        return self._buffer, AllocationHead.size + self._jobs * self._streams * Claim.size

    def apply_status(self, status: Bytes) -> Records:
        """Tells the heap what the GPU granted, and returns the claims as the GPU left them."""
        low = int(status[: AllocationHead.size].view(AllocationHead.dtype)["low"][0])
        self._heap.touched = max(self._heap.touched, self._heap.capacity - low)
        claims = status[AllocationHead.size :].view(Claim.dtype).reshape(-1, self._streams)
        self._heap.account(claims)
        return claims
