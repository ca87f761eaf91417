"""Reading a model file into one set of arrays."""

from pathlib import Path

from tussock.engine.errors import ConfigError
from tussock.engine.settings.model_files.gltf_scene import read_gltf
from tussock.engine.settings.model_files.merging import MergedMeshes, merge
from tussock.engine.settings.model_files.sidecars import Sidecars

SUFFIXES = (".glb", ".gltf", ".obj", ".off", ".ply", ".stl")
MAX_FILE_BYTES = 2**26


def read_model(path: Path) -> tuple[MergedMeshes, list[str]]:
    """All the file's meshes, each in its place, and a warning for each thing that had to be left out."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ConfigError(f"not a kind of model that can be read. Export it as {', '.join(SUFFIXES)}.")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ConfigError("larger than 64 MiB, the most for a model. Simplify it.")
    sidecars = Sidecars(path.parent)
    if suffix in (".glb", ".gltf"):
        meshes = read_gltf(path, sidecars)
    else:
        # Importing trimesh takes a while, and few worlds need it.
        from tussock.engine.settings.model_files.plain import read_plain

        meshes = read_plain(path, sidecars)
    return merge(meshes, sidecars), sidecars.warnings
