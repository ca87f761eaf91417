"""Meshing, beside VTK's Flying Edges, scikit-image and PyMCubes."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import esper
import numpy as np
from skimage import measure
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkSMPTools
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

import tussock as tk
from benchmarks.harness import PLAIN, Options, Row, Rows, app_of, bare, milliseconds
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import APRON, NO_ROOM, SHEETS, Job
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands
from tussock.engine.meshing.mesher import ChunkMesher
from tussock.engine.meshing.sources import GpuTerrain

_BATCH = 32
"""The most that streaming starts in a frame."""
CAVES = tk.Field(
    """fn density(p: vec3f) -> f32 {
        let q = p / 7.0 + sin(p.yzx / 11.0);
        return 0.7 + dot(sin(q), cos(q.yzx));
    }"""
)


def _flying_edges(volumes: list[Any], backend: str) -> Callable[[], None]:
    """With normals, like ours. Only the filter's update is timed."""
    filters = []
    for volume in volumes:
        image, edges = vtkImageData(), vtkFlyingEdges3D()
        image.SetDimensions(*volume.shape)
        image.GetPointData().SetScalars(numpy_to_vtk(volume.ravel(order="F"), deep=True))
        edges.SetInputData(image)
        edges.SetValue(0, 0.0)
        edges.ComputeNormalsOn()
        edges.ComputeScalarsOff()
        filters.append(edges)

    def run() -> None:
        vtkSMPTools.SetBackend(backend)
        for edges in filters:
            edges.Modified()
            edges.Update()

    return run


def _finest_origins(world: tk.World, *, on_ground: bool) -> Any:
    """A batch of the finest chunks that streaming builds along a walk."""
    origins: set[tuple[int, ...]] = set()
    while len(origins) < _BATCH:
        x, _, z = world.camera.local.position
        if on_ground:
            world.camera.local.y = world.terrain.height(x, z)
        world.settle()
        origins |= {tuple(each.origin) for _, each in esper.get_component(tk.Density)}
        world.camera.local.x += 200
    return np.random.default_rng(0).permutation(sorted(origins))[:_BATCH]


def _chunks(name: str, terrain: Any) -> Rows:
    """From resident density to pages that are ready to cull and draw."""
    with bare((64, 64), terrain=terrain, view_distance=96, detail=3) as world:
        jobs = Job.zeros(_BATCH)
        jobs["origin"] = _finest_origins(world, on_ground=terrain is not CAVES)
        jobs["edits"], jobs["stitched"] = -1, True
        resources = app_of(world)[Resources]
        heap = Heap(resources.scope(), 32)
        mesher = ChunkMesher(heap, app_of(world)[GpuTerrain], PLAIN)

        def ours(*, sample: bool = False) -> None:
            commands = Commands(resources.device)
            jobs["mesh"] = owner = heap.new_owner()
            heap.sweep(commands)
            mesher.open(jobs, [0] * _BATCH)
            if sample:
                mesher.sample(commands, _BATCH)
            mesher.mesh(commands, _BATCH)
            heap.submit(commands)
            heap.release(owner)

        # As in streaming, the first batch's status tells the heap how far its passes must look.
        ours(sample=True)
        status, size = mesher.allocator.status
        assert (
            mesher.allocator.apply_status(resources.read(status, np.uint8, size))["first"] != NO_ROOM
        ).all()
        density = mesher.resources["density"].texture
        samples = resources.device.queue.read_texture(
            {"texture": density},
            {"bytes_per_row": 16 * APRON**2, "rows_per_image": SHEETS},
            density.size,
        )
        sheets = np.frombuffer(samples, np.float32).reshape(-1, SHEETS, APRON, APRON, 4)[:_BATCH]
        blocks = sheets.transpose(0, 3, 1, 4, 2).reshape(_BATCH, APRON, -1, APRON)[:, 1:34, 1:34, 1:34]
        volumes = [np.ascontiguousarray(block) for block in blocks]
        peers: dict[str, Callable[[], object]] = {
            "scikit-image": lambda: [measure.marching_cubes(volume, 0) for volume in volumes],
            "Sequential": _flying_edges(volumes, "Sequential"),
            "STDThread": _flying_edges(volumes, "STDThread"),
        }
        if find_spec("mcubes"):
            import mcubes

            peers["PyMCubes, no normals"] = lambda: [mcubes.marching_cubes(volume, 0) for volume in volumes]
        turns = milliseconds(
            ours,
            partial(ours, sample=True),
            *peers.values(),
            rounds=13,
            repeats=8,
        )
        own, with_density, *times = (turn / _BATCH for turn in turns)
    theirs = dict(zip(peers, times, strict=True))
    theirs["VTK Flying Edges"] = min(theirs.pop("Sequential"), theirs.pop("STDThread"))
    targets = {"scikit-image": (">=", 3.0), "VTK Flying Edges": (">=", 1.25)}
    for peer, time in theirs.items():
        yield Row(f"Mesh a chunk of {name}", own, "ms", peer, time, target=targets.get(peer))
    yield Row(f"Sample and mesh a chunk of {name}", with_density, "ms")


def _volume(name: str, volume: Any) -> Rows:
    edges = [_flying_edges([volume], backend) for backend in ("Sequential", "STDThread")]
    own, scikit, *vtk = milliseconds(
        lambda: tk.mesh_volume(volume), lambda: measure.marching_cubes(volume, 0), *edges, rounds=5
    )
    yield Row(f"mesh_volume, 256³ of {name}", own, "ms", "scikit-image", scikit, target=(">=", 1))
    yield Row(f"mesh_volume, 256³ of {name}", own, "ms", "VTK Flying Edges", min(vtk), target=(">=", 1))


def run(options: Options) -> Rows:
    yield from _chunks("hills", tk.Landscape(caves=0))
    yield from _chunks("caves", CAVES)
    if options.heightmap is not None:
        yield from _chunks(options.heightmap.name, tk.Heightmap(options.heightmap))

    # Air at the borders, so that both make the same closed surface.
    x, y, z = np.ogrid[:254, :254, :254]
    hills = 128 + 30 * np.sin(x / 20) * np.cos(z / 17) - y
    caves = (
        0.7 + np.sin(x / 9) * np.cos(y / 9) + np.sin(y / 9) * np.cos(z / 9) + np.sin(z / 9) * np.cos(x / 9)
    )
    ball = 100 - np.sqrt((x - 127.3) ** 2 + (y - 127.3) ** 2 + (z - 127.3) ** 2)
    for name, volume in (("a ball", ball), ("hills", hills), ("caves", caves)):
        yield from _volume(name, np.pad(volume, 1, constant_values=-1).astype(np.float32))
