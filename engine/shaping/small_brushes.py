"""Warns of a brush that is too small for the voxels, and so keeps changing nothing."""

import warnings

import numpy as np

from tussock.engine.edits.store import PendingEdit
from tussock.engine.queries.blocks import interpolate
from tussock.engine.shapes import Shape, bounds, depth_of

_SURE_RADIUS = 1.75
"""Voxels. A brush this large reaches every corner of the cell that its centre is in."""
_MISSES_BEFORE_WARNING = 4


class SmallBrushWarning:
    """Counts the digs and fills in a row that fall between the samples. It warns once in a world's life."""

    def __init__(self, voxel_size: float) -> None:
        self._voxel = voxel_size
        self._misses = 0

    def check(self, shape: Shape, edit: PendingEdit) -> None:
        """Call it straight from `dig` or `fill`, so that the warning names the game's own line."""
        voxel = self._voxel
        if self._misses == _MISSES_BEFORE_WARNING or depth_of(shape) >= _SURE_RADIUS * voxel:
            return
        self._misses = self._misses + 1 if _missed(shape, edit, voxel) else 0
        if self._misses == _MISSES_BEFORE_WARNING:
            warnings.warn(
                f"{edit.kind}: a brush {2 * depth_of(shape):g} m thick keeps missing the ground's samples, "
                f"which are {voxel:g} m apart. Give it a radius of {_SURE_RADIUS * voxel:g} m or more, "
                "or use a smaller voxel_size.",
                stacklevel=4,
            )


def _missed(shape: Shape, edit: PendingEdit, voxel: float) -> bool:
    """Whether the brush turned no sample between air and ground, and had no effect even at its own centre."""
    bound, sign = ("high", -1) if edit.kind == "dig" else ("low", 1)
    cell, within = np.divmod(bounds(shape)[0] / voxel - edit.start, 1)
    corners = edit.samples[bound][tuple(slice(at, at + 2) for at in cell.astype(int))].astype(float)
    reached = sign * interpolate(corners.ravel(), *within) > 0.15 * voxel
    turned = np.any((edit.samples[bound] > 0) != (edit.before[bound] > 0))
    return not (turned or reached)
