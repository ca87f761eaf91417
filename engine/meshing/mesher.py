"""The compute passes that turn a batch of jobs into ground in the heap."""

from collections.abc import Sequence

from tussock.engine.gpu.heap import Heap, Ledger
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import (
    APRON,
    BATCH,
    CELLS,
    GROUND,
    TILE,
    TRIANGLES_PER_PAGE,
    VERTICES,
    VERTICES_PER_PAGE,
    Claim,
    Job,
    Soil,
)
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose, include
from tussock.engine.meshing import tables
from tussock.engine.meshing.rules import material_parts
from tussock.engine.meshing.sources import Source
from tussock.engine.settings import Material

_COLUMNS = (CELLS + 1) ** 2
_ITEMS = _COLUMNS + 3 * CELLS // 2
EDIT_BLOCK_BYTES = 8 * APRON**3


def measuring(resources: Resources, measure: str, **constants: float) -> Kernel:
    """The pass that bounds new pages, with the shader at `measure` to read their items."""
    lanes = 8 if resources.gpu.software else 32
    parts = {"measure": include(measure)}
    return Kernel(resources, compose("heap/bounds.wgsl", parts, LANES=lanes, **constants))


class _Surfaces:
    """What chunks and tiles share: jobs in, and a claim for vertices and one for triangles out."""

    kind: int

    def __init__(self, heap: Heap) -> None:
        self.resources = heap.resources.scope()
        self.ledger = Ledger(heap, self.resources, streams=2)
        self._jobs = self.resources.buffer("jobs", BATCH * Job.size, "UNIFORM")
        self.resources.buffer("soils", BATCH * APRON**2 * Soil.size)
        self._measure = measuring(self.resources, "meshing/measure.wgsl", TILES=self.kind == TILE)

    def open(self, jobs: Records, reserves: Sequence[int]) -> None:
        """Starts a batch. Each job must leave its reserve of pages free."""
        claims = Claim.zeros(len(jobs), 2)
        claims["origin"] = jobs["origin"][:, None]
        claims["step"] = 2.0 ** jobs["level"][:, None]
        claims["owner"] = jobs["mesh"][:, None]
        claims["kind"] = VERTICES, self.kind
        claims["per_page"] = VERTICES_PER_PAGE, TRIANGLES_PER_PAGE
        claims["reserve"][:, 0] = reserves
        self.ledger.open(claims)
        self.resources.write(self._jobs, jobs)


class ChunkMesher(_Surfaces):
    """Density, then indexed marching cubes with seams. Reads `edits` from the heap's resources."""

    kind = GROUND

    def __init__(self, heap: Heap, source: Source, materials: Sequence[Material]) -> None:
        super().__init__(heap)
        resources = self.resources
        resources.buffer("density", BATCH * APRON**2 * (APRON + 1) * 4)
        resources.buffer("signs", BATCH * _COLUMNS * 8)
        resources.buffer("crossings", BATCH * _COLUMNS * 16)
        resources.buffer("offsets", BATCH * _ITEMS * 8)
        resources.buffer("cell_cases", tables.cell_cases(), "UNIFORM")
        resources.buffer("seam_cases", tables.seam_cases())
        self._source = source
        self._density = Kernel(
            resources, compose("meshing/density.wgsl", source.parts, HEIGHTFIELD=source.heightfield)
        )
        self._signs = Kernel(resources, compose("meshing/signs.wgsl"))
        self._count = Kernel(resources, compose("meshing/count.wgsl"))
        self._count_seams = Kernel(resources, compose("meshing/count.wgsl", SEAMS=True))
        self._scan = Kernel(resources, compose("meshing/scan.wgsl"))
        self._triangles = Kernel(resources, compose("meshing/triangles.wgsl"))
        self._stitch = Kernel(resources, compose("meshing/stitch.wgsl"))
        self.use_materials(materials)

    def use_materials(self, materials: Sequence[Material]) -> None:
        parts = {**self._source.parts, **material_parts(materials)}
        flags = {"HEIGHTFIELD": self._source.heightfield, "MATERIALS": len(materials) > 1}
        self._vertices = Kernel(self.resources, compose("meshing/vertices.wgsl", parts, **flags))

    def sample(self, commands: Commands, count: int) -> None:
        self._density.run(commands, groups(APRON**2), count)

    def mesh(self, commands: Commands, count: int) -> None:
        columns = groups(_COLUMNS)
        self._signs.run(commands, columns, count)
        self._count.run(commands, columns, count)
        self._count_seams.run(commands, 1, count)
        self._scan.run(commands, count)
        self.ledger.allocate(commands)
        self._triangles.run(commands, columns, count)
        self._stitch.run(commands, 1, count)
        # A software adapter pays for idle threads, and a GPU for too few.
        self._vertices.run(commands, 2 if self.resources.gpu.software else 24, count)
        self.ledger.for_each_page(commands, self._measure)


class TileMesher(_Surfaces):
    """Adaptive heightfield tiles with skirts, for the horizon."""

    kind = TILE

    def __init__(self, heap: Heap, source: Source, materials: Sequence[Material]) -> None:
        super().__init__(heap)
        self._heights = Kernel(
            self.resources, compose("meshing/tile_heights.wgsl", source.parts, HEIGHTFIELD=True)
        )
        self.use_materials(materials)

    def use_materials(self, materials: Sequence[Material]) -> None:
        self._count, self._write = (
            Kernel(self.resources, compose("meshing/tile_mesh.wgsl", material_parts(materials), WRITE=write))
            for write in (False, True)
        )

    def sample(self, commands: Commands, count: int) -> None:
        self._heights.run(commands, groups(APRON**2), count)

    def mesh(self, commands: Commands, count: int) -> None:
        self._count.run(commands, count)
        self.ledger.allocate(commands)
        self._write.run(commands, count)
        self.ledger.for_each_page(commands, self._measure)
