"""The meshes of a glTF file's scene, each where its node, skin and morph weights put it.

pygfx and trimesh have loaders, but neither reads meshopt data or refuses an extension that it lacks.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.settings.colors import to_srgb
from tussock.engine.settings.mistakes import at
from tussock.engine.settings.model_files.gltf_data import DAMAGED, GltfFile, Json, extension
from tussock.engine.settings.model_files.gltf_materials import GltfMaterials
from tussock.engine.settings.model_files.merging import FileMesh
from tussock.engine.settings.model_files.sidecars import Sidecars

Floats = NDArray[np.float64]

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_MOST_REVISITS = 2**14
"""A node may have only one parent. A few more do no harm, but a loop would never end."""


def read_gltf(path: Path, sidecars: Sidecars) -> Iterator[FileMesh]:
    """The triangles of the default scene. Points, lines, cameras and lights are left out."""
    try:
        yield from _GltfScene(GltfFile(path.read_bytes(), sidecars)).meshes()
    except KeyError as error:
        raise ConfigError(f"the key or value {str(error)[:60]} is missing or unknown. {DAMAGED}") from None


class _GltfScene:
    def __init__(self, file: GltfFile) -> None:
        self._file = file
        self._materials = GltfMaterials(file)

    def meshes(self) -> Iterator[FileMesh]:
        file = self._file
        if file.root.get("scenes"):
            roots = file.entry("scenes", file.root.get("scene", 0)).get("nodes", [])
        else:
            roots = self._parentless()
        for index, matrix, visible in self._walk(roots):
            node = file.entry("nodes", index)
            if not visible or node.get("mesh") is None:
                continue
            mesh = file.entry("meshes", node["mesh"])
            weights = node.get("weights") or mesh.get("weights") or []
            for number, primitive in enumerate(mesh["primitives"]):
                if (
                    primitive.get("mode", _TRIANGLES) < _TRIANGLES
                    or "POSITION" not in primitive["attributes"]
                ):
                    continue
                with at(f"meshes[{node['mesh']}].primitives[{number}]"):
                    part = self._primitive(primitive, weights, node.get("skin"))
                if len(part.indices):
                    # A skin's joints alone say where its mesh is.
                    placement = np.eye(4) if _is_skinned(node, primitive) else matrix
                    yield from (part.placed(placement @ copy) for copy in self._copies(node))

    def _parentless(self) -> list[int]:
        nodes = self._file.root.get("nodes", [])
        children = {child for node in nodes for child in node.get("children", [])}
        return [index for index in range(len(nodes)) if index not in children]

    def _walk(self, roots: Iterable[int]) -> Iterator[tuple[int, Floats, bool]]:
        """Each node from `roots` down, with its matrix in the scene and whether it is visible."""
        waiting = [(root, np.eye(4), True) for root in roots]
        budget = len(self._file.root.get("nodes", [])) + _MOST_REVISITS
        while waiting:
            index, parent, visible = waiting.pop()
            node = self._file.entry("nodes", index)
            matrix = parent @ _matrix(node)
            visible = visible and extension(node, "KHR_node_visibility").get("visible", True)
            yield index, matrix, visible
            children = node.get("children", [])
            waiting += [(child, matrix, visible) for child in children]
            if (budget := budget - len(children)) < 0:
                raise ConfigError(f"its nodes form a loop, at nodes[{index}]. {DAMAGED}")

    @cached_property
    def _matrices(self) -> dict[int, Floats]:
        """Of every node, since joints need not be in the scene."""
        return {index: matrix for index, matrix, _ in self._walk(self._parentless())}

    def _copies(self, node: Json) -> Iterator[Floats]:
        """The matrix of each of a node's instances."""
        accessors = extension(node, "EXT_mesh_gpu_instancing").get("attributes", {})
        keys = [key for key in ("TRANSLATION", "ROTATION", "SCALE") if key in accessors]
        if not keys:
            yield np.eye(4)
        for rows in zip(*(self._file.values(accessors[key]) for key in keys), strict=True):
            yield _matrix({key.lower(): row for key, row in zip(keys, rows, strict=True)})

    def _primitive(self, primitive: Json, weights: list[float], skin: int | None) -> FileMesh:
        attributes, indices = self._file.primitive(primitive)
        count = len(attributes["POSITION"])
        for name, rows in attributes.items():
            if len(rows) != count:
                raise ConfigError(f"{name} has {len(rows):,} rows for {count:,} positions. {DAMAGED}")
        for weight, target in zip(weights, primitive.get("targets", []), strict=False):
            for name in target.keys() & attributes.keys() if weight else ():
                attributes[name] = attributes[name] + float(weight) * self._file.values(target[name])
        positions, normals = attributes["POSITION"].astype(float), attributes.get("NORMAL")
        if skin is not None and "JOINTS_0" in attributes:
            matrices = self._skinning(self._file.entry("skins", skin), attributes)
            positions = np.einsum("nij,nj->ni", matrices[:, :3, :3], positions) + matrices[:, :3, 3]
            if normals is not None:
                normals = np.einsum("ni,nij->nj", normals, np.linalg.pinv(matrices[:, :3, :3]))
        material, textures = self._materials.read(primitive.get("material"), attributes)
        return FileMesh(
            positions=positions,
            indices=_triangles(np.arange(count) if indices is None else indices, primitive.get("mode")),
            normals=normals,
            colors=_colors(attributes.get("COLOR_0")),
            texcoords=attributes.get("TEXCOORD_0"),
            material=material,
            textures=textures,
        ).completed()

    def _skinning(self, skin: Json, attributes: Mapping[str, NDArray[Any]]) -> Floats:
        """Each vertex's matrix in the pose that the file was saved in."""
        joints = np.array([self._matrices[joint] for joint in skin["joints"]])
        if "inverseBindMatrices" in skin:
            binds = self._file.values(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
            joints = joints @ binds[: len(joints)]
        blended = np.zeros((len(attributes["POSITION"]), 4, 4))
        for name in (name for name in attributes if name.startswith("JOINTS_")):
            shares = attributes[name.replace("JOINTS", "WEIGHTS")]
            for joint, share in zip(attributes[name].T, shares.T, strict=True):
                blended += joints[np.where(share > 0, joint, 0).astype(int)] * share[:, None, None]
        # The last element is the sum of the weights, which rounding leaves beside 1.
        total = blended[:, 3:, 3:]
        return np.asarray(np.where(total > 0, blended / total, joints[0]))


def _is_skinned(node: Json, primitive: Json) -> bool:
    return node.get("skin") is not None and "JOINTS_0" in primitive["attributes"]


def _matrix(node: Json) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    rotation = np.array(node.get("rotation", (0, 0, 0, 1)), float)
    x, y, z, w = rotation / (np.linalg.norm(rotation) or 1)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _triangles(indices: NDArray[Any], mode: int | None) -> NDArray[Any]:
    if indices.ndim == 2 or mode not in (_STRIP, _FAN):
        return indices.reshape(-1)[: indices.size // 3 * 3].reshape(-1, 3)
    if mode == _FAN:
        return np.stack([indices[:1].repeat(len(indices[2:])), indices[1:-1], indices[2:]], axis=1)
    strip = np.stack([indices[:-2], indices[1:-1], indices[2:]], axis=1)
    strip[1::2] = strip[1::2, ::-1]
    return strip


def _colors(linear: NDArray[Any] | None) -> NDArray[Any] | None:
    """glTF keeps every colour but a texture's in linear light."""
    return None if linear is None else np.hstack([to_srgb(linear[:, :3]), linear[:, 3:].clip(0, 1)])
