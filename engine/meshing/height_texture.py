"""Uploads a heightmap's samples to the GPU, and thins them out if the GPU lacks the memory."""

import math
import warnings
from typing import NamedTuple

import numpy as np
import wgpu
from numpy.typing import NDArray

from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.wgsl import Part, include
from tussock.engine.settings import Heightmap

_LARGEST_TILE = 2048
_SURELY_FITS = 2**22
"""If an upload of this few samples fails, the cause is not a lack of memory."""


class HeightTexture(NamedTuple):
    """The heights that the GPU holds. Both the drawn ground and the queries come from these."""

    heights: NDArray[np.float32]
    spacing: tuple[float, float]
    wgsl: Part
    """Declares `map_size` and `map_height`."""


def load_heights(resources: Resources, heightmap: Heightmap) -> HeightTexture:
    """Uploads the heightmap, and binds the texture under the name `heights`."""
    stride = 1
    while True:
        # Each side must keep at least two samples.
        down, across = (min(stride, side - 1) for side in heightmap.heights.shape)
        heights = heightmap.heights[::down, ::across]
        try:
            wgsl = _upload(resources, heights)
            break
        except (wgpu.GPUOutOfMemoryError, wgpu.GPUValidationError):
            if heights.size <= _SURELY_FITS:
                raise
            stride *= 2
    x, z = heightmap.spacing[0] * across, heightmap.spacing[1] * down
    if stride > 1:
        warnings.warn(
            f"The GPU cannot hold all {heightmap.heights.size:,} samples of the heightmap, so the picture "
            f"and the queries use one row and column in {stride}, {x:g} x {z:g} m apart. "
            "Crop the map to keep its detail.",
            stacklevel=1,
        )
    return HeightTexture(heights, (x, z), wgsl)


def _upload(resources: Resources, heights: NDArray[np.float32]) -> Part:
    rows, columns = heights.shape
    if max(rows, columns) <= resources.device.limits["max-texture-dimension-2d"] and heights.size <= 2**26:
        resources.write_texels(resources.texture("heights", (columns, rows, 1), "r32float"), heights[None])
        return include("terrain/height_texture.wgsl")
    down, across = (math.ceil(side / _LARGEST_TILE) for side in heights.shape)
    height, width = math.ceil(rows / down), math.ceil(columns / across)
    texture = resources.texture("heights", (width, height, down * across), "r32float", view="2d-array")
    marker = resources.buffer("heights_written", 4)
    for layer, (row, column) in enumerate(np.ndindex(down, across)):
        tile = heights[row * height :, column * width :][:height, :width]
        resources.write_texels(texture, tile[None], layer=layer)
        # Each write keeps a copy until the GPU has taken it, and those would add up to a second map.
        resources.read(marker, np.uint32, 1)
    sizes = f"const MAP_SIZE = vec2i({columns}, {rows});\nconst MAP_TILE = vec2i({width}, {height});"
    return sizes, include("terrain/height_layers.wgsl")
