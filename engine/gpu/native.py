"""Every use of wgpu's private binding to its C library. Most avoid a blocking poll, or Python's time.

Every promise that wgpu-py makes wakes a thread that polls with a wait. Meanwhile nothing can be submitted,
so Python and the GPU would take turns. tests/test_private.py checks what is relied on here.
"""

import itertools
import re
import time
import weakref
from contextlib import suppress
from functools import cache
from typing import Any

import cffi.model
import numpy as np
import wgpu
from numpy.typing import NDArray
from wgpu.backends.wgpu_native._api import GPUComputePassEncoder, GPURenderPassEncoder, libf
from wgpu.backends.wgpu_native._ffi import ffi, lib

from tussock.engine.errors import DeviceError
from tussock.engine.threads import LOCK

_numbers = itertools.count(1)
_unanswered: weakref.WeakValueDictionary[int, "Signal"] = weakref.WeakValueDictionary()


class Signal:
    """Set by some later `poll`, once the GPU has got so far."""

    def __init__(self, device: wgpu.GPUDevice) -> None:
        self.device = device
        self._status: int | None = None

    @property
    def is_set(self) -> bool:
        return self._status is not None

    def wait(self) -> None:
        """Sleeps between polls, for an eighth of the time so far at most."""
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


class Mapping(Signal):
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
            raise DeviceError("The GPU device was lost, as when its driver resets. Start the game again.")
        start = libf.wgpuBufferGetConstMappedRange(self._buffer._internal, 0, self._buffer.size)
        data = np.frombuffer(ffi.buffer(start, self._buffer.size), np.uint8)[:size].copy()
        libf.wgpuBufferUnmap(self._buffer._internal)
        return data


def poll(device: wgpu.GPUDevice) -> None:
    """Sets the signals whose time has come, and never waits."""
    device._poll(False)


def finish(device: wgpu.GPUDevice) -> None:
    """Call at exit. Otherwise wgpu would answer the last signals while Python is taking itself apart."""
    if not LOCK.forked:
        with suppress(wgpu.GPUError, RuntimeError):
            device._poll(True)


_LOADS = {"clear": lib.WGPULoadOp_Clear, "load": lib.WGPULoadOp_Load}
_INDEX_FORMATS = {"uint16": lib.WGPUIndexFormat_Uint16, "uint32": lib.WGPUIndexFormat_Uint32}


class _RenderPass(GPURenderPassEncoder):  # type: ignore[misc]
    """Sets state without wgpu-py's wrappers. An error still surfaces when the commands are finished."""

    def set_pipeline(self, pipeline: Any) -> None:
        lib.wgpuRenderPassEncoderSetPipeline(self._internal, pipeline._internal)

    def set_bind_group(self, index: int, group: Any, offsets: Any = ()) -> None:
        lib.wgpuRenderPassEncoderSetBindGroup(self._internal, index, group._internal, len(offsets), offsets)

    def set_vertex_buffer(self, slot: int, buffer: Any, offset: int = 0, size: int | None = None) -> None:
        span = int(offset), int(size or lib.WGPU_WHOLE_SIZE)
        lib.wgpuRenderPassEncoderSetVertexBuffer(self._internal, slot, buffer._internal, *span)

    def set_index_buffer(self, buffer: Any, format: str, offset: int = 0, size: int | None = None) -> None:
        span = int(offset), int(size or lib.WGPU_WHOLE_SIZE)
        lib.wgpuRenderPassEncoderSetIndexBuffer(
            self._internal, buffer._internal, _INDEX_FORMATS[format], *span
        )


class _ComputePass(GPUComputePassEncoder):  # type: ignore[misc]
    def set_pipeline(self, pipeline: Any) -> None:
        lib.wgpuComputePassEncoderSetPipeline(self._internal, pipeline._internal)

    def set_bind_group(self, index: int, group: Any, offsets: Any = ()) -> None:
        lib.wgpuComputePassEncoderSetBindGroup(self._internal, index, group._internal, len(offsets), offsets)


def begin_compute_pass(encoder: Any) -> wgpu.GPUComputePassEncoder:
    return _ComputePass(
        "", lib.wgpuCommandEncoderBeginComputePass(encoder._internal, ffi.NULL), encoder._device
    )


def begin_render_pass(encoder: Any, colors: list[Any], depth: Any) -> wgpu.GPURenderPassEncoder:
    """As wgpu-py's method, less its checks. It always stores its attachments, and has no stencil."""
    targets = ffi.new("WGPURenderPassColorAttachment[]", len(colors))
    for target, color in zip(targets, colors, strict=True):
        target.view, target.depthSlice = color["view"]._internal, lib.WGPU_DEPTH_SLICE_UNDEFINED
        target.loadOp, target.storeOp = _LOADS[color["load_op"]], lib.WGPUStoreOp_Store
        target.clearValue = tuple(color["clear_value"])
        if "resolve_target" in color:
            target.resolveTarget = color["resolve_target"]._internal
    descriptor = ffi.new("WGPURenderPassDescriptor *")
    descriptor.colorAttachments, descriptor.colorAttachmentCount = targets, len(colors)
    if depth is not None:
        descriptor.depthStencilAttachment = kept = ffi.new("WGPURenderPassDepthStencilAttachment *")
        kept.view, kept.depthClearValue = depth["view"]._internal, depth["depth_clear_value"]
        kept.depthLoadOp, kept.depthStoreOp = _LOADS[depth["depth_load_op"]], lib.WGPUStoreOp_Store
    return _RenderPass(
        "", libf.wgpuCommandEncoderBeginRenderPass(encoder._internal, descriptor), encoder._device
    )


@cache
def shortcut_type_lookups() -> None:
    """Patches wgpu's cffi parser, which would parse all its typedefs again for each type that wgpu uses.

    Measured: making and drawing the first world takes 3.2 s of CPU time with this, and 5.5 s without.
    """
    parser = getattr(ffi, "_parser", None)
    if parser is None or not hasattr(parser, "_declarations"):
        return
    parse = parser.parse_type

    def parse_type(text: str) -> Any:
        if not (simple := re.fullmatch(r"(\w+) ?(\*|\[\]|) ?", text)):
            return parse(text)
        if simple[1] in cffi.model.PrimitiveType.ALL_PRIMITIVE_TYPES:
            kind = cffi.model.PrimitiveType(simple[1])
        elif known := parser._declarations.get(f"typedef {simple[1]}"):
            kind = known[0]
        else:
            return parse(text)
        if not simple[2]:
            return kind
        return cffi.model.PointerType(kind) if simple[2] == "*" else cffi.model.ArrayType(kind, None)

    parser.parse_type = parse_type


def timestamp_period(device: Any) -> float:
    """Nanoseconds a tick."""
    return float(lib.wgpuQueueGetTimestampPeriod(device.queue._internal))
