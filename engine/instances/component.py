"""The component whose instances a user's WGSL moves."""

from collections.abc import Mapping, MutableMapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.instances.params import LiveParams
from tussock.engine.instances.program import InstanceProgram
from tussock.engine.instances.shape import InstanceShape
from tussock.engine.instances.simulation import InstanceSimulation
from tussock.engine.instances.state import laid_out
from tussock.engine.settings import ColorLike, to_color
from tussock.engine.settings.checks import Check, T, flag, number, optional, whole
from tussock.engine.settings.images import ImageLike
from tussock.engine.settings.mistakes import at
from tussock.engine.settings.wgsl import WgslLike, to_wgsl
from tussock.engine.threads import locked

MAX_GROUND_REACH = 2048.0


def checked(name: str, check: Check[T], value: object) -> T:
    """What `check` makes of an argument, with the argument's name in any error."""
    with at(name):
        return check(value)


class Instances:
    """A component: many small things whose state lives on the GPU, where one WGSL function steps it.

    Their positions are metres from the entity's Transform, or from the world's origin if it has none.

    Args:
        state: A structured array with a row for each instance, or a dtype, for `count` rows of zeros.
        wgsl: Code or a file that defines `fn update(me: Instance, dt: f32) -> Instance`, and optionally
            `fn look(me: Instance, usual: Look) -> Look`.
        params: Numbers, vectors and colours that the code reads as `params.name`.
        shape: "points", "quads", a geometry that faces +z, or a list of geometries as the frames of a loop.
        texture: A picture for the quads, or for a geometry that has `texcoords`.
        size: Metres across a point or a quad, or the scale of a geometry.
        blend: Whether alpha blends. If not, what is less than half opaque is cut away.
        neighbour_radius: Metres within which `next_neighbour` finds others.
        ground_reach: Metres from the Transform within which `ground_height` is known. 0 turns it off.
    """

    def __init__(
        self,
        state: NDArray[Any] | DTypeLike,
        wgsl: WgslLike,
        *,
        count: int | None = None,
        params: Mapping[str, object] | None = None,
        shape: object = "points",
        texture: ImageLike | None = None,
        size: float = 1.0,
        color: ColorLike = "white",
        blend: bool = False,
        cast_shadow: bool = False,
        neighbour_radius: float | None = None,
        ground_reach: float = 32.0,
    ) -> None:
        owner = type(self).__name__
        with at(owner):
            layout, self._given = laid_out(state, count)
            self._program = InstanceProgram(
                owner,
                checked("wgsl", to_wgsl, wgsl),
                layout,
                checked("params", LiveParams, {} if params is None else params),
                InstanceShape(shape, texture, len(self._given)),
                checked("size", number(0, 1e4), size),
                checked("color", to_color, color),
                checked("blend", flag, blend),
                checked("cast_shadow", flag, cast_shadow),
                checked("neighbour_radius", optional(number(1e-3, 1e4)), neighbour_radius),
                checked("ground_reach", number(0, MAX_GROUND_REACH), ground_reach),
            )
        self._simulation: InstanceSimulation | None = None

    @property
    def count(self) -> int:
        """How many instances there are."""
        return len(self._given)

    @property
    def params(self) -> MutableMapping[str, Any]:
        """What the code reads as `params`. Set an item to change it."""
        return self._program.params

    @locked
    def read(self) -> NDArray[Any]:
        """A copy of the state. This waits for the GPU.

        While the component is in no world, it is the state that was given and written.
        """
        return self._program.layout.plain(
            self._given if self._simulation is None else self._simulation.read()
        )

    @locked
    def write(self, state: NDArray[Any], *, start: int = 0) -> None:
        """Replaces the state of `len(state)` instances, from the one at `start`."""
        with at(type(self).__name__), at("write"):
            rows = self._program.layout.padded(state)
            start = checked("start", whole(0, self.count), start)
            if start + len(rows) > self.count:
                raise ConfigError(
                    f"{len(rows):,} rows from row {start:,} do not fit in {self.count:,}. "
                    "For another count, make a new component."
                )
        self._given[start : start + len(rows)] = rows
        if self._simulation is not None:
            self._simulation.write(rows, start)

    def before_step(self, dt: float, origin: NDArray[np.float64]) -> None:
        """Called before each update, with the Transform's position. A subclass may set `params` here."""
