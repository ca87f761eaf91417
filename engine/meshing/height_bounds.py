"""Finds the lowest and highest surface in columns of a heightfield, so that sky and bedrock are skipped."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import CELLS
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.sources import GpuTerrain

Column = tuple[int, int, int]
"""A vertical stack of chunks: its level, and its x and z."""

AT_ONCE = 256


class HeightBoundsPass:
    def __init__(self, resources: Resources, source: GpuTerrain) -> None:
        self._resources = resources = resources.scope()
        self._requests = resources.buffer("requests", 16 * AT_ONCE)
        self._spans = resources.buffer("spans", 8 * AT_ONCE)
        self._kernel = Kernel(resources, compose("terrain/height_bounds.wgsl", source.parts))

    def request(
        self,
        readback: Readback,
        columns: Sequence[Column],
        done: Callable[[Column, tuple[float, float]], None],
    ) -> None:
        """Starts the pass without waiting. `done` will get each column with its (low, high) in metres."""
        for start in range(0, len(columns), AT_ONCE):
            part = columns[start : start + AT_ONCE]

            def deliver(data: Bytes, part: Sequence[Column] = part) -> None:
                for column, (low, high) in zip(part, _decoded(data.view(np.uint32)).tolist(), strict=True):
                    done(column, (low, high))

            level, x, z = np.array(part).T
            self._resources.write(
                self._requests,
                np.stack([x * CELLS << level, z * CELLS << level, level, level], 1).astype(np.int32),
            )
            commands = Commands(self._resources.device)
            commands.encoder.clear_buffer(self._spans)
            self._kernel.run(commands, groups((CELLS + 1) ** 2), len(part))
            readback.request(commands, [(self._spans, 8 * len(part))], deliver)
            readback.submit(commands)


def _decoded(ordered: NDArray[np.uint32]) -> NDArray[np.floating]:
    """Turns the shader's order-preserving integers back into a (low, high) for each column."""
    bits = np.where(ordered >> 31, ordered & 0x7FFFFFFF, ~ordered)
    return np.asarray(bits.view(np.float32).reshape(-1, 2) * (-1, 1))
