"""Textured grids of vertices, and the function that joins them into a model."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import PIL.Image
from numpy.typing import ArrayLike, NDArray

from tussock.engine.cache import cached
from tussock.engine.geo.mipmaps import LINEAR, Texels
from tussock.engine.settings import Model, linear, to_color
from tussock.engine.settings.colors import to_srgb
from tussock.engine.settings.model_parts import ModelMaterial, ModelPart, ModelTexture, Wrap

Floats = NDArray[np.float64]

UP = np.array([0.0, 1.0, 0.0])


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True) + 1e-12))


def rgb(color: str) -> Floats:
    """A colour in linear RGB."""
    return np.array(linear(to_color(color)))


def blend(first: ArrayLike, second: ArrayLike, share: Floats) -> Floats:
    """Mixes two colours by each `share`, which is clamped between 0 and 1."""
    return np.asarray(np.asarray(first) + np.subtract(second, first) * np.clip(share, 0, 1)[..., None])


class Skin:
    """A texture. A picture with alpha is taken to be leaves, and any other picture repeats."""

    def __init__(self, picture: PIL.Image.Image) -> None:
        picture.save(file := io.BytesIO(), "PNG", compress_level=0)
        self.encoded = file.getvalue()
        self.is_leaf = picture.mode == "RGBA"
        texels = np.asarray(picture.convert("RGBA"))[::4, ::4]
        self.mean = LINEAR[texels[texels[..., 3] >= 128, :3]].mean(axis=0)


def painted(paint: Callable[[], Texels]) -> Callable[[], Skin]:
    """Turns a function that paints texels into one that returns a Skin, from the disk cache if possible."""

    @cache
    def skin() -> Skin:
        (texels,) = cached(lambda: [paint()], "skin", paint.__module__, paint.__name__)
        return Skin(PIL.Image.fromarray(texels))

    return skin


@dataclass(frozen=True)
class Sheets:
    """Grids of quads. `positions` are (sheets, rows, columns, 3), and the rest broadcast to them.

    A sheet's front is the side from which its columns run rightward and its rows upward. Linear `tints`
    multiply the texture. shaders/geoshaders/woodland.wgsl takes a negative v for wood beside leaves.
    """

    skin: Skin
    positions: Floats
    normals: ArrayLike
    uv: ArrayLike
    tints: ArrayLike

    def rows(self, values: ArrayLike, width: int = 3) -> Floats:
        return np.broadcast_to(np.asarray(values), (*self.positions.shape[:3], width)).reshape(-1, width)

    def triangles(self) -> NDArray[np.int64]:
        grid = np.arange(self.positions.size // 3).reshape(self.positions.shape[:3])
        a, b, c, d = grid[:, :-1, :-1], grid[:, :-1, 1:], grid[:, 1:, 1:], grid[:, 1:, :-1]
        return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def grid_uv(u: ArrayLike, v: ArrayLike) -> Floats:
    """A u for each column, and a v for each row."""
    return np.stack(np.broadcast_arrays(np.asarray(u)[..., None, :], np.asarray(v)[..., None]), axis=-1)


def model_of(*pieces: Sheets) -> Model:
    parts, indices, colors, vertices, triangles = [], [], [], range(0), range(0)
    for piece in pieces:
        skin, tints = piece.skin, np.clip(piece.rows(piece.tints), 0, 1)
        indices.append(piece.triangles() + vertices.stop)
        colors.append(to_srgb(tints * skin.mean))
        vertices = range(vertices.stop, vertices.stop + len(tints))
        triangles = range(triangles.stop, triangles.stop + len(indices[-1]))
        wrap: Wrap = "clamp-to-edge" if skin.is_leaf else "repeat"
        texture = ModelTexture("", skin.encoded, piece.rows(piece.uv, 2).astype(np.float32), (wrap, wrap))
        leaves = ModelMaterial(alpha_mode="mask", two_sided=True, translucent=True)
        material = leaves if skin.is_leaf else ModelMaterial()
        parts.append(ModelPart(vertices, triangles, material, {"color": texture}, to_srgb(tints)))
    return Model(
        np.concatenate([piece.rows(piece.positions) for piece in pieces]),
        unit(np.concatenate([piece.rows(piece.normals) for piece in pieces])).astype(np.float32),
        np.concatenate(indices).astype(np.uint32),
        np.concatenate(colors),
        np.concatenate([part.textures["color"].texcoords for part in parts]),
        parts=tuple(parts),
    )
