"""Meshes as the bytes of a glTF file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.settings.colors import to_linear

GROUND = "ground"
"""The name of the one mesh whose triangles are seen only from the front."""


def encode_gltf(meshes: Mapping[str, MeshData], origin: NDArray[np.float64], *, binary: bool) -> bytes:
    """glTF's vertices are float32, so they are relative to `origin`, which the nodes hold exactly."""
    # Importing trimesh takes a while, and the other commands do without it.
    import trimesh
    from trimesh.exchange import gltf

    scene, placement = trimesh.Scene(), np.eye(4)
    placement[:3, 3] = origin
    for name, mesh in meshes.items():
        part = trimesh.Trimesh(
            mesh.positions - origin,
            mesh.indices,
            vertex_normals=_unit(mesh.normals),
            vertex_colors=None if mesh.colors is None else _linear_bytes(mesh.colors),
            process=False,
        )
        scene.add_geometry(part, node_name=name, geom_name=name, transform=placement)
    options: dict[str, Any] = {"include_normals": True, "tree_postprocessor": _add_materials}
    if binary:
        return bytes(gltf.export_glb(scene, **options))  # type: ignore[no-untyped-call]
    files = gltf.export_gltf(scene, embed_buffers=True, **options)  # type: ignore[no-untyped-call]
    return bytes(files["model.gltf"])


def _unit(normals: NDArray[np.float32]) -> NDArray[np.float32]:
    """glTF allows only unit normals, and a user's hook can give any."""
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    usable = np.isfinite(lengths) & (lengths > 0)
    return np.asarray(np.divide(normals, lengths, out=np.full_like(normals, (0, 1, 0)), where=usable))


def _linear_bytes(colors: NDArray[np.float32]) -> NDArray[np.uint8]:
    return np.rint(255 * to_linear(np.nan_to_num(colors))).astype(np.uint8)


def _add_materials(root: dict[str, Any]) -> None:
    """Without one, a viewer shows a mesh as metal. trimesh writes either a material or vertex colours."""
    root["materials"] = []
    for index, mesh in enumerate(root["meshes"]):
        root["materials"].append(
            {
                "name": mesh["name"],
                "pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 1},
                "doubleSided": mesh["name"] != GROUND,
            }
        )
        for primitive in mesh["primitives"]:
            primitive["material"] = index
