"""Named GPU buffers and textures with one lifetime."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import wgpu
from numpy.typing import NDArray

from tussock.engine.gpu.device import Gpu
from tussock.engine.gpu.layout import round_up
from tussock.engine.gpu.native import BufferMapping, write_buffer

Resource: TypeAlias = wgpu.GPUBuffer | wgpu.GPUTextureView | wgpu.GPUSampler


class Resources:
    """GPU resources that shaders bind by name. A child scope sees its parent's names, and closes with it."""

    def __init__(self, gpu: Gpu, parent: "Resources | None" = None) -> None:
        self.gpu = gpu
        self.device = gpu.device
        self.closed = False
        self.uncompiled: deque[tuple[Resources, Callable[[], object]]] = (
            parent.uncompiled if parent else deque()
        )
        self.root: Resources = parent.root if parent else self
        self.generation = 0
        """Incremented in the root when resources in use are replaced. Kernels then rebuild bind groups."""
        self._parent = parent
        self._named: dict[str, Resource] = {}
        self._owned: list[wgpu.GPUBuffer | wgpu.GPUTexture] = []
        self._scopes: list[Resources] = []

    def __getitem__(self, name: str) -> Resource:
        if name in self._named:
            return self._named[name]
        if self._parent is None:
            raise LookupError(f'No GPU resource is called "{name}".')
        return self._parent[name]

    def __setitem__(self, name: str, resource: Resource) -> None:
        self._named[name] = resource

    @property
    def own(self) -> dict[str, Resource]:
        """The resources of this scope alone, without its parent's."""
        return self._named

    def scope(self) -> "Resources":
        self._scopes.append(Resources(self.gpu, self))
        return self._scopes[-1]

    def buffer(self, name: str, content: int | NDArray[Any], usage: str = "STORAGE") -> wgpu.GPUBuffer:
        """Creates a buffer that holds an array, or else `content` zero bytes."""
        size = content if isinstance(content, int) else content.nbytes
        buffer = self.device.create_buffer(
            label=name, size=round_up(max(size, 1), 16), usage=f"{usage}|COPY_SRC|COPY_DST"
        )
        if not isinstance(content, int):
            self.write(buffer, content)
        self._named[name] = buffer
        self._owned.append(buffer)
        return buffer

    def texture(
        self,
        name: str,
        size: Sequence[int],
        format: str,
        *,
        view: str = "2d",
        mips: int = 1,
        samples: int = 1,
        usage: str = "COPY_DST",
    ) -> wgpu.GPUTexture:
        texture = self.device.create_texture(
            label=name,
            size=tuple(size),
            dimension="3d" if view == "3d" else "2d",
            format=format,
            mip_level_count=mips,
            sample_count=samples,
            usage=f"{usage}|TEXTURE_BINDING",
        )
        self._named[name] = texture.create_view(dimension=view)
        self._owned.append(texture)
        return texture

    def write(self, buffer: wgpu.GPUBuffer, data: NDArray[Any], offset: int = 0) -> None:
        if data.nbytes:
            write_buffer(self.device, buffer, offset, np.ascontiguousarray(data))

    def write_texels(
        self, texture: wgpu.GPUTexture, texels: NDArray[Any], *, mip: int = 0, layer: int = 0
    ) -> None:
        """Writes `texels[layer, row, column]`, in slabs small enough for any staging buffer."""
        layers, rows, columns = texels.shape[:3]
        row_bytes = texels[0, 0].nbytes
        at_once = max(1, 2**24 // round_up(row_bytes, 256))
        layer_step, row_step = max(1, at_once // rows), min(rows, at_once)
        for z in range(0, layers, layer_step):
            for y in range(0, rows, row_step):
                slab = np.ascontiguousarray(texels[z : z + layer_step, y : y + row_step])
                self.device.queue.write_texture(
                    {"texture": texture, "mip_level": mip, "origin": (0, y, layer + z)},
                    slab,
                    {"bytes_per_row": row_bytes, "rows_per_image": slab.shape[1]},
                    (columns, slab.shape[1], slab.shape[0]),
                )

    def read(self, buffer: wgpu.GPUBuffer, dtype: Any, count: int) -> NDArray[Any]:
        """Waits for the GPU. Only explicit calls may use this, never a frame."""
        if count == 0:
            return np.zeros(0, dtype)
        size = count * np.dtype(dtype).itemsize
        staging = self.device.create_buffer(size=size, usage="MAP_READ|COPY_DST")
        encoder = self.device.create_command_encoder()
        encoder.copy_buffer_to_buffer(buffer, 0, staging, 0, size)
        self.device.queue.submit([encoder.finish()])
        data = BufferMapping(self.device, staging).take(size)
        staging.destroy()
        return np.frombuffer(data, dtype)

    def compile_later(self, job: Callable[[], object]) -> None:
        """Queues a job for `compile_pending`. Compiling can take seconds, so a window shows progress."""
        self.uncompiled.append((self, job))

    def compile_pending(self) -> Iterator[float]:
        """Runs the queued jobs of all scopes. Before each job, it yields the fraction that is done."""
        total = len(self.uncompiled)
        while self.uncompiled:
            yield max(1 - len(self.uncompiled) / total, 0)
            scope, job = self.uncompiled.popleft()
            if not scope.closed:
                job()

    def close(self) -> None:
        self.closed = True
        if self._parent is None:
            self.uncompiled.clear()
        for scope in list(self._scopes):
            scope.close()
        for resource in self._owned:
            resource.destroy()
        self._owned.clear()
        self._named.clear()
        if self._parent is not None and self in self._parent._scopes:
            self._parent._scopes.remove(self)
