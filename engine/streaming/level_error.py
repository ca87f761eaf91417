"""Estimates a level's geometric error, which is how far its ground lies from that of the finest level."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import CELLS
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.sources import GpuTerrain

Footprint = tuple[int, int, int, bool]
"""A column of nodes: its level, its x and z, and whether it is a horizon tile."""

MOST_FOOTPRINTS = 128
_SIDE = CELLS // 2
_PROBES = _SIDE**2
_SLOPES = 0.2, 2.0
"""Slopes are clamped to this range before they weight the errors."""
_TAIL = 3.6
"""The ratio of a picture's 99th percentile of error to its mean, as measured by benchmarks/lod.py."""


class Estimate(NamedTuple):
    """The error, and the heights between which the surface lies, in voxels."""

    error: float
    low: float
    high: float


class LevelErrorPass:
    def __init__(self, resources: Resources, source: GpuTerrain, readback: Readback) -> None:
        self._resources = resources = resources.scope()
        self._readback = readback
        self._requests = resources.buffer("requests", 16 * MOST_FOOTPRINTS)
        self._estimates = resources.buffer("estimates", 8 * _PROBES * MOST_FOOTPRINTS)
        self._kernel = Kernel(resources, compose("terrain/level_error.wgsl", source.parts))

    def request(self, footprints: Sequence[Footprint], done: Callable[[list[Estimate]], None]) -> None:
        """Starts the pass without waiting. A later frame calls `done` with an estimate for each footprint."""
        levels = np.array([level for level, *_ in footprints])

        def deliver(data: Bytes) -> None:
            done(_summarise(data.view(np.float32).reshape(-1, _SIDE, _SIDE, 2), levels))

        requests = [(x * CELLS << level, z * CELLS << level, level, tile) for level, x, z, tile in footprints]
        self._resources.write(self._requests, np.array(requests, np.int32))
        commands = Commands(self._resources.device)
        self._kernel.run(commands, groups(_PROBES), len(footprints))
        self._readback.request(commands, [(self._estimates, 8 * _PROBES * len(footprints))], deliver)
        self._readback.submit(commands)


def _summarise(probes: NDArray[np.float32], levels: NDArray[np.int64]) -> list[Estimate]:
    """Averages each footprint's errors, weighted by slope, as steep ground fills more of a far view."""
    heights, errors, within = probes[..., 0], probes[..., 1], (1, 2)
    slopes = np.hypot(*np.gradient(heights, axis=within)) / (2 << levels)[:, None, None]
    weighted = _TAIL * (errors * slopes.clip(*_SLOPES)).mean(axis=within)
    return list(map(Estimate, weighted.tolist(), heights.min(within).tolist(), heights.max(within).tolist()))
