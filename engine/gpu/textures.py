"""Square textures with all their mip levels, and their samplers."""

from collections.abc import Callable, Sequence

import numpy as np
import PIL.Image
import wgpu
from numpy.typing import NDArray

from tussock.engine.gpu.resources import Resources

Floats = NDArray[np.floating]

_LARGEST_SIDE = 1024


def side_for(images: Sequence[NDArray[np.uint8]]) -> int:
    """The side that these images are resized to: a power of two, from 64 to 1,024."""
    longest = max(max(image.shape[:2]) for image in images)
    return min(1 << max(longest - 1, 63).bit_length(), _LARGEST_SIDE)


def resized(image: NDArray[np.uint8], side: int) -> Floats:
    """A square of RGBA from 0 to 1. An image with no alpha is opaque."""
    # Enlarging a tiny image smoothly would blur a checker into waves.
    method = PIL.Image.Resampling.NEAREST if max(image.shape[:2]) <= 32 else PIL.Image.Resampling.BICUBIC
    square = PIL.Image.fromarray(image).resize((side, side), method).convert("RGBA")
    return np.asarray(np.asarray(square) / 255)


def write_mips(
    resources: Resources,
    texture: wgpu.GPUTexture,
    level: Floats,
    encode: Callable[[Floats], Floats] = np.asarray,
    layer: int = 0,
) -> Floats:
    """Fills a layer from its largest level, with each level passed through `encode`. Returns the mean."""
    for mip in range(texture.mip_level_count):
        if mip:
            # Several times quicker than `mean` over two axes.
            level = (level[::2, ::2] + level[::2, 1::2] + level[1::2, ::2] + level[1::2, 1::2]) / 4
        texels = np.round(255 * encode(level)).astype(np.uint8)
        resources.write_texels(texture, texels[None], mip=mip, layer=layer)
    return np.asarray(level[0, 0])


def smooth_sampler(
    resources: Resources, edges: str = "repeat", between_mips: str = "linear"
) -> wgpu.GPUSampler:
    return resources.device.create_sampler(
        address_mode_u=edges,
        address_mode_v=edges,
        mag_filter="linear",
        min_filter="linear",
        mipmap_filter=between_mips,
    )
