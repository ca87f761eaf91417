"""The geoshaders, as data. `tussock.engine.geo` turns them into programs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from annotated_types import Interval, Le
from pydantic import BeforeValidator

from tussock.engine.settings.base import Settings, kind_of
from tussock.engine.settings.colors import ColorField, ColorLike
from tussock.engine.settings.field_types import (
    UNWRAP_SHORT_LIST,
    Choice,
    Convert,
    Distance,
    Flag,
    ListOf,
    Number,
    OneOrList,
    Positive,
    Range,
    Share,
    Whole,
    as_tuple,
    is_list,
)
from tussock.engine.settings.images import ImageField, ImageLike
from tussock.engine.settings.mistakes import Mistake
from tussock.engine.settings.models import Model, ModelField
from tussock.engine.settings.params import Params, ParamsField
from tussock.engine.settings.shapes import flag_or_shape
from tussock.engine.settings.wgsl import WgslField, WgslLike
from tussock.engine.shapes import Shape

Smoothing: TypeAlias = Literal["flat", "phong", "pn"]
Spacing: TypeAlias = Literal["integer", "power_of_two", "fractional_odd", "fractional_even"]
Adaptive: TypeAlias = Literal["none", "length", "distance", "screen", "weight"]
UpAxis: TypeAlias = Literal["y", "z"]

_Size: TypeAlias = Annotated[Positive, Le(100)]
_Offset: TypeAlias = Annotated[Number, Interval(ge=-100, le=100)]
_Density: TypeAlias = Annotated[Number, Interval(ge=0, le=2000)]
_ModelLevels: TypeAlias = Annotated[tuple[ModelField, ...], ListOf(0, 4)]


def _as_range(value: object) -> object:
    return value if is_list(value) else (value, value)


class BaseGeoShader(Settings):
    """What all geoshaders share.

    Args:
        distance: Metres from the viewer at which the geometry has faded out. Each kind has its own default.
    """

    distance: Distance | None = None


class Shell(BaseGeoShader):
    """Grass or fur: stacked copies of the ground, carved into strands.

    Args:
        layers: How many copies of the ground are stacked.
        height: Metres from the ground to the top layer.
        strands: How many strands stand side by side in a metre.
        color: The colour of the strands. By default the ground's.
    """

    layers: Annotated[Whole, Interval(ge=1, le=64)] = 12
    height: _Size = 0.35
    strands: Annotated[Positive, Le(10000)] = 24.0
    color: ColorField | None = None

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
    """Leaves: three crossed squares on each triangle.

    Args:
        size: Metres along the side of a square.
        inflate: Metres that the squares are moved along the triangle's normal.
        color: Replaces the usual colour of the leaves.
    """

    size: _Size = 0.8
    inflate: _Offset = 0.2
    color: ColorField | None = None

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
        smoothing: "phong" and "pn" curve the result to follow the normals at the triangle's corners.
        strength: How far points move toward the curved surface. Each smoothing has its own default.
        spacing: How a level is rounded to a number of segments.
        adaptive: What an edge's level depends on: nothing, the edge's length, its distance, its size on
            screen, or the weight of its ends.
        height_map: An image whose brightness raises points along their normals, projected from three sides.
        height: Metres that white raises a point, and the most that `displace` can. With a `height_map` the
            default is 0.25.
        map_size: Metres after which `height_map` repeats.
        wgsl: Your own `fn edge_level(edge: Edge) -> f32`. With a `height`, the code may define
            `fn displace(position: vec3f, normal: vec3f, height: f32) -> f32` as well, or instead.
    """

    level: Annotated[Number, Interval(ge=0, le=48)] = 4.0
    smoothing: Choice[Smoothing] = "flat"
    strength: Share | None = None
    spacing: Choice[Spacing] = "integer"
    adaptive: Choice[Adaptive] = "none"
    height_map: ImageField | None = None
    height: Annotated[Number, Interval(ge=0, le=100)] | None = None
    map_size: Distance = 4.0
    wgsl: WgslField | None = None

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
        """The most metres that a point is raised, or None if nothing is displaced."""
        return 0.25 if self.height is None and self.height_map is not None else self.height


class Snow(BaseGeoShader):
    """A blanket of snow that bodies sink into.

    Args:
        depth: The greatest thickness, in metres.
        level: Segments on each edge of a triangle.
        color: Replaces the usual colour of the snow.
    """

    depth: Annotated[Number, Interval(ge=0, le=100)] = 0.4
    level: Annotated[Whole, Interval(ge=1, le=16)] = 2
    color: ColorField | None = None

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
    """A spike on each triangle.

    Args:
        height: Metres from the triangle to the tip.
        color: Replaces the usual colour of the spikes.
    """

    height: _Offset = 0.5
    color: ColorField | None = None

    if TYPE_CHECKING:

        def __init__(
            self, *, height: float = ..., color: ColorLike | None = ..., distance: float | None = ...
        ) -> None: ...


class Blades(BaseGeoShader):
    """Blades of grass that bend in the wind and underfoot.

    Args:
        density: Blades in a square metre.
        height: A blade's height, in metres.
        width: A blade's width, in metres.
        color: Replaces the usual colour of the blades.
        tip_color: Replaces the usual colour of their tips.
        density_map: An image whose brightness scales the density.
        map_size: Metres across the ground that `density_map` covers.
    """

    density: _Density = 30.0
    height: _Size = 0.55
    width: _Size = 0.05
    color: ColorField | None = None
    tip_color: ColorField | None = None
    density_map: ImageField | None = None
    map_size: Distance = 64.0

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
    """Copies of a model, scattered over the ground.

    Args:
        geometry: A model file, a `pygfx.Geometry`, or a built-in model's name. "spruce", "pine", "birch",
            "oak", "shrub", "fern", "sedge", "log" and "boulder" are textured. "broadleaf", "conifer", "bush",
            "flower" and "rock" are plain.
        up: The model's axis that points up. Programs such as Blender use "z".
        density: Copies in a square metre.
        scale: The range from which each copy's size is drawn, or one number for all copies.
        align: 0 stands each copy upright, and 1 along the ground's normal.
        sway: How much the wind bends the model.
        color: Recolours the model.
        density_map: An image whose brightness scales the density.
        map_size: Metres across the ground that `density_map` covers.
        patchiness: About what share of the ground is left bare, in patches half of `map_size` across.
        solid: Whether bodies and `world.raycast` hit the copies. True fits a shape to the model, or to a
            tree's trunk. Or give a Sphere, a Box or a Capsule, in the model's own space with y up.
    """

    _positional = ("geometry",)

    geometry: ModelField
    up: Choice[UpAxis] = "y"
    density: _Density = 0.02
    scale: Annotated[Range[Annotated[Positive, Le(1000)]], BeforeValidator(_as_range)] = (0.8, 1.25)
    align: Share = 0.0
    sway: Annotated[Number, Interval(ge=0, le=10)] = 0.0
    color: ColorField | None = None
    density_map: ImageField | None = None
    map_size: Distance = 64.0
    patchiness: Share = 0.0
    solid: Annotated[bool | Shape, Convert(flag_or_shape, "true, false or a shape")] = False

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
        geometry: The model that each emitted instance draws, as for `Scatter`, or a list of its levels of
            detail. A single model gets coarser levels automatically, unless the code bends it.
        coarse_distance: Metres from which the second level of detail is drawn. Each later level starts 3
            times as far away.
        texture: A picture that the code can sample.
        two_sided: Whether the backs of triangles are drawn.
        cast_shadow: Whether the output casts shadows.
        max_edge: Metres. Base triangles with a longer edge are split first.
        follows_viewer: Whether to generate again as the viewer moves, for code that reads `base.viewer`.
    """

    _positional = ("wgsl",)

    wgsl: WgslField
    params: ParamsField = Params({})
    reach: Annotated[Number, Interval(ge=0, le=1000)] = 1.0
    geometry: Annotated[OneOrList[ModelField, _ModelLevels] | None, UNWRAP_SHORT_LIST] = None
    coarse_distance: Distance = 20.0
    texture: ImageField | None = None
    two_sided: Flag = False
    cast_shadow: Flag = True
    max_edge: Distance | None = None
    follows_viewer: Flag = False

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
        """`geometry` as a tuple, which may be empty."""
        return as_tuple(self.geometry)


AnyGeoShader: TypeAlias = Annotated[
    BaseGeoShader, kind_of(Shell, Quads, Tessellate, Snow, Pyramids, Blades, Scatter, GeoShader)
]
