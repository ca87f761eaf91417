"""Fills in what shaders know of one frame: the eye, the wind, the haze (distance fog) and the tramplers."""

import math
from collections.abc import Callable

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import WRAP
from tussock.engine.gpu.scene import MAX_TRAMPLERS, Frame, hook_space
from tussock.engine.meshing.sources import GpuTerrain, salt
from tussock.engine.render.sky_colors import haze_tint
from tussock.engine.settings import Config, Landscape, Quality, Sky, Wind, linear

_HOUR = 3600.0
_HAZE_METRES = 4500.0
"""At haze=1 near the ground, half of the light from this far is lost."""
_CLOUD_SCALE = 0.1
_DIMMING = np.array([0.09, 0.04, 0.025])
"""How fast the water around a diver darkens, for each metre of depth."""
_ORIGIN_STEP = 256
_FAR_BELOW = -1e12


class FrameState:
    """Fills in `record`, the Frame uniform. The other attributes may be changed between draws."""

    def __init__(self, config: Config, source: GpuTerrain, quality: Quality) -> None:
        self.record = record = Frame.zeros()
        self.wind: Wind = config.wind
        self.tramplers = np.zeros((0, 4))
        """One row of (x, y, z, radius) for each trampler."""
        self.surface_over: Callable[[Records], float | None] | None = None
        """For flowing water: gives the height of the surface above an eye, or None if the eye is dry."""
        self._voxel, self._vertical = config.voxel_size, source.vertical
        self._time = 0.0
        self._travel = np.zeros(2)
        self._cloud_start = np.array(divmod(salt(config.seed) % 2**24, 2**12))
        record["voxel"] = config.voxel_size
        self.use_quality(quality)
        record["sea_level"], record["haze_base"] = (
            config.sea_level or 0,
            source.bottom if source.heightfield else 0,
        )
        record["tile_range"] = source.record["tile_range"]
        self._has_sky = isinstance(config.sky, Sky)
        if isinstance(config.sky, Sky):
            # A Landscape's mountains are smaller than life, and thicker haze is what makes them look large.
            metres = _HAZE_METRES * (1 if isinstance(config.terrain, Landscape) else 3)
            record["haze"] = haze_tint(config.sky.haze) * config.sky.haze / metres
            record["clouds"] = config.sky.clouds
        else:
            record["flat_sky"] = linear(config.sky)
        self._sky: object = None

    def use_quality(self, quality: Quality) -> None:
        self.record["geo_distance"] = quality.geo_distance
        # Where clouds shade only the horizon, they must begin beyond the last chunk.
        self.record["cloud_shadow_start"] = 150 if quality.rich_sky else 2 * quality.view_distance

    def advance(self, time: float) -> None:
        heading = math.radians(self.wind.direction)
        along = np.array([math.cos(heading), math.sin(heading)])
        self._travel += along * (self.wind.speed * (time - self._time))
        self._time = time
        record = self.record
        record["time"], record["wind_travel"] = time % _HOUR, self._travel % WRAP
        record["wind"], record["wind_scale"] = along * self.wind.strength, self.wind.scale

    def look_from(self, eye: Records, sky: dict[str, Records]) -> None:
        record = self.record
        origin = np.round(eye / (self._voxel * _ORIGIN_STEP)) * _ORIGIN_STEP
        hook_origin = hook_space(origin * self._voxel)
        shift = hook_origin - origin * self._voxel
        record["origin"], record["offset"] = origin, eye / self._voxel - origin
        record["hook_origin"], record["eye"] = hook_origin, eye + shift
        record["cloud_origin"] = (eye[::2] - 3 * self._travel) * _CLOUD_SCALE % WRAP + self._cloud_start
        record["eye_height"] = height = float(self._vertical.height(eye))
        if self.surface_over is not None:
            surface = self.surface_over(eye)
            record["sea_level"] = _FAR_BELOW if surface is None else surface
        record["light_at_depth"] = np.exp(_DIMMING * min(height - record["sea_level"], 0))
        if self._has_sky and sky is not self._sky:
            self._sky = sky
            for name, value in sky.items():
                record[name] = value

        tramplers = self.tramplers
        if len(tramplers) > MAX_TRAMPLERS:
            tramplers = tramplers[np.argsort(np.linalg.norm(tramplers[:, :3] - eye, axis=1))[:MAX_TRAMPLERS]]
        record["trampler_count"] = len(tramplers)
        if len(tramplers):
            record["tramplers"][: len(tramplers)] = tramplers + (*shift, 0)
