"""Modifiers, stamps and landmarks. They reshape the terrain before the player's edits apply."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from annotated_types import Interval, Le

from tussock.engine.settings.base import Settings, from_table, table
from tussock.engine.settings.field_types import (
    Choice,
    Convert,
    ListOf,
    Name,
    Number,
    OpenRange,
    Positive,
    Share,
)
from tussock.engine.settings.models import Model
from tussock.engine.settings.shapes import SHAPES, shape_from
from tussock.engine.settings.terrain import Volume
from tussock.engine.settings.wgsl import WgslField, WgslLike
from tussock.engine.shapes import Shape


class Modifier(Settings):
    """Reshapes any terrain with `fn modify(p: vec3f, density: f32) -> f32`, which gives the new density.

    Args:
        wgsl: The code that defines `modify`, or the path of a `.wgsl` file.
        reach: The most metres by which the code changes the density, and so moves the surface.
    """

    _positional = ("wgsl",)

    wgsl: WgslField
    reach: Annotated[Positive, Le(1000)]

    if TYPE_CHECKING:

        def __init__(self, wgsl: WgslLike, *, reach: float) -> None: ...


def _source(value: object) -> Shape | Volume | Model:
    if isinstance(value, Shape | Volume):
        return value
    if hasattr(value, "positions") or not isinstance(value, Mapping):
        return Model.of(value)
    if value.get("kind") == "volume":
        return from_table(Volume, {key: each for key, each in value.items() if key != "kind"})
    return shape_from(value, *SHAPES)


class Stamp(Settings):
    """A component that shapes the ground at its entity's Transform, for as long as the entity exists.

    The player's edits apply on top of stamps. To change a stamp, give the entity a new Stamp.

    Args:
        source: A shape in the entity's own space, a `Volume`, or a closed model or its file. It may reach 64
            voxels from its centre. In TOML, a shape is a table with a `kind`.
        mode: "fill" adds the source to the ground, and "dig" cuts it out.
        material: The name of the material that fills the stamp, or that lines a dig. By default the
            materials' own rules decide.
        scale: Multiplies the size of the source.
    """

    _positional = ("source", "mode", "material")

    source: Annotated[Shape | Volume | Model, Convert(_source, "a shape, a `Volume` or a model")]
    mode: Choice[Literal["fill", "dig"]] = "fill"
    material: Name | None = None
    scale: Annotated[Number, Interval(ge=1e-6, le=1e6)] = 1.0

    if TYPE_CHECKING:

        def __init__(
            self, source: object, mode: str = ..., material: str | None = ..., *, scale: float = ...
        ) -> None: ...


class Landmark(Settings):
    """A group of stamps that is repeated across the world. The seed decides the places.

    Each copy near a viewer is an entity with a Transform, and with this Landmark as a component.

    Args:
        stamps: The parts, which apply in order. Their origin is on the ground, and they turn together.
        spacing: The world is divided into squares this many metres across, with at most one copy in each.
        chance: The share of the squares in which a copy is tried.
        height: A copy is placed only where the ground's height, in metres, is in this range.
        max_slope: The steepest ground that a copy stands on, in degrees.
    """

    _positional = ("stamps",)

    stamps: Annotated[tuple[Annotated[Stamp, table(Stamp)], ...], ListOf(1, 256)]
    spacing: Annotated[Number, Interval(ge=16, le=1e6)] = 300.0
    chance: Share = 1.0
    height: OpenRange | None = None
    max_slope: Annotated[Number, Interval(ge=0, le=90)] = 25.0

    if TYPE_CHECKING:

        def __init__(
            self,
            stamps: Sequence[Stamp],
            *,
            spacing: float = ...,
            chance: float = ...,
            height: Sequence[float] | None = ...,
            max_slope: float = ...,
        ) -> None: ...
