"""Writing settings as TOML that `Config.load` reads back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from tussock.engine.settings.base import Settings
from tussock.engine.settings.colors import Color, to_color
from tussock.engine.settings.geoshaders import BaseGeoShader
from tussock.engine.settings.images import Image
from tussock.engine.settings.materials import Material
from tussock.engine.settings.mistakes import show
from tussock.engine.settings.models import Model
from tussock.engine.settings.terrain import TerrainSource
from tussock.engine.settings.texture_sets import GeneratedMaps
from tussock.engine.settings.wgsl import Wgsl
from tussock.engine.shapes import Shape


def document(settings: Settings) -> str:
    """The settings as the text of a TOML file."""
    return tomlkit.dumps(_table(settings))


def literal(value: object) -> str:
    """One value as TOML writes it."""
    return str(tomlkit.item(_plain(value)).as_string())


def _table(settings: Settings | Shape) -> dict[str, Any]:
    values = dict(settings) if isinstance(settings, Settings) else vars(settings)
    if isinstance(settings, BaseGeoShader | TerrainSource | Shape):
        values = {"kind": type(settings).__name__.lower(), **values}
    if isinstance(settings, Material):
        # Writing these defaults would override what the texture brings.
        if settings._tint != settings.color:
            del values["color"]
        if settings._metallic != settings.metallic:
            del values["metallic"]
    table: dict[str, Any] = {}
    for key, value in values.items():
        if key == "sea_level" and value is None:
            table[key] = "none"
        elif key in ("color", "tip_color", "sky") and isinstance(value, tuple):
            table[key] = color_value(value)
        elif (plain := _plain(value)) not in (None, [], {}):
            table[key] = plain
    return table


def _plain(value: object) -> Any:
    """A value in TOML's own types. An array or a model that came from no file is only named."""
    match value:
        case Settings() | Shape():
            return _table(value)
        case float() if value.is_integer() and abs(value) < 2**53:
            return int(value)
        case Path():
            return str(value)
        case tuple():
            return [_plain(item) for item in value]
        case Mapping():
            return {key: _plain(item) for key, item in value.items()}
        case Wgsl():
            return _plain(value.path or value.text)
        case Image():
            return _plain(value.path or value.pixels)
        case GeneratedMaps():
            return value.name
        case Model():
            return _plain(value.path or f"<a model of {len(value.indices)} triangles>")
        case np.ndarray():
            return f"<{show(value)}>"
    return value


def color_value(color: Color) -> object:
    """A hex code where that loads as exactly the same colour, and otherwise three numbers."""
    code = f"#{bytes(round(part * 255) for part in color).hex()}"
    return code if to_color(code) == color else _plain(color)
