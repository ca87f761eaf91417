"""Bakes impostors: atlases of pictures of a model from all sides, of which a billboard shows the nearest."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import wgpu
from numpy.typing import NDArray

from tussock.engine.cache import Arrays, cached
from tussock.engine.geo.mipmaps import LINEAR, Floats, Texels, cutout_mips, spread_out
from tussock.engine.geo.model_textures import DARKEST, TextureArray
from tussock.engine.geo.records import IMPOSTOR_TEXTURE, Corner, CornerTexture, interleaved
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, compile_shader
from tussock.engine.gpu.textures import smooth_sampler
from tussock.engine.gpu.wgsl import compose

_HEADINGS = 8
_MIPS = 5
_MARGIN = 1.06
"""Space around each view, so that neighbouring views do not bleed into its coarser mip levels."""
_FORMATS = "rgba8unorm-srgb", "rgba8unorm"


@dataclass(frozen=True)
class Atlas:
    """A square of `side` texels, with a row for each of some `elevations`, `step` degrees apart."""

    side: int
    elevations: int
    step: float
    casts_depth: bool
    """Whether the shadow has the model's depth. A flat shadow keeps the early depth test, and is cheaper."""

    @property
    def constants(self) -> dict[str, float]:
        return {
            "IMPOSTOR_HEADINGS": float(_HEADINGS),
            "IMPOSTOR_ELEVATIONS": float(self.elevations),
            "IMPOSTOR_ELEVATION_STEP": float(np.radians(self.step)),
            "IMPOSTOR_CASTS_DEPTH": self.casts_depth,
            "IMPOSTOR_TEXTURE": float(IMPOSTOR_TEXTURE),
        }


ALL_ROUND = Atlas(1024, 8, 22.5, casts_depth=True)
UPRIGHT = Atlas(512, 4, 30, casts_depth=False)
"""For tall models that are seldom seen from below. It bakes in a quarter of the time of ALL_ROUND."""


@dataclass(frozen=True, eq=False)
class Impostor:
    """shaders/geo/impostor.wgsl says what the square's `corners` and the two atlases hold."""

    atlas: Atlas
    corners: Records
    corner_textures: Records
    indices: NDArray[np.uint32]
    colors: TextureArray
    normals: TextureArray


def bake_impostor(
    forms: Sequence[tuple[Records, Records]],
    indices: NDArray[np.uint32],
    textures: TextureArray,
    atlas: Atlas,
) -> Impostor:
    """Draws each form from every view and waits for the GPU, or reads the cache."""
    squares, square_textures = Corner.zeros(len(forms), 4), CornerTexture.zeros(len(forms), 4)
    color_layers, normal_layers = [], []
    for form, (corners, corner_textures) in enumerate(forms):
        centre, half_size = _bounds(corners["position"][np.unique(indices)])
        bounds = np.array([*centre, 0, *half_size, 0], np.float32)
        mean, *mips = cached(
            partial(_baked, corners, corner_textures, indices, bounds, textures, atlas),
            *("impostor", corners, corner_textures, indices, textures.digest, atlas, get_gpu().driver),
        )
        square, texture = squares[form], square_textures[form]
        square["position"], square["normal"], square["color"] = centre, half_size, mean
        square["uv"] = (-1, -1), (1, -1), (1, 1), (-1, 1)
        texture["mean"], texture["layer"], texture["wrap"] = mean, IMPOSTOR_TEXTURE, form
        texture["translucent"] = corner_textures["translucent"].max()
        color_layers.append(mips[:_MIPS])
        normal_layers.append(mips[_MIPS:])
    return Impostor(
        atlas,
        interleaved(list(squares)),
        interleaved(list(square_textures)),
        np.array([[0, 1, 2], [0, 2, 3]], np.uint32),
        TextureArray(color_layers, _FORMATS[0]),
        TextureArray(normal_layers, _FORMATS[1]),
    )


def _bounds(points: Floats) -> tuple[Floats, tuple[float, float, float]]:
    """The centre, and half the size of a box that holds the points from any view."""
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    radius = _MARGIN * max(float(np.linalg.norm(points - centre, axis=1).max()), 1e-6)
    width = max(_MARGIN * float(np.linalg.norm((points - centre)[:, ::2], axis=1).max()), radius / 100)
    return centre, (width, radius, radius)


def _baked(
    corners: Records,
    corner_textures: Records,
    indices: NDArray[np.uint32],
    bounds: Records,
    textures: TextureArray,
    atlas: Atlas,
) -> Arrays:
    """One form's mean colour, the mip levels of its colours, and those of its normals."""
    with closing(Resources(get_gpu())) as resources:
        resources.buffer("mesh_corners", corners)
        resources.buffer("corner_textures", corner_textures)
        resources.buffer("bounds", bounds, "UNIFORM")
        resources["grain_sampler"] = smooth_sampler(resources, between_mips="nearest")
        textures.bind(resources, "model_textures")
        colors, normals = _drawn(resources, indices, atlas)

    shown = colors[..., 3] > 0
    seen = LINEAR[colors[::2, ::2][shown[::2, ::2], :3]]
    # The mean of many leaves' normals would catch more light than they do, so coarser levels are samples.
    filled = spread_out(normals, shown)
    return [
        np.maximum(seen.sum(axis=0, dtype=float) / max(len(seen), 1), DARKEST),
        *cutout_mips(colors, 0.5, atlas.side >> _MIPS - 1),
        *(filled[:: 1 << mip, :: 1 << mip] for mip in range(_MIPS)),
    ]


def _drawn(resources: Resources, indices: NDArray[np.uint32], atlas: Atlas) -> list[Texels]:
    shader = compile_shader(compose("geo/bake_impostor.wgsl", None, SHADOW_PASS=False, **atlas.constants))
    size, usage = (atlas.side, atlas.side, 1), "RENDER_ATTACHMENT|COPY_SRC"
    targets = [resources.texture(format, size, format, usage=usage) for format in _FORMATS]
    resources.texture("depth", size, "depth32float", usage="RENDER_ATTACHMENT")
    pipeline = shader.render_pipeline(
        vertex={"entry_point": "vertex_main"},
        fragment={"entry_point": "fragment_main", "targets": [{"format": format} for format in _FORMATS]},
        depth_stencil={"format": "depth32float", "depth_write_enabled": True, "depth_compare": "less"},
    )
    cleared = {"clear_value": (0, 0, 0, 0), "load_op": "clear", "store_op": "store"}
    depth = {"depth_clear_value": 1.0, "depth_load_op": "clear", "depth_store_op": "discard"}
    commands = Commands(resources.device)
    attachments = [{"view": resources[format], **cleared} for format in _FORMATS]
    with commands.render("impostor", attachments, {"view": resources["depth"], **depth}) as encoder:
        encoder.set_pipeline(pipeline)
        encoder.set_bind_group(0, shader.bind(resources))
        encoder.set_index_buffer(resources.buffer("indices", indices, "INDEX"), "uint32")
        encoder.draw_indexed(indices.size, _HEADINGS * atlas.elevations)
    copies: list[wgpu.GPUBuffer] = [resources.buffer("copy", 4 * atlas.side**2) for _ in targets]
    for target, copy in zip(targets, copies, strict=True):
        layout = {"buffer": copy, "bytes_per_row": 4 * atlas.side}
        commands.encoder.copy_texture_to_buffer({"texture": target}, layout, size)
    commands.submit()
    return [resources.read(copy, np.uint8, copy.size).reshape(atlas.side, atlas.side, 4) for copy in copies]
