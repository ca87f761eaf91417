"""One tile of the sea: the slopes of its waves, the caustics that they make, and the lace of foam."""

from functools import cache

import numpy as np

from tussock.engine.cache import Arrays, cached
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.textures import mip_chain, quantized, write_mips

_SIDE = 256
_FREQUENCIES = np.fft.fftfreq(_SIDE, 1 / _SIDE)
_X, _Z = _FREQUENCIES[None, :], _FREQUENCIES[:, None]
_WAVES = np.maximum(np.hypot(_X, _Z), 1e-3)


def bind_sea_pattern(resources: Resources) -> None:
    """Binds what shaders/render/sea.wgsl reads."""
    texture = resources.texture("sea_texture", (_SIDE, _SIDE, 1), "rgba8unorm", mips=_SIDE.bit_length())
    write_mips(resources, texture, _mips())


@cache
def _mips() -> Arrays:
    return cached(lambda: quantized(mip_chain(_pattern())), "sea")


def _pattern() -> Records:
    # Crests lie mostly across x, along which the waves travel.
    swell = np.exp(-((7 / _WAVES) ** 2) - (_WAVES / 50) ** 2) / _WAVES**2.4 * (0.35 + (_X / _WAVES) ** 2)
    slopes = 0.5 + 0.15 * _slopes(swell, seed=2)
    caustics = _focused(_slopes(np.exp(-(((_WAVES - 8) / 3) ** 2)), seed=3), 4.2, blur=75)
    lace = _focused(_slopes(np.exp(-((5 / _WAVES) ** 2)) / _WAVES**2.6, seed=4), 4.0, blur=60)
    return np.asarray(np.clip(np.dstack([*slopes, caustics / 5, lace / (1 + lace)]), 0, 1))


def _slopes(spectrum: Records, seed: int) -> Records:
    """The x and z slopes of random waves with this spectrum, scaled to a standard deviation of 1."""
    # RandomState, because its stream is the same in every numpy.
    heights = np.fft.fft2(np.random.RandomState(seed).standard_normal((_SIDE, _SIDE))) * spectrum
    slopes = np.fft.ifft2([1j * _X * heights, 1j * _Z * heights]).real
    return np.asarray(slopes / slopes.std())


def _focused(slopes: Records, texels: float, blur: float) -> Records:
    """Where light lands when each ray is bent by its slope. The mean is 1."""
    places = np.indices((_SIDE, _SIDE))[::-1] + texels * slopes
    (x, z), (across, down) = np.floor(places).astype(int), places % 1
    light = np.zeros(_SIDE**2)
    for i, j in np.ndindex(2, 2):
        shares = np.abs(1 - i - across) * np.abs(1 - j - down)
        light += np.bincount(((z + j) % _SIDE * _SIDE + (x + i) % _SIDE).ravel(), shares.ravel(), _SIDE**2)
    smooth = np.fft.ifft2(np.fft.fft2(light.reshape(_SIDE, _SIDE)) * np.exp(-((_WAVES / blur) ** 2))).real
    return np.asarray(np.maximum(smooth, 0))
