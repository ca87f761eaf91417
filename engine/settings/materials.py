"""What the ground is made of, and where."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypeAlias

import numpy as np
from annotated_types import Interval

from tussock.engine.settings import checks
from tussock.engine.settings.base import Settings
from tussock.engine.settings.colors import WHITE, Color, ColorField, ColorLike, multiply, to_color
from tussock.engine.settings.field_types import (
    OR_INFINITE,
    UNWRAP_SHORT_LIST,
    Convert,
    Distance,
    Flag,
    ListOf,
    Name,
    Number,
    OneOrList,
    OpenRange,
    Range,
    Share,
    as_tuple,
    is_list,
    one_of,
)
from tussock.engine.settings.geoshaders import AnyGeoShader, BaseGeoShader
from tussock.engine.settings.images import Image, ImageField, ImageLike
from tussock.engine.settings.params import Params, ParamsField
from tussock.engine.settings.presets import Preset
from tussock.engine.settings.texture_sets import GeneratedMaps, TextureSet, to_texture
from tussock.engine.settings.wgsl import Wgsl, WgslField, WgslLike, to_wgsl

BIOMES = ("meadow", "forest", "heath", "mountain")
MAX_GEOSHADERS = 8
MAX_GLOW = 1000

_Biome: TypeAlias = Annotated[str, one_of(BIOMES)]
_Biomes: TypeAlias = Annotated[tuple[_Biome, ...], ListOf(0, len(BIOMES))]
_GeoShaders: TypeAlias = Annotated[tuple[AnyGeoShader, ...], ListOf(0, MAX_GEOSHADERS)]


class Relief(NamedTuple):
    """A material's maps, other than its colour texture."""

    normal: Image | GeneratedMaps | None
    roughness: Image | GeneratedMaps | None
    height: Image | GeneratedMaps | None


def _glow(value: object) -> float | Color:
    strength = checks.number(0, MAX_GLOW)
    if is_list(value):
        red, green, blue, *_ = checks.several(strength, 3, 4)(value)
        return red, green, blue
    return strength(value) if isinstance(value, Real) else to_color(value)


def _low_wgsl(value: object) -> Wgsl | bool:
    return value if isinstance(value, bool) else to_wgsl(value)


class Material(Settings):
    """A kind of ground. It lies where all its rules hold, unless a later material claims the place.

    The rules are `height`, `slope`, `depth` and `biome`. A rule that is left out holds everywhere.

    Args:
        name: The name by which edits, hits and saves refer to the material.
        color: The colour of the ground. With a texture it is a tint, which is white unless given.
        texture: An image file or array, projected from three sides; a folder of maps from a texture site; or
            "rock", "gravel", "soil", "sand" or "snow" for maps that are generated.
        texture_size: Metres after which the texture repeats.
        geoshader: What grows on the material, such as grass or trees.
        height: The heights, in metres, between which the material lies.
        slope: The slopes, in degrees, on which the material lies: 0 is level, 90 a wall and 180 a ceiling.
        depth: The metres below the unedited surface between which the material lies.
        biome: The biomes in which the material lies.
        blend: Scales the width of the soft borders with other materials. 0 makes them sharp.
        variation: How mottled the colour is.
        wgsl: Hooks of your own that place or shade the material.
        low_wgsl: Cheaper code whose `surface` hook the low preset runs instead. True runs `wgsl` there too,
            and False runs no `surface` hook.
        roughness: 0 is a mirror, and 1 is matt.
        metallic: 1 for a metal. A texture folder with a metalness map makes the default 1.
        glow: The light that the material gives off: a multiple of its own colour, or a colour whose numbers
            may exceed 1.
        normal_map: A picture of the bumps, with green pointing up, as in glTF and OpenGL.
        roughness_map: A picture whose green multiplies `roughness`.
        height_map: A picture of the surface's heights. Where two materials meet, the higher one shows.
        shuffle: Whether to hide the repeats of the maps. By default on if there are maps besides `texture`.
        params: What the hooks read as `params.NAME`: a number, 2 to 4 numbers, or a colour (as linear RGB).
    """

    _positional = ("name",)

    name: Name
    color: ColorField = to_color("#8a8578")
    texture: Annotated[Image | GeneratedMaps, Convert(to_texture, "an image, a folder or a name")] | None = (
        None
    )
    texture_size: Distance = 4.0
    geoshader: Annotated[OneOrList[AnyGeoShader, _GeoShaders] | None, UNWRAP_SHORT_LIST] = None
    height: OpenRange | None = None
    slope: Range[Annotated[Number, Interval(ge=0, le=180), OR_INFINITE]] | None = None
    depth: OpenRange | None = None
    biome: Annotated[OneOrList[_Biome, _Biomes] | None, UNWRAP_SHORT_LIST] = None
    blend: Annotated[Number, Interval(ge=0, le=20)] = 1.0
    variation: Share = 0.0
    wgsl: WgslField | None = None
    low_wgsl: Annotated[Wgsl | bool, Convert(_low_wgsl, "true, false, or WGSL code or its file")] = True
    roughness: Share = 1.0
    metallic: Share = 0.0
    glow: Annotated[float | Color, Convert(_glow, f"0 to {MAX_GLOW}, or a colour")] = 0.0
    normal_map: ImageField | None = None
    roughness_map: ImageField | None = None
    height_map: ImageField | None = None
    shuffle: Flag | None = None
    params: ParamsField = Params({})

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
        """`geoshader` as a tuple, which may be empty."""
        return as_tuple(self.geoshader)

    @property
    def _biomes(self) -> tuple[str, ...]:
        """`biome` as a tuple. Empty means every biome."""
        return as_tuple(self.biome)

    @property
    def _tint(self) -> Color:
        """`color`, or white if that key was left out and there is a texture."""
        return WHITE if self.texture is not None and "color" not in self.model_fields_set else self.color

    @property
    def _metallic(self) -> float:
        """`metallic`, or 1 if that key was left out and the texture folder has a metalness map."""
        mapped = isinstance(self.texture, TextureSet) and self.texture.has_metal
        return 1.0 if mapped and "metallic" not in self.model_fields_set else self.metallic

    @property
    def _relief(self) -> Relief:
        """The maps that were given, and otherwise those that came with the texture."""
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
