"""What a game does to the ground, and asks of it."""

import reprlib
from dataclasses import dataclass
from itertools import compress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Density
from tussock.engine.ecs.context import EsperContext
from tussock.engine.ecs.events import Events
from tussock.engine.edits.lattice import box_points
from tussock.engine.edits.store import Change, EditStore, announce
from tussock.engine.errors import Error
from tussock.engine.geo.export import read_grown
from tussock.engine.gpu.heap import Heap, is_drawn
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import CELLS
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.meshing.mesh_data import MeshData, joined, read_ground
from tussock.engine.props.prop import Prop
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.settings.mistakes import unknown
from tussock.engine.shapes import Shape, checked_shape, touches
from tussock.engine.streaming.components import Shown
from tussock.engine.streaming.mesh_reader import MeshReader
from tussock.engine.streaming.trees import ChunkTree
from tussock.engine.threads import locked


@dataclass(frozen=True, eq=False)
class Hit:
    """Where a ray met the ground: `position`, unit `normal`, `distance` and the `material`'s name.

    Where it met a collider or a solid prop instead, `entity` or `prop` says which, and `material` is "".
    Otherwise they are None.
    """

    position: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: float
    material: str
    entity: int | None = None
    prop: Prop | None = None


@dataclass(frozen=True, eq=False)
class Hits:
    """What many rays met, as arrays. Indexing or iterating gives a Hit, or None for a miss.

    Where `hit` is False, `position` and `normal` are NaN, `distance` is infinite and `material` is "".
    `entity` and `prop` hold None except where a collider or a prop was met.
    """

    hit: NDArray[np.bool_]
    position: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: NDArray[np.float64]
    material: NDArray[np.str_]
    entity: NDArray[np.object_]
    prop: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.hit)

    def __getitem__(self, index: int | tuple[int, ...]) -> Hit | None:
        if not self.hit[index]:
            return None
        distance, material = float(self.distance[index]), str(self.material[index])
        return Hit(
            self.position[index], self.normal[index], distance, material, self.entity[index], self.prop[index]
        )


class Terrain:
    """The ground of a World. Edits and queries work anywhere, loaded or not. Queries see edits at once.

    Any thread may call these methods.
    """

    def __init__(self, app: App) -> None:
        self._get = app.__getitem__

    @locked
    def dig(self, shape: Shape) -> None:
        """Removes the ground inside a Sphere, Box or Capsule."""
        self._apply(self._get(EditStore).dig(shape))

    @locked
    def fill(self, shape: Shape, material: str | None = None) -> None:
        """Makes a shape solid. Without a `material`, the materials' own rules decide."""
        index = None if material is None else self._index("fill", material)
        self._apply(self._get(EditStore).fill(shape, index))

    @locked
    def paint(self, shape: Shape, material: str) -> None:
        """Gives the ground inside a shape a material, by name."""
        self._apply(self._get(EditStore).paint(shape, self._index("paint", material)))

    @locked
    def smooth(self, shape: Shape, *, strength: float = 1.0) -> None:
        """Evens out the ground inside a shape, by a `strength` from 0 to 1."""
        self._apply(self._get(EditStore).smooth(shape, strength, self._get(Ground).density_at))

    @locked
    def cut(self, shape: Shape, *, height: float = 0.2) -> None:
        """Cuts the grass inside a shape to this share of its height. 0 removes it, and 1 restores it."""
        self._apply(self._get(EditStore).cut(shape, height))

    @locked
    def plant(self, shape: Shape, *, density: float = 1.0) -> None:
        """Sets how much of what its material grows stands inside a shape, from 0 to 1."""
        self._apply(self._get(EditStore).plant(shape, density))

    @locked
    def undo(self) -> bool:
        """Takes back the last edit. False if there is none."""
        return self._apply(self._get(EditStore).undo())

    @locked
    def redo(self) -> bool:
        """Makes the last undone edit again. False if there is none."""
        return self._apply(self._get(EditStore).redo())

    @locked
    def density(self, points: ArrayLike) -> Any:
        """Positive in the ground, and about the distance to it: a float for one point, an array for many."""
        return self._get(Ground).density(points)

    @locked
    def height(self, x: ArrayLike, z: ArrayLike) -> Any:
        """The height of the topmost ground, or NaN where there is none: a float, or an array for arrays."""
        return self._get(Ground).height(x, z)

    @locked
    def raycast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike = 1000.0) -> Any:
        """Where a ray first meets the ground: a Hit, or None. Arrays of origins or directions give Hits.

        A ray that starts inside the ground hits at distance 0.
        """
        hits = self._cast(origin, direction, max_distance)
        return hits if hits.hit.ndim else hits[()]

    def _cast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike) -> Hits:
        found = self._get(Ground).raycast(origin, direction, max_distance)
        names = np.array([*(material.name for material in self._get(LiveMaterials).materials), ""])
        indices = np.full(found.hit.shape, -1)
        if found.hit.any():
            indices[found.hit] = self._get(MaterialFinder).find(
                found.position[found.hit], found.normal[found.hit]
            )
        return Hits(*found, np.asarray(names[indices]), *(np.full(found.hit.shape, None) for _ in range(2)))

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

    def _index(self, what: str, material: object) -> int:
        names = [each.name for each in self._get(LiveMaterials).materials]
        name = getattr(material, "name", material)
        if not isinstance(name, str) or name not in names:
            raise Error(f"{what}: {unknown(name, names, 'material')}")
        return names.index(name)

    def _apply(self, change: Change | None) -> bool:
        if change is not None:
            announce(change, self._get(EditStore).voxel_size, self._get(Events))
        return change is not None
