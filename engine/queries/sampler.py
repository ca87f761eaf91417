"""Samples unedited terrain on the GPU for the queries. It is their `DensitySource`."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import wgpu
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Key
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import PackedColumn
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.height_bounds import HeightBoundsPass
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.queries.source import BLOCK

_SIDE = BLOCK + 1
_BLOCKS_AT_ONCE = 8
_POINTS_AT_ONCE = 2**16
_COLUMNS_KEPT = 256


class Sampler:
    """Runs the terrain's WGSL at points or over blocks. `DensitySource` describes most of its methods."""

    def __init__(
        self,
        bounds_pass: HeightBoundsPass | None,
        resources: Resources,
        readback: Readback,
        source: GpuTerrain,
    ) -> None:
        self.top, self.bottom = source.top, source.bottom
        self.column_cache: dict[tuple[int, int], Records] = {}
        """The PackedColumns, indexed [x, z], under the blocks that were last fetched."""
        self._resources = resources = resources.scope()
        self._readback = readback
        self._waited = Readback(resources)
        self._source = source
        self._bounds_pass = bounds_pass
        self._requests = resources.buffer("requests", 16 * _POINTS_AT_ONCE)
        self._densities = resources.buffer("densities", 4 * _BLOCKS_AT_ONCE * _SIDE**3)
        self._column_cache = resources.buffer("column_cache", PackedColumn.size * _POINTS_AT_ONCE)

    def close(self) -> None:
        self._waited.close()

    @cached_property
    def _blocks(self) -> Kernel:
        return self._kernel(blocks=True)

    @cached_property
    def _points(self) -> Kernel:
        return self._kernel(blocks=False)

    def _kernel(self, *, blocks: bool) -> Kernel:
        flags = {"HEIGHTFIELD": self._source.heightfield, "BLOCKS": blocks}
        return Kernel(self._resources, compose("terrain/probe.wgsl", self._source.parts, **flags))

    def _ask(self, lattice: NDArray[np.int64]) -> Commands:
        self._resources.write(self._requests, np.pad(lattice, ((0, 0), (0, 1))).astype(np.int32))
        return Commands(self._resources.device)

    def request_blocks(self, keys: list[Key], done: Callable[[Key, NDArray[np.float32]], None]) -> None:
        for start in range(0, len(keys), _BLOCKS_AT_ONCE):
            part = keys[start : start + _BLOCKS_AT_ONCE]

            def deliver(densities: Bytes, column_cache: Bytes, part: list[Key] = part) -> None:
                blocks = densities.view(np.float32).reshape(-1, _SIDE, _SIDE, _SIDE).swapaxes(2, 3)
                for key, block, packed in zip(part, blocks, column_cache.reshape(len(part), -1), strict=True):
                    self._keep_columns((key[0], key[2]), packed)
                    done(key, block)

            commands = self._ask(np.array(part) * BLOCK)
            self._blocks.run(commands, groups(_SIDE**2), len(part))
            results: list[tuple[wgpu.GPUBuffer, int]] = [
                (self._densities, 4 * len(part) * _SIDE**3),
                (self._column_cache, PackedColumn.size * len(part) * _SIDE**2),
            ]
            self._readback.request(commands, results, deliver)
            self._readback.submit(commands)

    def _keep_columns(self, column: tuple[int, int], packed: Bytes) -> None:
        self.column_cache.pop(column, None)
        self.column_cache[column] = packed.copy().view(PackedColumn.dtype).reshape(_SIDE, _SIDE)
        if len(self.column_cache) > _COLUMNS_KEPT:
            del self.column_cache[next(iter(self.column_cache))]

    def sample(self, lattice: NDArray[np.int64]) -> NDArray[np.float32]:
        densities = np.empty(len(lattice), np.float32)
        for start in range(0, len(lattice), _POINTS_AT_ONCE):
            part = lattice[start : start + _POINTS_AT_ONCE]
            commands = self._ask(part)
            self._points.run(commands, groups(len(part)))
            self._waited.submit(commands)
            densities[start : start + len(part)] = self._resources.read(
                self._densities, np.float32, len(part)
            )
        return densities

    def request_points(self, lattice: NDArray[np.int64], done: Callable[[NDArray[np.float32]], None]) -> None:
        """Never waits. A later frame calls `done` with the densities at up to 65,536 lattice points."""
        commands = self._ask(lattice)
        self._points.run(commands, groups(len(lattice)))
        self._readback.request(
            commands, [(self._densities, 4 * len(lattice))], lambda got: done(got.view(np.float32))
        )
        self._readback.submit(commands)

    def request_spans(
        self, keys: list[tuple[int, int]], done: Callable[[tuple[int, int], tuple[float, float]], None]
    ) -> None:
        self._find_spans(self._readback, keys, done)

    def spans(self, keys: NDArray[np.int64]) -> NDArray[np.floating]:
        found: list[tuple[float, float]] = []
        self._find_spans(self._waited, [(x, z) for x, z in keys.tolist()], lambda _, span: found.append(span))
        self._waited.poll(wait=True)
        return np.array(found).reshape(-1, 2)

    def _find_spans(
        self,
        readback: Readback,
        keys: list[tuple[int, int]],
        done: Callable[[tuple[int, int], tuple[float, float]], None],
    ) -> None:
        if self._bounds_pass is not None:
            self._bounds_pass.request(
                readback, [(0, *key) for key in keys], lambda column, span: done(column[1:], span)
            )
            return
        for x, z in keys:
            beside = self._source.extent is not None and not self._source.may_cross(
                (x * BLOCK, 0, z * BLOCK), BLOCK
            )
            done((x, z), (-math.inf, -math.inf if beside else self.top))
