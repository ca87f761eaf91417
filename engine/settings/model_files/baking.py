"""One colour for each vertex of a model, for whatever draws it without its textures."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL.Image import DecompressionBombError, DecompressionBombWarning

from tussock.engine.settings.colors import multiply, to_linear, to_srgb
from tussock.engine.settings.mistakes import show
from tussock.engine.settings.model_files.sidecars import Sidecars
from tussock.engine.settings.model_parts import ModelPart, ModelTexture, Wrap

_MEAN_SIDE = 64
"""About so many texels along each side go into a picture's mean colour."""


def bake_colors(parts: list[ModelPart], sidecars: Sidecars) -> tuple[list[ModelPart], NDArray[Any] | None]:
    """The parts, less any colour texture that is damaged, and every vertex's sRGB if any has a colour."""
    parts, colors = list(parts), [part.tints() for part in parts]
    # Going picture by picture decodes each once, and holds only one at a time.
    users: dict[bytes, list[int]] = {}
    for index, part in enumerate(parts):
        if "color" in part.textures:
            users.setdefault(part.textures["color"].encoded, []).append(index)
    for indices in users.values():
        pixels = _pixels(parts[indices[0]].textures["color"], sidecars)
        for index in indices:
            part = parts[index]
            if pixels is None:
                parts[index] = replace(
                    part, textures={r: t for r, t in part.textures.items() if r != "color"}
                )
            else:
                colors[index] = multiply(_sample(pixels, part), colors[index])
    colored = any(p.material.color or p.vertex_colors is not None or "color" in p.textures for p in parts)
    return parts, np.concatenate(colors) if colored else None


def _pixels(texture: ModelTexture, sidecars: Sidecars) -> NDArray[np.uint8] | None:
    try:
        return texture.decode().pixels
    except (DecompressionBombError, DecompressionBombWarning):
        sidecars.leave_out(f"the texture {show(texture.name)} is too large. Scale it to 8192 pixels a side.")
    except (OSError, ValueError, SyntaxError):  # Pillow's word for a broken PNG is SyntaxError.
        sidecars.leave_out(f"the texture {show(texture.name)} cannot be read. Save it as a PNG or JPEG.")
    return None


def _sample(pixels: NDArray[np.uint8], part: ModelPart) -> NDArray[Any]:
    texture, (height, width) = part.textures["color"], pixels.shape[:2]
    u, v = np.nan_to_num(texture.texcoords, posinf=0, neginf=0).T
    texels = pixels[texel_index(v, height, texture.wrap[1]), texel_index(u, width, texture.wrap[0])] / 255
    if part.material.alpha_mode != "opaque":
        # The corners of a leaf's card are clear, and the colour of a clear texel is often black.
        cutoff = part.material.alpha_cutoff if part.material.alpha_mode == "mask" else 1 / 255
        some = pixels[:: 1 + height // _MEAN_SIDE, :: 1 + width // _MEAN_SIDE].reshape(-1, 4) / 255
        if len(seen := some[some[:, 3] >= cutoff, :3]):
            texels[texels[:, 3] < cutoff, :3] = to_srgb(to_linear(seen).mean(axis=0))
    return np.asarray(texels[:, :3])


def texel_index(along: NDArray[Any], size: int, wrap: Wrap) -> NDArray[np.intp]:
    """The row or column that each texture coordinate falls in."""
    if wrap == "mirror-repeat":
        along = 1 - np.abs(along % 2 - 1)
    elif wrap == "repeat":
        # A corner at exactly 1 belongs to the picture's far edge, not to the start of the next copy.
        along = np.where((along > 0) & (along % 1 == 0), 1, along % 1)
    return np.asarray(np.minimum(along.clip(0, 1) * size, size - 1).astype(np.intp))
