"""What the ground is made of, and where."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypeAlias, TypeVar

import numpy as np

from tussock.engine.settings import checks
from tussock.engine.settings.base import Settings, checked
from tussock.engine.settings.checks import Span, choice, number, one_or_several, optional, or_infinite, span
from tussock.engine.settings.colors import WHITE, Color, ColorLike, multiply, to_color
from tussock.engine.settings.geoshaders import BaseGeoShader, to_geoshader
from tussock.engine.settings.images import Image, ImageLike, OptionalImage
from tussock.engine.settings.params import Params, ParamValue, to_params
from tussock.engine.settings.presets import Preset
from tussock.engine.settings.texture_sets import GeneratedMaps, TextureSet, to_texture
from tussock.engine.settings.wgsl import OptionalWgsl, Wgsl, WgslLike, to_wgsl

BIOMES = ("meadow", "forest", "heath", "mountain")
MAX_GEOSHADERS = 8

T = TypeVar("T")
_Metres: TypeAlias = Annotated[Span | None, checked(optional(span(or_infinite(number(-1e9, 1e9)))))]


class Relief(NamedTuple):
    normal: Image | GeneratedMaps | None
    roughness: Image | GeneratedMaps | None
    height: Image | GeneratedMaps | None


def _glow(value: object) -> float | Color:
    strength = number(0, 1000)
    if checks.is_list(value):
        red, green, blue, *_ = checks.several(strength, 3, 4)(value)
        return red, green, blue
    return strength(value) if isinstance(value, Real) else to_color(value)


def _low_wgsl(value: object) -> Wgsl | bool:
    return value if isinstance(value, bool) else to_wgsl(value)


class Material(Settings):
    """A kind of ground. It lies where all its rules hold, unless a later material claims the place.

    Args:
        name: What edits, hits and saves call it.
        color: Its colour. With a texture, a tint, which is white unless given.
        texture: An image file or array, projected from three sides; a folder of maps from a texture site; or
            "rock", "gravel", "soil", "sand" or "snow" for maps that are generated.
        texture_size: Metres after which the texture repeats.
        geoshader: What grows on it: one geoshader, or a list of up to 8.
        height: The (low, high) metres between which it lies. Either end may be infinite.
        slope: The (low, high) degrees: 0 is level, 90 a wall and 180 a ceiling.
        depth: The (low, high) metres below the natural surface.
        biome: One or several of "meadow", "forest", "heath" and "mountain".
        blend: Scales the width of its soft borders. 0 makes them sharp.
        variation: How mottled its colour is, from 0 to 1.
        wgsl: Hooks of your own that place or shade it, as code or a file.
        low_wgsl: Cheaper code whose `surface` hook the low preset runs instead, or False for none.
        roughness: From 0, a mirror, to 1, matt.
        metallic: 1 for a metal.
        glow: The light that it gives off: a colour, whose numbers may exceed 1, or so many times its own.
        normal_map: A picture of its bumps, with green pointing up, as in glTF and OpenGL.
        roughness_map: A picture whose green multiplies `roughness`.
        height_map: A picture of its heights. Where two materials meet, the higher shows.
        shuffle: Whether to hide the repeats of its maps. By default, only if it has more than a texture.
        params: What its hooks read as `params.NAME`: a number, 2 to 4 numbers, or a colour (as linear RGB).
    """

    _positional = ("name",)

    name: Annotated[str, checked(checks.name)]
    color: Annotated[Color, checked(to_color)] = to_color("#8a8578")
    texture: Annotated[Image | GeneratedMaps | None, checked(optional(to_texture))] = None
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
    low_wgsl: Annotated[Wgsl | bool, checked(_low_wgsl)] = True
    roughness: Annotated[float, checked(number(0, 1))] = 1.0
    metallic: Annotated[float, checked(number(0, 1))] = 0.0
    glow: Annotated[float | Color, checked(_glow)] = 0.0
    normal_map: OptionalImage = None
    roughness_map: OptionalImage = None
    height_map: OptionalImage = None
    shuffle: Annotated[bool | None, checked(optional(checks.flag))] = None
    params: Annotated[Mapping[str, ParamValue], checked(to_params)] = Params({})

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
            low_wgsl: WgslLike | bool = ...,
            roughness: float = ...,
            metallic: float = ...,
            glow: ColorLike = ...,
            normal_map: ImageLike | None = ...,
            roughness_map: ImageLike | None = ...,
            height_map: ImageLike | None = ...,
            shuffle: bool | None = ...,
            params: Mapping[str, float | ColorLike] = ...,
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

    @property
    def _metallic(self) -> float:
        """The factor, or 1 where a folder with a map of it was given without one."""
        mapped = isinstance(self.texture, TextureSet) and self.texture.has_metal
        return 1.0 if mapped and "metallic" not in self.model_fields_set else self.metallic

    @property
    def _relief(self) -> Relief:
        """The maps that were given, and otherwise its folder's or its pattern's."""
        own = Relief(self.normal_map, self.roughness_map, self.height_map)
        if isinstance(found := self.texture, GeneratedMaps):
            return Relief(*(each or found for each in own))
        if not isinstance(found, TextureSet):
            return own
        return Relief(
            own.normal or found.normal, own.roughness or found.roughness, own.height or found.height
        )

    @property
    def _shuffles(self) -> bool:
        return (
            isinstance(self.texture, TextureSet) or any(self._relief)
            if self.shuffle is None
            else self.shuffle
        )

    def _drawn_at(self, preset: Preset) -> "Material":
        """The low preset draws generated maps as their mean colour, and runs the cheaper hook."""
        changes: dict[str, object] = {}
        if isinstance(self.texture, GeneratedMaps):
            changes = {"texture": None, "color": multiply(np.array(self._tint), np.array(self.texture.mean))}
        if self.low_wgsl is not True:
            changes["wgsl"] = self.low_wgsl or None
        return self.replace(**changes) if changes and preset == "low" else self

    def _identity(self) -> Hashable:
        return super()._identity(), self._tint, self._metallic


def _as_tuple(value: T | tuple[T, ...] | None) -> tuple[T, ...]:
    return () if value is None else value if isinstance(value, tuple) else (value,)
