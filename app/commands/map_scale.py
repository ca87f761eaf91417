"""Guesses a scale for a heightmap that states none, so that a command can show it without any flags."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.settings import Heightmap
from tussock.engine.settings.field_types import FARTHEST

_HIGHEST_SUMMIT = 9000
"""Sixteen-bit samples that stay below this are taken for metres."""
_STEEP = 0.55
"""The slope that a tenth of a map with a guessed scale exceeds."""
_LEAST_WIDTH, _MOST_RELIEF = 4096.0, 2000.0


def guess_scale(heightmap: Heightmap) -> dict[str, Any]:
    """Values for the keys that neither the file nor the user gave, such that the slopes look like land."""
    if heightmap.metres_per_pixel is not None and heightmap.height_range is not None:
        return {}
    ground, heights = heightmap._ground, heightmap.heights
    low, high, step = ground.low, ground.high, _steep_step(heights)
    has_spacing = heightmap.metres_per_pixel is not None or ground.account.spacing is not None
    guess: dict[str, Any] = {}
    if ground.account.in_metres or not (white := _white(ground.account.dtype, low, high)):
        if not has_spacing and step > 2 * _STEEP:
            guess["metres_per_pixel"] = _rounded(min(step / _STEEP, 100_000))
        return guess
    spacing = min(heightmap.spacing)
    if not has_spacing:
        spacing = guess["metres_per_pixel"] = _rounded(max(_LEAST_WIDTH / max(heights.shape), 1))
    relief = min(spacing * max(heights.shape) / 4, _MOST_RELIEF)
    metres = min(_STEEP * spacing / step if step else np.inf, relief / ((high - low) or white))
    span = _rounded(min(metres * white, FARTHEST / 2))
    floor = -round(span * low / white)
    return guess | {"height_range": (floor, floor + span)}


def _white(dtype: np.dtype[Any], low: float, high: float) -> float | None:
    """The brightest value, for samples that are shades of grey. None for metres."""
    if dtype.kind == "f":
        return 1 if 0 <= low < high <= 1 else None
    if dtype.kind == "u" and (dtype.itemsize == 1 or (dtype.itemsize == 2 and high > _HIGHEST_SUMMIT)):
        return float(np.iinfo(dtype).max)
    return None


def _steep_step(heights: NDArray[np.float32]) -> float:
    """The rise a sample on the steeper slopes. It is measured over a few, to see past terraces."""
    stride = max(min(heights.shape) // 128, 1)
    sparse = heights[::stride, ::stride]
    rises = np.hypot(*np.gradient(sparse, stride))
    return float(np.percentile(rises[rises > 0], 90)) if rises.any() else 0.0


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
