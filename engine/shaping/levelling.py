"""The `flatten` brush, and the blending that roads share with it."""

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.brushes import around, densities, set_density, set_grass
from tussock.engine.edits.clamps import BAND
from tussock.engine.edits.store import EditStore, PendingEdit
from tussock.engine.limits import check_number
from tussock.engine.queries.ground import Ground
from tussock.engine.shapes import Floats, Shape, bounds, checked_shape

MAX_SHOULDER = 32
"""The widest shoulder, in voxels."""


def flatten(
    store: EditStore, ground: Ground, shape: Shape, height: float, shoulder: float | None
) -> PendingEdit:
    """Inside the shape all is solid below `height` and air above. Round it, that fades into the ground."""
    voxel, half = store.voxel_size, bounds(checked_shape("flatten", shape))[1]
    height = check_number("flatten: height", height)
    usual = np.clip(half[::2].min(), 2 * voxel, 8 * voxel)
    width = check_number(
        "flatten: shoulder", usual if shoulder is None else shoulder, 0, MAX_SHOULDER * voxel
    )
    # The samples just outside take part in the surface just inside.
    edit, away = around(store, "flatten", shape, 1 + width / voxel)
    weight = fading(away - 1, width / voxel)
    depth = height - (edit.start[1] + np.arange(away.shape[1]))[:, None] * voxel
    level_to(edit, densities(edit, ground.density_at), np.broadcast_to(depth, away.shape), weight)
    set_grass(edit, "growth", np.maximum(away, np.abs(depth) / voxel - BAND), 0)
    return edit


def fading(away: Floats, width: Floats | float) -> Floats:
    """1 up to an `away` of 0, easing to 0 at `width`."""
    way = np.clip(away / np.maximum(width, 1e-6), 0, 1)
    return 1 - way * way * (3 - 2 * way)


def level_to(edit: PendingEdit, current: NDArray[np.floating], depth: Floats, weight: Floats) -> None:
    """Blends the density toward `depth`, the metres below the new surface."""
    set_density(edit, weight > 0, current, current + weight * (depth - current))
