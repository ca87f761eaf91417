"""What a game asks of the ground."""

import reprlib
from itertools import compress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.editing import Editing
from tussock.engine.ecs.components import Density
from tussock.engine.ecs.context import EsperContext
from tussock.engine.edits.lattice import box_points
from tussock.engine.errors import Error
from tussock.engine.geo.export import read_grown
from tussock.engine.gpu.heap import Heap, is_drawn
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import CELLS
from tussock.engine.limits import check_position
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.meshing.mesh_data import MeshData, joined, read_ground
from tussock.engine.queries.ground import MISS, Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.shapes import Shape, checked_shape, touches
from tussock.engine.streaming.components import Shown
from tussock.engine.streaming.mesh_reader import MeshReader
from tussock.engine.streaming.trees import ChunkTree
from tussock.engine.threads import locked
from tussock.hits import ground_hit, hits_of


class Terrain(Editing):
    """The ground of a World. Edits and queries work anywhere, loaded or not. Queries see edits at once.

    Any thread may call these methods.
    """

    @locked
    def density(self, points: ArrayLike) -> Any:
        """Positive in the ground, and about the distance to it: a float for one point, an array for many."""
        return self._get(Ground).density(points)

    @locked
    def material(self, points: ArrayLike) -> Any:
        """The material's name, on the ground or in it, and "" in the air: a str, or an array of them."""
        ground, finder = self._get(Ground), self._get(MaterialFinder)
        given = check_position("material: points", points, ground.voxel_size)
        names = finder.names_at(ground, given.reshape(-1, 3)).reshape(given.shape[:-1])
        return names if given.ndim > 1 else str(names)

    @locked
    def height(self, x: ArrayLike, z: ArrayLike) -> Any:
        """The height of the topmost ground, or NaN where there is none: a float, or an array for arrays."""
        return self._get(Ground).height(x, z)

    @locked
    def raycast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike = 1000.0) -> Any:
        """Where a ray first meets the ground: a Hit, or None. Arrays of origins or directions give Hits.

        A ray that starts inside the ground hits at distance 0.
        """
        ground, finder = self._get(Ground), self._get(MaterialFinder)
        if one := ground.raycast_one(origin, direction, max_distance):
            return None if one is MISS else ground_hit(one, finder)
        found = ground.raycast(origin, direction, max_distance)
        entity, prop = np.full(found.hit.shape, None), np.full(found.hit.shape, None)
        return hits_of(found, finder, found.hit.copy(), entity, prop)

    @locked
    def read_mesh(self, material: str | None = None, within: Shape | None = None) -> MeshData:
        """The ground as now displayed, before culling: with seams, and without horizon or water.

        With a material's name, what its geoshaders generated, at rest. This waits for the GPU.

        Args:
            within: Only the chunks that touch this shape.
        """
        index = None if material is None else self._index("read_mesh", material)
        reader, geoshaders = self._get(MeshReader), self._get(LiveMaterials).geoshaders
        pages, owners, words = self._get(Heap).read() if within is None else self._read_pages(within, index)
        shown, voxel, colors = is_drawn(owners), reader.voxel, reader.colors
        if index is None:
            return read_ground(pages, words, shown, owners["seams"], voxel, colors)
        layers = [layer for layer in geoshaders.layers if layer.material == index]
        return joined([read_grown(geoshaders, layer, pages, words, shown, voxel, colors) for layer in layers])

    @locked
    def read_density(self, entity: int) -> NDArray[np.float32]:
        """A displayed chunk's (33, 33, 33) samples with their edits, indexed [x, y, z]. It may wait."""
        density = self._get(EsperContext).component(entity, Density) if isinstance(entity, Integral) else None
        if density is None:
            raise Error(f"read_density: {reprlib.repr(entity)} is not the entity of a displayed chunk.")
        shape = (CELLS + 1,) * 3
        lattice = density.origin + density.stride * box_points((0, 0, 0), shape)
        return self._get(Ground).density_at(lattice).reshape(shape)

    def _read_pages(self, within: Shape, material: int | None) -> tuple[Records, Records, Records]:
        shape, reader = checked_shape("read_mesh: within", within), self._get(MeshReader)
        context, entities = self._get(EsperContext), self._get(ChunkTree).entities
        shown = {
            node: each for node, entity in entities.items() if (each := context.component(entity, Shown))
        }
        nodes = np.array(list(shown), np.int64).reshape(-1, 4)
        sides = CELLS * 2.0 ** nodes[:, :1] * reader.voxel
        low = np.asarray(nodes[:, 1:] * sides, np.float64)
        touched = compress(shown.values(), touches(shape, low, low + sides))
        return reader.read([each.mesh if material is None else each.geo for each in touched])
