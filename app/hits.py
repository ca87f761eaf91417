"""What rays meet."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from tussock.engine.props.prop import Prop
from tussock.engine.queries.ground import RayHit, RayHits
from tussock.engine.queries.materials import MaterialFinder

T = TypeVar("T")


class _Lazy(Generic[T]):
    """A dataclass's field that may be given a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            raise AttributeError(self._name)  # This tells `dataclass` that there is no default.
        value: T | Callable[[], T] = vars(instance)[self._name]
        if callable(value):
            vars(instance)[self._name] = value = value()
        return value

    def __set__(self, instance: object, value: T | Callable[[], T]) -> None:
        vars(instance)[self._name] = value


def _state(hit: object) -> dict[str, Any]:
    """What is copied or pickled holds the material itself."""
    return {name: getattr(hit, name) for name in vars(hit)}


@dataclass(frozen=True, eq=False)
class Hit:
    """Where one ray met something.

    Attributes:
        position: The point, as (x, y, z).
        normal: The unit vector that points out of the surface there.
        distance: Metres from the ray's origin.
        material (str): The name of the ground's material at the time of the cast, or "" for a collider or a
            prop. It is looked up when it is first read, which may wait for the GPU.
        entity: The entity whose `Collider` was met, or None. Only `World.raycast` sets it.
        prop: The solid prop that was met, or None. Only `World.raycast` sets it.
    """

    position: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: float
    material: _Lazy[str] = _Lazy()
    entity: int | None = None
    prop: Prop | None = None

    __getstate__ = _state


@dataclass(frozen=True, eq=False)
class Hits:
    """What many rays met, as arrays in the shape of the rays. Indexing gives a `Hit`, or None for a miss.

    Attributes:
        hit: Whether each ray met anything.
        position: The points, with a last axis of 3. NaN for a miss.
        normal: The unit normals, with a last axis of 3. NaN for a miss.
        distance: Metres. Infinite for a miss.
        material (NDArray[np.str_]): The materials' names. "" for a miss, a collider or a prop.
        entity: The entity of each collider that was met, and otherwise None.
        prop: Each `Prop` that was met, and otherwise None.
    """

    hit: NDArray[np.bool_]
    position: NDArray[np.float64]
    normal: NDArray[np.float64]
    distance: NDArray[np.float64]
    material: _Lazy[NDArray[np.str_]] = _Lazy()
    entity: NDArray[np.object_]  # type: ignore[misc]
    prop: NDArray[np.object_]  # type: ignore[misc]

    __getstate__ = _state

    def __len__(self) -> int:
        return len(self.hit)

    def __getitem__(self, index: int | tuple[int, ...]) -> Hit | None:
        if not self.hit[index]:
            return None
        distance, material = float(self.distance[index]), lambda: str(self.material[index])
        return Hit(
            self.position[index], self.normal[index], distance, material, self.entity[index], self.prop[index]
        )


def ground_hit(found: RayHit, finder: MaterialFinder) -> Hit:
    lookup = finder.look_up_one(found.position, found.normal)
    return Hit(
        np.array(found.position), np.array(found.normal), found.distance, lambda: str(lookup.names()[0])
    )


def hits_of(
    found: RayHits,
    finder: MaterialFinder,
    on_ground: NDArray[np.bool_],
    entity: NDArray[np.object_],
    prop: NDArray[np.object_],
) -> Hit | Hits | None:
    """Hits for arrays of rays, and a Hit or None for one ray. Only those `on_ground` have a material."""
    lookup = finder.look_up(found.position[on_ground], found.normal[on_ground])

    def material() -> NDArray[np.str_]:
        names = lookup.names()
        filled = np.zeros(on_ground.shape, names.dtype)
        filled[on_ground] = names
        return filled

    hits = Hits(*found, material, entity, prop)
    return hits if found.hit.ndim else hits[()]
