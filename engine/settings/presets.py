"""The quality presets, and the values that each one sets."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Preset: TypeAlias = Literal["low", "medium", "high"]
Culling: TypeAlias = Literal["none", "frustum", "occlusion"]
Lod: TypeAlias = Literal["distance", "error"]


@dataclass(frozen=True)
class Quality:
    """Every value that depends on the preset. The ones without a docstring are keys of `Config`."""

    preset: Preset
    view_distance: float
    horizon_distance: float
    heap_megabytes: float
    culling: Culling
    shadows: bool
    detail: float
    lod: Lod
    pixel_error: float
    geo_distance: float
    shadow_size: int
    """Texels along the side of each shadow map."""
    shadow_radii: tuple[float, ...]
    """Metres that each shadow map reaches from the camera, nearest first."""
    far_shadows: bool
    """Whether the ground also casts shadows beyond the last shadow map, out to the horizon."""
    antialias: bool
    """Whether edges are antialiased."""
    rich_sky: bool
    """Whether clouds have depth and shade the chunks as well as the horizon, and the night has a galaxy."""
    rich_water: bool
    """Whether the sea has refraction, reflections of the land, surf, caustics and shafts of light."""


@dataclass(frozen=True)
class QualityChanged:
    """An internal event. `set_quality` sends it after the chunks' view distance has been updated."""

    quality: Quality


PRESETS: dict[Preset, Quality] = {
    "low": Quality(
        preset="low",
        view_distance=512,
        horizon_distance=12000,
        heap_megabytes=64,
        culling="occlusion",
        shadows=True,
        detail=1,
        lod="distance",
        pixel_error=2,
        geo_distance=12,
        shadow_size=1024,
        shadow_radii=(32, 400),
        far_shadows=False,
        antialias=False,
        rich_sky=False,
        rich_water=False,
    ),
    "medium": Quality(
        preset="medium",
        view_distance=1024,
        horizon_distance=16000,
        heap_megabytes=128,
        culling="occlusion",
        shadows=True,
        detail=1.5,
        lod="distance",
        pixel_error=1,
        geo_distance=20,
        shadow_size=2048,
        shadow_radii=(24, 120, 800),
        far_shadows=True,
        antialias=True,
        rich_sky=True,
        rich_water=True,
    ),
    "high": Quality(
        preset="high",
        view_distance=2048,
        horizon_distance=32000,
        heap_megabytes=128,
        culling="occlusion",
        shadows=True,
        detail=2,
        lod="distance",
        pixel_error=0.75,
        geo_distance=28,
        shadow_size=2048,
        shadow_radii=(16, 64, 300, 1600),
        far_shadows=True,
        antialias=True,
        rich_sky=True,
        rich_water=True,
    ),
}
