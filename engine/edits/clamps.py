"""Digging and filling, as limits on the density of samples. `away` is voxels to a shape, negative inside."""

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import UNTOUCHED, Samples
from tussock.engine.shapes import Floats

BAND = 3
"""Voxels written beyond a shape, so that gradients at its surface see only its own distance."""
SKIN = 1e-3
"""Voxels. Without it, a wall between two neighbouring lattice planes would hold no solid sample."""

_MAX_DENSITY = 60000.0


def cut_away(samples: Samples, away: Floats, voxel: float, is_box: bool) -> None:
    """Lowers the samples' limits, so that the inside of a shape is air."""
    _limit(samples, np.minimum, np.where(away <= BAND, halves(away * voxel), UNTOUCHED["high"]), is_box)


def add_solid(samples: Samples, away: Floats, voxel: float, is_box: bool) -> None:
    """Raises the samples' limits, so that the inside of a shape is ground."""
    depth = np.where(np.abs(away) < SKIN, SKIN, -away)
    _limit(samples, np.maximum, np.where(away <= BAND, halves(depth * voxel), UNTOUCHED["low"]), is_box)


def halves(metres: NDArray[np.floating]) -> NDArray[np.float16]:
    """Densities as the half floats that samples hold."""
    return np.asarray(np.clip(metres, -_MAX_DENSITY, _MAX_DENSITY), np.float16)


def _limit(samples: Samples, pick: np.ufunc, limit: NDArray[np.float16], is_box: bool) -> None:
    boxed = samples["boxed"]
    for bit, bound in ((1, "low"), (2, "high")):
        picked = pick(samples[bound], limit)
        moved = picked.view(np.uint16) != samples[bound].view(np.uint16)
        samples[bound] = picked
        boxed[moved] = boxed[moved] | bit if is_box else boxed[moved] & (3 - bit)
