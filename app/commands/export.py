"""`tussock export`: a region of a world as glTF."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tussock.commands.gltf import GROUND, encode_gltf
from tussock.commands.output import check_writable, settle_visibly, write_whole
from tussock.engine.errors import Error, SaveError
from tussock.engine.gpu.device import get_gpu
from tussock.engine.limits import check_number, check_position
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.settings import Config, Heightmap, Landscape, Volume
from tussock.world import World

Floats = NDArray[np.float64]

_USUAL_VOXELS, _WHOLE_VOXELS, _MOST_VOXELS = 64, 256, 384
"""Radii: the default, the most at which a whole map is the default, and the limit.

Within the limit, the greatest `detail` gives every chunk the finest level.
"""
_MOST_GENERATED = 8_000_000
"""The limit on generated triangles. So many take gigabytes of memory while the file is written."""


def export_region(
    config: Config,
    out: Path,
    *,
    at: tuple[float, ...] | None,
    radius: float | None,
    save: Path | None,
    generated: bool,
) -> None:
    """Writes the ground within `radius` of `at` along x and z; for a Field or a Volume, along y too."""
    check_writable(out, (".glb", ".gltf"))
    voxel = config.voxel_size
    middle, whole = _extent(config)
    if radius is None:
        radius = whole if at is None and whole <= _WHOLE_VOXELS * voxel else _USUAL_VOXELS * voxel
    radius = check_number("--radius", radius, voxel, _MOST_VOXELS * voxel)
    centre = middle if at is None else check_position("--at", at, voxel)
    columns = isinstance(config.terrain, Landscape | Heightmap)

    with _copied(save) as copy, World(_finest(config, radius, generated), size=(1, 1), save=copy) as world:
        if centre is None:
            centre = np.array(world.camera.local.position)
        eye = centre.copy()
        if columns:
            eye[1] = np.nan_to_num(world.terrain.height(eye[0], eye[2]))
        world.camera.local.position = eye
        settle_visibly(world)
        if (grown := world.stats().geo_triangles) > _MOST_GENERATED:
            raise Error(
                f"--generated: {grown:,} triangles grow around this region, and the most is "
                f"{_MOST_GENERATED:,}. Lower --radius."
            )
        growers = [material.name for material in config.materials if generated and material.geoshaders]
        parts = {GROUND: None} | {f"generated on {name}": name for name in growers}
        reach = np.array([radius, np.inf if columns else radius, radius])
        meshes = {
            label: _cropped(world.terrain.read_mesh(name), centre, reach) for label, name in parts.items()
        }
    if not (meshes := {label: mesh for label, mesh in meshes.items() if len(mesh.indices)}):
        place = ",".join(f"{part:g}" for part in centre)
        raise Error(f"export: there is no surface within {radius:g} m of {place}. Change --at or --radius.")
    write_whole(out, encode_gltf(meshes, np.round(eye), binary=out.suffix.lower() == ".glb"))
    print(f"Wrote {sum(len(mesh.indices) for mesh in meshes.values()):,} triangles to {out.absolute()}")


def _extent(config: Config) -> tuple[Floats | None, float]:
    """The middle of a terrain that has edges, and the radius that holds all of it."""
    terrain, voxel = config.terrain, config.voxel_size
    if isinstance(terrain, Volume):
        half = (np.array(terrain.array.shape) - 1) * voxel / 2
        return half, float(half.max() + 2 * voxel)
    if isinstance(terrain, Heightmap):
        x, z = (np.array(terrain.heights.shape[::-1]) - 1) * terrain.spacing / 2
        return np.array([x, 0, z]), float(max(x, z, voxel))
    return None, np.inf


def _finest(config: Config, radius: float, generated: bool) -> Config:
    view = max(radius, 8 * config.voxel_size)
    return config.replace(
        materials=[each if generated else each.replace(geoshader=None) for each in config.materials],
        view_distance=view,
        # With a horizon, however near, chunks reach from the lowest ground to the highest.
        horizon_distance=view + 1,
        detail=4,
        geo_distance=2 * view,
        heap_megabytes=min(get_gpu().largest_binding // 2**20, 256),
        shadows=False,
    )


@contextmanager
def _copied(save: Path | None) -> Iterator[Path | None]:
    """A World opens its save as the one writer, so it gets a copy."""
    if save is None:
        yield None
        return
    if not os.path.isfile(save):
        raise SaveError(f"{save}: no such file. Give --save a save that exists.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder).resolve() / "copy.tussock"
        try:
            shutil.copyfile(save, copy)
            if os.path.exists(journal := f"{save.resolve()}-journal"):
                shutil.copyfile(journal, f"{copy}-journal")
        except OSError as error:
            raise SaveError(f"{save}: cannot be read ({error.strerror}). Mend that and try again.") from None
        try:
            yield copy
        except SaveError as error:
            raise SaveError(str(error).replace(str(copy), str(save))) from None


def _cropped(mesh: MeshData, centre: Floats, reach: Floats) -> MeshData:
    """The triangles whose middles lie in the box."""
    middles = sum(mesh.positions[corner] for corner in mesh.indices.T) / 3
    used, indices = np.unique(
        mesh.indices[(np.abs(middles - centre) <= reach).all(axis=1)], return_inverse=True
    )
    colors = None if mesh.colors is None else mesh.colors[used]
    return MeshData(mesh.positions[used], mesh.normals[used], indices.reshape(-1, 3).astype(np.int32), colors)
