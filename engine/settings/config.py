"""All the settings of a world."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self, get_args

import pydantic

from tussock.engine.errors import ConfigError
from tussock.engine.limits import MAX_MATERIALS
from tussock.engine.settings import scenery, toml
from tussock.engine.settings.arrays import digest
from tussock.engine.settings.base import Settings, checked, from_table, kind_of, table
from tussock.engine.settings.checks import FARTHEST, choice, flag, number, optional, positive, several, whole
from tussock.engine.settings.colors import Color, ColorLike, to_color
from tussock.engine.settings.files import PathLike, find_file, paths_relative_to, read_text, sharing_files
from tussock.engine.settings.heightmap import Heightmap
from tussock.engine.settings.materials import Material
from tussock.engine.settings.mistakes import Mistake, show, unknown
from tussock.engine.settings.presets import PRESETS, Culling, Lod, Preset, Quality
from tussock.engine.settings.stamps import Landmark, Modifier
from tussock.engine.settings.terrain import Field, Landscape, TerrainSource, Volume
from tussock.engine.settings.weather import Sky, Wind

MIN_VIEW_VOXELS, MAX_VIEW_VOXELS = 8, 65536

QUALITY_KEYS = tuple(
    """preset view_distance horizon_distance heap_megabytes culling shadows detail lod pixel_error
    geo_distance""".split()
)
"""The preset, and the keys that it fills in."""


def _materials(value: object) -> tuple[Material, ...]:
    if isinstance(value, Mapping):
        raise ConfigError("expected a list. In TOML, head each material with [[materials]].")
    materials = several(table(Material), 1, MAX_MATERIALS)(value)
    names = [material.name for material in materials]
    for index, name in enumerate(names):
        if (first := names.index(name)) < index:
            raise Mistake(f"[{index}].name", f"materials[{first}] is called {show(name)} too. Rename one.")
    return materials


def _sea_level(value: object) -> float | None:
    if value is None or value is False or (isinstance(value, str) and value.strip().lower() == "none"):
        return None
    if isinstance(value, str | bool):
        raise ConfigError(f'expected a height in metres, or "none" for no water, got {show(value)}.')
    return number(-FARTHEST, FARTHEST)(value)


def _sky(value: object) -> Sky | Color:
    return table(Sky)(value) if isinstance(value, Settings | Mapping | type) else to_color(value)


class Config(Settings):
    """What a world is and how finely it is drawn. `Config()` is a landscape.

    Args:
        seed: Picks the landscape and where things grow.
        terrain: A `Landscape`, `Heightmap`, `Volume` or `Field`.
        materials: The first covers whatever no later one claims. By default, a set that suits the terrain.
        preset: "low", "medium" or "high"; by default chosen from the adapter. It fills in the keys from
            `view_distance` to `geo_distance` that are None.
        view_distance: Metres that the voxel terrain reaches in every direction.
        voxel_size: Metres along the finest cell.
        horizon_distance: Metres that the heightfield beyond the voxels reaches. 0 for none.
        heap_megabytes: The most GPU memory that geometry may take.
        culling: "none", "frustum" or "occlusion". The picture is the same with each.
        shadows: Whether the sun casts them.
        detail: How far each level of detail reaches, in chunks of the level above.
        lod: "distance", or "error" to choose levels by their error on screen, so that plains get few
            triangles and ridges many. A `Field` or a `Volume` always goes by distance.
        pixel_error: The error that "error" aims at, in the pixels of a picture 540 high.
        geo_distance: Metres within which generated geometry has full detail.
        sea_level: The water's height, or None for no water. By default 0 for a `Landscape`, else None.
            On a planet it is the sea's radius.
        water: "level", for water in all the air below `sea_level`. Or "flowing", for water that is where it
            can get to, and that a game can move.
        sky: A `Sky`, or a colour for a flat background without haze.
        wind: What moves grass and leaves.
        modifiers: WGSL that reshapes the terrain, in turn.
        landmarks: Stamps that are scattered across the world.
    """

    seed: Annotated[int, checked(whole(-(2**63), 2**64 - 1))] = 0
    terrain: Annotated[TerrainSource, checked(kind_of(Landscape, Heightmap, Volume, Field))] = Landscape()
    materials: Annotated[tuple[Material, ...], checked(_materials)] = pydantic.Field(
        default_factory=lambda keys: _materials(scenery.default_materials(keys["terrain"]))
    )
    preset: Annotated[Preset | None, checked(optional(choice(*PRESETS)))] = None
    view_distance: Annotated[float | None, checked(optional(positive(16 * MAX_VIEW_VOXELS)))] = None
    voxel_size: Annotated[float, checked(number(0.05, 16))] = 1.0
    horizon_distance: Annotated[float | None, checked(optional(number(0, 262144)))] = None
    heap_megabytes: Annotated[float | None, checked(optional(positive(1e12)))] = None
    culling: Annotated[Culling | None, checked(optional(choice(*get_args(Culling))))] = None
    shadows: Annotated[bool | None, checked(optional(flag))] = None
    detail: Annotated[float | None, checked(optional(number(1, 4)))] = None
    lod: Annotated[Lod | None, checked(optional(choice(*get_args(Lod))))] = None
    pixel_error: Annotated[float | None, checked(optional(number(0.1, 100)))] = None
    geo_distance: Annotated[float | None, checked(optional(positive(FARTHEST)))] = None
    sea_level: Annotated[float | None, checked(_sea_level)] = pydantic.Field(
        default_factory=lambda keys: 0.0 if isinstance(keys["terrain"], Landscape) else None
    )
    water: Annotated[Literal["level", "flowing"], checked(choice("level", "flowing"))] = "level"
    sky: Annotated[Sky | Color, checked(_sky)] = Sky()
    wind: Annotated[Wind, checked(table(Wind))] = Wind()
    modifiers: Annotated[tuple[Modifier, ...], checked(several(table(Modifier), 0, 8))] = ()
    landmarks: Annotated[tuple[Landmark, ...], checked(several(table(Landmark), 0, 64))] = ()

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            seed: int = ...,
            terrain: TerrainSource = ...,
            materials: Sequence[Material] = ...,
            preset: str | None = ...,
            view_distance: float | None = ...,
            voxel_size: float = ...,
            horizon_distance: float | None = ...,
            heap_megabytes: float | None = ...,
            culling: str | None = ...,
            shadows: bool | None = ...,
            detail: float | None = ...,
            lod: str | None = ...,
            pixel_error: float | None = ...,
            geo_distance: float | None = ...,
            sea_level: float | None = ...,
            water: str = ...,
            sky: Sky | ColorLike = ...,
            wind: Wind = ...,
            modifiers: Sequence[Modifier] = ...,
            landmarks: Sequence[Landmark] = ...,
        ) -> None: ...

    def _check_together(self) -> None:
        low, high = MIN_VIEW_VOXELS * self.voxel_size, MAX_VIEW_VOXELS * self.voxel_size
        if self.view_distance is not None and not low <= self.view_distance <= high:
            raise Mistake(
                "view_distance",
                f"{self.view_distance:g} is out of range. Use {low:g} to {high:g} metres, which is "
                f"{MIN_VIEW_VOXELS} to {MAX_VIEW_VOXELS} voxels, or change voxel_size.",
            )
        if self.landmarks and isinstance(self.terrain, Field) and self.terrain.height_range is None:
            raise Mistake("landmarks", "they need to find the ground. Give the Field a height_range.")
        is_planet = isinstance(self.terrain, Field) and self.terrain.centre is not None
        if is_planet and self.sea_level is not None and self.sea_level <= 0:
            raise Mistake(
                "sea_level",
                f"{self.sea_level:g} is no distance from the Field's centre. Give the sea's radius.",
            )
        if is_planet and self.water == "flowing":
            raise Mistake("water", 'it flows only where down is -y. Use "level" on a planet.')
        names = [each.name for each in self.materials]
        for index, landmark in enumerate(self.landmarks):
            for material in {stamp.material for stamp in landmark.stamps} - {None, *names}:
                raise Mistake(f"landmarks[{index}]", str(unknown(material, names, "material")))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Reads settings from a TOML file. Paths in it are relative to that file."""
        file = find_file(path)
        text = read_text(file)
        try:
            with paths_relative_to(file.parent), sharing_files():
                return from_table(cls, toml.parse(text))
        except ConfigError as error:
            raise ConfigError(f"{path}: {error}") from None

    def describe(self) -> str:
        """The settings as understood, as TOML. Comments show what the preset and the terrain add."""
        lines = [f"# The ground is {self.terrain._summary(self.seed)}."]
        if isinstance(self.terrain, Heightmap):
            lines += [f"#   {fact}" for fact in self.terrain._report()]
        if self.preset is None:
            lines.append("# preset: low on a software adapter, else medium")
        for key in QUALITY_KEYS[1:]:
            if getattr(self, key) is None:
                low, usual = (toml.spell(getattr(self._quality(name), key)) for name in ("low", "medium"))
                lines.append(f"# {key}: {low if low == usual else f'{low} or {usual}'}, from the preset")
        return "\n".join([*lines, *toml.describe(self), ""])

    @property
    def _fingerprint(self) -> str:
        """Equal for two worlds exactly if their terrain and its modifiers are."""
        plain = self.terrain._fingerprint(self.seed)
        modifiers = [part for each in self.modifiers for part in (" ".join(each.wgsl.tokens()), each.reach)]
        return digest(plain, *modifiers) if modifiers else plain

    def _quality(self, usual: Preset) -> Quality:
        """The preset's values, overridden by the keys that were given. `usual` is the adapter's preset."""
        preset = PRESETS[self.preset or usual]
        given = {key: value for key, value in self if key in QUALITY_KEYS and value is not None}
        return dataclasses.replace(preset, **given)
