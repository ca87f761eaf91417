"""The atmosphere as an adapted eye sees it: the sky's table, and the lights that go with it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.render.atmosphere import RAYLEIGH, Atmosphere

TABLE_SIDE = 32
EYE_HEIGHT = 0.4
"""Kilometres. The sky is that of this height, wherever the camera is."""
LOWEST_SINE = 0.03
"""The table starts this far above the horizon, where the air is not yet brown."""
LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
CONTRAST, SATURATION = 0.55, 1.2
"""Exponents for a direction's luminance relative to the mean, and its colour relative to its luminance."""
MOONRISE = -0.07
"""The sine of the sun's elevation below which the moon lights the ground."""

_NOON_MEAN, _NOON_SHOWN, _ADAPTATION = 0.015, 0.36, 0.3
"""The sky's true mean luminance at noon, the luminance displayed then, and the exponent between them."""
_SUN, _SUN_CONTRAST = 4.5, 0.7
_CLOUD_HEIGHTS = 0.8, 6.0
"""Clouds mix the sunlight of two heights.

The lower turns them golden early, and the higher stays lit late.
"""
_MOON, _STARLIGHT = np.array([0.3, 0.42, 0.75]), np.array([0.11, 0.15, 0.28])
_NIGHT_ZENITH, _NIGHT_HORIZON = np.array([0.002, 0.005, 0.018]), np.array([0.012, 0.022, 0.05])
_SUN_SINES = np.sin(np.radians([*range(-16, 10), *range(10, 30, 2), *range(30, 91, 5)]))
"""The sky is computed at these sines of the sun's elevation, on demand, and blended between them."""


class SkyColors(NamedTuple):
    table: Records
    """The sky-view table.

    Rows go by the root of the sine, columns toward the sun, and alpha is the aureole.
    """
    aureole: Records
    sunlight: Records
    ambient: Records
    cloud_light: Records
    cloud_shade: Records


@lru_cache(maxsize=8)
def atmosphere_with(haze: float) -> Atmosphere:
    """The atmosphere for a `haze` setting. Haze lies low, so it affects the sky less than the distance."""
    return Atmosphere(0.004 + 0.008 * math.sqrt(haze))


def haze_tint(haze: float) -> Records:
    """How fast red, green and blue fade along the ground, against green. Aerosols gather there."""
    extinction = RAYLEIGH + 2 * atmosphere_with(haze).aerosol
    return np.asarray(extinction / extinction[1])


def sky_colors(haze: float, sun_sine: float) -> SkyColors:
    place = float(np.interp(sun_sine, _SUN_SINES, np.arange(len(_SUN_SINES))))
    below = min(int(place), len(_SUN_SINES) - 2)
    low, high = (_worked_out(haze, float(sine)) for sine in _SUN_SINES[below : below + 2])
    return SkyColors(*(a + (b - a) * (place - below) for a, b in zip(low, high, strict=True)))


@lru_cache(maxsize=256)
def _worked_out(haze: float, sun_sine: float) -> SkyColors:
    atmosphere, roots = atmosphere_with(haze), np.linspace(0, 1, TABLE_SIDE)[:, None]
    sine = LOWEST_SINE + (1 - LOWEST_SINE) * roots**2
    level = np.sqrt(np.maximum(1 - sine**2, 0))
    sunward = np.clip(np.linspace(-1, 1, TABLE_SIDE), -level, level)
    sky, aureole = atmosphere.sky(EYE_HEIGHT, sine, sunward, sun_sine)

    # The share of the dome that each texel stands for.
    edges = np.arcsin(np.clip(np.linspace(-1, 1, TABLE_SIDE + 1) / np.maximum(level, 1e-6), -1, 1))
    shares = np.diff(edges) * roots / (np.pi * roots.sum())
    sky = np.maximum(sky, 1e-12)
    luminance = sky @ LUMINANCE
    mean = (luminance * shares).sum()
    shown = (
        _NOON_SHOWN * (mean / _NOON_MEAN) ** _ADAPTATION * np.interp(sun_sine, (_SUN_SINES[0], -0.1), (0, 1))
    )
    hues = (sky / luminance[..., None]) ** SATURATION
    sky = hues * (shown * (luminance / mean) ** CONTRAST / (hues @ LUMINANCE))[..., None]
    # Three wavelengths give a green at dusk, and a magenta after it, that a whole spectrum would not.
    red, green, blue = np.moveaxis(sky, -1, 0)
    lifted = np.maximum(green, 0.35 * green + 0.65 * np.minimum(red, blue))
    sky[..., 1] = np.minimum(lifted, 0.52 * red + 0.48 * blue)
    sky += _NIGHT_ZENITH + (_NIGHT_HORIZON - _NIGHT_ZENITH) * (1 - sine[..., None]) ** 4

    strength = (aureole @ LUMINANCE / mean) ** CONTRAST * shown
    tint = aureole[np.searchsorted(sine[:, 0], min(max(sun_sine, 0.07), 1)), -1] + 1e-20
    dome = (sky * shares[..., None]).sum(axis=(0, 1))
    # The eye opens as the sun sinks.
    exposure = _SUN * np.interp(sun_sine, (0, 0.14, 0.42, 0.85), (1.7, 1.3, 1, 0.66))
    sun = exposure * atmosphere.transmittance(EYE_HEIGHT, sun_sine) ** _SUN_CONTRAST
    on_clouds = exposure * np.average(
        atmosphere.transmittance(_CLOUD_HEIGHTS, sun_sine) ** 0.8, 0, (0.7, 0.3)
    )
    on_clouds *= np.interp(sun_sine, (-0.02, 0.1), (3, 1))
    sun *= np.interp(sun_sine, (-0.03, 0), (0, 1))
    night = np.interp(sun_sine, (-0.25, MOONRISE), (1, 0))
    # Clouds and the lit ground whiten the light that falls into shade.
    pale = 0.4 * dome + 0.6 * (dome @ LUMINANCE)
    return SkyColors(
        np.dstack([sky, strength]),
        tint / tint.max(),
        sun + night * _MOON,
        np.pi * pale + _STARLIGHT * np.interp(sun_sine, (-0.12, 0.04), (1, 0)),
        on_clouds + night * _MOON,
        0.6 * dome + 0.4 * (dome @ LUMINANCE),
    )
