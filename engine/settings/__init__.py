"""Immutable, checked settings, from Python or TOML. Needs no GPU."""

from tussock.engine.settings.base import Settings
from tussock.engine.settings.colors import Color, ColorLike, linear, to_color
from tussock.engine.settings.config import Config
from tussock.engine.settings.files import read_text
from tussock.engine.settings.geoshaders import (
    BaseGeoShader,
    Blades,
    GeoShader,
    Pyramids,
    Quads,
    Scatter,
    Shell,
    Snow,
    Tessellate,
)
from tussock.engine.settings.heightmap import Heightmap
from tussock.engine.settings.images import Image
from tussock.engine.settings.materials import BIOMES, MAX_GEOSHADERS, Material
from tussock.engine.settings.models import MODELS, Model
from tussock.engine.settings.params import ParamValue
from tussock.engine.settings.presets import PRESETS, Quality
from tussock.engine.settings.stamps import Landmark, Modifier, Stamp
from tussock.engine.settings.terrain import Field, Landscape, TerrainSource, Volume
from tussock.engine.settings.weather import Sky, Wind
from tussock.engine.settings.wgsl import Wgsl

__all__ = [
    "BIOMES",
    "BaseGeoShader",
    "Blades",
    "Color",
    "ColorLike",
    "Config",
    "Field",
    "GeoShader",
    "Heightmap",
    "Image",
    "Landmark",
    "Landscape",
    "MAX_GEOSHADERS",
    "MODELS",
    "Material",
    "Model",
    "Modifier",
    "PRESETS",
    "ParamValue",
    "Pyramids",
    "Quads",
    "Quality",
    "Scatter",
    "Settings",
    "Shell",
    "Sky",
    "Snow",
    "Stamp",
    "TerrainSource",
    "Tessellate",
    "Volume",
    "Wgsl",
    "Wind",
    "linear",
    "read_text",
    "to_color",
]
