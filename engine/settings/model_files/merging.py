"""Putting a file's meshes together as one, whatever the format."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.settings.arrays import frozen, require_finite
from tussock.engine.settings.mistakes import at
from tussock.engine.settings.model_files.baking import bake_colors
from tussock.engine.settings.model_files.sidecars import Sidecars
from tussock.engine.settings.model_parts import ModelMaterial, ModelPart, ModelTexture, TextureRole

MAX_VERTICES = MAX_TRIANGLES = 2**22
MAX_MESHES = 2**14
TOO_LARGE = f"it holds more than {MAX_VERTICES:,} vertices or triangles. Simplify it."


@dataclass(frozen=True, eq=False)
class FileMesh:
    """Triangles of one material. `colors` are sRGB, with or without alpha."""

    positions: NDArray[Any]
    indices: NDArray[Any]
    normals: NDArray[Any] | None = None
    colors: NDArray[Any] | None = None
    texcoords: NDArray[Any] | None = None
    material: ModelMaterial = ModelMaterial()
    textures: Mapping[TextureRole, ModelTexture] = field(default_factory=dict)

    def completed(self) -> "FileMesh":
        """A checked copy that has normals."""
        count, indices = len(self.positions), self.indices.astype(np.int64)
        if count > MAX_VERTICES or len(indices) > MAX_TRIANGLES:
            raise ConfigError(TOO_LARGE)
        if indices.size and not 0 <= indices.min() <= indices.max() < count:
            raise ConfigError(f"a triangle uses a vertex beyond the {count:,} there are. Export it again.")
        with at("positions"):
            require_finite(self.positions)
        normals = _smooth_normals(self.positions, indices) if self.normals is None else self.normals
        # Exporters write NaN for the normal of a flat triangle. The model works out those that are zero.
        normals = np.where(np.isfinite(normals).all(axis=1, keepdims=True), normals, 0)
        return replace(self, indices=indices, normals=normals)

    def placed(self, matrix: NDArray[np.float64]) -> "FileMesh":
        """A copy moved by a 4 x 4 matrix. A mirrored one still faces outward."""
        with at("a node's transform"):
            require_finite(matrix)
        linear = matrix[:3, :3]
        return replace(
            self,
            positions=self.positions @ linear.T + matrix[:3, 3],
            normals=None if self.normals is None else self.normals @ np.linalg.pinv(linear),
            indices=self.indices[:, ::-1] if np.linalg.det(linear) < 0 else self.indices,
        )


@dataclass(frozen=True, eq=False)
class MergedMeshes:
    """What `Model` is made from, with the same meanings."""

    positions: NDArray[Any]
    normals: NDArray[Any]
    indices: NDArray[Any]
    colors: NDArray[Any] | None
    texcoords: NDArray[Any] | None
    parts: tuple[ModelPart, ...]


def merge(source: Iterable[FileMesh], sidecars: Sidecars) -> MergedMeshes:
    """Completed meshes as one. It counts as it goes, since a small file can place any number of copies."""
    meshes: list[FileMesh] = []
    parts: list[ModelPart] = []
    vertices = triangles = range(0)
    for mesh in source:
        vertices = range(vertices.stop, vertices.stop + len(mesh.positions))
        triangles = range(triangles.stop, triangles.stop + len(mesh.indices))
        if vertices.stop > MAX_VERTICES or triangles.stop > MAX_TRIANGLES:
            raise ConfigError(TOO_LARGE)
        if len(meshes) == MAX_MESHES:
            raise ConfigError(f"it holds more than {MAX_MESHES:,} meshes. Join them, or export fewer.")
        meshes.append(mesh)
        parts.append(ModelPart(vertices, triangles, mesh.material, mesh.textures, _with_alpha(mesh.colors)))
    if not meshes:
        raise ConfigError("the file holds no triangles. Export the model as a mesh.")
    positions = np.concatenate([mesh.positions for mesh in meshes])
    if not np.ptp(positions, axis=0).any():
        raise ConfigError("all its vertices lie at one point. Export it again, without compression.")
    parts, colors = bake_colors(parts, sidecars)
    return MergedMeshes(
        positions,
        np.concatenate([mesh.normals for mesh in meshes if mesh.normals is not None]),
        np.concatenate(
            [mesh.indices + part.vertices.start for mesh, part in zip(meshes, parts, strict=True)]
        ),
        colors,
        _texcoords(meshes),
        tuple(parts),
    )


def _with_alpha(colors: NDArray[Any] | None) -> NDArray[np.float32] | None:
    if colors is None:
        return None
    return frozen(np.pad(colors, ((0, 0), (0, 4 - colors.shape[1])), constant_values=1), np.float32)


def _texcoords(meshes: list[FileMesh]) -> NDArray[Any] | None:
    """Those of each mesh's colour texture, or else its first set."""
    sets = [
        mesh.textures["color"].texcoords if "color" in mesh.textures else mesh.texcoords for mesh in meshes
    ]
    if all(each is None for each in sets):
        return None
    filled = [np.zeros((len(m.positions), 2)) if s is None else s for m, s in zip(meshes, sets, strict=True)]
    return np.asarray(np.nan_to_num(np.concatenate(filled), posinf=0, neginf=0))


def _smooth_normals(positions: NDArray[Any], indices: NDArray[Any]) -> NDArray[Any]:
    """The sum of the faces' normals at each vertex, weighted by their angles there."""
    corners = positions[indices]
    ahead, behind = (np.roll(corners, step, axis=1) - corners for step in (-1, 1))
    facing = np.cross(ahead[:, 0], behind[:, 0])
    sine = np.linalg.norm(facing, axis=1, keepdims=True)
    weights = np.arctan2(sine, (ahead * behind).sum(axis=2)) / np.where(sine > 0, sine, np.inf)
    normals = np.zeros(positions.shape)
    np.add.at(normals, indices, facing[:, None] * weights[..., None])
    return normals
