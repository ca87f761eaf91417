"""Triangle meshes that users hand over: as pygfx geometry, as arrays or as a file."""

import os
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.settings.arrays import digest, frozen, numeric, require_finite
from tussock.engine.settings.checks import choice
from tussock.engine.settings.field_types import Convert
from tussock.engine.settings.files import load_file
from tussock.engine.settings.mistakes import at, show
from tussock.engine.settings.model_files import read_model
from tussock.engine.settings.model_parts import ModelPart

MODELS = (
    *("broadleaf", "conifer", "bush", "flower", "rock"),
    *("spruce", "pine", "birch", "oak", "shrub", "fern", "sedge", "log", "boulder"),
)
"""The names of the built-in models."""

MAX_INSTANCE_VERTICES = 65536


@dataclass(frozen=True, eq=False)
class Model:
    """Read-only triangles: `positions` and unit `normals` (n, 3), `indices` (m, 3), sRGB `colors` (n, 3).

    A file's materials and textures are in `parts`. Its `colors` have them baked in, and its `texcoords`
    are those of each part's colour texture.
    """

    positions: NDArray[np.float64] = field(repr=False)
    normals: NDArray[np.float32] = field(repr=False)
    indices: NDArray[np.uint32] = field(repr=False)
    colors: NDArray[np.float32] | None = field(default=None, repr=False)
    texcoords: NDArray[np.float32] | None = field(default=None, repr=False)
    path: Path | None = None
    parts: tuple[ModelPart, ...] = field(default=(), repr=False)

    @staticmethod
    def of(source: object) -> "Model":
        """A checked copy of a model file, or of anything with `positions` and, optionally, the rest."""
        if isinstance(source, Model):
            return source
        if isinstance(source, str | os.PathLike):
            return load_file(source, _read)
        if getattr(source, "positions", None) is None:
            raise ConfigError(
                f"expected a pygfx.Geometry or another object with positions, got {show(source)}."
            )
        with at("positions"):
            positions = _rows(source, "positions", (3,)).astype(np.float64)
        with at("indices"):
            indices = _triangles(source, len(positions))
        with at("normals"):
            normals = _normals(source, positions, indices)
        with at("colors"):
            colors = _colors(source, len(positions))
        with at("texcoords"):
            uv = _texcoords(source, len(positions))
        return Model(frozen(positions), frozen(normals, np.float32), frozen(indices, np.uint32), colors, uv)

    def from_z_up(self) -> "Model":
        """A copy turned about x, so that what lay along z lies along y."""
        positions, normals = (rows[:, [0, 2, 1]] * (1, 1, -1) for rows in (self.positions, self.normals))
        return replace(self, positions=frozen(positions), normals=frozen(normals, np.float32))

    def tints(self) -> NDArray[np.float32] | None:
        """The `colors` without any texture baked in, for whatever draws a texture itself."""
        return np.concatenate([part.tints() for part in self.parts]) if self.parts else self.colors

    @cached_property
    def _digest(self) -> str:
        parts = (part.digest() for part in self.parts)
        return digest(self.positions, self.normals, self.indices, self.colors, self.texcoords, *parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)


def to_instance_model(value: object) -> Model | str:
    """The name of a built-in model, or a model small enough to draw many times."""
    if isinstance(value, str) and "." not in value:
        return choice(*MODELS)(value)
    model = Model.of(value)
    if not len(model.indices):
        raise ConfigError("the model has no triangles. Give one that has some.")
    if len(model.positions) > MAX_INSTANCE_VERTICES:
        raise ConfigError(
            f"the model has {len(model.positions):,} vertices. "
            f"Simplify it to {MAX_INSTANCE_VERTICES:,} or fewer."
        )
    return model


ModelField: TypeAlias = Annotated[
    Model | str, Convert(to_instance_model, f"a model of up to {MAX_INSTANCE_VERTICES:,} vertices")
]


def _read(path: Path) -> Model:
    with decoding(path, "a model, such as a .glb, .obj, .ply or .stl"):
        meshes, omissions = read_model(path)
        model = replace(Model.of(meshes), path=path, parts=meshes.parts)
    for omission in omissions:
        warnings.warn(f"{path}: {omission}", stacklevel=1)
    return model


def _array(source: object, name: str) -> NDArray[Any]:
    value = getattr(source, name)
    return numeric(value if isinstance(value, np.ndarray) else getattr(value, "data", value))


def _rows(source: object, name: str, widths: tuple[int, ...], count: int | None = None) -> NDArray[Any]:
    array = _array(source, name)
    if array.size == 0:
        array = array.reshape(0, widths[0])
    if array.ndim != 2 or array.shape[1] not in widths:
        raise ConfigError(f"expected an array of shape (n, {widths[0]}), got {array.shape}.")
    if count is not None and len(array) != count:
        raise ConfigError(f"{len(array)} rows for {count} positions. Give one for each vertex.")
    require_finite(array)
    return array


def _triangles(source: object, count: int) -> NDArray[Any]:
    indices = np.arange(count) if getattr(source, "indices", None) is None else _array(source, "indices")
    if indices.size == 0:
        return np.empty((0, 3), np.uint32)
    if indices.dtype.kind not in "iu":
        raise ConfigError(f"expected whole numbers, got {indices.dtype}.")
    if indices.ndim == 2 and indices.shape[1] == 4:
        indices = indices[:, [0, 1, 2, 0, 2, 3]]
    elif indices.size % 3 or indices.shape[1:] not in ((), (1,), (3,)):
        raise ConfigError(f"shape {indices.shape} makes no whole triangles. Use (m, 3), or (m, 4) for quads.")
    for index in (indices.min(), indices.max()):
        if not 0 <= index < count:
            raise ConfigError(f"{index} is not one of the {count} positions. Count them from 0.")
    return indices.reshape(-1, 3)


def _normals(source: object, positions: NDArray[np.float64], indices: NDArray[Any]) -> NDArray[np.float64]:
    normals = np.zeros_like(positions)
    if getattr(source, "normals", None) is not None:
        normals[:] = _rows(source, "normals", (3,), len(positions))
    missing = ~normals.any(axis=1)
    if missing.any():
        a, b, c = positions[indices.T]
        summed = np.zeros_like(positions)
        np.add.at(summed, indices, np.cross(b - a, c - a)[:, None])
        normals[missing] = summed[missing]
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    # A vertex of no triangle, or only of flat ones, points up.
    unit = np.full_like(normals, (0, 1, 0))
    np.divide(normals, lengths, out=unit, where=lengths > 0)
    return unit


def _colors(source: object, count: int) -> NDArray[np.float32] | None:
    if getattr(source, "colors", None) is None:
        return None
    colors = _rows(source, "colors", (3, 4, 1, 2), count)
    white = {"uint8": 255, "uint16": 65535}.get(colors.dtype.name, 1)
    rgb = colors[:, [0, 1, 2] if colors.shape[1] >= 3 else [0, 0, 0]] / white
    if rgb.size and (rgb.min() < -1e-3 or rgb.max() > 1.001):
        raise ConfigError("expected values from 0 to 1, or an array of uint8.")
    return frozen(rgb.clip(0, 1), np.float32)


def _texcoords(source: object, count: int) -> NDArray[np.float32] | None:
    """None unless they are (u, v) pairs. pygfx also has coordinates into 1D and 3D textures."""
    if getattr(source, "texcoords", None) is None or _array(source, "texcoords").shape[1:] != (2,):
        return None
    return frozen(_rows(source, "texcoords", (2,), count), np.float32)
