"""The materials' colours and texture maps on the GPU, and the shader constants that they need."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import wgpu

from tussock.engine.cache import Arrays, cached
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import MAX_MATERIALS, WRAP
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.textures import in_srgb, mip_chain, quantized, resized, side_for, write_mips
from tussock.engine.gpu.wgsl import Part
from tussock.engine.meshing.material_hooks import material_code, material_parts
from tussock.engine.render.patterns import SIDE, generated
from tussock.engine.render.records import GpuMaterial
from tussock.engine.settings import Image, Material, linear
from tussock.engine.settings.colors import to_linear
from tussock.engine.settings.materials import Relief
from tussock.engine.settings.texture_sets import GeneratedMaps, TextureSet

_CHANNELS = 4
_FLAT = np.array([128, 128, 255, 128]) / 255


class Palette:
    """Binds what shaders/render/materials.wgsl reads. `colors` holds each material's mean, in linear RGB."""

    def __init__(self, resources: Resources) -> None:
        self._resources, self._scope = resources, resources.scope()
        self._records = GpuMaterial.zeros(MAX_MATERIALS)
        self._buffer = resources.buffer("gpu_materials", self._records.nbytes, "UNIFORM")
        self._maps: tuple[list[Image | GeneratedMaps], list[Relief]] = [], []
        self._means: list[Records] = []
        self.colors = self._records["mean"][:, :3]

    def shading(self, materials: Sequence[Material]) -> tuple[dict[str, Part], dict[str, float]]:
        """The parts and constants that shaders need for these materials."""
        per_pixel, (textures, reliefs) = (
            [index for index, each in enumerate(materials) if is_per_pixel(each)],
            _maps_of(materials),
        )
        calls = [
            f"add_material(&mixture, {material}u, channels.weights[{channel}], channels, bare, noise);"
            for channel, material in enumerate(per_pixel[:_CHANNELS])
        ]
        return {**material_parts(materials), "channel_calls": calls}, {
            "TEXTURES": bool(textures),
            "RELIEFS": bool(reliefs),
            "MAPS": bool(textures or reliefs),
            "SHUFFLED": any(each._shuffles for each in materials),
            "HEIGHTS": any(map(_has_height, materials)),
            "GLOSSY": any(map(_is_glossy, materials)),
            "GLOWS": any(map(glows, materials)),
            "MOTTLED": any(each.variation for each in materials),
            "CHANNELS": bool(per_pixel),
            "SHARED_CHANNELS": len(per_pixel) > _CHANNELS,
        }

    def has_maps_of(self, materials: Sequence[Material]) -> bool:
        """Whether these materials' maps are uploaded already. New maps need new bind groups."""
        return _maps_of(materials) == self._maps

    def use_materials(self, materials: Sequence[Material]) -> None:
        if not self.has_maps_of(materials):
            self._upload(*_maps_of(materials))
        (textures, reliefs), slots = self._maps, 0
        for index, (record, material) in enumerate(zip(self._records, materials, strict=False)):
            texture = textures.index(material.texture) if material.texture else -1
            record["texture"], record["tint"] = texture, linear(material._tint)
            record["relief"] = reliefs.index(material._relief) if any(material._relief) else -1
            record["mean"] = (
                *record["tint"] * (self._means[texture] if material.texture else 1),
                material.variation,
            )
            record["repeats"] = max(round(WRAP / material.texture_size), 1) / WRAP
            record["roughness"], record["metallic"], record["glow"] = (
                material.roughness,
                material._metallic,
                _glow(material),
            )
            record["shuffle"], record["has_height"], record["slot"] = (
                material._shuffles,
                _has_height(material),
                -1,
            )
            if is_per_pixel(material):
                record["slot"], self._records["in_slot"][slots], slots = slots, index, slots + 1
        self._resources.write(self._buffer, self._records)

    def _upload(self, textures: list[Image | GeneratedMaps], reliefs: list[Relief]) -> None:
        """Uploads each texture and each relief as one mipmapped layer of a texture array."""
        self._scope.close()
        self._scope, self._maps, self._means = self._resources.scope(), (textures, reliefs), []
        if textures:
            array = self._array("textures", textures, len(textures), "rgba8unorm-srgb")
            for layer, texture in enumerate(textures):
                mean, *mips = _made_from([texture], partial(_color_mips, texture, array.width))
                self._means.append(mean)
                write_mips(self._scope, array, mips, layer)
        if reliefs:
            maps = [each for relief in reliefs for each in relief if each]
            array = self._array("reliefs", maps, len(reliefs), "rgba8unorm")
            for layer, relief in enumerate(reliefs):
                make = partial(_relief_mips, relief, array.width)
                write_mips(self._scope, array, _made_from(relief, make), layer)

    def _array(
        self, name: str, maps: list[Image | GeneratedMaps], layers: int, format: str
    ) -> wgpu.GPUTexture:
        side = side_for(
            SIDE if isinstance(each, GeneratedMaps) else max(each.pixels.shape[:2]) for each in maps
        )
        array = self._scope.texture(
            name, (side, side, layers), format, view="2d-array", mips=side.bit_length()
        )
        self._resources[name] = self._scope[name]
        return array


def is_per_pixel(material: Material) -> bool:
    """Whether a material is more than a matt colour, and so must be shaded for each pixel."""
    return bool(
        material.texture
        or any(material._relief)
        or _surface_words(material)
        or _is_glossy(material)
        or glows(material)
    )


def glows(material: Material) -> bool:
    return bool(np.any(material.glow)) or "glow" in _surface_words(material)


def _is_glossy(material: Material) -> bool:
    mapped = material._relief.roughness is not None
    return mapped or material.roughness < 1 or material._metallic > 0 or "finish" in _surface_words(material)


def _has_height(material: Material) -> bool:
    return material._relief.height is not None or {"finish", "height"} <= _surface_words(material)


def _surface_words(material: Material) -> set[str]:
    """Every word in the code that the material's `surface` hook can reach. Empty if it has no such hook."""
    code = material_code([material]).get(0)
    return code.words_reached_from("surface") if code and "surface" in code.declared else set()


def _glow(material: Material) -> tuple[float, ...]:
    """The glow as a colour to add, followed by a multiple of the surface's own colour to add."""
    if not isinstance(material.glow, tuple):
        return 0, 0, 0, material.glow
    strength = max(*material.glow, 1)
    return *(strength * to_linear(np.divide(material.glow, strength))), 0


def _maps_of(materials: Sequence[Material]) -> tuple[list[Image | GeneratedMaps], list[Relief]]:
    textures = dict.fromkeys(each.texture for each in materials if each.texture)
    return list(textures), list(dict.fromkeys(each._relief for each in materials if any(each._relief)))


def _made_from(maps: Sequence[Image | GeneratedMaps | None], make: partial[Arrays]) -> Arrays:
    """Calls `make`, through the disk cache if none of the maps is an image of the user's."""
    if any(isinstance(each, Image) for each in maps):
        return make()
    return cached(make, make.func.__name__, *make.args, get_gpu().driver)


def _color_mips(texture: Image | GeneratedMaps, side: int) -> Arrays:
    """The mean colour, and then the mip levels."""
    image = generated(texture) if isinstance(texture, GeneratedMaps) else texture
    level = to_linear(resized(image.pixels[..., :3], side))
    if isinstance(image, TextureSet):
        level[..., 3] = resized(image.pixels[..., 3], side)[..., 0]
    levels = mip_chain(level)
    return [levels[-1][0, 0, :3], *quantized(map(in_srgb, levels))]


def _relief_mips(relief: Relief, side: int) -> Arrays:
    level = np.tile(_FLAT, (side, side, 1))
    # As in glTF, roughness is a picture's green.
    channels = zip(relief._asdict().items(), ([0, 1], [1], [0]), ([0, 1], [2], [3]), strict=True)
    for (role, each), source, target in channels:
        if each is not None:
            image = getattr(generated(each), role) if isinstance(each, GeneratedMaps) else each
            level[..., target] = resized(image.pixels[..., :3], side)[..., source]
    return quantized(mip_chain(level))
