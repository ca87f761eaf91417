"""The compute passes that turn a batch of jobs into ground in the heap."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

from tussock.engine.gpu.allocator import Allocator
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import (
    APRON,
    BATCH,
    CELLS,
    GROUND,
    SHEETS,
    VERTICES,
    VERTICES_PER_PAGE,
    Claim,
    Job,
)
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose, include
from tussock.engine.meshing import tables
from tussock.engine.meshing.material_hooks import material_parts
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.settings import Material

_COLUMNS = (CELLS + 1) ** 2
_ITEMS = 3 * (CELLS + 1) + 3 * CELLS // 2
"""A chunk's units of work: the rows of three strips and of three seams. See shaders/meshing/chunk.wgsl."""
EDIT_BLOCK_BYTES = 8 * APRON**3
EDITED_BATCH = 32
"""The most chunks in a batch that has edits. A chunk's edits take twice the memory of its samples."""


def _layers(resources: Resources, name: str, size: tuple[int, int, int], format: str) -> None:
    """Makes a scratch texture with one layer for each job."""
    resources.texture(name, size, format, view="2d-array", usage="STORAGE_BINDING|COPY_SRC|COPY_DST")


def page_bounds_kernel(resources: Resources, measure: str) -> Kernel:
    """The pass that computes each new page's bounds. `measure` is the shader that reads the pages' items."""
    parts = {"measure": include(measure)}
    return Kernel(resources, compose("heap/bounds.wgsl", parts, LANES=resources.gpu.tuning.page_threads))


class Mesher(ABC):
    """The base of the meshers of chunks and tiles. Each job claims pages for vertices and for triangles."""

    kind: int

    def __init__(self, heap: Heap) -> None:
        self.resources = heap.resources.scope()
        self.allocator = Allocator(heap, self.resources, streams=2)
        self._jobs = self.resources.buffer("jobs", BATCH * Job.size, "UNIFORM")
        _layers(self.resources, "column_cache", (APRON, APRON, BATCH), "rgba32uint")

    def open(self, jobs: Records, reserves: Sequence[int]) -> None:
        """Starts a batch. Each job must leave its reserve of pages free."""
        claims = Claim.zeros(len(jobs), 2)
        claims["origin"] = jobs["origin"][:, None]
        claims["step"] = 2.0 ** jobs["level"][:, None]
        claims["owner"] = jobs["mesh"][:, None]
        claims["kind"] = VERTICES, self.kind
        claims["per_page"][:, 0] = VERTICES_PER_PAGE
        claims["reserve"][:, 0] = reserves
        self.allocator.open(claims)
        self.resources.write(self._jobs, jobs)

    @abstractmethod
    def use_materials(self, materials: Sequence[Material]) -> None: ...

    @abstractmethod
    def sample(self, commands: Commands, count: int) -> None: ...

    @abstractmethod
    def mesh(self, commands: Commands, count: int) -> None: ...


class ChunkMesher(Mesher):
    """Samples the density, then runs indexed marching cubes and builds seams. It reads the `edits` buffer."""

    kind = GROUND

    def __init__(self, heap: Heap, source: GpuTerrain, materials: Sequence[Material]) -> None:
        super().__init__(heap)
        resources = self.resources
        _layers(resources, "density", (APRON**2, SHEETS, BATCH), "rgba32float")
        _layers(resources, "unedited", (APRON**2, SHEETS, EDITED_BATCH), "rgba32float")
        _layers(resources, "signs", (CELLS + 1, CELLS + 1, BATCH), "rg32uint")
        _layers(resources, "crossings", (CELLS + 1, CELLS + 1, BATCH), "rgba32uint")
        resources.buffer("offsets", BATCH * _ITEMS * 8)
        resources.buffer("cell_cases", tables.cell_cases(), "UNIFORM")
        resources.buffer("seam_cases", tables.seam_cases(), "UNIFORM")
        self._source = source
        density = compose("meshing/density.wgsl", source.parts, SAMPLING=True, HEIGHTFIELD=source.heightfield)
        before_edits = resources.scope()
        before_edits["density"] = resources["unedited"]
        self._density = {False: Kernel(resources, density), True: Kernel(before_edits, density)}
        self._edit = Kernel(resources, compose("meshing/edit.wgsl"))
        self._signs = Kernel(resources, compose("meshing/signs.wgsl"))
        self._count = Kernel(resources, compose("meshing/count.wgsl"))
        self._list = Kernel(resources, compose("meshing/list.wgsl"))
        self._stitch = Kernel(resources, compose("meshing/stitch.wgsl"))
        self._triangles = page_bounds_kernel(resources, "meshing/triangles.wgsl")
        self.use_materials(materials)

    def use_materials(self, materials: Sequence[Material]) -> None:
        parts = {**self._source.parts, **material_parts(materials)}
        flags = {"HEIGHTFIELD": self._source.heightfield, "MATERIALS": len(materials) > 1}
        flags |= {"CACHED_COLUMNS": any(flags.values()), "SAMPLING": False}
        source = partial(
            compose,
            "meshing/vertices.wgsl",
            parts,
            LANES=self.resources.gpu.tuning.page_threads,
            **flags,
            **self._source.vertical.constants,
        )
        self._vertices = {
            edited: Kernel(self.resources, source(DEPTHS=edited or self._source.heightfield))
            for edited in (False, True)
        }

    def open(self, jobs: Records, reserves: Sequence[int]) -> None:
        super().open(jobs, reserves)
        self._edited = bool((jobs["edits"] >= 0).any())

    def sample(self, commands: Commands, count: int) -> None:
        self._density[self._edited].run(commands, groups(APRON**2), count)
        if self._edited:
            self._edit.run(commands, groups(APRON**2 * SHEETS), count)

    def mesh(self, commands: Commands, count: int) -> None:
        self._signs.run(commands, groups(_COLUMNS), count)
        self._count.run(commands, count)
        self.allocator.allocate(commands)
        self._list.run(commands, count)
        self._stitch.run(commands, count)
        self.allocator.for_each_vertex_page(commands, self._vertices[self._edited])
        self.allocator.for_each_page(commands, self._triangles)
