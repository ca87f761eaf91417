"""What the ground is made of, and where."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Annotated, TypeAlias, TypeVar

from tussock.engine.settings import checks
from tussock.engine.settings.base import Settings, checked
from tussock.engine.settings.checks import Span, choice, number, one_or_several, optional, or_infinite, span
from tussock.engine.settings.colors import WHITE, Color, ColorLike, to_color
from tussock.engine.settings.geoshaders import BaseGeoShader, to_geoshader
from tussock.engine.settings.images import ImageLike, OptionalImage
from tussock.engine.settings.wgsl import OptionalWgsl, WgslLike

BIOMES = ("meadow", "forest", "heath", "mountain")
MAX_GEOSHADERS = 8

T = TypeVar("T")
_Metres: TypeAlias = Annotated[Span | None, checked(optional(span(or_infinite(number(-1e9, 1e9)))))]


class Material(Settings):
    """A kind of ground. It lies where all its rules hold, unless a later material claims the place.

    Args:
        name: What edits, hits and saves call it.
        color: Its colour. With a texture, a tint, which is white unless given.
        texture: An image file or array, projected from three sides.
        texture_size: Metres after which the texture repeats.
        geoshader: What grows on it: one geoshader, or a list of up to 8.
        height: The (low, high) metres between which it lies. Either end may be infinite.
        slope: The (low, high) degrees: 0 is level, 90 a wall and 180 a ceiling.
        depth: The (low, high) metres below the natural surface.
        biome: One or several of "meadow", "forest", "heath" and "mountain".
        blend: Scales the width of its soft borders. 0 makes them sharp.
        variation: How mottled its colour is, from 0 to 1.
        wgsl: Hooks of your own that place or shade it, as code or a file.
    """

    _positional = ("name",)

    name: Annotated[str, checked(checks.name)]
    color: Annotated[Color, checked(to_color)] = to_color("#8a8578")
    texture: OptionalImage = None
    texture_size: Annotated[float, checked(checks.positive(checks.FARTHEST))] = 4.0
    geoshader: Annotated[
        BaseGeoShader | tuple[BaseGeoShader, ...] | None,
        checked(one_or_several(to_geoshader, MAX_GEOSHADERS)),
    ] = None
    height: _Metres = None
    slope: Annotated[Span | None, checked(optional(span(or_infinite(number(0, 180)))))] = None
    depth: _Metres = None
    biome: Annotated[str | tuple[str, ...] | None, checked(one_or_several(choice(*BIOMES), len(BIOMES)))] = (
        None
    )
    blend: Annotated[float, checked(number(0, 20))] = 1.0
    variation: Annotated[float, checked(number(0, 1))] = 0.0
    wgsl: OptionalWgsl = None

    if TYPE_CHECKING:

        def __init__(
            self,
            name: str,
            *,
            color: ColorLike = ...,
            texture: ImageLike | None = ...,
            texture_size: float = ...,
            geoshader: BaseGeoShader | Sequence[BaseGeoShader] | None = ...,
            height: Sequence[float] | None = ...,
            slope: Sequence[float] | None = ...,
            depth: Sequence[float] | None = ...,
            biome: str | Sequence[str] | None = ...,
            blend: float = ...,
            variation: float = ...,
            wgsl: WgslLike | None = ...,
        ) -> None: ...

    @property
    def geoshaders(self) -> tuple[BaseGeoShader, ...]:
        """Its geoshaders, be they none, one or several."""
        return _as_tuple(self.geoshader)

    @property
    def _biomes(self) -> tuple[str, ...]:
        """The biomes that it keeps to. Empty means all."""
        return _as_tuple(self.biome)

    @property
    def _tint(self) -> Color:
        """The colour, or white where a texture was given without one."""
        return WHITE if self.texture is not None and "color" not in self.model_fields_set else self.color

    def _identity(self) -> Hashable:
        return super()._identity(), self._tint


def _as_tuple(value: T | tuple[T, ...] | None) -> tuple[T, ...]:
    return () if value is None else value if isinstance(value, tuple) else (value,)
