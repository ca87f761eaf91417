"""The colour textures of some models, as the layers of one texture array."""

import math
import warnings
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
import PIL.Image
import wgpu

from tussock.engine.geo.mipmaps import LINEAR, Floats, Texels, cutout_mips
from tussock.engine.geo.records import NO_TEXTURE, WRAPS, CornerTexture
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.settings import Model
from tussock.engine.settings.arrays import digest
from tussock.engine.settings.model_files.baking import texel_index
from tussock.engine.settings.model_parts import ModelPart, ModelTexture

MAX_TEXTURES = 256
DARKEST = 0.002
"""The least mean colour, since shaders divide by it."""
_MOST_TEXELS = 2**25
_LARGEST_SIDE = 1024
_SMALLEST_MIP = 16
"""Fewer texels along a side could not hold a cut-out's coverage."""
_PIXEL_ART_ZOOM = 16
"""Pixel art is enlarged, so that its texels stay square under a smooth filter."""
_SAMPLES = np.random.RandomState(0).dirichlet((1, 1, 1), 12)
"""The barycentric weights at which a triangle's texture is read."""


class TextureArray:
    """Layers and their mip levels. All users share one copy on the GPU, which is freed with the last user."""

    _views: "WeakValueDictionary[tuple[TextureArray, wgpu.GPUDevice], wgpu.GPUTextureView]"
    _views = WeakValueDictionary()

    def __init__(self, layers: Sequence[Sequence[Texels]], format: str = "rgba8unorm-srgb") -> None:
        self.mips = [np.stack(level) for level in zip(*layers, strict=True)]
        self._format = format

    @cached_property
    def digest(self) -> str:
        return digest(self._format, *self.mips)

    def bind(self, resources: Resources, name: str) -> None:
        if (view := self._views.get((self, resources.device))) is None:
            texture = resources.device.create_texture(
                label=name,
                size=self.mips[0].shape[2::-1],
                format=self._format,
                mip_level_count=len(self.mips),
                usage="COPY_DST|TEXTURE_BINDING",
            )
            for mip, texels in enumerate(self.mips):
                resources.write_texels(texture, texels, mip=mip)
            view = self._views[self, resources.device] = texture.create_view(dimension="2d-array")
        resources[name] = view


class _LayerKey(NamedTuple):
    """Parts share a layer when these are equal."""

    encoded: bytes
    smooth: bool
    cutoff: float | None
    """The cutoff on the picture's own alpha.

    None for a blended picture, which is cut at half its top alpha.
    """


def _key(part: ModelPart) -> _LayerKey | None:
    if (texture := part.textures.get("color")) is None:
        return None
    material = part.material
    cutoffs = {"mask": material.alpha_cutoff / max(material.alpha, 1e-6), "blend": None}
    return _LayerKey(texture.encoded, texture.smooth, cutoffs.get(material.alpha_mode, 0.0))


def _resized(pixels: Texels, side: int, smooth: bool, cutoff: float) -> Texels:
    if pixels.shape[:2] == (side, side):
        return pixels
    method = PIL.Image.Resampling.BILINEAR if smooth else PIL.Image.Resampling.NEAREST
    # Pillow weights colours by their alpha, which an opaque material must ignore.
    picture = PIL.Image.fromarray(pixels).convert("RGBA" if cutoff > 0 else "RGB")
    return np.asarray(picture.resize((side, side), method).convert("RGBA"))


class ModelTextures:
    """The texture array of some models. `corners` maps each model to the CornerTexture of each vertex."""

    def __init__(self, models: Sequence[Model]) -> None:
        parts = [part for model in models for part in model.parts]
        found = {key: part.textures["color"] for part in parts if (key := _key(part))}
        if len(found) > MAX_TEXTURES:
            warnings.warn(
                f"{models[0].path}: only {MAX_TEXTURES} of its {len(found)} colour textures are drawn. The "
                "other parts get one colour a vertex. Join the textures into an atlas.",
                stacklevel=1,
            )
        self._layers = {key: layer for layer, key in enumerate(list(found)[:MAX_TEXTURES])}
        largest = min(2 ** int(math.log(_MOST_TEXELS / len(self._layers), 4)), _LARGEST_SIDE)
        pictures = [_decoded(key, found[key], largest) for key in self._layers]
        side = max(len(pixels) for pixels, _ in pictures)
        self.array = TextureArray(
            [
                cutout_mips(_resized(pixels, side, key.smooth, cutoff), cutoff, _SMALLEST_MIP)
                for key, (pixels, cutoff) in zip(self._layers, pictures, strict=True)
            ]
        )
        self.has_cutouts = bool(self.array.mips[0][..., 3].min() < 128)
        self.two_sided = any(part.material.two_sided for part in parts if _key(part))
        self.has_translucency = any(part.material.translucent for part in parts)
        self.corners = {model: self._corners(model) for model in models}

    def _corners(self, model: Model) -> Records:
        corners = CornerTexture.zeros(len(model.positions))
        corners["layer"], corners["mean"] = NO_TEXTURE, 1
        for part in model.parts:
            if (key := _key(part)) in self._layers:
                ours = corners[part.vertices.start : part.vertices.stop]
                ours["layer"], ours["translucent"] = self._layers[key], part.material.translucent
                ours["wrap"] = [WRAPS.index(wrap) for wrap in part.textures["color"].wrap]
                ours["mean"] = _mean_colors(model, part, self.array.mips[0][self._layers[key]])
        return corners


def _decoded(key: _LayerKey, texture: ModelTexture, largest: int) -> tuple[Texels, float]:
    """Returns the picture, resized to a power-of-two square of at most `largest`, and its alpha cutoff."""
    pixels = texture.decode().pixels
    cutoff = pixels[..., 3].max() / 510 if key.cutoff is None else key.cutoff
    wanted = max(*pixels.shape[:2], _SMALLEST_MIP) * (1 if key.smooth else _PIXEL_ART_ZOOM)
    side = min(1 << (wanted - 1).bit_length(), largest)
    return _resized(pixels, side, key.smooth, cutoff), cutoff


def _mean_colors(model: Model, part: ModelPart, texels: Texels) -> Floats:
    """For each vertex, the linear colour of what the texture shows on the triangles around it."""
    assert model.texcoords is not None
    triangles = model.indices[part.triangles.start : part.triangles.stop]
    u, v = (_SAMPLES @ model.texcoords[triangles]).transpose(2, 0, 1)
    wrap_u, wrap_v = part.textures["color"].wrap
    read = texels[texel_index(v, len(texels), wrap_v), texel_index(u, len(texels), wrap_u)]
    weights = (read[..., 3] >= 128) + np.float32(1e-3)
    sums = [*np.einsum("tsc,ts->ct", LINEAR.take(read[..., :3]), weights), weights.sum(axis=1)]
    vertices = triangles.reshape(-1).astype(np.int64) - part.vertices.start
    totals = np.stack([np.bincount(vertices, each.repeat(3), len(part.vertices)) for each in sums], axis=1)
    return np.asarray(np.maximum(totals[:, :3] / np.maximum(totals[:, 3:], 1e-9), DARKEST))


@lru_cache(maxsize=16)
def textures_of(models: tuple[Model, ...]) -> ModelTextures | None:
    """The models' textures, or None if no model has a colour texture."""
    return ModelTextures(models) if any(_key(part) for model in models for part in model.parts) else None
