"""Reading a model file, through trimesh, into one set of arrays."""

from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError

SUFFIXES = (".glb", ".gltf", ".obj", ".off", ".ply", ".stl")
MAX_FILE_BYTES = 2**26


def read_model(path: Path) -> dict[str, NDArray[Any] | None]:
    """The `positions`, `normals`, `indices` and sRGB `colors` of all the file's meshes, each in its place."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ConfigError(f"not a kind of model that can be read. Export it as {', '.join(SUFFIXES)}.")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ConfigError("larger than 64 MiB, the most for a model. Simplify it.")
    scene: Any = trimesh.load_scene(path, file_type=suffix[1:], process=False)
    positions, normals, indices, colors = [], [], [], []
    first = 0
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        mesh = scene.geometry[name]
        if not isinstance(mesh, trimesh.Trimesh) or not len(mesh.faces):
            continue
        if mesh.visual is not None and mesh.visual.kind == "face":
            mesh = _with_vertex_colors(mesh)
        mirrored = np.linalg.det(matrix[:3, :3]) < 0
        positions.append(mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3])
        normals.append(mesh.vertex_normals @ np.linalg.pinv(matrix[:3, :3]))
        indices.append(first + (mesh.faces[:, ::-1] if mirrored else mesh.faces))
        colors.append(_colors(mesh, is_gltf=suffix.startswith(".gl")))
        first += len(mesh.vertices)
    if not positions:
        raise ConfigError("the file holds no triangles. Export the model as a mesh.")
    filled = [np.ones_like(p) if c is None else c for p, c in zip(positions, colors, strict=True)]
    return {
        "positions": np.concatenate(positions),
        "normals": np.concatenate(normals),
        "indices": np.concatenate(indices),
        "colors": np.concatenate(filled) if any(c is not None for c in colors) else None,
    }


def _with_vertex_colors(mesh: Any) -> trimesh.Trimesh:
    """Gives each face its own corners, so that its colour stays sharp. trimesh's own way needs scipy."""
    corners = mesh.triangles.reshape(-1, 3)
    faces = np.arange(len(corners)).reshape(-1, 3)
    colors = np.repeat(mesh.visual.face_colors, 3, axis=0)
    return trimesh.Trimesh(corners, faces, vertex_colors=colors, process=False)


def _colors(mesh: Any, is_gltf: bool) -> NDArray[Any] | None:
    visual = mesh.visual
    if visual.kind is None:
        return None
    if visual.kind == "texture":
        material = visual.material
        picture = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
        if picture is not None and visual.uv is not None:
            return np.asarray(material.to_color(visual.uv)[:, :3] / 255)
        if is_gltf and material.baseColorFactor is None:
            return None
        rgb = np.tile(material.main_color[:3] / 255, (len(mesh.vertices), 1))
    else:
        rgb = np.asarray(visual.vertex_colors)[:, :3] / 255
    # glTF keeps every colour but a texture's in linear light.
    return np.where(rgb <= 0.0031308, rgb * 12.92, 1.055 * rgb ** (1 / 2.4) - 0.055) if is_gltf else rgb
