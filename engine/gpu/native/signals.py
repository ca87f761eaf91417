"""Fences and buffer mappings that are polled without blocking.

Every promise that wgpu-py makes wakes a thread that does a blocking poll. Nothing can be submitted meanwhile,
so Python and the GPU would take turns.
"""

import itertools
import time
import weakref
from contextlib import suppress
from typing import Any

import numpy as np
import wgpu
from numpy.typing import NDArray
from wgpu.backends.wgpu_native._api import libf
from wgpu.backends.wgpu_native._ffi import ffi, lib

from tussock.engine.errors import DeviceError
from tussock.engine.gpu.loss import LOST_MESSAGE
from tussock.engine.threads import LOCK

_numbers = itertools.count(1)
_unanswered: weakref.WeakValueDictionary[int, "Signal"] = weakref.WeakValueDictionary()


class Signal:
    """A flag that a later `poll` sets, once the GPU has reached some point in its work."""

    def __init__(self, device: wgpu.GPUDevice) -> None:
        self.device = device
        self._status: int | None = None

    @property
    def is_set(self) -> bool:
        return self._status is not None

    def wait(self) -> None:
        """Blocks until the signal is set. Each sleep is at most an eighth of the time waited so far."""
        start = time.perf_counter()
        poll(self.device)
        while self._status is None:
            time.sleep(min((time.perf_counter() - start) / 8, 0.001))
            poll(self.device)

    def _callback(self, struct: str, function: Any) -> Any:
        _unanswered[number := next(_numbers)] = self
        fields = {"mode": lib.WGPUCallbackMode_AllowProcessEvents, "userdata1": ffi.cast("void *", number)}
        return ffi.new(f"{struct} *", {**fields, "callback": function})[0]


def _answer(status: int, _message: object, number: Any, _: object) -> None:
    if (signal := _unanswered.pop(int(ffi.cast("uintptr_t", number)), None)) is not None:
        signal._status = status


_ON_MAPPED = ffi.callback("WGPUBufferMapCallback", _answer)
_ON_DONE = ffi.callback("WGPUQueueWorkDoneCallback", _answer)


class Fence(Signal):
    """Set once all that has been submitted so far has run."""

    def __init__(self, device: wgpu.GPUDevice) -> None:
        super().__init__(device)
        callback = self._callback("WGPUQueueWorkDoneCallbackInfo", _ON_DONE)
        libf.wgpuQueueOnSubmittedWorkDone(device.queue._internal, callback)


class BufferMapping(Signal):
    """Set once a MAP_READ buffer, whose copies have been submitted, can be read."""

    def __init__(self, device: wgpu.GPUDevice, buffer: wgpu.GPUBuffer) -> None:
        super().__init__(device)
        self._buffer = buffer
        callback = self._callback("WGPUBufferMapCallbackInfo", _ON_MAPPED)
        libf.wgpuBufferMapAsync(buffer._internal, lib.WGPUMapMode_Read, 0, buffer.size, callback)

    def take(self, size: int) -> NDArray[np.uint8]:
        """A copy of the first bytes, after waiting for them if need be. The buffer can then be used again."""
        if self._status is None:
            self.wait()
        if self._status != lib.WGPUMapAsyncStatus_Success:
            raise DeviceError(LOST_MESSAGE)
        start = libf.wgpuBufferGetConstMappedRange(self._buffer._internal, 0, self._buffer.size)
        data = np.frombuffer(ffi.buffer(start, self._buffer.size), np.uint8)[:size].copy()
        libf.wgpuBufferUnmap(self._buffer._internal)
        return data


def poll(device: wgpu.GPUDevice) -> None:
    """Sets the signals that the GPU has reached, and never waits."""
    device._poll(False)


def finish(device: wgpu.GPUDevice) -> None:
    """Waits for the GPU at exit, so that wgpu runs no callback while the interpreter shuts down."""
    if not LOCK.forked:
        with suppress(wgpu.GPUError, RuntimeError):
            device._poll(True)


def timestamp_period(device: Any) -> float:
    """Nanoseconds per tick of a timestamp query."""
    return float(lib.wgpuQueueGetTimestampPeriod(device.queue._internal))
