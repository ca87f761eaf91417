"""Where landmarks stand. It depends on the seed and the unedited terrain alone."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tussock.engine.limits import world_limit
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.queries.sampler import Sampler
from tussock.engine.settings import Landmark
from tussock.engine.shapes import Floats

SITES_AT_ONCE = 64
_AROUND = 4 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
"""The columns, in voxels from a site, that give its height and slope."""
_MOST_STEPS = 200


@dataclass(frozen=True)
class Square:
    """One cell of the grid on which the landmark with this index is scattered. It holds one site or none."""

    landmark: int
    x: int
    z: int


@dataclass(frozen=True)
class Site:
    square: Square
    position: tuple[float, float, float]
    heading: float


class SiteFinder:
    """Picks a random place in each square, and keeps it if the ground there suits the landmark."""

    def __init__(
        self, landmarks: tuple[Landmark, ...], seed: int, sampler: Sampler, terrain: GpuTerrain
    ) -> None:
        self._landmarks, self._seed, self._sampler, self._terrain = landmarks, seed, sampler, terrain

    def request(self, squares: list[Square], done: Callable[[list[Site]], None]) -> None:
        """Never waits. A later frame calls `done` with the sites of those squares that have one."""
        voxel, luck = self._terrain.voxel, np.array([self._luck(square) for square in squares])
        spacings = np.array([[self._landmarks[square.landmark].spacing] for square in squares])
        places = (
            np.array([(square.x, square.z) for square in squares]) + 0.15 + 0.7 * luck[:, :2]
        ) * spacings
        limit = world_limit(voxel) - 1000 * voxel
        columns = np.rint(places.clip(-limit, limit) / voxel).astype(np.int64)
        levels = self._levels()
        lattice = np.empty((len(squares), len(_AROUND), len(levels), 3), np.int64)
        lattice[..., ::2], lattice[..., 1] = (columns[:, None] + _AROUND)[:, :, None], levels

        def arrive(densities: NDArray[np.float32]) -> None:
            heights, sites = self._heights(densities.reshape(lattice.shape[:3]), levels), []
            slopes = np.degrees(
                np.arctan(np.hypot(*(heights[:, 1::2] - heights[:, 2::2]).T) / (2 * _AROUND.max()))
            )
            for row, square in enumerate(squares):
                rule, (x, z), y = (
                    self._landmarks[square.landmark],
                    columns[row].tolist(),
                    float(heights[row, 0]),
                )
                low, high = rule.height or (-math.inf, math.inf)
                fits = slopes[row] <= rule.max_slope and low <= y * voxel <= high
                if fits and luck[row, 2] < rule.chance and np.abs(places[row]).max() < limit:
                    sites.append(Site(square, (x * voxel, y * voxel, z * voxel), 2 * math.pi * luck[row, 3]))
            done(sites)

        self._sampler.request_points(lattice.reshape(-1, 3), arrive)

    def _luck(self, square: Square) -> Floats:
        """Four random numbers from 0 to 1 that depend only on the seed and the square."""
        name = f"{self._seed} {square.landmark} {square.x} {square.z}"
        return np.asarray(
            np.frombuffer(hashlib.blake2b(name.encode(), digest_size=16).digest(), "<u4") / 2.0**32
        )

    def _levels(self) -> NDArray[np.int64]:
        """Lattice heights from the top down. Above a heightfield the density is a straight line."""
        terrain = self._terrain
        top, bottom = (
            math.ceil(terrain.top / terrain.voxel) + 3,
            math.floor(terrain.bottom / terrain.voxel) - 1,
        )
        if terrain.heightfield:
            return np.array([top + 1000, top])
        return np.rint(np.linspace(top, bottom, min(top - bottom + 1, _MOST_STEPS))).astype(np.int64)

    def _heights(self, densities: NDArray[np.float32], levels: NDArray[np.int64]) -> Floats:
        """In voxels, and NaN where there is no ground."""
        below = np.maximum((densities > 0).argmax(axis=-1), 1)
        upper, lower = (np.take_along_axis(densities, (below - up)[..., None], -1)[..., 0] for up in (1, 0))
        found = self._terrain.heightfield | (lower > 0) & (upper <= 0)
        share = upper / np.where(found & (upper != lower), upper - lower.astype(float), np.nan)
        return np.asarray(levels[below - 1] + share * (levels[below] - levels[below - 1]))
