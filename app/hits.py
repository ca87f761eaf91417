"""What rays meet."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tussock.engine.props.prop import Prop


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
