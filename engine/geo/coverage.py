"""Measures how much of a view some triangles hide."""

import numpy as np
from numpy.typing import NDArray

_VIEWS = np.linalg.qr(np.array([(2.0, 1, 1), (-1, 2, 1), (1, -1, 3)]))[0]
"""Three perpendicular directions, off the axes along which models tend to be built."""
_MOST_TESTS = 2**19


def hidden_area(triangles: NDArray[np.float64], opacity: float, spacing: float) -> float:
    """The area that (n, 3, 3) triangles hide, averaged over three views, by rays `spacing` apart."""
    turned = triangles @ _VIEWS
    return float(np.mean([_hidden(turned[..., axes], opacity, spacing) for axes in ([0, 1], [1, 2], [2, 0])]))


def _hidden(triangles: NDArray[np.float64], opacity: float, spacing: float) -> float:
    spacing = max(spacing, (np.ptp(triangles, axis=1).prod(axis=1).sum() / _MOST_TESTS) ** 0.5)
    corners = (triangles - triangles.min(axis=(0, 1))) / spacing
    low = np.ceil(corners.min(axis=1)).astype(np.int64)
    sizes = np.floor(corners.max(axis=1)).astype(np.int64) + 1 - low
    # Each triangle is tested against the rays in its bounding box.
    counts = sizes.prod(axis=1)
    owner = np.arange(len(corners)).repeat(counts)
    rank = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    rays = low[owner] + np.stack(np.divmod(rank, sizes[owner, 1]), axis=1)
    x, y = (corners[owner] - rays[:, None]).T
    sides = x * np.roll(y, 1, axis=0) > y * np.roll(x, 1, axis=0)
    hits = rays[sides.all(axis=0) | ~sides.any(axis=0)]
    layers = np.unique(hits[:, 0] << 32 | hits[:, 1], return_counts=True)[1]
    return float((1 - (1 - opacity) ** layers).sum() * spacing**2)
