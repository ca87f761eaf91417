"""Settings to and from TOML text."""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.settings.base import Settings
from tussock.engine.settings.geoshaders import BaseGeoShader
from tussock.engine.settings.images import Image
from tussock.engine.settings.materials import Material
from tussock.engine.settings.mistakes import show
from tussock.engine.settings.models import Model
from tussock.engine.settings.terrain import TerrainSource
from tussock.engine.settings.texture_sets import GeneratedMaps
from tussock.engine.settings.wgsl import Wgsl
from tussock.engine.shapes import Shape

# tomllib's time and memory grow with the square of a key's number of parts.
_ENDLESS_KEY = re.compile(
    r"""(?:^|[{,])[ \t\[]{0,200}+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){32}""",
    re.MULTILINE,
)
_CURES = (
    (r"[“”‘’]", "Use straight quotes."),
    (r"[\u00a0\u200b\u202f\ufeff]", "The line holds an invisible character: type it again."),
    (r"\"[^\"]*\\", "Write paths with /, or between single quotes."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(None|null)\b", 'Leave the key out or, for sea_level, write "none".'),
    (r"=\s*\(", "Write lists in square brackets."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no commas."),
    (r"=\s*-?\.\d", "Write a 0 before the point."),
    (r"=\s*[#A-Za-z]", "Put text in quotes."),
)


def parse(text: str) -> dict[str, Any]:
    """The tables in `text`. An error quotes the line, with a cure for the usual slips."""
    if _ENDLESS_KEY.search(text):
        raise ConfigError("a key has more than 32 dotted parts. No setting lies so deep.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        cure = next((cure for slip, cure in _CURES if re.search(slip, line[:200])), "Mend the TOML there.")
        cause = textwrap.shorten(str(error), 200, placeholder=" ...")
        raise ConfigError(f"{cause}, in {show(line.strip())}. {cure}") from None
    except (RecursionError, ValueError):
        raise ConfigError(
            "a value is nested too deeply or has too many digits. Is it the right file?"
        ) from None


def describe(settings: Settings, path: str = "") -> Iterator[str]:
    """Lines of TOML for the keys of `settings`, and then for the tables within."""
    if isinstance(settings, BaseGeoShader | TerrainSource):
        yield f'kind = "{type(settings).__name__.lower()}"'
    values = {key: getattr(settings, key) for key in type(settings).model_fields}
    if isinstance(settings, Material):
        values["color"], values["metallic"] = settings._tint, settings._metallic
    tables: list[str] = []
    for key, value in values.items():
        if isinstance(value, tuple) and not value:
            continue
        if isinstance(value, Settings):
            tables += ["", f"[{path}{key}]", *describe(value, f"{path}{key}.")]
        elif isinstance(value, tuple) and isinstance(value[0], Settings):
            for item in value:
                tables += ["", f"[[{path}{key}]]", *describe(item, f"{path}{key}.")]
        elif value is not None:
            yield f"{key} = {_hex(value) if key.endswith(('color', 'sky')) else spell(value)}"
        elif key == "sea_level":
            yield f'{key} = "none"'
    yield from tables


def spell(value: object) -> str:
    """One value as TOML. Arrays that came from no file are only named."""
    match value:
        case bool():
            return str(value).lower()
        case float():
            return repr(value).removesuffix(".0")
        case str() | Path():
            return json.dumps(str(value), ensure_ascii=False)
        case tuple():
            return f"[{', '.join(map(spell, value))}]"
        case Mapping():
            return "{" + ", ".join(f"{key} = {spell(item)}" for key, item in value.items()) + "}"
        case Shape():
            return spell({"kind": type(value).__name__.lower(), **vars(value)})
        case Wgsl():
            return spell(value.path or value.text)
        case Image():
            return spell(value.path or value.pixels)
        case GeneratedMaps():
            return spell(value.name)
        case Model():
            return spell(value.path) if value.path else f"<a model of {len(value.indices)} triangles>"
        case np.ndarray():
            return f"<{show(value)}>"
    return str(value)


def _hex(color: tuple[float, ...]) -> str:
    levels = [round(part * 255) for part in color]
    exact = np.allclose(np.divide(levels, 255), color, rtol=0, atol=1e-6)
    return f'"#{bytes(levels).hex()}"' if exact else spell(color)
