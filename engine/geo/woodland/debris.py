"""Fallen logs and boulders, with moss on top."""

from dataclasses import replace

import numpy as np
from numpy.random import RandomState

from tussock.engine.geo.woodland import barks
from tussock.engine.geo.woodland.limbs import Limbs, branches
from tussock.engine.geo.woodland.pieces import Floats, Sheets, blend, grid_uv, model_of, rgb, unit
from tussock.engine.settings import Model
from tussock.engine.shapes import Capsule

LOG = Capsule((-1.9, 0.17, 0), (1.9, 0.17, 0), 0.3)
BOULDER = Capsule((-0.25, 0.15, 0), (0.25, 0.15, 0), 0.8)

_MOSS = rgb("#9cba58")
_FACETS = 15
_SHARPNESS = 40


def _with_moss(piece: Sheets, cover: float) -> Sheets:
    """Adds patches of moss where the piece faces up, and darkens the piece near the ground."""
    points = piece.positions
    patches = np.sin(points @ (4.3, 2.1, 5.7)) * np.sin(points @ (-3.3, 4.9, 3.1) + 9 * cover)
    upward = unit(np.asarray(piece.normals))[..., 1]
    tints = blend(piece.tints, _MOSS, 3 * (upward + 0.6 * patches + cover - 1.1))
    return replace(piece, tints=tints * np.clip(0.55 + 1.3 * points[..., 1:2], 0.45, 1))


def log(form: int) -> tuple[Model, ...]:
    rng, bark, wood = RandomState(80 + form), barks.furrowed(), rgb(("#b39a80", "#c9bba8", "#9c8068")[form])
    x = np.linspace(-2.1, 2.1, 9)
    points = np.stack([x, 0.17 + 0 * x, 0.06 * np.sin(x + 2 * form)], axis=1)
    stem = Limbs(points[None], (0.29 - 0.015 * x + rng.normal(0, 0.008, 9))[None])
    stubs = branches(
        rng, stem, stem.along(5, 0.3, 0.9), angles=60, lengths=0.8, lift=0, crook=0.2, rings=3, thickness=0.3
    )

    def body(sides: int, rings: slice) -> list[Sheets]:
        tube = stem.only(slice(1), rings).tubes(bark, sides, wood, 2)
        splinters = RandomState(form).uniform(-0.14, 0.14, (2, sides))
        tube.positions[0, [0, -1], :, 0] += np.c_[splinters, splinters[:, 0]]
        rims = tube.positions[0, [0, -1]]
        cores = np.broadcast_to(points[[0, -1], None] * (0.97, 1, 1), rims.shape)
        ends = np.array([(cores[0], rims[0]), (rims[1], cores[1])])
        normals, uv = np.sign(ends) * (1, 0, 0), 0.5 + 1.55 * (ends - (0, 0.17, 0))[..., 1:]
        return [_with_moss(tube, (0.6, 0.25, 0.8)[form]), Sheets(barks.rings(), ends, normals, uv, 1.0)]

    fine = *body(10, slice(None)), stubs.tubes(bark, 4, wood)
    # Without leaves, all of it takes a Scatter's colour, which a negative v would prevent.
    return tuple(
        model_of(*(replace(piece, uv=np.abs(piece.uv)) for piece in level))
        for level in (fine, body(5, slice(None, None, 4)))
    )


def _cube(cells: int) -> Floats:
    """Six grids of directions."""
    u, v = np.moveaxis(grid_uv(*[np.tan(np.linspace(-np.pi / 4, np.pi / 4, cells + 1))] * 2), -1, 0)
    front = np.stack([u, v, np.ones_like(u)], axis=-1)
    sides = (front, front * (-1, 1, -1))
    return unit(np.array([np.roll(side, turn, axis=-1) for side in sides for turn in range(3)]))


def boulder(form: int) -> tuple[Model, ...]:
    """The levels of a boulder: a solid cut by random planes close to its collider, with rounded edges."""
    rng = RandomState(90 + form)
    rank = np.arange(_FACETS)
    y = 1 - (2 * rank + 1) / _FACETS
    even = np.stack([np.cos(2.4 * rank) * np.sqrt(1 - y * y), y, np.sin(2.4 * rank) * np.sqrt(1 - y * y)], 1)
    planes = unit(even + rng.normal(0, 0.16, even.shape))
    planes /= 0.25 * np.abs(planes[:, :1]) + rng.uniform(0.58, 0.78, (_FACETS, 1))

    def level(cells: int) -> Model:
        ways = _cube(cells)
        weights = np.maximum(ways @ planes.T, 0) ** _SHARPNESS
        positions = ways * weights.sum(axis=-1, keepdims=True) ** (-1 / _SHARPNESS) + (0, 0.15, 0)
        uv = grid_uv(*[np.linspace(0, 1, cells + 1)] * 2)
        stone = Sheets(barks.stone(), positions, weights @ planes, uv, rgb("#dedbd6"))
        return model_of(_with_moss(stone, (0.55, 0.0, 0.8)[form]))

    return level(7), level(3), level(2)
