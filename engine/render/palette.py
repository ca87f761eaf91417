"""How materials look: their colours, textures and surface hooks, on the GPU."""

from collections.abc import Sequence

import numpy as np

from tussock.engine.gpu.records import MAX_MATERIALS, WRAP
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.textures import resized, side_for, write_mips
from tussock.engine.gpu.wgsl import Part
from tussock.engine.meshing.rules import material_code, material_parts
from tussock.engine.render.records import Look
from tussock.engine.settings import Image, Material, linear
from tussock.engine.settings.colors import to_linear, to_srgb

_CHANNELS = 4


class Palette:
    """Binds what shaders/render/looks.wgsl reads. `colors` holds each material's mean, in linear RGB."""

    def __init__(self, resources: Resources, materials: Sequence[Material]) -> None:
        images = list(dict.fromkeys(material.texture for material in materials if material.texture))
        means = _upload(resources, images) if images else []
        looks = Look.zeros(MAX_MATERIALS)
        for look, material in zip(looks, materials, strict=False):
            look["tint"] = linear(material._tint)
            look["texture"] = images.index(material.texture) if material.texture else -1
            look["mean"] = (
                *look["tint"] * (means[look["texture"]] if material.texture else 1),
                material.variation,
            )
            look["repeats"] = max(round(WRAP / material.texture_size), 1) / WRAP
        self._looks = looks
        self._resources = resources
        self._buffer = resources.buffer("looks", looks.nbytes, "UNIFORM")
        self.colors = looks["mean"][:, :3]

    def shading(self, materials: Sequence[Material]) -> tuple[dict[str, Part], dict[str, float]]:
        """The parts and constants that shaders need for these materials."""
        dressed = _dressed(materials)
        calls = [
            f"add_material(&mixture, {material}u, channels.weights[{channel}], bare, noise);"
            for channel, material in enumerate(dressed[:_CHANNELS])
        ]
        return {**material_parts(materials), "channel_calls": calls}, {
            "TEXTURES": any(material.texture for material in materials),
            "MOTTLED": any(material.variation for material in materials),
            "CHANNELS": bool(dressed),
            "SHARED_CHANNELS": len(dressed) > _CHANNELS,
        }

    def use_materials(self, materials: Sequence[Material]) -> None:
        dressed = _dressed(materials)
        self._looks["channel"] = -1
        self._looks["channel"][dressed] = np.arange(len(dressed)) % _CHANNELS
        self._resources.write(self._buffer, self._looks)


def is_dressed(material: Material) -> bool:
    return bool(_dressed([material]))


def _dressed(materials: Sequence[Material]) -> list[int]:
    hooked = {index for index, code in material_code(materials).items() if "surface" in code.declared}
    return [index for index, material in enumerate(materials) if material.texture or index in hooked]


def _upload(resources: Resources, images: list[Image]) -> list[np.ndarray]:
    """One square, mipmapped layer an image. Returns their mean colours."""
    side = side_for([image.pixels for image in images])
    size = side, side, len(images)
    texture = resources.texture("textures", size, "rgba8unorm-srgb", view="2d-array", mips=side.bit_length())
    return [
        write_mips(resources, texture, to_linear(resized(image.pixels[..., :3], side)), to_srgb, layer)[:3]
        for layer, image in enumerate(images)
    ]
