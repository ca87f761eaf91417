"""Samples unedited terrain on the GPU for the queries. It is their `Source`."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import wgpu
from numpy.typing import NDArray

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import Soil
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.sources import Source
from tussock.engine.meshing.survey import Surveyor
from tussock.engine.queries.source import BLOCK

Key = tuple[int, int, int]

_SIDE = BLOCK + 1
_BLOCKS_AT_ONCE = 8
_POINTS_AT_ONCE = 2**16
_SOILS_KEPT = 256


class Sampler:
    def __init__(
        self, resources: Resources, readback: Readback, source: Source, surveyor: Surveyor | None
    ) -> None:
        self.top, self.bottom = source.top, source.bottom
        self.soils: dict[tuple[int, int], Records] = {}
        """The soil, indexed [x, z], of the columns that blocks were last fetched from."""
        self._resources = resources = resources.scope()
        self._readback = readback
        self._waited = Readback(resources)
        self._source = source
        self._surveyor = surveyor
        self._requests = resources.buffer("requests", 16 * _POINTS_AT_ONCE)
        self._densities = resources.buffer("densities", 4 * _BLOCKS_AT_ONCE * _SIDE**3)
        self._soils = resources.buffer("soils", Soil.size * _POINTS_AT_ONCE)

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

            def deliver(densities: Bytes, soils: Bytes, part: list[Key] = part) -> None:
                blocks = densities.view(np.float32).reshape(-1, _SIDE, _SIDE, _SIDE).swapaxes(2, 3)
                for key, block, soil in zip(part, blocks, soils.reshape(len(part), -1), strict=True):
                    self._keep_soil((key[0], key[2]), soil)
                    done(key, block)

            commands = self._ask(np.array(part) * BLOCK)
            self._blocks.run(commands, groups(_SIDE**2), len(part))
            results: list[tuple[wgpu.GPUBuffer, int]] = [
                (self._densities, 4 * len(part) * _SIDE**3),
                (self._soils, Soil.size * len(part) * _SIDE**2),
            ]
            self._readback.request(commands, results, deliver)
            self._readback.submit(commands)

    def _keep_soil(self, column: tuple[int, int], soil: Bytes) -> None:
        self.soils.pop(column, None)
        self.soils[column] = soil.copy().view(Soil.dtype).reshape(_SIDE, _SIDE)
        if len(self.soils) > _SOILS_KEPT:
            del self.soils[next(iter(self.soils))]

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

    def request_spans(
        self, keys: list[tuple[int, int]], done: Callable[[tuple[int, int], tuple[float, float]], None]
    ) -> None:
        self._survey(self._readback, keys, done)

    def spans(self, keys: NDArray[np.int64]) -> NDArray[np.floating]:
        found: list[tuple[float, float]] = []
        self._survey(self._waited, [(x, z) for x, z in keys.tolist()], lambda _, span: found.append(span))
        self._waited.poll(wait=True)
        return np.array(found).reshape(-1, 2)

    def _survey(
        self,
        readback: Readback,
        keys: list[tuple[int, int]],
        done: Callable[[tuple[int, int], tuple[float, float]], None],
    ) -> None:
        if self._surveyor is not None:
            self._surveyor.request(
                readback, [(0, *key) for key in keys], lambda column, span: done(column[1:], span)
            )
            return
        for x, z in keys:
            beside = self._source.extent is not None and not self._source.may_cross(
                (x * BLOCK, 0, z * BLOCK), BLOCK
            )
            done((x, z), (-math.inf, -math.inf if beside else self.top))
