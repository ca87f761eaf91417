"""The compute passes that mesh a batch of tiles."""

from collections.abc import Sequence

from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import APRON, TILE
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.material_hooks import material_parts
from tussock.engine.meshing.mesher import Mesher, page_bounds_kernel
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.settings import Material


class TileMesher(Mesher):
    """Adaptive heightfield tiles with skirts."""

    kind = TILE

    def __init__(self, heap: Heap, terrain: GpuTerrain, materials: Sequence[Material]) -> None:
        super().__init__(heap)
        heights = compose("meshing/tile_heights.wgsl", terrain.parts, SAMPLING=True, HEIGHTFIELD=True)
        self._heights = Kernel(self.resources, heights)
        self._measure = page_bounds_kernel(self.resources, "meshing/tile_measure.wgsl")
        self.use_materials(materials)

    def use_materials(self, materials: Sequence[Material]) -> None:
        parts = material_parts(materials)
        self._count, self._write = (
            Kernel(self.resources, compose("meshing/tile_mesh.wgsl", parts, SAMPLING=False, WRITE=write))
            for write in (False, True)
        )

    def sample(self, commands: Commands, count: int) -> None:
        self._heights.run(commands, groups(APRON**2), count)

    def mesh(self, commands: Commands, count: int) -> None:
        self._count.run(commands, count)
        self.allocator.allocate(commands)
        self._write.run(commands, count)
        self.allocator.for_each_page(commands, self._measure)
