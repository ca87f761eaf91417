"""A glTF primitive's material and textures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.settings.arrays import frozen
from tussock.engine.settings.colors import Color, to_srgb
from tussock.engine.settings.mistakes import show
from tussock.engine.settings.model_files.gltf_data import GltfFile, Json, extension
from tussock.engine.settings.model_parts import ModelMaterial, ModelTexture, TextureRole, Wrap

_WRAPS: dict[int, Wrap] = {33071: "clamp-to-edge", 33648: "mirror-repeat"}
_NEAREST = 9728


class GltfMaterials:
    """Reads materials. Parts that show the same picture share its bytes."""

    def __init__(self, file: GltfFile) -> None:
        self._file = file
        self._pictures: dict[int, bytes | None] = {}

    def read(
        self, index: int | None, attributes: Mapping[str, NDArray[Any]]
    ) -> tuple[ModelMaterial, dict[TextureRole, ModelTexture]]:
        """A material, and its textures as they lie on the vertices that have these attributes."""
        if index is None:
            return ModelMaterial(), {}
        material = self._file.entry("materials", index)
        pbr = _metallic_roughness(material)
        factor = pbr.get("baseColorFactor")
        references: dict[TextureRole, Json | None] = {
            "color": pbr.get("baseColorTexture"),
            "normal": material.get("normalTexture"),
            "metallic_roughness": pbr.get("metallicRoughnessTexture"),
            "occlusion": material.get("occlusionTexture"),
            "glow": material.get("emissiveTexture"),
        }
        textures = {role: self._texture(info, attributes) for role, info in references.items() if info}
        return ModelMaterial(
            name=str(material.get("name", "")),
            color=None if factor is None else _color(factor),
            alpha=float(factor[3]) if factor and len(factor) > 3 else 1.0,
            alpha_mode=material.get("alphaMode", "OPAQUE").lower(),
            alpha_cutoff=float(material.get("alphaCutoff", 0.5)),
            two_sided=bool(material.get("doubleSided")),
            roughness=float(pbr.get("roughnessFactor", 1)),
            metallic=float(pbr.get("metallicFactor", 1)),
            glow=_color(material.get("emissiveFactor", [0, 0, 0])),
            normal_scale=float((references["normal"] or {}).get("scale", 1)),
        ), {role: texture for role, texture in textures.items() if texture}

    def _texture(self, info: Json, attributes: Mapping[str, NDArray[Any]]) -> ModelTexture | None:
        transform = extension(info, "KHR_texture_transform")
        texcoords = attributes.get(f"TEXCOORD_{transform.get('texCoord', info.get('texCoord', 0))}")
        if texcoords is None or info["index"] == -1:  # Some exporters write -1 for no texture.
            return None
        texture = self._file.entry("textures", info["index"])
        source = texture.get("source", extension(texture, "EXT_texture_webp").get("source"))
        if source is None:
            kinds = " and ".join(map(show, texture.get("extensions", {}))) or "a picture"
            self._file.sidecars.leave_out(f"textures[{info['index']}] needs {kinds}. Use a PNG or JPEG.")
            return None
        if (encoded := self._picture(source)) is None:
            return None
        sampler = self._file.entry("samplers", texture["sampler"]) if "sampler" in texture else {}
        wrap_u, wrap_v = (_WRAPS.get(sampler.get(key, 0), "repeat") for key in ("wrapS", "wrapT"))
        uri = self._file.entry("images", source).get("uri", "data:")
        return ModelTexture(
            name=f"images[{source}]" if uri.startswith("data:") else uri,
            encoded=encoded,
            texcoords=frozen(_transformed(texcoords, transform), np.float32),
            wrap=(wrap_u, wrap_v),
            smooth=sampler.get("magFilter") != _NEAREST,
        )

    def _picture(self, index: int) -> bytes | None:
        image = self._file.entry("images", index)
        if index not in self._pictures:
            if "bufferView" in image:
                self._pictures[index] = bytes(self._file.view(image["bufferView"]))
            else:
                self._pictures[index] = self._file.sidecars.read_optional(image["uri"])
        return self._pictures[index]


def _metallic_roughness(material: Json) -> Json:
    """The material's own, or the nearest to its older specular and glossiness."""
    older = extension(material, "KHR_materials_pbrSpecularGlossiness")
    if not older:
        return material.get("pbrMetallicRoughness") or {}
    return {
        "baseColorFactor": older.get("diffuseFactor"),
        "baseColorTexture": older.get("diffuseTexture"),
        "roughnessFactor": 1 - older.get("glossinessFactor", 1),
        "metallicFactor": 0,
    }


def _color(factor: list[float]) -> Color:
    red, green, blue = to_srgb(np.array(factor[:3], float)).tolist()
    return red, green, blue


def _transformed(texcoords: NDArray[Any], transform: Json) -> NDArray[Any]:
    """Scaled, then turned counter-clockwise in a picture whose v points down, then moved."""
    angle = float(transform.get("rotation", 0))
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    scaled = texcoords * np.array(transform.get("scale", (1, 1)), float)
    return np.asarray(scaled @ turn.T + transform.get("offset", (0, 0)))
