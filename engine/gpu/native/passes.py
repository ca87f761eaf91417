"""Records passes without wgpu-py's slow wrappers. Errors surface only when the encoder is finished."""

from typing import Any

import numpy as np
import wgpu
from numpy.typing import NDArray
from wgpu.backends.wgpu_native._api import GPUComputePassEncoder, GPURenderPassEncoder, libf
from wgpu.backends.wgpu_native._ffi import ffi, lib

_LOADS = {"clear": lib.WGPULoadOp_Clear, "load": lib.WGPULoadOp_Load}
_INDEX_FORMATS = {"uint16": lib.WGPUIndexFormat_Uint16, "uint32": lib.WGPUIndexFormat_Uint32}


class _RenderPass(GPURenderPassEncoder):  # type: ignore[misc]
    def set_pipeline(self, pipeline: Any) -> None:
        lib.wgpuRenderPassEncoderSetPipeline(self._internal, pipeline._internal)

    def set_bind_group(self, index: int, group: Any, offsets: Any = ()) -> None:
        lib.wgpuRenderPassEncoderSetBindGroup(self._internal, index, group._internal, len(offsets), offsets)

    def draw(self, vertices: int, instances: int = 1, first: int = 0, first_instance: int = 0) -> None:
        lib.wgpuRenderPassEncoderDraw(self._internal, *map(int, (vertices, instances, first, first_instance)))

    def end(self) -> None:
        lib.wgpuRenderPassEncoderEnd(self._internal)


class Recording(wgpu.GPURenderPassEncoder):  # type: ignore[misc]
    """A list of draw commands that any render pass can replay. Redundant state changes are dropped.

    A render bundle would do the same, but cannot hold a multi-draw.
    """

    def __init__(self) -> None:
        self.draw_count = 0
        self._calls: list[tuple[Any, tuple[Any, ...]]] = []
        self._state: dict[object, tuple[Any, ...]] = {}
        self._kept: list[object] = []
        """Keeps alive the objects whose native handles the calls hold."""

    def __del__(self) -> None:
        """Overrides wgpu-py's release, since a Recording has no native handle."""

    def replay(self, encoder: Any) -> None:
        handle = encoder._internal
        for function, arguments in self._calls:
            function(handle, *arguments)

    def set_pipeline(self, pipeline: Any) -> None:
        self._set("pipeline", lib.wgpuRenderPassEncoderSetPipeline, self._handle(pipeline))

    def set_bind_group(self, index: int, group: Any, offsets: Any = ()) -> None:
        arguments = index, self._handle(group), len(offsets), ffi.new("uint32_t[]", offsets)
        self._calls.append((lib.wgpuRenderPassEncoderSetBindGroup, arguments))

    def set_vertex_buffer(self, slot: int, buffer: Any, offset: int = 0, size: int | None = None) -> None:
        span = int(offset), int(size or lib.WGPU_WHOLE_SIZE)
        self._set(slot, lib.wgpuRenderPassEncoderSetVertexBuffer, slot, self._handle(buffer), *span)

    def set_index_buffer(self, buffer: Any, format: str) -> None:
        arguments = self._handle(buffer), _INDEX_FORMATS[format], 0, lib.WGPU_WHOLE_SIZE
        self._set("indices", lib.wgpuRenderPassEncoderSetIndexBuffer, *arguments)

    def draw_indexed_indirect(self, buffer: Any, offset: int) -> None:
        self._draw(lib.wgpuRenderPassEncoderDrawIndexedIndirect, self._handle(buffer), int(offset))

    def multi_draw(self, buffer: Any, offset: int, counts: Any, count_offset: int, most: int) -> None:
        """An indexed, indirect multi-draw whose count is read from the buffer `counts`."""
        arguments = self._handle(buffer), int(offset), self._handle(counts), int(count_offset), int(most)
        self._draw(lib.wgpuRenderPassEncoderMultiDrawIndexedIndirectCount, *arguments)

    def _handle(self, owner: Any) -> Any:
        self._kept.append(owner)
        return owner._internal

    def _set(self, what: object, function: Any, *arguments: Any) -> None:
        if self._state.get(what) != arguments:
            self._state[what] = arguments
            self._calls.append((function, arguments))

    def _draw(self, function: Any, *arguments: Any) -> None:
        self.draw_count += 1
        self._calls.append((function, arguments))


class _ComputePass(GPUComputePassEncoder):  # type: ignore[misc]
    def set_pipeline(self, pipeline: Any) -> None:
        lib.wgpuComputePassEncoderSetPipeline(self._internal, pipeline._internal)

    def set_bind_group(self, index: int, group: Any, offsets: Any = ()) -> None:
        lib.wgpuComputePassEncoderSetBindGroup(self._internal, index, group._internal, len(offsets), offsets)

    def end(self) -> None:
        lib.wgpuComputePassEncoderEnd(self._internal)


def write_buffer(device: Any, buffer: Any, offset: int, data: NDArray[Any]) -> None:
    """Like `queue.write_buffer`, for a contiguous array."""
    start = ffi.from_buffer(data.reshape(-1).view(np.uint8))
    libf.wgpuQueueWriteBuffer(device.queue._internal, buffer._internal, int(offset), start, data.nbytes)


def begin_compute_pass(encoder: Any) -> wgpu.GPUComputePassEncoder:
    return _ComputePass(
        "", lib.wgpuCommandEncoderBeginComputePass(encoder._internal, ffi.NULL), encoder._device
    )


class Attachments:
    """A render pass's descriptor, built once from wgpu-py's dicts. It always stores, with no stencil."""

    def __init__(self, colors: list[Any], depth: Any = None) -> None:
        self.colors, self.depth = colors, depth
        self._targets = targets = ffi.new("WGPURenderPassColorAttachment[]", len(colors))
        for target, color in zip(targets, colors, strict=True):
            target.view, target.depthSlice = color["view"]._internal, lib.WGPU_DEPTH_SLICE_UNDEFINED
            target.loadOp, target.storeOp = _LOADS[color["load_op"]], lib.WGPUStoreOp_Store
            target.clearValue = tuple(color["clear_value"])
            if "resolve_target" in color:
                target.resolveTarget = color["resolve_target"]._internal
        self._descriptor = descriptor = ffi.new("WGPURenderPassDescriptor *")
        descriptor.colorAttachments, descriptor.colorAttachmentCount = targets, len(colors)
        if depth is not None:
            self._depth_target = kept = ffi.new("WGPURenderPassDepthStencilAttachment *")
            kept.view, kept.depthClearValue = depth["view"]._internal, depth["depth_clear_value"]
            kept.depthLoadOp, kept.depthStoreOp = _LOADS[depth["depth_load_op"]], lib.WGPUStoreOp_Store
            descriptor.depthStencilAttachment = kept

    def begin(self, encoder: Any) -> wgpu.GPURenderPassEncoder:
        handle = lib.wgpuCommandEncoderBeginRenderPass(encoder._internal, self._descriptor)
        return _RenderPass("", handle, encoder._device)
