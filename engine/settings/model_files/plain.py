"""OBJ, PLY, STL and OFF files, read through trimesh."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray

from tussock.engine.settings.arrays import frozen
from tussock.engine.settings.model_files.merging import FileMesh
from tussock.engine.settings.model_files.sidecars import Sidecars
from tussock.engine.settings.model_parts import ModelMaterial, ModelTexture, Wrap

# What may stand before a picture's name in an .mtl file, as in `map_Kd -s 2 2 1 -clamp on bark.png`.
_OPTION = re.compile(r"-(\w+)((?:\s+(?:on|off|[-+]?\d*\.?\d+)(?=\s))+)\s+")


class _SidecarResolver(trimesh.resolvers.FilePathResolver):
    """Has trimesh read through `Sidecars`. `asked` is the last name that it asked for."""

    def __init__(self, path: Path, sidecars: Sidecars) -> None:
        super().__init__(str(path))
        self.sidecars = sidecars
        self.asked = ""

    def get(self, name: str) -> bytes:
        self.asked = name
        if (content := self.sidecars.read_optional(_split_options(name)[1])) is None:
            raise FileNotFoundError(name)
        return content


def read_plain(path: Path, sidecars: Sidecars) -> Iterator[FileMesh]:
    """The file's triangles, one mesh for each material."""
    resolver = _SidecarResolver(path, sidecars)
    scene: Any = trimesh.load_scene(path, file_type=path.suffix.lower()[1:], resolver=resolver, process=False)
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        mesh = scene.geometry[name]
        if isinstance(mesh, trimesh.Trimesh) and len(mesh.faces):
            yield _mesh(mesh, resolver).completed().placed(matrix)


def _mesh(mesh: Any, resolver: _SidecarResolver) -> FileMesh:
    visual = mesh.visual
    if visual.kind == "face":
        # Each face gets its own corners, so that its colour stays sharp.
        corners = mesh.triangles.reshape(-1, 3)
        colors = np.repeat(visual.face_colors, 3, axis=0) / 255
        return FileMesh(corners, np.arange(len(corners)).reshape(-1, 3), colors=colors)
    bare = FileMesh(np.asarray(mesh.vertices), np.asarray(mesh.faces), np.asarray(mesh.vertex_normals))
    if visual.kind != "texture":
        return replace(bare, colors=None if visual.kind is None else visual.vertex_colors / 255)

    # These formats count v from the bottom of the picture.
    texcoords = None if visual.uv is None else visual.uv[:, :2] * (1, -1) + (0, 1)
    painted = mesh.vertex_attributes.get("color")
    colors = None if painted is None else trimesh.visual.color.to_rgba(painted) / 255
    bare = replace(bare, colors=colors, texcoords=texcoords)
    material, picture = ModelMaterial(name=visual.material.name or ""), visual.material.image
    # Where there is no picture, trimesh makes one up, which has no format.
    if picture is not None and picture.format and texcoords is not None:
        # As in most programs, the picture replaces Kd, which exporters leave at some grey.
        texture = _texture(picture.info.get("file_path", resolver.asked), texcoords, resolver.sidecars)
        material = replace(material, alpha_mode="mask" if picture.has_transparency_data else "opaque")
        return replace(bare, material=material, textures={"color": texture})
    if colors is None or "kd" in visual.material.kwargs:
        made_up = picture is not None and not picture.format and texcoords is not None
        levels = picture.getpixel((0, 0)) if made_up else visual.material.main_color
        red, green, blue = np.divide(levels[:3], 255)
        material = replace(material, color=(float(red), float(green), float(blue)))
    return replace(bare, material=material)


def _texture(line: str, texcoords: NDArray[Any], sidecars: Sidecars) -> ModelTexture:
    options, name = _split_options(line)
    scale = np.array([*options.get("s", []), 1, 1][:2], float)
    u, v = np.array([*options.get("o", []), 0, 0][:2], float)
    wrap: Wrap = "clamp-to-edge" if options.get("clamp") == ["on"] else "repeat"
    moved = texcoords * scale + (u, 1 - scale[1] - v)
    return ModelTexture(name, sidecars.read(name), frozen(moved, np.float32), (wrap, wrap))


def _split_options(line: str) -> tuple[dict[str, list[str]], str]:
    options = {}
    while found := _OPTION.match(line):
        options[found[1]], line = found[2].split(), line[found.end() :]
    return options, line
