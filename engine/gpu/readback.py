"""Brings small results back from the GPU without waiting for it."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import wgpu
from numpy.typing import NDArray

from tussock.engine.errors import DeviceError
from tussock.engine.gpu import private
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands

Bytes = NDArray[np.uint8]


@dataclass
class _Parcel:
    staging: wgpu.GPUBuffer
    sizes: list[int]
    deliver: Callable[..., None]
    promise: Any = None


class Readback:
    """A pool of staging buffers. Results are delivered in the order they were asked for."""

    def __init__(self, resources: Resources) -> None:
        self._device = resources.device
        self._idle: dict[int, list[wgpu.GPUBuffer]] = {}
        self._parcels: deque[_Parcel] = deque()

    def __len__(self) -> int:
        return len(self._parcels)

    def request(
        self, commands: Commands, parts: Sequence[tuple[wgpu.GPUBuffer, int]], deliver: Callable[..., None]
    ) -> None:
        """`deliver` will get the first so many bytes of each buffer, as they are after `commands` so far."""
        sizes = [size for _, size in parts]
        capacity = 1 << max(sum(sizes) - 1, 4095).bit_length()
        idle = self._idle.setdefault(capacity, [])
        staging = idle.pop() if idle else self._device.create_buffer(size=capacity, usage="MAP_READ|COPY_DST")
        offset = 0
        for buffer, size in parts:
            if size:
                commands.encoder.copy_buffer_to_buffer(buffer, 0, staging, offset, size)
            offset += size
        self._parcels.append(_Parcel(staging, sizes, deliver))

    def submit(self, commands: Commands) -> None:
        commands.submit()
        self.submitted()

    def submitted(self) -> None:
        """Call once the commands of every request have been submitted."""
        for parcel in self._parcels:
            if parcel.promise is None:
                parcel.promise = private.map_without_waiting(parcel.staging)

    def poll(self, *, wait: bool = False) -> None:
        """Delivers what has arrived, or with `wait`, everything."""
        if self._parcels and not wait:
            private.poll(self._device)
        while self._parcels and (wait or private.has_settled(self._parcels[0].promise)):
            parcel = self._parcels[0]
            try:
                parcel.promise.sync_wait()
            except RuntimeError as error:
                raise DeviceError(f"The GPU device was lost ({error}). Start the game again.") from error
            size = sum(self._parcels.popleft().sizes)
            data = np.frombuffer(parcel.staging.read_mapped(0, size or 4), np.uint8)[:size]
            parcel.staging.unmap()
            self._idle[parcel.staging.size].append(parcel.staging)
            parcel.deliver(*np.split(data, np.cumsum(parcel.sizes[:-1], dtype=int)))

    def close(self) -> None:
        for parcel in self._parcels:
            if parcel.promise is not None:
                private.wait_until_settled(parcel.promise)
            parcel.staging.destroy()
        for buffers in self._idle.values():
            for buffer in buffers:
                buffer.destroy()
        self._parcels.clear()
        self._idle.clear()
