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
    """`world.terrain`: edits the ground, and answers questions about it.

    The ground is a *density* at each point: positive in solid ground, zero at the surface and negative in the
    air. Edits and queries work anywhere, whether or not the ground there is loaded. Queries see an edit at
    once, and the picture a few frames later.

    Within 32 voxels of the camera or of a `Viewer`, queries are answered from memory. Farther away they wait
    for the GPU. For more than a few dozen points or rays, one call with arrays is quicker than many calls.

    An edit's shape may reach 64 voxels from its centre. A larger shape, an unknown material or a number that
    is not finite raises `Error`. Any thread may call these methods.
    """

    @locked
    def density(self, points: ArrayLike) -> Any:
        """The density at points. Near the surface it is about the depth in metres, and negative in the air.

        Args:
            points: One (x, y, z), or an array of shape (..., 3).

        Returns:
            A float for one point, and otherwise an array.
        """
        return self._get(Ground).density(points)

    @locked
    def material(self, points: ArrayLike) -> Any:
        """The name of the material at points on or under the surface, and "" at points in the air.

        It can wait for the GPU even near a viewer, as in a world with modifiers or a `place` hook.

        Args:
            points: One (x, y, z), or an array of shape (..., 3).

        Returns:
            A string for one point, and otherwise an array of strings.
        """
        ground, finder = self._get(Ground), self._get(MaterialFinder)
        given = check_position("material: points", points, ground.voxel_size)
        names = finder.names_at(ground, given.reshape(-1, 3)).reshape(given.shape[:-1])
        return names if given.ndim > 1 else str(names)

    @locked
    def height(self, x: ArrayLike, z: ArrayLike) -> Any:
        """The y of the topmost ground above or below (x, z), or NaN where there is no ground.

        A `Field` without a `height_range` is searched for 2,048 voxels up and down from y = 0.

        Returns:
            A float for two numbers, and an array for arrays, which broadcast together.
        """
        return self._get(Ground).height(x, z)

    @locked
    def raycast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike = 1000.0) -> Any:
        """Finds where rays first meet the ground. `World.raycast` also meets colliders and props.

        Water is ignored. A ray that starts inside the ground hits at distance 0.

        Args:
            origin: Where the ray starts: one (x, y, z), or an array of shape (..., 3).
            direction: A vector of any length but 0, or an array of them.
            max_distance: Metres, or an array of them. No ray is followed for more than 65,536 voxels.

        Returns:
            A `Hit` or None for one ray. For arrays, which broadcast together, `Hits`.
        """
        ground, finder = self._get(Ground), self._get(MaterialFinder)
        if one := ground.raycast_one(origin, direction, max_distance):
            return None if one is MISS else ground_hit(one, finder)
        found = ground.raycast(origin, direction, max_distance)
        entity, prop = np.full(found.hit.shape, None), np.full(found.hit.shape, None)
        return hits_of(found, finder, found.hit.copy(), entity, prop)

    @locked
    def read_mesh(self, material: str | None = None, within: Shape | None = None) -> MeshData:
        """Reads back the triangles of the chunks that are displayed now. It waits for the GPU.

        The mesh includes what is behind the camera, and the seams between levels of detail. It leaves out the
        horizon, water and `Hidden` chunks.

        Args:
            material: With None, the ground itself is read. With a material's name, what the geoshaders of
                that material have generated is read, as it stands with no wind.
            within: A shape. Only the chunks that touch it are read.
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
        """The density samples of a displayed chunk, with edits applied. It may wait for the GPU.

        Args:
            entity: An entity that has a `Chunk`. Any other raises `Error`.

        Returns:
            An array of shape (33, 33, 33), indexed [x, y, z]. The entity's `Density` says where the samples
                lie.
        """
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
