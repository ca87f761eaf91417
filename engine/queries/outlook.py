"""A place in the air from which a heightmap's highest peak can be seen."""

import math

import numpy as np
from numpy.typing import NDArray

from tussock.engine.geo.models import forms
from tussock.engine.settings import Config, Heightmap, Scatter
from tussock.engine.shapes import Floats

_NEAREST, _FARTHEST = 60.0, 7000.0
"""Metres. From farther away, haze would hide the peak."""
_BEARINGS, _STEPS = 32, 512
_SUMMIT = 0.97
"""The share of the way beyond which the ground is the peak itself."""
_OFF_CENTRE = math.radians(10)


def find_outlook(config: Config, reach: float) -> tuple[Floats, Floats]:
    """An eye above the ground, the water and all that grows, and a point to look at.

    The peak is well within `reach` metres of the eye, and near the middle of the picture.
    """
    heightmap = config.terrain
    assert isinstance(heightmap, Heightmap)
    heights, spacing = heightmap.heights, np.array(heightmap.spacing)
    peak, top = _peak(heights) * spacing, heightmap._ground.high
    relief, extent = top - heightmap._ground.low, (np.array(heights.shape[::-1]) - 1) * spacing
    canopy = tallest_growth(config)
    away = max(min(2.8 * relief, 0.6 * extent.max()), min(0.1 * extent.max(), 400), 1.5 * relief, 6 * canopy)
    away = min(max(away, _NEAREST), _FARTHEST, 0.7 * reach)

    angles = np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False)
    places = peak + away * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    along = np.linspace(0, _SUMMIT, _STEPS)[:, None]
    ground = _ground(heightmap, places + along[..., None] * (peak - places))
    if config.sea_level is not None:
        ground = np.maximum(ground, config.sea_level)
    # The height from which the line to the peak clears the ground, and trees on all but the last third.
    needed = ((ground + canopy * np.minimum(3 * (1 - along), 1) - along * top) / (1 - along)).max(axis=0)
    outside = np.linalg.norm(places - np.clip(places, 0, extent), axis=1)
    # From the north-west, the default afternoon sun lights it from the side.
    best = np.argmin(needed + 0.3 * (relief + 1) * np.cos(angles - 1.0) + outside)
    eye = np.array([places[best, 0], needed[best] + 0.06 * away + 2 * config.voxel_size, places[best, 1]])
    # A peak that lies well below the eye goes below the middle, to bring the horizon into the picture.
    to_peak = math.atan2(top - eye[1], away)
    pitch = min(max(to_peak - _OFF_CENTRE, -_OFF_CENTRE), to_peak + _OFF_CENTRE)
    return eye, np.array([peak[0], eye[1] + away * math.tan(max(pitch, -1.5)), peak[1]])


def _peak(heights: NDArray[np.float32]) -> NDArray[np.intp]:
    """Its (column, row). Of several as high, as on a plateau, the middle one."""

    def middle_highest(line: NDArray[np.float32]) -> int:
        highest = np.flatnonzero(line == line.max())
        return int(highest[len(highest) // 2])

    row = middle_highest(heights.max(axis=1))
    return np.array([middle_highest(heights[row]), row])


def _ground(heightmap: Heightmap, points: Floats) -> Floats:
    """Roughly the height at (x, z) points, erring high past the map's edge, which eases to its median."""
    heights, last = heightmap.heights, np.array(heightmap.heights.shape[::-1]) - 1
    at = points / heightmap.spacing
    inside = np.clip(at, 0, last)
    cell = np.minimum(inside.astype(np.intp), last - 1)
    (column, row), (x, z) = np.moveaxis(cell, -1, 0), np.moveaxis(inside - cell, -1, 0)
    near, far = (heights[r, column] * (1 - x) + heights[r, column + 1] * x for r in (row, row + 1))
    ground = near * (1 - z) + far * z
    level = np.median(np.r_[heights[0], heights[-1], heights[:, 0], heights[:, -1]])
    return np.asarray(np.where((at == inside).all(axis=-1), ground, np.maximum(ground, level)))


def tallest_growth(config: Config) -> float:
    """The height of the tallest model that is scattered on the ground."""
    scatters = [
        each for material in config.materials for each in material.geoshaders if isinstance(each, Scatter)
    ]
    tops = (
        form[0].positions[:, 1].max() * each.scale[1] for each in scatters for form in forms(each.geometry)
    )
    return float(max((0, *tops)))
