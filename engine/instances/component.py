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
    """Runs `check` on an argument, and puts the argument's name in any error."""
    with at(name):
        return check(value)


class Instances:
    """Many small things whose state lives on the GPU, where a WGSL function of yours updates it.

    They are drawn straight from that state, so Python's work does not grow with their number. Positions are
    metres from the entity's `Transform`, or from the world's origin if it has none. A component belongs to
    one entity, and is not saved. It holds up to 4,000,000 instances and 50,000,000 triangles.

    These fields of the state show by themselves: `position`, `size`, `color` (linear RGB or RGBA), `heading`
    or else `velocity` (where a geometry's +z points), `roll` (degrees) and `phase` (from 0 to 1 around a loop
    of geometries). The state needs a `position`, unless the code has a `look`.

    Args:
        state: A structured array with a row for each instance, or a dtype. Fields are "f4", "i4" or "u4", and
            those of 2, 3 or 4 numbers become vectors. A row may take 1,024 bytes, and all of them 128 MiB.
        wgsl: Code, or the path of a .wgsl file, which reloads when it is saved. It defines `fn update(me:
            Instance, dt: f32) -> Instance`, and may define `fn look(me: Instance, usual: Look) -> Look`.
        count: With a dtype for `state`: how many rows of zeros to start with.
        params: Numbers, vectors and colours that the code reads as `params.name`.
        shape: "points", which are discs; "quads"; a pygfx geometry or a model file that faces +z; or a list
            of up to 256 geometries as the frames of a loop. A geometry may have 65,536 vertices.
        texture: An image file or an array, for quads or for a geometry that has `texcoords`.
        size: Metres across a point or a quad, or the scale of a geometry. It multiplies the state's `size`.
        color: A tint, which multiplies the state's `color`.
        blend: Whether alpha blends, in the order of the rows. If not, alpha below 0.5 is cut away.
        cast_shadow: Whether they cast shadows. While it is on, every shadow map is drawn in each frame.
        neighbour_radius: The metres within which the code's `next_neighbour` finds other instances.
        ground_reach: The metres from the Transform within which the code's `ground_height` is known, up to
            2,048. 0 turns it off.

    Raises:
        ShaderError: The code does not compile.
        ConfigError: An argument is wrong, or is over a limit.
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
        """How many instances there are. It is fixed, so hide an instance by giving it a size of 0."""
        return len(self._given)

    @property
    def params(self) -> MutableMapping[str, Any]:
        """What the code reads as `params`. Set an item to change it."""
        return self._program.params

    @locked
    def read(self) -> NDArray[Any]:
        """A copy of the state, in your dtype. This waits for the GPU.

        While the component is in no world, it gives the state that was given and written.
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
        """For a subclass to set `params` in. It is called before each update.

        Args:
            dt: The seconds that the update stands for.
            origin: The position of the entity's `Transform`.
        """
