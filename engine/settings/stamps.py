"""What shapes the ground between the terrain and the player's edits."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

from tussock.engine.settings import checks
from tussock.engine.settings.base import Settings, checked, from_table, table
from tussock.engine.settings.checks import (
    Span,
    choice,
    number,
    optional,
    or_infinite,
    positive,
    several,
    span,
)
from tussock.engine.settings.models import Model
from tussock.engine.settings.shapes import SHAPES, shape_from
from tussock.engine.settings.terrain import Volume
from tussock.engine.settings.wgsl import RequiredWgsl, WgslLike
from tussock.engine.shapes import Shape


class Modifier(Settings):
    """Reshapes any terrain with `fn modify(p: vec3f, density: f32) -> f32`, which gives the new density.

    Args:
        wgsl: The code, or the path of a `.wgsl` file.
        reach: The most metres by which it changes the density, and so moves the surface.
    """

    _positional = ("wgsl",)

    wgsl: RequiredWgsl
    reach: Annotated[float, checked(positive(1000))]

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
    """Shapes the ground at its entity's Transform, for as long as the entity is there.

    It lies under the player's edits. To change it, add another Stamp.

    Args:
        source: A shape in the entity's own space, a `Volume`, or a closed model or its file.
        mode: "fill" adds it to the ground, and "dig" cuts it out.
        material: The name of what it is made of or, for a dig, lined with. By default the rules decide.
        scale: Multiplies its size.
    """

    _positional = ("source", "mode", "material")

    source: Annotated[Shape | Volume | Model, checked(_source)]
    mode: Annotated[str, checked(choice("fill", "dig"))] = "fill"
    material: Annotated[str | None, checked(optional(checks.name))] = None
    scale: Annotated[float, checked(number(1e-6, 1e6))] = 1.0

    if TYPE_CHECKING:

        def __init__(
            self, source: object, mode: str = ..., material: str | None = ..., *, scale: float = ...
        ) -> None: ...


class Landmark(Settings):
    """A rule that stands some stamps on the ground across the world, in the same places for each seed.

    Each one that is near a viewer is an entity with a Transform, and this as a component.

    Args:
        stamps: Its parts, which apply in order. Their origin is on the ground, and they turn together.
        spacing: Metres across the squares that each hold at most one.
        chance: The share of those squares that try one.
        height: The (low, high) metres between which the ground must lie there.
        max_slope: The steepest ground that it stands on, in degrees.
    """

    _positional = ("stamps",)

    stamps: Annotated[tuple[Stamp, ...], checked(several(table(Stamp), 1, 256))]
    spacing: Annotated[float, checked(number(16, 1e6))] = 300.0
    chance: Annotated[float, checked(number(0, 1))] = 1.0
    height: Annotated[Span | None, checked(optional(span(or_infinite(number(-1e9, 1e9)))))] = None
    max_slope: Annotated[float, checked(number(0, 90))] = 25.0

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
