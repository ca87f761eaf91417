"""Hands the scene's lights to our shaders."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pygfx as gfx

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.scene import MAX_LAMPS


def _color(light: Any) -> list[float]:
    intensity = light.intensity
    return [each * intensity for each in _linear(light.uniform_buffer.data["color"].tobytes())]


@lru_cache(maxsize=256)
def _linear(rgba: bytes) -> tuple[float, ...]:
    return tuple(gfx.Color(np.frombuffer(rgba, np.float32)).to_physical())


def _direction(light: Any) -> Records:
    return np.asarray(light.uniform_buffer.data["direction"][:3])


def write_lights(frame: Records, lights: dict[str, Any], eye: Records) -> list[Any]:
    """Writes the lights into the frame, and returns the lamps in the order of their records.

    The first directional light is the sun. The nearest of the other lights are the lamps.
    """
    frame["scene_eye"] = eye
    frame["ambient"] = lights["ambient_color"]
    directional = lights["directional_lights"]
    frame["sun"] = -_direction(directional[0]) if directional else (0, 1, 0)
    frame["sunlight"] = _color(directional[0]) if directional else 0

    placed = lights["point_lights"] + lights["spot_lights"]
    placed.sort(key=lambda light: math.dist(light.world.position, eye))
    lamps = (directional[1:] + placed)[:MAX_LAMPS]
    frame["lamp_count"] = len(lamps)
    for record, light in zip(frame["lamps"], lamps, strict=False):
        is_spot, is_point = light in lights["spot_lights"], light in lights["point_lights"]
        data = light.uniform_buffer.data
        record["position"], record["color"] = light.world.position - eye, _color(light)
        record["direction"] = 0 if is_point else _direction(light)
        record["range"], record["decay"] = (light.distance, light.decay) if is_spot or is_point else (-1, 0)
        record["cone"] = (data["cone_cos"], data["penumbra_cos"]) if is_spot else (-3, -2)
        record["maps"] = -1
    frame["shadowed_count"] = 0
    return list(lamps)
