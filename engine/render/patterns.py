"""Generates the maps that a material gets by name, from shaders/patterns/."""

from contextlib import closing
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose, include
from tussock.engine.settings.colors import linear, to_linear, to_srgb
from tussock.engine.settings.images import to_image
from tussock.engine.settings.texture_sets import GeneratedMaps, TextureSet

SIDE = 512
_TEXEL = np.dtype([("color", "u1", 3), ("roughness", "u1"), ("height", "f4"), ("rise", "f4")])


@cache
def generated(pattern: GeneratedMaps) -> TextureSet:
    """Generates a pattern's maps, as if read from a folder. It waits for the GPU, once per process."""
    parts = {"pattern": include(f"patterns/{pattern.name}.wgsl")}
    with closing(Resources(get_gpu())) as resources:
        buffer = resources.buffer("texels", SIDE**2 * _TEXEL.itemsize)
        commands = Commands(resources.device)
        Kernel(resources, compose("patterns/generate.wgsl", parts, SIDE=SIDE)).run(
            commands, groups(SIDE), SIDE
        )
        commands.submit()
        texels = resources.read(buffer, _TEXEL, SIDE**2).reshape(SIDE, SIDE)
    rise = texels["rise"] * (SIDE / 2)
    light = to_linear(texels["color"] * _exposure(rise)[..., None] / 255)
    shaded = to_srgb(light * (linear(pattern.mean) / light.mean(axis=(0, 1), dtype=float)))
    down, right = (np.roll(rise, -1, axis) - np.roll(rise, 1, axis) for axis in (0, 1))
    normals = np.dstack([-right, down, np.ones_like(rise)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    color, *maps = map(to_image, (shaded, 0.5 + 0.5 * normals, texels["roughness"], texels["height"]))
    return TextureSet(color.pixels, None, maps[0], maps[1], maps[2])


def _exposure(rise: NDArray[np.float32]) -> NDArray[np.float32]:
    """Ambient occlusion, which keeps the relief in the shade: below 1 in hollows, and above it on edges."""
    around = rise.astype(float)
    for step in (1, 2, 4):
        for axis in (0, 1):
            around = (np.roll(around, step, axis) + around + np.roll(around, -step, axis)) / 3
    return np.asarray(np.clip(1 + 0.22 * (rise - around), 0.55, 1.16), np.float32)
