"""Finds out whether a program's hooks preserve its model's shape and colours, by running the hooks.

If they do, a simplified mesh or an impostor can stand in for the model at a distance.
"""

from enum import IntEnum

import numpy as np

from tussock.engine.geo.export import at_rest
from tussock.engine.geo.records import corners_of
from tussock.engine.geo.roots import COPY_SEED
from tussock.engine.geo.shader_set import GeoProgram, GeoShaderSet, Layer
from tussock.engine.settings.colors import to_linear

_TRIES = 8
_UPRIGHT = (63 | 63 << 7) << 10 | 255 << 24
"""The second word of an instance on level, open ground."""
_BEND = 0.08
"""How far a vertex may stray, as a share of the copy's radius. It allows for a sway in the wind."""
_ALIGNED = 0.8
"""The least mean cosine between the hooks' normals and the model's own, turned with it."""
_RECOLORING = 0.15


class Preserved(IntEnum):
    NOTHING = 0
    SHAPE = 1
    """The hooks move, turn and stretch the model as a whole, so a simpler mesh can stand in for it."""
    SHAPE_AND_COLORS = 2
    """The hooks also keep the normals and tint the model as a whole, so an impostor can stand in for it."""


def preserved_by_hooks(geoshaders: GeoShaderSet, program: GeoProgram) -> Preserved:
    """What the hooks preserve in every one of the program's layers."""
    hooks = program.code.declared.keys() & {"expand", "animate", "shade"}
    tried = [_try_hooks(geoshaders, layer) for layer in program.layers if hooks and not layer.scatter]
    return min([Preserved.SHAPE if "shade" in hooks else Preserved.SHAPE_AND_COLORS, *tried])


def _try_hooks(geoshaders: GeoShaderSet, layer: Layer) -> Preserved:
    program, rng = geoshaders.program_of(layer), np.random.RandomState(0)
    mesh = program.meshes[0]
    records = np.zeros((_TRIES, 4), np.uint32)
    records[:, 1], records[:, 2] = _UPRIGHT, rng.randint(0, 2**32, _TRIES, np.uint32)
    records[:, 2] -= (records[:, 2] & COPY_SEED) % len(program.forms)  # each is of the first form
    roots = rng.uniform(-50, 50, (_TRIES, 3))
    copies = at_rest(geoshaders, layer, records, roots, np.full(3, 0.2), animated=True)
    assert copies.colors is not None
    positions, normals = copies.positions.reshape(_TRIES, -1, 3), copies.normals.reshape(_TRIES, -1, 3)
    if not (np.isfinite(positions).all() and np.ptp(positions, axis=1).any()):
        return Preserved.NOTHING
    given, placed = mesh.positions - mesh.positions.mean(axis=0), positions - positions.mean(axis=1)[:, None]
    matrices = np.linalg.pinv(given) @ placed
    strays = np.linalg.norm(placed - given @ matrices, axis=2).max(axis=1)
    if (strays > _BEND * np.linalg.norm(placed, axis=2).max(axis=1)).any():
        return Preserved.NOTHING

    turned = mesh.normals @ matrices
    lit_alike = (turned * normals).sum() >= _ALIGNED * np.linalg.norm(turned, axis=2).sum()
    own, colors = corners_of(mesh)["color"], to_linear(copies.colors).reshape(_TRIES, -1, 3)
    tints = colors.mean(axis=1, keepdims=True) / np.maximum(own.mean(axis=0), 1e-6)
    tinted = np.abs(colors - tints * own).mean() <= _RECOLORING * colors.mean()
    return Preserved.SHAPE_AND_COLORS if lit_alike and tinted else Preserved.SHAPE
