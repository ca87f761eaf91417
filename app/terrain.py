"""What a game does to the ground, and asks of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.core import Core
from tussock.engine.ecs.events import Edited, Events
from tussock.engine.edits.shapes import Shape
from tussock.engine.edits.store import Change
from tussock.engine.errors import Error
from tussock.engine.geo.export import read_grown
from tussock.engine.gpu.records import SHOWN
from tussock.engine.meshing.mesh_data import MeshData, joined, read_ground
from tussock.engine.settings.mistakes import unknown


@dataclass(frozen=True, eq=False)
class Hit:
    """Where a ray met the ground: `position`, unit `normal`, `distance` and the `material`'s name."""

    position: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: float
    material: str


@dataclass(frozen=True, eq=False)
class Hits:
    """What many rays met, as arrays. Indexing or iterating gives a Hit, or None for a miss.

    Where `hit` is False, `position` and `normal` are NaN, `distance` is infinite and `material` is "".
    """

    hit: NDArray[np.bool_]
    position: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: NDArray[np.float64]
    material: NDArray[np.str_]

    def __len__(self) -> int:
        return len(self.hit)

    def __getitem__(self, index: int | tuple[int, ...]) -> Hit | None:
        if not self.hit[index]:
            return None
        return Hit(
            self.position[index], self.normal[index], float(self.distance[index]), str(self.material[index])
        )


class Terrain:
    """The ground of a World. Edits and queries work anywhere, loaded or not. Queries see edits at once."""

    def __init__(self, core: Callable[[], Core], events: Events) -> None:
        self._core = core
        self._events = events

    def dig(self, shape: Shape) -> None:
        """Removes the ground inside a Sphere, Box or Capsule."""
        self._apply(self._core().edits.dig(shape))

    def fill(self, shape: Shape, material: str | None = None) -> None:
        """Makes a shape solid. Without a `material`, the materials' own rules decide."""
        index = None if material is None else self._index("fill", material)
        self._apply(self._core().edits.fill(shape, index))

    def paint(self, shape: Shape, material: str) -> None:
        """Gives the ground inside a shape a material, by name."""
        self._apply(self._core().edits.paint(shape, self._index("paint", material)))

    def smooth(self, shape: Shape, *, strength: float = 1.0) -> None:
        """Evens out the ground inside a shape, by a `strength` from 0 to 1."""
        core = self._core()
        self._apply(core.edits.smooth(shape, strength, core.ground.density_at))

    def cut(self, shape: Shape, *, height: float = 0.2) -> None:
        """Cuts the grass inside a shape to this share of its height. 0 removes it, and 1 restores it."""
        self._apply(self._core().edits.cut(shape, height))

    def plant(self, shape: Shape, *, density: float = 1.0) -> None:
        """Sets how much of what its material grows stands inside a shape, from 0 to 1."""
        self._apply(self._core().edits.plant(shape, density))

    def undo(self) -> bool:
        """Takes back the last edit. False if there is none."""
        return self._apply(self._core().edits.undo())

    def redo(self) -> bool:
        """Makes the last undone edit again. False if there is none."""
        return self._apply(self._core().edits.redo())

    def density(self, points: ArrayLike) -> Any:
        """Positive in the ground, and about the distance to it: a float for one point, an array for many."""
        return self._core().ground.density(points)

    def height(self, x: ArrayLike, z: ArrayLike) -> Any:
        """The height of the topmost ground, or NaN where there is none: a float, or an array for arrays."""
        return self._core().ground.height(x, z)

    def raycast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike = 1000.0) -> Any:
        """Where a ray first meets the ground: a Hit, or None. Arrays of origins or directions give Hits.

        A ray that starts inside the ground hits at distance 0.
        """
        core = self._core()
        found = core.ground.raycast(origin, direction, max_distance)
        names = np.array([*(material.name for material in core.materials.materials), ""])
        indices = np.full(found.hit.shape, -1)
        if found.hit.any():
            indices[found.hit] = core.finder.find(found.position[found.hit], found.normal[found.hit])
        hits = Hits(*found, np.asarray(names[indices]))
        return hits if found.hit.ndim else hits[()]

    def read_mesh(self, material: str | None = None) -> MeshData:
        """The ground as now displayed, before culling: with seams, and without horizon or water.

        With a material's name, what its geoshaders generated, at rest. This waits for the GPU.
        """
        core = self._core()
        index = None if material is None else self._index("read_mesh", material)
        pages, owners, words = core.heap.read()
        shown, voxel, colors = owners["state"] == SHOWN, core.source.voxel, core.materials.palette.colors
        if index is None:
            return read_ground(pages, words, shown, owners["seams"], voxel, colors)
        garden = core.materials.garden
        layers = [layer for layer in garden.layers if layer.material == index]
        return joined([read_grown(garden, layer, pages, words, shown, voxel, colors) for layer in layers])

    def _index(self, what: str, material: object) -> int:
        names = [each.name for each in self._core().materials.materials]
        name = getattr(material, "name", material)
        if not isinstance(name, str) or name not in names:
            raise Error(f"{what}: {unknown(name, names, 'material')}")
        return names.index(name)

    def _apply(self, change: Change | None) -> bool:
        if change is None:
            return False
        core = self._core()
        core.ground.invalidate(change)
        core.streamer.rebuilds.invalidate((change.low, change.high))
        low, high = (
            tuple(value * core.source.voxel for value in corner) for corner in (change.low, change.high)
        )
        self._events.send(Edited(change.kind, low, high))
        return True
