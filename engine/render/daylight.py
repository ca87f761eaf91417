"""The sun's path, and the colours of sky and light through the day."""

import math
from typing import Any

import numpy as np
import pygfx as gfx

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.private import SteadyLight
from tussock.engine.settings.colors import to_srgb

_LATITUDE = math.radians(42)
_DECLINATION = math.radians(10)

# Linear colours, by the sine of the sun's elevation.
_ELEVATIONS = (-0.25, -0.07, 0.02, 0.14, 0.42)
_ZENITH = (
    (0.002, 0.005, 0.018),
    (0.015, 0.03, 0.11),
    (0.06, 0.12, 0.34),
    (0.075, 0.2, 0.56),
    (0.075, 0.25, 0.74),
)
_HORIZON = ((0.012, 0.022, 0.05), (0.12, 0.1, 0.2), (0.55, 0.38, 0.36), (0.62, 0.6, 0.66), (0.52, 0.69, 0.9))
_GLOW = ((0, 0, 0), (0.45, 0.1, 0.03), (1.3, 0.4, 0.03), (0.9, 0.6, 0.12), (0.5, 0.5, 0.24))
_SUN = ((0.3, 0.42, 0.75), (0.0, 0.0, 0.0), (2.2, 0.75, 0.25), (4.0, 2.6, 1.35), (3.7, 3.25, 2.5))
_AMBIENT = ((0.12, 0.17, 0.33), (0.3, 0.33, 0.62), (0.75, 0.72, 1.05), (0.92, 1.08, 1.5), (0.98, 1.25, 1.7))


def _at(height: float, colors: tuple[tuple[float, ...], ...]) -> Records:
    return np.array([np.interp(height, _ELEVATIONS, channel) for channel in zip(*colors, strict=True)])


def _shine(light: gfx.Light, color: Records) -> None:
    light.intensity = float(color.max())
    light.color = tuple(to_srgb(color / max(color.max(), 1e-6)))


class Daylight:
    """Two ordinary pygfx lights, and the sky that goes with them. At night the sun's light is the moon's."""

    def __init__(self, hour: float) -> None:
        self.sun = SteadyLight()
        self.ambient = gfx.AmbientLight()
        self.hour = hour

    @property
    def hour(self) -> float:
        return self._hour

    @hour.setter
    def hour(self, hour: float) -> None:
        self._hour = hour % 24
        angle = (hour - 12) / 12 * math.pi
        # East is +x and south is +z.
        ring, axis = math.cos(_DECLINATION), math.sin(_DECLINATION)
        up = ring * math.cos(angle) * math.cos(_LATITUDE) + axis * math.sin(_LATITUDE)
        south = ring * math.cos(angle) * math.sin(_LATITUDE) - axis * math.cos(_LATITUDE)
        toward = np.array([-ring * math.sin(angle), up, south])
        self.sky: dict[str, Any] = {
            "sky_sun": toward,
            "zenith": _at(up, _ZENITH),
            "horizon": _at(up, _HORIZON),
            "glow": _at(up, _GLOW),
            "night": np.interp(up, (-0.2, -0.02), (1, 0)),
        }
        self.sun.local.position = 1000 * (toward if up > _ELEVATIONS[1] else -toward)
        # As an eye would, the exposure closes a little toward noon.
        _shine(self.sun, _at(up, _SUN) * np.interp(up, (0.42, 0.85), (1, 0.72)))
        _shine(self.ambient, _at(up, _AMBIENT))
