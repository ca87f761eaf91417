"""Runs a geoshader over any mesh."""

from contextlib import closing
from dataclasses import dataclass

import numpy as np
import wgpu
from numpy.typing import ArrayLike

from tussock.engine.errors import ConfigError, Error
from tussock.engine.geo.export import at_rest, unpacked_steps
from tussock.engine.geo.geo_pass import packing_step, report_faults
from tussock.engine.geo.records import MeshJob
from tussock.engine.geo.shader_set import COARSEST_DETAIL, GeoContext, GeoShaderSet
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import bind_scene, hook_space
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.limits import check_finite, check_number, check_position
from tussock.engine.meshing.mesh_data import MeshData, joined
from tussock.engine.settings import PRESETS, BaseGeoShader, Material, Model, linear
from tussock.engine.threads import locked

MAX_BASE_TRIANGLES = 2**20


@dataclass
class GeneratedMesh:
    """A geoshader's output over a mesh, still packed and on the GPU."""

    geoshaders: GeoShaderSet
    centre: Records
    step: float
    triangles: int
    instances: int
    triangle_buffer: wgpu.GPUBuffer
    instance_buffer: wgpu.GPUBuffer


def base_model(what: str, geometry: object) -> Model:
    try:
        return Model.of(geometry)
    except ConfigError as error:
        raise ConfigError(f"{what}: geometry: {error}") from None


def _corners(mesh: Model, weights: ArrayLike | None) -> Records:
    """The mesh's corners, shaped (triangles, 3, 8). Each has a position, a weight, a normal and padding."""
    values = check_finite("geoshade: weights", 1.0 if weights is None else weights)
    if values.shape not in ((), (len(mesh.positions),)):
        raise Error(
            f"geoshade: weights has shape {values.shape}. Give {len(mesh.positions)}, one for each vertex."
        )
    if ((values < 0) | (values > 1)).any():
        raise Error("geoshade: weights has values outside 0 to 1. Scale them to that range.")
    vertices = np.zeros((len(mesh.positions), 8))
    vertices[:, :3], vertices[:, 3], vertices[:, 4:7] = mesh.positions, values, mesh.normals
    return np.asarray(vertices[mesh.indices])


def _edge_lengths(corners: Records) -> Records:
    return np.asarray(np.linalg.norm(corners[..., :3] - np.roll(corners[..., :3], -1, axis=1), axis=2))


def _split(what: str, corners: Records, max_edge: float) -> Records:
    """Halves each triangle's longest edge until none is too long."""
    a, b, c = corners[..., :3].transpose(1, 0, 2)
    # No piece is larger than an equilateral one.
    fewest = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / (3**0.5 / 2 * max_edge**2)
    while max(fewest, len(corners)) <= MAX_BASE_TRIANGLES:
        lengths = _edge_lengths(corners)
        long = lengths.max(axis=1) > max_edge
        if not long.any():
            return corners
        order = (lengths[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(corners[long], order[..., None], axis=1).transpose(1, 0, 2)
        middle = (a + b) / 2
        corners = np.concatenate([corners[~long], np.stack([a, middle, c], 1), np.stack([middle, b, c], 1)])
    raise Error(
        f"{what}: the base needs more than {MAX_BASE_TRIANGLES:,} triangles. Give it in smaller parts."
    )


def grow_on_mesh(
    resources: Resources,
    what: str,
    base: Model,
    material: Material,
    *,
    weights: ArrayLike | None = None,
    viewer: ArrayLike = (0, 0, 0),
    detail: int = 0,
    seed: int = 0,
) -> GeneratedMesh:
    """Runs the material's only geoshader over `base`. It waits for the GPU, to size the output exactly."""
    corners = _corners(base, weights)
    edge = float(_edge_lengths(corners).max(initial=0))
    context = GeoContext(seed, PRESETS["low"].geo_distance, edge, names_materials=False)
    geoshaders = GeoShaderSet(resources, [material], context)
    (layer,), (program,) = geoshaders.layers, geoshaders.programs
    corners = _split(what, corners, layer.shader.max_edge or np.inf)

    points = corners[..., :3].reshape(-1, 3) if len(corners) else np.zeros((1, 3))
    low, high = points.min(axis=0), points.max(axis=0)
    step = float(packing_step(1.001 * ((high - low).max() / 2 + layer.shader.reach) + 1e-6))
    centre = np.round((low + high) / 2 / step) * step
    shift = hook_space(centre) - centre
    corners[..., :3] += shift
    job = MeshJob.zeros()
    job["centre"], job["step"], job["triangles"] = centre + shift, step, len(corners)
    job["viewer"], job["unwrap"], job["detail"] = shift + np.asarray(viewer), -shift, detail

    resources = program.resources
    resources.buffer("job", job, "UNIFORM")
    with closing(resources.scope()) as scratch:
        scratch.buffer("base_corners", np.concatenate([corners, np.zeros((1, 3, 8))]).astype(np.float32))
        tallies = scratch.buffer("tallies", 16 * len(corners))

        def run(counts: Records, write: bool) -> tuple[wgpu.GPUBuffer, wgpu.GPUBuffer]:
            outputs = (
                resources.buffer("triangles", 24 * int(counts[0]), "STORAGE|VERTEX"),
                resources.buffer("instances", 16 * int(counts[1])),
            )
            commands = Commands(resources.device)
            kernel = Kernel(scratch, program.source("geo/generate_mesh.wgsl", WRITE=write))
            kernel.run(commands, groups(len(corners)))
            commands.submit()
            return outputs

        run(np.zeros(2), write=False)
        counted = resources.read(tallies, np.uint32, 4 * len(corners)).reshape(-1, 4)
        ends = counted[:, :2].cumsum(axis=0, dtype=np.int64)
        totals = counted[:, :2].sum(axis=0, dtype=np.int64)
        if (totals * (24, 16)).max() > (most := resources.gpu.largest_binding):
            raise Error(
                f"{what}: {totals.sum():,} triangles and instances need more than the {most >> 20} MB "
                "that the adapter can bind. Give the base in smaller parts."
            )
        resources.write(tallies, np.c_[ends - counted[:, :2], ends].astype(np.uint32))
        buffers = run(totals, write=True)
        written = resources.read(tallies, np.uint32, 4 * len(corners)).reshape(-1, 4)
        report_faults(layer, int(np.bitwise_or.reduce(counted[:, 2] | written[:, 2])))
    return GeneratedMesh(geoshaders, centre, step, int(totals[0]), int(totals[1]), *buffers)


def single_instance(
    resources: Resources, material: Material, context: GeoContext, record: Records, root: Records
) -> GeneratedMesh:
    """Wraps one instance `record` from the heap as a mesh of its own, with its root at `root`."""
    geoshaders = GeoShaderSet(resources, [material], context)
    scope = geoshaders.programs[0].resources
    return GeneratedMesh(
        geoshaders, root, 0.0, 0, 1, scope.buffer("triangles", 0), scope.buffer("instances", record)
    )


def lone_material(what: str, geoshader: BaseGeoShader, **keys: object) -> Material:
    """A material that only carries `geoshader`. `what` names the caller in error messages."""
    if not isinstance(geoshader, BaseGeoShader):
        raise ConfigError(f"{what}: expected one geoshader, such as Shell(), got {geoshader!r}.")
    return Material("base", geoshader=geoshader).replace(**keys)


@locked
def geoshade(
    geometry: object,
    geoshader: BaseGeoShader,
    *,
    weights: ArrayLike | None = None,
    viewer: ArrayLike = (0, 0, 0),
    detail: int = 0,
    seed: int = 0,
) -> MeshData:
    """Runs a geoshader over a mesh of your own. It needs no `World`, and waits for the GPU.

    Args:
        geometry: A `pygfx.Geometry`, a `MeshData` or the path of a model file. It may have 1,048,576
            triangles once the large ones have been split.
        geoshader: Any geoshader, such as `Blades` or `Pyramids`.
        weights: How much grows at each vertex, from 0 to 1. By default 1.
        viewer: The point from which adaptive tessellation is seen.
        detail: The level of detail, from 0, which is the finest, to 15.
        seed: Chooses where things grow.

    Returns:
        What the geoshader generated, as it stands with no wind, in the order of the geometry's triangles.

    Raises:
        ShaderError: The geoshader's WGSL does not compile.
    """
    base, material = base_model("geoshade", geometry), lone_material("geoshade", geoshader)
    if check_position("geoshade: viewer", viewer, 1.0).shape != (3,):
        raise Error("geoshade: viewer must be one (x, y, z).")
    detail = int(check_number("geoshade: detail", detail, 0, COARSEST_DETAIL))
    seed = int(check_number("geoshade: seed", seed))
    with closing(Resources(get_gpu())) as resources:
        bind_scene(resources)
        grown = grow_on_mesh(
            resources, "geoshade", base, material, weights=weights, viewer=viewer, detail=detail, seed=seed
        )
        stored = (
            resources.read(grown.triangle_buffer, np.uint32, 6 * grown.triangles).reshape(-1, 2),
            resources.read(grown.instance_buffer, np.uint32, 4 * grown.instances).reshape(-1, 4),
        )
        geoshaders, ground = grown.geoshaders, np.array(linear(material.color))
        return joined(
            [
                at_rest(
                    geoshaders,
                    geoshaders.layers[0],
                    records,
                    grown.centre + unpacked_steps(records) * grown.step,
                    ground,
                )
                for records in stored
            ]
        )
