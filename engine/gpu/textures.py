"""Square textures with all their mip levels, and their samplers."""

from collections.abc import Iterable

import numpy as np
import PIL.Image
import wgpu
from numpy.typing import NDArray

from tussock.engine.gpu.resources import Resources
from tussock.engine.settings.colors import to_srgb

Floats = NDArray[np.floating]

_LARGEST_SIDE = 1024


def side_for(sides: Iterable[int]) -> int:
    """The side that images with these sides are resized to: a power of two, from 64 to 1,024."""
    return min(1 << max(max(sides) - 1, 63).bit_length(), _LARGEST_SIDE)


def resized(image: NDArray[np.uint8], side: int) -> Floats:
    """A square of RGBA from 0 to 1. An image with no alpha is opaque."""
    # Enlarging a tiny image smoothly would blur a checker into waves.
    method = PIL.Image.Resampling.NEAREST if max(image.shape[:2]) <= 32 else PIL.Image.Resampling.BICUBIC
    square = PIL.Image.fromarray(image).resize((side, side), method).convert("RGBA")
    return np.asarray(np.asarray(square) / 255)


def mip_chain(level: Floats) -> list[Floats]:
    """A square and its halvings. The last is one texel, the mean."""
    levels = [level]
    while len(level) > 1:
        # Several times quicker than `mean` over two axes.
        levels.append(
            level := (level[::2, ::2] + level[::2, 1::2] + level[1::2, ::2] + level[1::2, 1::2]) / 4
        )
    return levels


def quantized(levels: Iterable[Floats]) -> list[NDArray[np.uint8]]:
    return [np.round(255 * level).astype(np.uint8) for level in levels]


def in_srgb(level: Floats) -> Floats:
    """From linear RGB and alpha."""
    return np.dstack([to_srgb(level[..., :3]), level[..., 3]])


def write_mips(
    resources: Resources, texture: wgpu.GPUTexture, mips: Iterable[NDArray[np.uint8]], layer: int = 0
) -> None:
    for mip, texels in enumerate(mips):
        resources.write_texels(texture, texels[None], mip=mip, layer=layer)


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
