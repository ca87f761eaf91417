"""Keeps Rapier supplied with the ground that is near rigid bodies."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import Ints, Key
from tussock.engine.queries.ground import Ground
from tussock.engine.rigid.patches import APRON, PATCH, mesh_patch
from tussock.engine.rigid.rapier import Rapier
from tussock.engine.shapes import Floats

_PATCHES_A_STEP = 48


def _keys(span: list[int]) -> list[Key]:
    x, y, z = (range(low, high + 1) for low, high in zip(span[:3], span[3:], strict=True))
    return list(product(x, y, z))


class GroundColliders:
    """Rapier's triangle meshes of the ground, one for each *patch* of 16³ cells.

    A *span* is a box of patches, as six integers: the keys of its first and its last patch.
    """

    def __init__(self, ground: Ground, rapier: Rapier) -> None:
        self._blocks, self._voxel, self._rapier = ground.blocks, ground.voxel_size, rapier
        self._patches: dict[Key, Any] = {}
        """Each patch's collider, or None where it has no surface."""

    def spans(self, low: Floats, high: Floats) -> Ints:
        return np.floor(np.hstack([low, high]) / (PATCH * self._voxel)).astype(np.int64)

    def request(self, spans: Ints) -> NDArray[np.bool_]:
        """Asks for the samples of these spans, and says which have them all."""
        corners = (spans * PATCH).astype(np.float64)
        return self._blocks.ready(corners[:, :3] - APRON, corners[:, 3:] + PATCH + APRON)

    def build(self, spans: Ints) -> NDArray[np.bool_]:
        """Builds what it can of these spans without waiting, and says which are complete."""
        lacking = [[key for key in _keys(span) if key not in self._patches] for span in spans.tolist()]
        rows, budget = np.flatnonzero([bool(keys) for keys in lacking]), _PATCHES_A_STEP
        for row in rows[self.request(spans[rows])] if len(rows) else ():
            for key in [key for key in lacking[row] if key not in self._patches][:budget]:
                vertices, triangles = mesh_patch(self._blocks, key)
                corner, budget = np.multiply(key, PATCH * self._voxel), budget - 1
                self._patches[key] = (
                    self._rapier.add_ground(corner, vertices * self._voxel, triangles)
                    if len(triangles)
                    else None
                )
        return np.array([all(key in self._patches for key in keys) for keys in lacking], bool)

    def drop_edited(self, low: Ints, high: Ints) -> Ints:
        """Forgets the patches that hold any of a box of samples, and gives their span."""
        span = np.hstack([low - APRON - 1, high + APRON]) // PATCH
        keys = np.array(list(self._patches), np.int64).reshape(-1, 3)
        inside = ((keys >= span[:3]) & (keys <= span[3:])).all(axis=1)
        self._drop([tuple(key) for key in keys[inside].tolist()])
        return span

    def keep_only(self, spans: Ints) -> None:
        wanted = {key for span in np.unique(spans, axis=0).tolist() for key in _keys(span)}
        self._drop([key for key in self._patches if key not in wanted])

    def _drop(self, keys: list[Key]) -> None:
        for key in keys:
            if (handle := self._patches.pop(key)) is not None:
                self._rapier.remove_fixed(handle)
