"""The geoshaders, as data. `tussock.engine.geo` turns them into programs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias, get_args

from tussock.engine.settings.base import Settings, checked, kind_of
from tussock.engine.settings.checks import (
    FARTHEST,
    Span,
    choice,
    flag,
    is_list,
    number,
    one_or_several,
    optional,
    positive,
    span,
    whole,
)
from tussock.engine.settings.colors import ColorLike, OptionalColor
from tussock.engine.settings.images import ImageLike, OptionalImage
from tussock.engine.settings.mistakes import Mistake
from tussock.engine.settings.models import Model, to_instance_model
from tussock.engine.settings.params import Params, ParamValue, to_params
from tussock.engine.settings.shapes import flag_or_shape
from tussock.engine.settings.wgsl import OptionalWgsl, RequiredWgsl, WgslLike
from tussock.engine.shapes import Shape

Smoothing: TypeAlias = Literal["flat", "phong", "pn"]
Spacing: TypeAlias = Literal["integer", "power_of_two", "fractional_odd", "fractional_even"]
Adaptive: TypeAlias = Literal["none", "length", "distance", "screen", "weight"]
UpAxis: TypeAlias = Literal["y", "z"]

_Size: TypeAlias = Annotated[float, checked(positive(100))]
_Offset: TypeAlias = Annotated[float, checked(number(-100, 100))]
_Density: TypeAlias = Annotated[float, checked(number(0, 2000))]
_MapSize: TypeAlias = Annotated[float, checked(positive(FARTHEST))]


def _scale(value: object) -> Span:
    return span(positive(1000))(value if is_list(value) else (value, value))


class BaseGeoShader(Settings):
    """What all geoshaders share.

    Args:
        distance: Metres from the viewer at which the geometry has faded out. None suits the kind.
    """

    distance: Annotated[float | None, checked(optional(positive(FARTHEST)))] = None


class Shell(BaseGeoShader):
    """Grass or fur: `layers` copies of the ground, up to `height` metres above it, carved into strands.

    `strands` is how many stand side by side in a metre. Without a `color` they take the ground's.
    """

    layers: Annotated[int, checked(whole(1, 64))] = 12
    height: _Size = 0.35
    strands: Annotated[float, checked(positive(10000))] = 24.0
    color: OptionalColor = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            layers: int = ...,
            height: float = ...,
            strands: float = ...,
            color: ColorLike | None = ...,
            distance: float | None = ...,
        ) -> None: ...


class Quads(BaseGeoShader):
    """Leaves: three crossed squares of side `size` on each triangle, `inflate` metres along its normal.

    A `color` replaces their usual one.
    """

    size: _Size = 0.8
    inflate: _Offset = 0.2
    color: OptionalColor = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            size: float = ...,
            inflate: float = ...,
            color: ColorLike | None = ...,
            distance: float | None = ...,
        ) -> None: ...


class Tessellate(BaseGeoShader):
    """Finer triangles: flat, curved, or raised into a relief.

    Args:
        level: Segments on each edge. 0 drops the triangle.
        smoothing: "flat", or "phong" or "pn" to curve the result by the corners' normals.
        strength: How far toward the curved surface points move. None suits the smoothing.
        spacing: How a level is rounded: "integer", "power_of_two", "fractional_odd" or "fractional_even".
        adaptive: What an edge's level follows: "none", its "length", its "distance", its "screen" size or
            the "weight" of its ends.
        height_map: An image whose brightness raises points along their normals. It is projected from three
            sides, and repeats every `map_size` metres.
        height: Metres that white raises a point, and the most that `displace` can. None is 0.25 with a map.
        wgsl: Your own `fn edge_level(edge: Edge) -> f32`, as code or a file. With a `height` it may define
            `fn displace(position: vec3f, normal: vec3f, height: f32) -> f32` as well, or instead.
    """

    level: Annotated[float, checked(number(0, 48))] = 4.0
    smoothing: Annotated[Smoothing, checked(choice(*get_args(Smoothing)))] = "flat"
    strength: Annotated[float | None, checked(optional(number(0, 1)))] = None
    spacing: Annotated[Spacing, checked(choice(*get_args(Spacing)))] = "integer"
    adaptive: Annotated[Adaptive, checked(choice(*get_args(Adaptive)))] = "none"
    height_map: OptionalImage = None
    height: Annotated[float | None, checked(optional(number(0, 100)))] = None
    map_size: _MapSize = 4.0
    wgsl: OptionalWgsl = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            level: float = ...,
            smoothing: str = ...,
            strength: float | None = ...,
            spacing: str = ...,
            adaptive: str = ...,
            height_map: ImageLike | None = ...,
            height: float | None = ...,
            map_size: float = ...,
            wgsl: WgslLike | None = ...,
            distance: float | None = ...,
        ) -> None: ...

    def _check_together(self) -> None:
        if self.height is not None and self.height_map is None and self.wgsl is None:
            raise Mistake("height", "it needs a height_map, or a wgsl that defines `displace`.")

    @property
    def _relief(self) -> float | None:
        """The most metres that it raises a point, or None if it displaces nothing."""
        return 0.25 if self.height is None and self.height_map is not None else self.height


class Snow(BaseGeoShader):
    """A blanket up to `depth` metres thick, with `level` segments an edge, that bodies sink into.

    A `color` replaces its usual one.
    """

    depth: Annotated[float, checked(number(0, 100))] = 0.4
    level: Annotated[int, checked(whole(1, 16))] = 2
    color: OptionalColor = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            depth: float = ...,
            level: int = ...,
            color: ColorLike | None = ...,
            distance: float | None = ...,
        ) -> None: ...


class Pyramids(BaseGeoShader):
    """A spike `height` metres tall on each triangle. A `color` replaces their usual one."""

    height: _Offset = 0.5
    color: OptionalColor = None

    if TYPE_CHECKING:

        def __init__(
            self, *, height: float = ..., color: ColorLike | None = ..., distance: float | None = ...
        ) -> None: ...


class Blades(BaseGeoShader):
    """Blades of grass, `density` to the square metre, that bend in the wind and underfoot.

    `height` and `width` are metres. The brightness of `density_map`, an image that covers `map_size`
    metres, scales the density. A `color` and a `tip_color` replace their usual ones.
    """

    density: _Density = 30.0
    height: _Size = 0.55
    width: _Size = 0.05
    color: OptionalColor = None
    tip_color: OptionalColor = None
    density_map: OptionalImage = None
    map_size: _MapSize = 64.0

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            density: float = ...,
            height: float = ...,
            width: float = ...,
            color: ColorLike | None = ...,
            tip_color: ColorLike | None = ...,
            density_map: ImageLike | None = ...,
            map_size: float = ...,
            distance: float | None = ...,
        ) -> None: ...


class Scatter(BaseGeoShader):
    """Copies of a model, `density` to the square metre.

    Args:
        geometry: A model file, a `pygfx.Geometry`, or a built-in model's name. "spruce", "pine", "birch",
            "oak", "shrub", "fern", "sedge", "log" and "boulder" are textured. "broadleaf", "conifer", "bush",
            "flower" and "rock" are plain.
        up: The model's axis that points up: "y", or "z" for one from a program such as Blender.
        scale: The (low, high) between which each copy's size is drawn, or one number.
        align: From 0, upright, to 1, along the ground's normal.
        sway: How much the wind bends it.
        color: Recolours it.
        density_map: An image whose brightness scales the density. It covers `map_size` metres.
        patchiness: About what share of the ground is left bare, in patches half of `map_size` across.
        solid: Whether bodies and `world.raycast` meet the copies. True fits a shape to the model, or to a
            tree's trunk. Or give a Sphere, a Box or a Capsule, in the model's own space with y up.
    """

    _positional = ("geometry",)

    geometry: Annotated[Model | str, checked(to_instance_model)]
    up: Annotated[UpAxis, checked(choice(*get_args(UpAxis)))] = "y"
    density: _Density = 0.02
    scale: Annotated[Span, checked(_scale)] = (0.8, 1.25)
    align: Annotated[float, checked(number(0, 1))] = 0.0
    sway: Annotated[float, checked(number(0, 10))] = 0.0
    color: OptionalColor = None
    density_map: OptionalImage = None
    map_size: _MapSize = 64.0
    patchiness: Annotated[float, checked(number(0, 1))] = 0.0
    solid: Annotated[bool | Shape, checked(flag_or_shape)] = False

    if TYPE_CHECKING:

        def __init__(
            self,
            geometry: object,
            *,
            up: str = ...,
            density: float = ...,
            scale: float | Sequence[float] = ...,
            align: float = ...,
            sway: float = ...,
            color: ColorLike | None = ...,
            density_map: ImageLike | None = ...,
            map_size: float = ...,
            patchiness: float = ...,
            solid: bool | Shape = ...,
            distance: float | None = ...,
        ) -> None: ...

    def _check_together(self) -> None:
        if self.up != "y" and isinstance(self.geometry, str):
            raise Mistake("up", f'the built-in "{self.geometry}" stands upright already. Leave it out.')

    @property
    def _upright(self) -> Model | str:
        """The geometry, with y up."""
        model = self.geometry
        return model.from_z_up() if self.up == "z" and isinstance(model, Model) else model


class GeoShader(BaseGeoShader):
    """A geoshader of your own.

    Args:
        wgsl: Code that defines `fn generate(base: Triangle)`, or the path of a `.wgsl` file.
        params: What the code reads as `params.NAME`: a number, 2 to 4 numbers, or a colour (as linear RGB).
        reach: Metres that the output may lie from its base triangle.
        geometry: What each emitted instance draws, as for `Scatter`; or up to 4 levels of detail. A lone
            model gets far levels of its own, unless the hooks bend it.
        coarse_distance: Metres from which the second is drawn. Each later one starts 3 times as far.
        texture: A picture that the code can sample.
        two_sided: Whether the backs of triangles are drawn.
        cast_shadow: Whether the output casts shadows.
        max_edge: Metres. Base triangles with a longer edge are split first.
        follows_viewer: Whether to generate again as the viewer moves, for code that reads `base.viewer`.
    """

    _positional = ("wgsl",)

    wgsl: RequiredWgsl
    params: Annotated[Mapping[str, ParamValue], checked(to_params)] = Params({})
    reach: Annotated[float, checked(number(0, 1000))] = 1.0
    geometry: Annotated[
        Model | str | tuple[Model | str, ...] | None, checked(one_or_several(to_instance_model, 4))
    ] = None
    coarse_distance: Annotated[float, checked(positive(FARTHEST))] = 20.0
    texture: OptionalImage = None
    two_sided: Annotated[bool, checked(flag)] = False
    cast_shadow: Annotated[bool, checked(flag)] = True
    max_edge: Annotated[float | None, checked(optional(positive(FARTHEST)))] = None
    follows_viewer: Annotated[bool, checked(flag)] = False

    if TYPE_CHECKING:

        def __init__(
            self,
            wgsl: WgslLike,
            *,
            params: Mapping[str, float | ColorLike] = ...,
            reach: float = ...,
            geometry: object = ...,
            coarse_distance: float = ...,
            texture: ImageLike | None = ...,
            two_sided: bool = ...,
            cast_shadow: bool = ...,
            max_edge: float | None = ...,
            follows_viewer: bool = ...,
            distance: float | None = ...,
        ) -> None: ...

    @property
    def _meshes(self) -> tuple[Model | str, ...]:
        """Its meshes, be they none, one or several."""
        given = self.geometry
        return () if given is None else given if isinstance(given, tuple) else (given,)


to_geoshader = kind_of(Shell, Quads, Tessellate, Snow, Pyramids, Blades, Scatter, GeoShader)
