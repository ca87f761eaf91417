"""A planet's sky for each camera: where its horizon lies, how high its sun stands, and how near space is."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import pygfx as gfx

from tussock.engine.gpu.layout import Records
from tussock.engine.planet.frames import axes_around
from tussock.engine.planet.vertical import Vertical
from tussock.engine.queries.radius import spiral, surface_distances
from tussock.engine.queries.sampler import Sampler
from tussock.engine.render.daylight import Daylight
from tussock.engine.settings import Config, Sky

_THICKEST_AIR = 20_000.0
"""Metres. A smaller planet's air is as thick as its radius."""
_SPACE_BEGINS, _HALO = 0.3, 0.05
"""Fractions of the air's thickness: where the sky starts to darken, and over which the halo halves."""
_SUN_IN_SPACE = 0.6
"""Seen from space, a planet is lit as by a sun with this sine of elevation."""


class PlanetSky:
    """The sun is fixed in the world. `hour` is the time at the planet's top, and differs elsewhere."""

    def __init__(self, config: Config, vertical: Vertical, sampler: Sampler, daylight: Daylight) -> None:
        self._vertical, self._daylight, self._has_sky = vertical, daylight, isinstance(config.sky, Sky)
        self._centre = np.array(vertical.centre)
        ground = surface_distances(sampler, self._centre, spiral(32), config.voxel_size)
        self._radius = max(config.sea_level or float(np.quantile(ground, 0.25)), config.voxel_size)
        """The radius of the sphere that gives the horizon."""
        self._usual = max(self._radius, float(np.median(ground)))
        self._air = min(self._usual, _THICKEST_AIR)
        self._axes: WeakKeyDictionary[gfx.Camera, Records] = WeakKeyDictionary()

    def look_from(self, camera: gfx.Camera, eye: Records, frame: Records) -> None:
        """Fills in the frame, and sets the daylight. Call it before the scene's lights are read."""
        axes, height = self._carried(camera, self._vertical.up(eye)), float(self._vertical.height(eye))
        dip = math.sqrt(1 - (self._radius / max(height, self._radius)) ** 2)
        share = float(np.interp((height - self._usual) / self._air, (_SPACE_BEGINS, 1), (0, 1)))
        space = share * share * (3 - 2 * share) * self._has_sky
        frame["centre"], frame["to_sky"][:3, :3] = self._centre - eye, axes
        frame["dip"], frame["space"], frame["true_sun"] = dip, space, self._daylight.toward_sun
        frame["planet_radius"], frame["halo_height"] = self._radius, _HALO * self._air
        if self._has_sky:
            x, y, z = self._daylight.toward_sun @ axes
            # As `sky_direction` in shaders/render/tangent_frame.wgsl.
            sine = max((y + dip) / (1 + dip), -1)
            self._daylight.show(sine + (_SUN_IN_SPACE - sine) * space, math.atan2(z, x))

    def _carried(self, camera: gfx.Camera, up: Records) -> Records:
        """The sky's axes, carried along with the camera. Fixed axes would spin the clouds at some pole."""
        x = self._axes[camera][:, 0] if camera in self._axes else np.zeros(3)
        x = x - (x @ up) * up
        x = x / length if (length := np.linalg.norm(x)) > 0.5 else axes_around(up)[:, 0]
        self._axes[camera] = axes = np.stack([x, up, np.cross(x, up)], axis=1)
        return axes
