"""Finds the heights at which a tile may have surface, in a Field that has no `height_range`.

Reading every block of the 4,096 voxels that are searched would take seconds. So a sparse grid is sampled
first. It finds every surface of a density that is about the distance to that surface. Of any other density it
can miss an island or a sealed cave that is under 8 voxels wide or 2 high.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import box_points
from tussock.engine.queries.columns import SEARCH
from tussock.engine.queries.sampler import Sampler
from tussock.systems.water.spans import TILE, TileKey

_STRIDES = np.array([8, 2, 8])
_SHAPE = (TILE // 8 + 1, (2 * SEARCH + TILE) // 2 + 1, TILE // 8 + 1)
_NEAR = 12
"""Voxels. Twice as far as any point is from the grid, which allows for a density that overstates distance."""


class SurfaceSearch:
    """A layer is the y key of a block."""

    def __init__(self, sampler: Sampler, voxel_size: float) -> None:
        self._sampler, self._near = sampler, _NEAR * voxel_size
        self._layers: dict[TileKey, frozenset[int]] = {}
        self._requested: set[TileKey] = set()

    def layers(self, key: TileKey, *, wait: bool) -> frozenset[int] | None:
        """The layers that are near unedited surface. Without `wait`, None until the GPU has answered."""
        if key not in self._layers and (wait or key not in self._requested):
            grid = box_points((0, 0, 0), _SHAPE) * _STRIDES + (key[0] * TILE, -SEARCH, key[1] * TILE)
            if wait:
                self._arrive(key, self._sampler.sample(grid))
            else:
                self._requested.add(key)
                self._sampler.request_points(grid, partial(self._arrive, key))
        return self._layers.get(key)

    def forget(self, key: TileKey) -> None:
        self._layers.pop(key, None)

    def _arrive(self, key: TileKey, densities: NDArray[np.float32]) -> None:
        grid = densities.reshape(_SHAPE)
        solid = grid > 0
        # One number for each height: 0 where all is air, 2 where all is ground, and otherwise 1.
        state = solid.any(axis=(0, 2)).astype(int) + solid.all(axis=(0, 2))
        near = (state == 1) | (np.abs(grid) < self._near).any(axis=(0, 2))
        near[:-1] |= state[:-1] != state[1:]
        self._layers[key] = frozenset(((np.flatnonzero(near) * _STRIDES[1] - SEARCH) // TILE).tolist())
        self._requested.discard(key)
