"""The sun's path, and the colours of sky and light through the day."""

import math
from typing import Any

import numpy as np
import pygfx as gfx

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.private import CachedDirectionalLight
from tussock.engine.render.sky_colors import MOONRISE, sky_colors
from tussock.engine.settings import Sky
from tussock.engine.settings.colors import to_srgb

_LATITUDE = math.radians(42)
_DECLINATION = math.radians(10)
_STEPS = 512
"""Steps per radian. The sky is recomputed at each step as a viewer travels round a planet."""


def _shine(light: gfx.Light, color: Records) -> None:
    light.intensity = float(color.max())
    light.color = tuple(to_srgb(color / max(color.max(), 1e-6)))


class Daylight:
    """Two ordinary pygfx lights, and the sky that goes with them. At night the sun's light is the moon's."""

    def __init__(self, sky: Sky) -> None:
        self._haze = sky.haze
        self.sun = CachedDirectionalLight()
        self.ambient = gfx.AmbientLight()
        self.hour = sky.time_of_day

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
        self.toward_sun = np.array([-ring * math.sin(angle), up, south])
        self._shown: tuple[float, float] | None = None
        self._light(self.toward_sun)

    def show(self, sine: float, heading: float) -> None:
        """Lights a planet's viewer, given the sine of the sun's elevation there and its heading from +x."""
        sine = round(sine * _STEPS) / _STEPS
        heading = round(heading * _STEPS) / _STEPS
        if (sine, heading) != self._shown:
            self._shown, level = (sine, heading), max(math.sqrt(1 - sine * sine), 1e-6)
            self._light(np.array([level * math.cos(heading), sine, level * math.sin(heading)]))

    def _light(self, toward: Records) -> None:
        """Sets the sky and both lights for a sun in the direction `toward`, in the viewer's sky."""
        colors = sky_colors(self._haze, up := float(toward[1]))
        self.sky_table = colors.table
        self.sky: dict[str, Any] = {
            "sky_sun": toward,
            "sun_heading": toward[::2] / np.linalg.norm(toward[::2]),
            "aureole": colors.aureole,
            "cloud_light": colors.cloud_light,
            "cloud_shade": colors.cloud_shade,
            "night": np.interp(up, (-0.2, -0.05), (1, 0)),
        }
        """Values for the Frame's fields of these names."""
        self.sun.local.position = self.toward_sun * (1000 if up > MOONRISE else -1000)
        _shine(self.sun, colors.sunlight)
        _shine(self.ambient, colors.ambient)
