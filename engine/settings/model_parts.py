"""What a model file says about its surfaces: materials and textures, kept for a renderer."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from tussock.engine.settings.arrays import digest
from tussock.engine.settings.colors import WHITE, Color, multiply
from tussock.engine.settings.images import FORMATS, MAX_SIDE, Image, to_image

Wrap: TypeAlias = Literal["repeat", "mirror-repeat", "clamp-to-edge"]
TextureRole: TypeAlias = Literal["color", "normal", "metallic_roughness", "occlusion", "glow"]


@dataclass(frozen=True)
class ModelMaterial:
    """As in glTF, but with colours in sRGB. Each factor multiplies its texture, in linear light."""

    name: str = ""
    color: Color | None = None
    """None where the file gives none, which beside a texture or vertex colours means white."""
    alpha: float = 1.0
    alpha_mode: str = "opaque"
    """"opaque", "blend", or "mask" to cut away whatever has less alpha than `alpha_cutoff`."""
    alpha_cutoff: float = 0.5
    two_sided: bool = False
    roughness: float = 1.0
    metallic: float = 0.0
    glow: Color = (0.0, 0.0, 0.0)
    normal_scale: float = 1.0
    translucent: bool = False
    """Whether sunlight passes through it, as through a leaf."""


@dataclass(frozen=True, eq=False)
class ModelTexture:
    """A picture on one part of a model. It stays encoded until asked for, since most are large."""

    name: str
    encoded: bytes = field(repr=False)
    texcoords: NDArray[np.float32] = field(repr=False)
    """For each of the part's vertices, with any transform applied. (0, 0) is the picture's top left."""
    wrap: tuple[Wrap, Wrap] = ("repeat", "repeat")
    smooth: bool = True
    """False for pixel art, whose texels stay square when magnified."""

    def decode(self) -> Image:
        """The picture, scaled down if a GPU might not hold it. Raises what Pillow does for a damaged one."""
        with PIL.Image.open(io.BytesIO(self.encoded), formats=FORMATS) as picture:
            picture.thumbnail((MAX_SIDE, MAX_SIDE))
            # Texture coordinates refer to the pixels as stored, however a camera was held.
            picture.getexif().clear()
            return to_image(picture)


@dataclass(frozen=True, eq=False)
class ModelPart:
    """The rows of a model's arrays that share a material. A renderer can draw each part in one call."""

    vertices: range
    triangles: range
    material: ModelMaterial
    textures: Mapping[TextureRole, ModelTexture]
    vertex_colors: NDArray[np.float32] | None = field(repr=False)
    """sRGB and alpha for each of the part's vertices, without the material's colour or texture."""

    def digest(self) -> str:
        """A text that is the same for a part that looks the same."""
        textures = [
            digest(role, hashlib.sha256(each.encoded).hexdigest(), each.texcoords, each.wrap, each.smooth)
            for role, each in self.textures.items()
        ]
        return digest(self.vertices, self.triangles, self.material, self.vertex_colors, *textures)

    def tints(self) -> NDArray[np.float32]:
        """The sRGB that multiplies the colour texture at each vertex."""
        color = np.full((len(self.vertices), 3), self.material.color or WHITE, np.float32)
        return color if self.vertex_colors is None else multiply(self.vertex_colors[:, :3], color)
