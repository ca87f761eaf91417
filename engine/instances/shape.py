"""What each instance is drawn as: a point, a quad or a mesh with baked frames."""

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.gpu.layout import Records, Struct
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.textures import (
    in_srgb,
    mip_chain,
    quantized,
    resized,
    side_for,
    smooth_sampler,
    write_mips,
)
from tussock.engine.settings import Image, Model
from tussock.engine.settings.checks import choice, several
from tussock.engine.settings.colors import to_linear
from tussock.engine.settings.field_types import is_list
from tussock.engine.settings.images import to_image
from tussock.engine.settings.mistakes import at
from tussock.engine.settings.models import to_instance_model

MAX_FRAMES = 256
MAX_BAKED_VERTICES = 2**20
MAX_TRIANGLES = 50_000_000

MeshCorner = Struct("MeshCorner", position="vec3f", u="f32", normal="vec3f", v="f32", color="vec3f")

_LONGEST_UNROLLED = 192
"""A mesh with up to this many corners is unrolled into one plain draw, since tiny instances are slow."""


class InstanceShape:
    """A checked shape. `corners` is the vertices drawn per instance, and `extent` its radius at size 1."""

    def __init__(self, shape: object, texture: object, count: int) -> None:
        with at("texture"):
            self._image = None if texture is None else to_image(texture)
        with at("shape"):
            sprite = choice("points", "quads")(shape) if isinstance(shape, str) and "." not in shape else None
            self._frames = () if sprite else _frames(shape)
            if self._frames and self._image and self._frames[0].texcoords is None:
                raise ConfigError("a texture needs `texcoords`. Give the geometry some, or leave it out.")
            self.corners = self._frames[0].indices.size if self._frames else 3 if sprite == "points" else 6
            if count * self.corners > 3 * MAX_TRIANGLES:
                raise ConfigError(
                    f"{count:,} instances of {self.corners // 3:,} triangles pass the limit of "
                    f"{MAX_TRIANGLES:,} triangles. Use fewer, or a simpler geometry."
                )
        self.is_sprite = sprite is not None
        self.indexed = self.corners > _LONGEST_UNROLLED
        reaches = [float(np.linalg.norm(frame.positions, axis=1).max()) for frame in self._frames]
        self.extent = max(reaches, default=1.0)
        rows, columns = self._image.pixels.shape[:2] if self._image and sprite == "quads" else (1, 1)
        self.constants: dict[str, float] = {
            "MESH": not sprite,
            "POINTS": sprite == "points",
            "TEXTURED": self._image is not None,
            "HAZED_BY_PIXEL": self._image is not None or not sprite,
            "ANIMATED": len(self._frames) > 1,
            "INDEXED": self.indexed,
            "CORNERS": self.corners,
            "FRAMES": len(self._frames),
            "VERTICES_A_FRAME": len(self._frames[0].positions) if self.indexed else self.corners,
            "WIDTH": columns / max(rows, columns),
            "HEIGHT": rows / max(rows, columns),
        }

    def bind(self, resources: Resources) -> None:
        """Binds the mesh and texture that shaders/instances/draw.wgsl reads, and any `mesh_indices`."""
        if self._frames:
            textured = self._image is not None
            baked = np.stack([_corners(frame, textured) for frame in self._frames], dtype=MeshCorner.dtype)
            indices = self._frames[0].indices.reshape(-1)
            resources.buffer("corners", baked if self.indexed else baked[:, indices])
            if self.indexed:
                resources.buffer("mesh_indices", indices, "INDEX")
        if self._image is not None:
            _bind_skin(resources, self._image, "clamp-to-edge" if self.is_sprite else "repeat")


def _frame(geometry: object) -> Model:
    model = to_instance_model(Model.of(geometry))
    assert isinstance(model, Model)
    return model


def _frames(shape: object) -> tuple[Model, ...]:
    frames = several(_frame, 1, MAX_FRAMES)(shape) if is_list(shape) else (_frame(shape),)
    first = frames[0]
    for number, frame in enumerate(frames):
        if len(frame.positions) != len(first.positions) or not np.array_equal(frame.indices, first.indices):
            raise ConfigError(f"frame {number} has other triangles than frame 0. Move only the vertices.")
    if len(frames) * len(first.positions) > MAX_BAKED_VERTICES:
        raise ConfigError(f"the frames hold more than {MAX_BAKED_VERTICES:,} vertices in all. Bake fewer.")
    return frames


def _corners(frame: Model, textured: bool) -> Records:
    corners = MeshCorner.zeros(len(frame.positions))
    corners["position"], corners["normal"] = frame.positions, frame.normals
    colors = frame.tints() if textured else frame.colors
    corners["color"] = 1 if colors is None else to_linear(colors)
    if frame.texcoords is not None:
        corners["u"], corners["v"] = frame.texcoords.T
    return corners


def _bind_skin(resources: Resources, image: Image, address_mode: str) -> None:
    """Uploads the texture with premultiplied alpha, so that clear texels never bleed into an edge."""
    side = side_for(image.pixels.shape[:2])
    level = resized(image.pixels, side)
    level[..., :3] = to_linear(level[..., :3]) * level[..., 3:]
    texture = resources.texture("skin", (side, side, 1), "rgba8unorm-srgb", mips=side.bit_length())
    write_mips(resources, texture, quantized(map(in_srgb, mip_chain(level))))
    resources["skin_sampler"] = smooth_sampler(resources, address_mode)
