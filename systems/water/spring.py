"""Springs and drains."""

from dataclasses import dataclass
from typing import NamedTuple

import esper
import numpy as np

from tussock.engine.ecs.components import Transform
from tussock.engine.errors import Error
from tussock.engine.limits import check_number, check_position
from tussock.systems.water.patch import STEPS_A_SECOND, WaterPatch
from tussock.systems.water.spans import TILE, UNIT, TileKey, volume_below

MOST_VOXELS_A_SECOND = 1000


@dataclass
class Spring:
    """Pours out or drains water at the entity's `Transform`. It needs `Config(water="flowing")`.

    `world.persist(tk.Spring)` saves every spring.

    Args:
        rate: Cubic metres a second, up to 1,000 cubic voxels. A negative rate makes a drain, which takes only
            the water that is above it. You may set it at any time.
    """

    rate: float = 1.0

    def __setattr__(self, name: str, value: object) -> None:
        super().__setattr__(name, check_number("Spring.rate", value) if name == "rate" else value)


class Outlet(NamedTuple):
    """A spring on the lattice. Its `inflow` is in 256ths of a unit a step."""

    x: int
    z: int
    height: int
    inflow: int

    @property
    def tile(self) -> TileKey:
        return self.x // TILE, self.z // TILE


def outlets(voxel: float) -> list[Outlet]:
    """An Outlet for each Spring of the current esper world whose rate is not zero."""
    found = []
    for _, (place, spring) in esper.get_components(Transform, Spring):
        if abs(spring.rate) > (most := MOST_VOXELS_A_SECOND * voxel**3):
            raise Error(
                f"Spring.rate: {spring.rate:g} is more than {most:g} m³ a second. Use several springs."
            )
        if inflow := round(spring.rate / voxel**3 * UNIT * 256 / STEPS_A_SECOND):
            x, y, z = (check_position("A Spring's position", place.position, voxel) / voxel).tolist()
            found.append(Outlet(round(x), round(z), round(y * UNIT), inflow))
    return found


def connect(patch: WaterPatch, row: int, outlet: Outlet) -> None:
    """Has an outlet feed or drain one span. A drain within a voxel of the floor empties it."""
    vessels, span = patch.vessels, patch.spans[row : row + 1]
    vessels["inflow"][row] = np.clip(int(vessels["inflow"][row]) + outlet.inflow, -(2**30), 2**30)
    if outlet.inflow < 0 and (above := outlet.height - span["floor"])[0] > UNIT:
        vessels["below_drain"][row] = volume_below(span, above)[0]
