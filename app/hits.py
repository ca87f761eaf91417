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
    """Where a ray met the ground: `position`, unit `normal`, `distance` and the `material`'s name.

    Where it met a collider or a solid prop instead, `entity` or `prop` says which, and `material` is "".
    Otherwise they are None. `material` is that of the moment of the cast, but is found when first read.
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
    """What many rays met, as arrays. Indexing or iterating gives a Hit, or None for a miss.

    Where `hit` is False, `position` and `normal` are NaN, `distance` is infinite and `material` is "".
    `entity` and `prop` hold None except where a collider or a prop was met.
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
