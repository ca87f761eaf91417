"""Textures of bark, wood and stone. They repeat, and most are pale, so that vertices give their hue."""

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.geo.mipmaps import Texels, to_bytes
from tussock.engine.geo.woodland.pieces import Floats, blend, painted, rgb
from tussock.engine.settings.colors import to_srgb

SIDE = 256
_V, _U = np.indices((SIDE, SIDE), np.float32) / SIDE


def _noise(seed: int, across: float, along: float) -> Floats:
    """Tiling noise with a standard deviation of 1, and up to about `across` by `along` waves."""
    rng = np.random.RandomState(seed)
    v, u = np.fft.fftfreq(SIDE, 1 / SIDE)[:, None] / along, np.arange(SIDE // 2 + 1) / across
    falloff, phases = np.float32(1 + u * u + v * v), np.float32(2 * np.pi * rng.rand(SIDE, len(u)))
    values = np.fft.irfft2((np.cos(phases) + 1j * np.sin(phases)) / (falloff * np.sqrt(falloff)))
    return np.asarray((values - values.mean()) / values.std(), np.float32)


def _plates(seed: int, across: int, along: int, warp: float) -> tuple[Floats, Floats]:
    """Voronoi cells: how far each texel is from a crack, in cells, and a number from 0 to 1 for its cell."""
    sites = np.random.RandomState(seed).rand(3, along * across).astype(np.float32)
    u, v = _U * across + warp * _noise(seed, 10, 10), _V * along + warp * _noise(seed + 1, 14, 6)
    # Sites keep to the middle of their squares, so the nearest four are enough.
    left, top = np.floor(u - 0.5), np.floor(v - 0.5)
    nearest, second, luck = np.full((3, SIDE, SIDE), 9, np.float32)
    for column, row in ((left, top), (left + 1, top), (left, top + 1), (left + 1, top + 1)):
        x, y, own = sites.take(
            row.astype(np.int32) % along * across + column.astype(np.int32) % across, axis=1
        )
        away = np.sqrt((column + 0.2 + 0.6 * x - u) ** 2 + (row + 0.1 + 0.8 * y - v) ** 2)
        luck = np.where(away < nearest, own, luck)
        nearest, second = np.minimum(nearest, away), np.minimum(second, np.maximum(nearest, away))
    return np.asarray(second - nearest), np.asarray(luck)


def _embossed(heights: Floats) -> Floats:
    """The light on a relief, from above and one side, as a factor about 1."""
    return np.asarray(1 + np.clip(heights - np.roll(heights, (-2, 1), (0, 1)), -0.45, 0.45))


def _texels(colors: Floats) -> Texels:
    return to_bytes(to_srgb(colors.astype(np.float32)))


@painted
def scaly() -> Texels:
    gaps, luck = _plates(1, 9, 4, 0.13)
    heights = np.minimum(gaps * 5, 1) * (0.7 + 0.3 * luck) + 0.07 * _noise(3, 40, 18)
    return _texels(blend((0.1, 0.08, 0.07), (0.55, 0.53, 0.5), heights) * _embossed(heights)[..., None])


@painted
def furrowed() -> Texels:
    gaps, luck = _plates(4, 11, 2, 0.12)
    heights = np.minimum(gaps * 2.6, 1) * (0.8 + 0.2 * luck) + 0.09 * _noise(6, 45, 14)
    colors = blend((0.09, 0.075, 0.06), (0.52, 0.5, 0.46), heights) * _embossed(heights)[..., None]
    return _texels(blend(colors, (0.5, 0.62, 0.48), (_noise(7, 5, 4) - 1.1) * heights))


@painted
def papery() -> Texels:
    """Birch bark, which is white with dark dashes and scars that run around the trunk."""
    colors = blend(rgb("#cfc5b4"), rgb("#f2efe6"), 0.65 + 0.3 * _noise(8, 3, 14))
    colors = blend(colors, rgb("#6e6357"), 2.5 * (_noise(9, 9, 70) - 1.4))
    return _texels(blend(colors, rgb("#2e2a26"), 4 * (_noise(10, 3, 7) + 0.3 * _noise(11, 20, 50) - 1.3)))


@painted
def rings() -> Texels:
    """The broken end of a log."""
    radii = 2 * np.hypot(_U - 0.5, _V - 0.5)
    grain = _noise(12, 8, 8)
    colors = blend(rgb("#7a5a3a"), rgb("#b8986a"), 0.55 + 0.3 * np.sin(55 * radii + grain) + 0.15 * grain)
    return _texels(blend(colors, rgb("#3d3025"), 10 * (radii - 0.8)))


@painted
def stone() -> Texels:
    gaps, luck = _plates(13, 3, 3, 0.06)
    broad, grit = _noise(15, 6, 6), _noise(16, 70, 70)
    cracks = np.minimum(gaps * 30 + np.maximum(broad + 0.3, 0), 1)
    heights = 0.5 * cracks + 0.1 * luck + 0.07 * np.round(1.5 * broad) + 0.035 * grit
    colors = (
        blend((0.12, 0.12, 0.13), (0.42, 0.41, 0.39), heights + 0.1) * _embossed(1.6 * heights)[..., None]
    )
    return _texels(blend(colors, (0.5, 0.53, 0.4), 3 * (_noise(17, 12, 12) + 0.3 * grit - 1.6)))


def mossy(tints: ArrayLike, points: Floats) -> Floats:
    """The tints of a trunk, turned green toward its foot."""
    return blend(tints, rgb("#77914a"), 0.85 - points[..., 1])
