"""The compute passes that run the geoshaders over a batch of chunks, and write the output to the heap."""

import warnings
from collections.abc import Sequence

import numpy as np

from tussock.engine.geo.records import RootEdit, SortPlan
from tussock.engine.geo.shader_set import ENDLESS, GeoShaderSet, Layer
from tussock.engine.gpu.allocator import Allocator
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import (
    BATCH,
    CELLS,
    FIRST_LAYER,
    GROWN_PER_PAGE,
    INSTANCES_PER_PAGE,
    MAX_LAYERS,
    MAX_MATERIALS,
    MAX_OUTPUT,
    TOO_FAR,
    TOO_LONG,
    TOO_MANY,
    Claim,
    Job,
)
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.mesher import page_bounds_kernel

HALF_SPAN = 8192
"""Packed positions run this many steps to each side of their page's origin."""
_STREAMS = 3
"""A layer makes three claims: for triangles, for instances, and for instances that are seen only nearby."""
_MOST_CUTS = 8
_FEWEST_ROOT_EDITS = 1024


def packing_step(half_size: Records | float) -> Records:
    """The smallest power-of-two step with which packed positions reach `half_size` to each side."""
    return np.asarray(2.0 ** np.ceil(np.log2(half_size)) / HALF_SPAN)


def report_faults(layer: Layer, faults: int) -> None:
    """Warns of each kind of output that was dropped."""
    what = layer.name
    if faults & TOO_LONG:
        warnings.warn(
            f"{what} loops more often on one base triangle than this driver allows, so some output is "
            "missing. Loop less, or give it a smaller max_edge.",
            stacklevel=3,
        )
    if faults & TOO_MANY:
        warnings.warn(
            f"{what} emits more than the limit of {MAX_OUTPUT} triangles and instances from one base "
            "triangle. The rest is dropped. Emit fewer.",
            stacklevel=3,
        )
    if faults & TOO_FAR:
        warnings.warn(
            f"{what} emits geometry that is not a number or lies beyond its reach of "
            f"{layer.shader.reach:g} m. That is dropped. Give it a larger reach.",
            stacklevel=3,
        )


class GeoPass:
    """Runs the geoshaders over a batch, in four stages: sort by material, count, allocate and write.

    The pass reads the ground from the heap, so it can run again without a remesh.
    """

    def __init__(self, heap: Heap, geoshaders: GeoShaderSet, voxel: float) -> None:
        self.geoshaders = geoshaders
        self._heap = heap
        self._voxel = voxel
        self._reported = np.zeros(len(geoshaders.layers), np.uint32)
        self._resources = resources = geoshaders.resources
        self.allocator = Allocator(heap, resources, streams=_STREAMS * len(geoshaders.layers))
        self._jobs = resources.buffer("jobs", BATCH * Job.size, "UNIFORM")
        self._plan = resources.buffer("plan", SortPlan.size)
        self._distances = resources.buffer("distances", 16 * MAX_MATERIALS, "UNIFORM")
        self._base_groups = resources.buffer("base_groups", 16, "STORAGE|INDIRECT")
        self._program_groups = resources.buffer("program_groups", 16 * MAX_LAYERS, "STORAGE|INDIRECT")
        resources.buffer("base_pages", 4 * heap.capacity)
        self._gather = Kernel(resources, compose("geo/gather.wgsl"))
        self._tally = Kernel(resources, compose("geo/sort.wgsl", WRITE=False))
        self._sum = Kernel(resources, compose("geo/plan.wgsl"))
        self._sort = Kernel(resources, compose("geo/sort.wgsl", WRITE=True))
        self._trim = Kernel(resources, compose("geo/trim.wgsl"))
        self._measure = page_bounds_kernel(resources, "geo/measure.wgsl")
        self._make_room(_FEWEST_ROOT_EDITS)
        self._active: list[int] = []

    def _make_room(self, root_edits: int) -> None:
        """Makes a buffer for this many root edits, and binds the programs' kernels to it."""
        self._root_edits = self._resources.buffer("root_edits", root_edits * RootEdit.size)
        programs = self.geoshaders.programs
        self._count, self._write = (
            [Kernel(p.resources, p.source("geo/generate.wgsl", WRITE=write)) for p in programs]
            for write in (False, True)
        )

    def open(
        self, jobs: Records, owners: Sequence[int], reserves: Sequence[int], share: float, root_edits: Records
    ) -> None:
        """Starts a batch whose output `owners` will hold. `share` scales every layer's distance."""
        root_edits = root_edits[: self._resources.gpu.largest_binding // RootEdit.size // 2]
        if root_edits.nbytes > self._root_edits.size:
            self._make_room(2 * len(root_edits))
        self._resources.write(self._root_edits, root_edits)
        layers = self.geoshaders.layers
        cells = 2.0 ** jobs["level"][:, None]
        reaches = np.array([layer.shader.reach for layer in layers]) / self._voxel
        claims = Claim.zeros(len(jobs), len(layers), _STREAMS)
        claims["origin"] = (jobs["origin"] + (CELLS // 2 << jobs["level"][:, None]))[:, None, None]
        # The largest packed position is one step short of HALF_SPAN, so the reach gets a small margin.
        margins = np.maximum(CELLS // 2 * cells, 1.001 * reaches + cells / 32)
        claims["step"] = packing_step(CELLS // 2 * cells + margins)[..., None]
        claims["owner"] = np.array(owners)[:, None, None]
        claims["kind"] = FIRST_LAYER + 2 * np.arange(len(layers))[:, None] + (0, 1, 1)
        claims["per_page"] = GROWN_PER_PAGE, INSTANCES_PER_PAGE, INSTANCES_PER_PAGE
        claims["farthest"][..., 2] = self.geoshaders.context.near * 2.0 ** (jobs["detail"][:, None] + 1)
        claims["reserve"][:, 0, 0] = reserves
        self.allocator.open(claims.reshape(len(jobs), -1))

        plan = SortPlan.zeros()
        plan["first_job"] = self._heap.mark_jobs(jobs["mesh"])
        plan["layer_count"], plan["voxel"], plan["share"] = len(layers), self._voxel, share
        plan["root_edits"] = len(root_edits)
        max_edges = np.array([layer.shader.max_edge or ENDLESS for layer in layers])
        in_range = jobs["near"][:, None] < np.array([layer.distance * share for layer in layers])
        diagonals = (3**0.5 * self._voxel * cells * in_range).max(axis=0)
        plan["max_edges"][: len(layers)] = max_edges
        plan["cuts"][: len(layers)] = np.clip(np.ceil(diagonals / max_edges), 1, _MOST_CUTS)
        distances = np.full((MAX_MATERIALS, 4), -1, np.float32)
        for layer in layers:
            row = distances[layer.material]
            row[:2] = np.maximum(row[:2], (layer.distance * share, layer.is_relief))
        self._resources.write(self._plan, plan)
        self._resources.write(self._distances, distances)
        self._resources.write(self._jobs, jobs)
        self._resources.write(self._base_groups, np.array([0, 1, 1, 0], np.uint32))
        self._active = [
            p.index for p in self.geoshaders.programs if any(diagonals[layer.index] for layer in p.layers)
        ]

    def grow(self, commands: Commands) -> None:
        self._gather.run(commands, groups(self._heap.capacity, 256))
        self._tally.run_indirect(commands, self._base_groups)
        self._sum.run(commands, 1)
        self._sort.run_indirect(commands, self._base_groups)
        for index in self._active:
            self._count[index].run_indirect(commands, self._program_groups, index)
        self.allocator.allocate(commands)
        for index in self._active:
            self._write[index].run_indirect(commands, self._program_groups, index)
        self.allocator.for_each_page(commands, self._trim)
        self.allocator.for_each_page(commands, self._measure)

    def triangles(self, claims: Records) -> Records:
        """How many triangles each job generated, counting instances at their finest level."""
        each = np.ones((len(self.geoshaders.layers), _STREAMS), np.int64)
        for program in self.geoshaders.programs:
            each[[layer.index for layer in program.layers], 1:] = (
                len(program.meshes[0].indices) if program.meshes else 0
            )
        return np.asarray(claims["count"] @ each.reshape(-1))

    def report(self, claims: Records) -> None:
        """Warns once of each kind of fault in each layer."""
        new = np.bitwise_or.reduce(claims["faults"][:, ::_STREAMS]) & ~self._reported
        self._reported |= new
        for index in np.flatnonzero(new):
            report_faults(self.geoshaders.layers[index], int(new[index]))
