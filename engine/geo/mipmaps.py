"""Mip levels for alpha cut-outs. Every level keeps the full picture's coverage, and has no dark fringe."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from tussock.engine.settings.colors import to_linear, to_srgb

Floats = NDArray[np.floating]
Texels = NDArray[np.uint8]

LINEAR = to_linear(np.arange(256) / 255)
"""The linear value of each sRGB byte."""
_STEPS = 2**14
_SRGB_BYTES = np.asarray(to_srgb(np.arange(_STEPS + 1) / _STEPS) * 255 + 0.5).astype(np.uint8)


def to_bytes(values: Floats) -> Texels:
    return np.asarray(values * 255 + 0.5).astype(np.uint8)


def _halved(level: Floats) -> Floats:
    """Halves the last two axes by averaging."""
    rows = level[..., ::2, :] + level[..., 1::2, :]
    return np.asarray((rows[..., ::2] + rows[..., 1::2]) / 4)


def _filled(texels: Texels, shown: NDArray[np.bool_], coarser: Texels) -> Texels:
    """A copy of `texels` that takes the coarser level's texels wherever `shown` is false."""
    own, others = (np.ascontiguousarray(each).view(np.uint32)[..., 0] for each in (texels, coarser))
    return np.where(shown, own, others.repeat(2, axis=1).repeat(2, axis=0))[..., None].view(np.uint8)


def spread_out(texels: Texels, shown: NDArray[np.bool_]) -> Texels:
    """Each texel that is not `shown` becomes a copy of one nearby that is."""
    if len(texels) == 1:
        return texels
    words, kept = np.ascontiguousarray(texels).view(np.uint32)[..., 0], shown
    for _ in range(2):
        words, kept = np.where(kept[::2], words[::2], words[1::2]).T, (kept[::2] | kept[1::2]).T
    return _filled(texels, shown, spread_out(np.ascontiguousarray(words)[..., None].view(np.uint8), kept))


def _color_levels(pixels: Texels, shown: NDArray[np.bool_]) -> list[Texels]:
    """The mip levels of the `shown` texels' colours, down to one texel. Hidden texels copy nearby ones."""
    weights = shown.astype(np.float32)
    sums = LINEAR.take(pixels.transpose(2, 0, 1)[:3]) * weights
    levels, masks = [pixels], [shown]
    while len(weights) > 1:
        sums, weights = _halved(sums), _halved(weights)
        means = _SRGB_BYTES.take((sums * (_STEPS / np.maximum(weights, 1e-12)) + 0.5).astype(np.int32))
        levels.append(np.stack([*means, means[0]], axis=-1))
        masks.append(weights > 0)
    for index in reversed(range(len(levels) - 1)):
        levels[index] = _filled(levels[index], masks[index], levels[index + 1])
    return levels


def _filtered(alpha: Floats) -> Floats:
    """What a bilinear filter reads at four places in each texel."""
    for axis in (0, 1):
        sides = [0.75 * alpha + 0.25 * np.roll(alpha, step, axis) for step in (-1, 1)]
        alpha = np.concatenate(sides, axis)
    return alpha


@cache
def _noise(side: int) -> Floats:
    return np.random.RandomState(0).uniform(-0.5, 0.5, (side, side)).astype(np.float32)


def _covering(share: Floats, coverage: float) -> Floats:
    """An alpha channel that exceeds one half on `coverage` of the picture, where `share` is highest."""
    # An even pattern, such as a net, has one share all over. Noise decides which of its texels stay.
    share = share + _noise(len(share)) * share * (1 - share)
    read = np.sort(_filtered(share) if len(share) <= 128 else share, axis=None)
    threshold = min(max(float(read[round((1 - coverage) * (len(read) - 1))]), 0.02), 0.98)
    return np.asarray(np.clip(0.5 + (share - threshold) / (2 * max(threshold, 1 - threshold)), 0, 1))


def cutout_mips(pixels: Texels, cutoff: float, smallest: int) -> list[Texels]:
    """The levels of a square of sRGB and alpha, down to a side of `smallest`. Their cutoff is one half.

    Plain means would fall below the cutoff, and leave a distant tree bare.
    """
    shown = pixels[..., 3] >= 255 * cutoff
    share, coverage = shown.astype(np.float32), float(shown.mean())
    mips: list[Texels] = []
    for texels in _color_levels(pixels, shown)[: (len(pixels) // smallest).bit_length()]:
        if coverage in (0, 1):
            texels[..., 3] = 255 * coverage
        elif mips:
            texels[..., 3] = to_bytes(_covering(share := _halved(share), coverage))
        else:
            # A texel that is exactly at the cutoff is shown, so the crossing lies just below it.
            ramp = [0, np.clip(255 * cutoff - 0.5, 0.25, 254.5), 255]
            texels[..., 3] = to_bytes(np.interp(np.arange(256), ramp, [0, 0.5, 1])).take(pixels[..., 3])
        mips.append(texels)
    return mips
