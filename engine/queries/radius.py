"""How far a planet's surface is from its centre."""

import numpy as np

from tussock.engine.limits import world_limit
from tussock.engine.queries.sampler import Sampler
from tussock.engine.shapes import Floats

_SAMPLES, _ROUNDS = 256, 3
_FARTHEST = 1e7
"""Voxels. Beyond this an f32 cannot tell one from the next."""


def spiral(count: int) -> Floats:
    """Unit vectors that cover the sphere evenly, from the top down."""
    y, turn = np.linspace(1, -1, count), np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.stack([np.sqrt(1 - y * y) * np.cos(turn), y, np.sqrt(1 - y * y) * np.sin(turn)], axis=1)


def surface_distances(sampler: Sampler, centre: Floats, ways: Floats, voxel: float) -> Floats:
    """Metres to just above the outermost unedited ground along (n, 3) unit vectors, or 0. It waits."""
    steps = np.tile(np.geomspace(0.5, _FARTHEST, _SAMPLES), (len(ways), 1))
    rows, limit = np.arange(len(ways)), world_limit(voxel) / voxel
    for _ in range(_ROUNDS):
        lattice = np.round(centre / voxel + steps[..., None] * ways[:, None]).clip(-limit, limit)
        solid = sampler.sample(lattice.astype(np.int64).reshape(-1, 3)).reshape(steps.shape) > 0
        tops = solid[:, :-1] & ~solid[:, 1:]
        last = _SAMPLES - 2 - tops[:, ::-1].argmax(axis=1)
        steps = np.linspace(steps[rows, last], steps[rows, last + 1], _SAMPLES, axis=1)
    return np.asarray(steps[:, -1] * voxel * tops.any(axis=1))
