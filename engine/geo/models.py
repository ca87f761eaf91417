"""The plain built-in models, made in code. Each has levels of detail, the finest first."""

from collections.abc import Callable
from functools import cache
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.geo.woodland import SPECIES, forms_of
from tussock.engine.geo.woodland.limbs import GOLDEN_ANGLE
from tussock.engine.settings import Model, to_color

Floats = NDArray[np.float64]

LEAFY = ("broadleaf", "bush")
"""The models that have leaf cards, which shaders/geoshaders/foliage.wgsl clips to the shape of leaves."""

_TINTABLE_UV = 0.01
"""A uv this small marks solid foliage: it takes a Scatter's colour, and is never clipped."""


def _part(
    positions: ArrayLike, indices: ArrayLike, normals: ArrayLike, colors: ArrayLike, uv: ArrayLike = 0.0
) -> Model:
    count = len(np.asarray(positions))
    return Model.of(
        SimpleNamespace(
            positions=positions,
            indices=np.asarray(indices),
            normals=np.broadcast_to(normals, (count, 3)),
            colors=np.broadcast_to(np.clip(colors, 0, 1), (count, 3)),
            texcoords=np.broadcast_to(uv, (count, 2)),
        )
    )


def _joined(*parts: Model) -> Model:
    starts = np.cumsum([0] + [len(part.positions) for part in parts])
    positions, normals, colors, uv = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("positions", "normals", "colors", "texcoords")
    )
    indices = np.concatenate([part.indices + start for part, start in zip(parts, starts, strict=False)])
    return _part(positions, indices, normals, colors, uv)


def _lathe(
    profile: list[tuple[float, float]], sides: int, turn: float = 0.0
) -> tuple[Floats, list[list[int]]]:
    """Rings of (radius, height) from the bottom up, each turned by half a side. Radius 0 is a point."""
    positions: list[tuple[float, float, float]] = []
    rings = []
    for ring, (radius, height) in enumerate(profile):
        angles = turn + (np.arange(sides if radius else 1) + ring / 2) * 2 * np.pi / sides
        rings.append([len(positions) + side % len(angles) for side in range(sides + 1)])
        positions += [(radius * np.cos(angle), height, -radius * np.sin(angle)) for angle in angles]
    triangles = [
        triangle
        for low, high in zip(rings, rings[1:], strict=False)
        for s in range(sides)
        for triangle in ([low[s], low[s + 1], high[s]], [low[s + 1], high[s + 1], high[s]])
        if len(set(triangle)) == 3
    ]
    return np.array(positions), triangles


def _ball(rings: int, sides: int, turn: float = 0.0) -> tuple[Floats, list[list[int]]]:
    angles = np.linspace(0, np.pi, rings + 2)[1:-1]
    return _lathe([(0, -1), *((np.sin(a), -np.cos(a)) for a in angles), (0, 1)], sides, turn)


def _trunk(radius: float, height: float, sides: int, color: str = "#5c4632") -> Model:
    # It starts below the ground, so that it stands on a slope.
    positions, indices = _lathe([(1.3 * radius, -0.12 * height), (0.55 * radius, height)], sides)
    return _part(positions, indices, positions * (1, 0, 1), to_color(color))


def _spiral(count: int, lowest: float = -1.0) -> Floats:
    """Directions spread evenly over a sphere, above the height `lowest`."""
    y = 1 - (np.arange(count) + 0.5) / count * (1 - lowest)
    angle = np.arange(count) * GOLDEN_ANGLE
    return np.stack([np.sqrt(1 - y * y) * np.cos(angle), y, np.sqrt(1 - y * y) * np.sin(angle)], axis=1)


def _crown(centre: Floats, radius: float, level: int, cards: int) -> list[Model]:
    """Solid clumps under cards of leaves, all shaded as one round mass that is darker below."""
    rng = np.random.RandomState(3)
    dark, light = np.array(to_color("#2c5426")), np.array(to_color("#7fa73c"))

    def foliage(positions: Floats, indices: ArrayLike, clump: Floats, uv: ArrayLike, shade: float) -> Model:
        outward = (positions - centre) / radius
        height = np.clip(0.45 + 0.5 * outward[:, 1:2], 0, 1)
        normals = outward + 0.9 * (positions - clump) / radius + (0, 0.35, 0)
        return _part(positions, indices, normals, (dark + (light - dark) * height) * shade, uv)

    if level == 2:
        ball, indices = _ball(2, 5)
        return [foliage(centre + ball * radius * (1.1, 0.92, 1.1), indices, centre, _TINTABLE_UV, 0.94)]
    parts = []
    clumps = centre + _spiral(5, -0.6) * radius * (0.58, 0.5, 0.58)
    for index, clump in enumerate(clumps):
        ball, indices = _ball(2, 5 - level, turn=index)
        size = radius * (0.6 if level else 0.47)
        parts.append(foliage(clump + ball * size, indices, clump, _TINTABLE_UV, 0.96 if level else 0.88))
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    for direction in _spiral(cards if level == 0 else 0, -0.7):
        clump = clumps[np.argmax((clumps - centre) @ direction)]
        facing = direction + rng.normal(0, 0.45, 3)
        u = np.cross(facing, rng.normal(size=3))
        axes = np.array([u, np.cross(facing, u)])
        axes *= 0.42 * radius / np.linalg.norm(axes, axis=1, keepdims=True)
        middle = clump + direction * radius * 0.43
        parts.append(
            foliage(middle + square @ axes, [[0, 1, 2], [0, 2, 3]], clump, square, rng.uniform(0.94, 1.08))
        )
    return parts


def _broadleaf(level: int) -> Model:
    return _joined(_trunk(0.3, 5.0, (6, 3, 3)[level]), *_crown(np.array([0, 5.6, 0]), 3.3, level, 44))


def _bush(level: int) -> Model:
    return _joined(*_crown(np.array([0, 0.55, 0]), 0.95, (0, 2, 2)[level], 16))


def _conifer(level: int) -> Model:
    tiers, sides = ((7, 12), (4, 6), (2, 5))[level]
    dark, light = np.array(to_color("#1d4030")), np.array(to_color("#4f8444"))
    parts = [_trunk(0.26, 4.0, (5, 3)[level])] if level < 2 else []
    for tier in range(tiers):
        rise = tier / tiers
        base, radius = (1.8 if level < 2 else 0.6) + 9.2 * rise, 2.5 * (1 - rise) ** 0.9 + 0.1
        top = min(base + 2.0 + 9.2 / tiers, 12.0)
        positions, indices = _lathe([(radius, base), (0, top)], sides, turn=tier * GOLDEN_ANGLE)
        if level == 0:
            # Every other point of the rim is the drooping tip of a bough.
            positions[:sides:2] += positions[:sides:2] * (0.1, 0, 0.1) - (0, 0.3, 0)
            positions[1:sides:2] *= (0.68, 1, 0.68)
            indices += [[(side + 1) % sides, side, sides + 1] for side in range(sides)]
            positions = np.vstack([positions, (0, base + 0.5, 0)])
        out = np.hypot(positions[:, :1], positions[:, 2:]) / radius
        colors = dark + (light - dark) * np.clip(0.62 * out**2 + 0.4 * positions[:, 1:2] / 12, 0, 1)
        parts.append(
            _part(positions, indices, positions * (1, 0, 1) / radius + (0, 0.65, 0), colors, _TINTABLE_UV)
        )
    return _joined(*parts)


def _flower(level: int) -> Model:
    up, stem = (0, 1, 0), [(-0.007, 0, 0), (0.007, 0, 0), (0.03, 0.52, 0)]
    rim, indices = _lathe([(0.06, 0.02), (0, 0)], 15 if level == 0 else 4)
    if level == 0:
        rim[2:15:3] *= 0.5
    heart, fan = _lathe([(0.022, 0.018), (0, 0.03)], 4)

    def head(points: Floats) -> Floats:
        return np.asarray(points + points[:, :1] * (0, -0.7, 0) + stem[2])

    parts = [_part(head(rim), indices, up, to_color("#fffbee"), _TINTABLE_UV)]
    if level == 0:
        parts += [
            _part(stem, [[0, 1, 2]], up, to_color("#4d7a2a")),
            _part(head(heart), fan, up, to_color("#f2b01e")),
        ]
    return _joined(*parts)


def _rock(level: int) -> Model:
    ball, indices = _ball(*((3, 7), (2, 5), (1, 5))[level])
    lumps = 1 + 0.16 * np.sin(ball @ (5.0, 3.0, 2.0)) + 0.1 * np.sin(ball @ (-3.0, 4.0, 7.0))
    corners = (ball * lumps[:, None] * (0.9, 0.55, 0.7) + (0, 0.15, 0))[np.array(indices)]
    facets = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    positions = corners.reshape(-1, 3)
    colors = np.array(to_color("#8b8880")) * (0.85 + 0.3 * positions[:, 1:2])
    return _part(positions, np.arange(len(positions)), facets.repeat(3, axis=0), colors, _TINTABLE_UV)


_MAKERS: dict[str, Callable[[int], Model]] = {
    "broadleaf": _broadleaf,
    "conifer": _conifer,
    "bush": _bush,
    "flower": _flower,
    "rock": _rock,
}


@cache
def _built_in(name: str) -> tuple[Model, ...]:
    return tuple(_MAKERS[name](level) for level in range(3))


def levels(mesh: Model | str) -> tuple[Model, ...]:
    """A built-in model's levels of detail. Any other model is its own only level."""
    return forms(mesh)[0]


def forms(mesh: Model | str) -> tuple[tuple[Model, ...], ...]:
    """The `levels` of each variant of a model. Only the woodland models have more than one variant."""
    if not isinstance(mesh, str):
        return ((mesh,),)
    return forms_of(mesh) if mesh in SPECIES else (_built_in(mesh),)


@cache
def blade(segments: int) -> Model:
    """A strip that ends in a point. Its uv runs from -1 to 1 across it and from 0 to 1 up it."""
    rises = (np.arange(segments) / segments) ** 0.8
    uv = np.array([*((side, rise) for rise in rises for side in (-1, 1)), (0, 1)])
    indices = [[i + i % 2, i + 1 - i % 2, i + 2] for i in range(2 * segments - 1)]
    return _part(np.c_[uv, np.zeros(len(uv))], indices, (0, 0, 1), 1.0, uv)
