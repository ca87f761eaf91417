"""Mip levels for cut-out pictures: each covers as much as the largest, and none has a dark fringe."""

import numpy as np
from numpy.typing import NDArray

from tussock.engine.settings.colors import to_linear, to_srgb

Floats = NDArray[np.floating]
Texels = NDArray[np.uint8]

LINEAR = to_linear(np.arange(256) / 255)
"""The linear value of each sRGB byte."""


def to_bytes(values: Floats) -> Texels:
    return np.asarray(values * 255 + 0.5).astype(np.uint8)


def _halved(level: Floats) -> Floats:
    rows = level[::2] + level[1::2]
    return np.asarray((rows[:, ::2] + rows[:, 1::2]) / 4)


def filled_levels(values: Floats, shown: NDArray[np.bool_]) -> list[Floats]:
    """Means of what is `shown`, from full size down to one texel. Other texels take those nearby."""
    weights = [shown[..., None].astype(np.float32)]
    sums = [values * weights[0]]
    while len(sums[-1]) > 1:
        sums.append(_halved(sums[-1]))
        weights.append(_halved(weights[-1]))
    levels = [np.zeros_like(sums[-1])]
    for total, weight in zip(reversed(sums), reversed(weights), strict=True):
        times = len(total) // len(levels[0])
        nearby = levels[0].repeat(times, axis=0).repeat(times, axis=1)
        levels.insert(0, np.divide(total, weight, out=nearby, where=weight > 0))
    return levels[:-1]


def _filtered(alpha: Floats) -> Floats:
    """What a bilinear filter reads at four places in each texel."""
    for axis in (0, 1):
        sides = [0.75 * alpha + 0.25 * np.roll(alpha, step, axis) for step in (-1, 1)]
        alpha = np.concatenate(sides, axis)
    return alpha


def _covering(share: Floats, coverage: float) -> Floats:
    """An alpha that is over one half on `coverage` of the picture, where the `share` is highest."""
    # An even pattern, such as a net, has one share all over. Noise decides which of its texels stay.
    noise = np.random.RandomState(0).uniform(-0.5, 0.5, share.shape).astype(np.float32)
    share = share + noise * share * (1 - share)
    threshold = float(np.quantile(_filtered(share) if len(share) <= 128 else share, 1 - coverage))
    threshold = min(max(threshold, 0.02), 0.98)
    return np.asarray(np.clip(0.5 + (share - threshold) / (2 * max(threshold, 1 - threshold)), 0, 1))


def cutout_mips(pixels: Texels, cutoff: float, smallest: int) -> list[Texels]:
    """The levels of a square of sRGB and alpha, down to a side of `smallest`. Their cutoff is one half.

    Plain means would fall below the cutoff, and leave a distant tree bare.
    """
    shown = pixels[..., 3] >= 255 * cutoff
    colors = filled_levels(LINEAR[pixels[..., :3]], shown)
    share, coverage = shown.astype(np.float32), float(shown.mean())
    mips: list[Texels] = []
    for color in colors[: (len(pixels) // smallest).bit_length()]:
        if coverage in (0, 1):
            alpha = np.full(color.shape[:2], coverage)
        elif mips:
            alpha = _covering(share := _halved(share), coverage)
        else:
            # A texel that is exactly at the cutoff is shown, so the crossing lies just below it.
            ramp = [0, np.clip(255 * cutoff - 0.5, 0.25, 254.5), 255]
            alpha = np.interp(np.arange(256), ramp, [0, 0.5, 1])[pixels[..., 3]]
        mips.append(np.dstack([to_bytes(to_srgb(color)), to_bytes(alpha)]))
    return mips
