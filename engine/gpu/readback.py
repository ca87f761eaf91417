"""Brings small results back from the GPU without waiting for it."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import wgpu
from numpy.typing import NDArray

from tussock.engine.gpu import native
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands

Bytes = NDArray[np.uint8]


@dataclass
class _Request:
    staging: wgpu.GPUBuffer
    sizes: list[int]
    deliver: Callable[..., None]
    mapping: native.BufferMapping | None = None


class Readback:
    """A pool of staging buffers. Results are delivered in the order they were asked for."""

    def __init__(self, resources: Resources) -> None:
        self._device = resources.device
        self._idle: dict[int, list[wgpu.GPUBuffer]] = {}
        self._requests: deque[_Request] = deque()

    def __len__(self) -> int:
        return len(self._requests)

    def request(
        self, commands: Commands, parts: Sequence[tuple[wgpu.GPUBuffer, int]], deliver: Callable[..., None]
    ) -> None:
        """Queues a copy of each (buffer, size). `deliver` will get one array of bytes for each part."""
        sizes = [size for _, size in parts]
        capacity = 1 << max(sum(sizes) - 1, 4095).bit_length()
        idle = self._idle.setdefault(capacity, [])
        staging = idle.pop() if idle else self._device.create_buffer(size=capacity, usage="MAP_READ|COPY_DST")
        offset = 0
        for buffer, size in parts:
            if size:
                commands.encoder.copy_buffer_to_buffer(buffer, 0, staging, offset, size)
            offset += size
        self._requests.append(_Request(staging, sizes, deliver))

    def submit(self, commands: Commands) -> None:
        commands.submit()
        self.submitted()

    def submitted(self) -> None:
        """Starts to map the staging buffers. Call it once the commands of every request are submitted."""
        for request in self._requests:
            if request.mapping is None:
                request.mapping = native.BufferMapping(self._device, request.staging)

    def poll(self, *, wait: bool = False) -> None:
        """Delivers what has arrived, or with `wait`, everything."""
        if self._requests:
            native.poll(self._device)
        while self._requests and (mapping := self._requests[0].mapping) and (wait or mapping.is_set):
            data = mapping.take(sum(self._requests[0].sizes))
            request = self._requests.popleft()
            self._idle[request.staging.size].append(request.staging)
            request.deliver(*(data[start:end] for start, end in pairwise([0, *accumulate(request.sizes)])))

    def close(self) -> None:
        for request in self._requests:
            request.staging.destroy()
        for buffers in self._idle.values():
            for buffer in buffers:
                buffer.destroy()
        self._requests.clear()
        self._idle.clear()
