"""All the settings of a world."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

import pydantic
from annotated_types import Interval, Le
from pydantic import BeforeValidator

from tussock.engine.errors import ConfigError
from tussock.engine.limits import MAX_MATERIALS
from tussock.engine.settings import scenery, toml_reading
from tussock.engine.settings.arrays import digest
from tussock.engine.settings.base import Settings, from_table, kind_of, table
from tussock.engine.settings.colors import Color, ColorLike, to_color
from tussock.engine.settings.field_types import (
    FARTHEST,
    TO_WHOLE,
    Choice,
    Convert,
    Distance,
    Flag,
    ListOf,
    Number,
    Positive,
)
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


def _refuse_single_table(value: object) -> object:
    if isinstance(value, Mapping):
        raise ValueError("expected a list. In TOML, head each material with [[materials]].")
    return value


def _none_for_no_water(value: object) -> object:
    """TOML has no None, so it says "none" or false."""
    if value is False or (isinstance(value, str) and value.strip().lower() == "none"):
        return None
    if isinstance(value, str | bool):
        raise ValueError(f'expected a height in metres, or "none" for no water, got {show(value)}.')
    return value


def _sky(value: object) -> object:
    return table(Sky).function(value) if isinstance(value, Settings | Mapping | type) else to_color(value)


class Config(Settings):
    """What a world is and how finely it is drawn. `Config()` is a landscape.

    Args:
        seed: Picks the landscape and where things grow.
        terrain: Where the ground comes from.
        materials: What the ground is made of. Each needs its own name. The first covers whatever no later
            one claims. By default, a set that suits the terrain.
        preset: Fills in the quality keys that are left out. By default "low" on a software adapter, and
            "medium" on a GPU.
        view_distance: Metres that the voxel terrain reaches in every direction. It must be 8 to 65,536 times
            `voxel_size`.
        voxel_size: Metres along the side of the finest voxel.
        horizon_distance: Metres that the heightfield beyond the voxels reaches. 0 for none.
        heap_megabytes: The most GPU memory that geometry may take, up to what the adapter can bind.
        culling: How geometry that cannot be seen is skipped. The picture is the same with each.
        shadows: Whether the sun casts shadows.
        detail: How far each level of detail reaches, in chunks of the next coarser level.
        lod: How levels of detail are chosen. "error" goes by their error on screen, so that plains get few
            triangles and ridges many. A `Field` or a `Volume` always goes by distance.
        pixel_error: With `lod="error"`, the error on screen above which ground gets a finer level. It is in
            the pixels of a picture 540 high.
        geo_distance: Metres within which generated geometry has full detail.
        sea_level: The water's height in metres, or on a planet the sea's radius. None means no water, which
            TOML spells "none" or false. By default 0 for a `Landscape`, and None for other terrain.
        water: "level" fills all the air below `sea_level`. "flowing" fills only what the water can get to,
            and lets a game move water.
        sky: The sun, clouds and haze. A colour gives a flat background without haze.
        wind: What moves grass and leaves.
        modifiers: WGSL functions that reshape the terrain, applied in order.
        landmarks: Groups of stamps that are repeated across the world.
    """

    seed: Annotated[int, Interval(ge=-(2**63), le=2**64 - 1), TO_WHOLE] = 0
    terrain: Annotated[TerrainSource, kind_of(Landscape, Heightmap, Volume, Field)] = Landscape()
    materials: Annotated[
        tuple[Annotated[Material, table(Material)], ...],
        ListOf(1, MAX_MATERIALS),
        BeforeValidator(_refuse_single_table),
    ] = pydantic.Field(default_factory=lambda keys: scenery.default_materials(keys["terrain"]))
    preset: Choice[Preset] | None = None
    view_distance: Annotated[Positive, Le(16 * MAX_VIEW_VOXELS)] | None = None
    voxel_size: Annotated[Number, Interval(ge=0.05, le=16)] = 1.0
    horizon_distance: Annotated[Number, Interval(ge=0, le=262144)] | None = None
    heap_megabytes: Annotated[Positive, Le(1e12)] | None = None
    culling: Choice[Culling] | None = None
    shadows: Flag | None = None
    detail: Annotated[Number, Interval(ge=1, le=4)] | None = None
    lod: Choice[Lod] | None = None
    pixel_error: Annotated[Number, Interval(ge=0.1, le=100)] | None = None
    geo_distance: Distance | None = None
    sea_level: Annotated[
        Annotated[Number, Interval(ge=-FARTHEST, le=FARTHEST)] | None, BeforeValidator(_none_for_no_water)
    ] = pydantic.Field(default_factory=lambda keys: 0.0 if isinstance(keys["terrain"], Landscape) else None)
    water: Choice[Literal["level", "flowing"]] = "level"
    sky: Annotated[Sky | Color, Convert(_sky, "a `Sky` or a colour")] = Sky()
    wind: Annotated[Wind, table(Wind)] = Wind()
    modifiers: Annotated[tuple[Annotated[Modifier, table(Modifier)], ...], ListOf(0, 8)] = ()
    landmarks: Annotated[tuple[Annotated[Landmark, table(Landmark)], ...], ListOf(0, 64)] = ()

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
        for index, name in enumerate(names):
            if (first := names.index(name)) < index:
                raise Mistake(
                    f"materials[{index}].name", f"materials[{first}] is called {show(name)} too. Rename one."
                )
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
                return from_table(cls, toml_reading.parse(text))
        except ConfigError as error:
            raise ConfigError(f"{path}: {error}") from None

    def describe(self) -> str:
        """The settings as understood, as TOML. Comments show what the preset and the terrain add."""
        from tussock.engine.settings import (
            toml_writing,  # Only this method needs tomlkit, which is slow to import.
        )

        lines = [f"# The ground is {self.terrain._summary(self.seed)}."]
        if isinstance(self.terrain, Heightmap):
            lines += [f"#   {fact}" for fact in self.terrain._report()]
        if self.preset is None:
            lines.append("# preset: low on a software adapter, else medium")
        for key in QUALITY_KEYS[1:]:
            if getattr(self, key) is None:
                low, usual = (
                    toml_writing.literal(getattr(self._quality(name), key)) for name in ("low", "medium")
                )
                lines.append(f"# {key}: {low if low == usual else f'{low} or {usual}'}, from the preset")
        return "\n".join([*lines, toml_writing.document(self)])

    @property
    def _fingerprint(self) -> str:
        """Equal for two worlds exactly if their terrain and its modifiers are."""
        plain = self.terrain._fingerprint(self.seed)
        modifiers = [part for each in self.modifiers for part in (" ".join(each.wgsl.tokens()), each.reach)]
        return digest(plain, *modifiers) if modifiers else plain

    def _quality(self, adapter_preset: Preset) -> Quality:
        """The preset's values, overridden by the keys that were given."""
        preset = PRESETS[self.preset or adapter_preset]
        given = {key: value for key, value in self if key in QUALITY_KEYS and value is not None}
        return dataclasses.replace(preset, **given)
