"""Makes a Config from what a command was given: a settings file, a heightmap, or nothing."""

import os
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.raster import Hints
from tussock.engine.maps.reading import SUFFIXES, read_raster
from tussock.engine.settings import Config, Heightmap
from tussock.engine.settings.checks import FARTHEST
from tussock.engine.settings.mistakes import unknown

_HIGHEST_SUMMIT = 9000
"""Sixteen-bit samples that stay below this are taken for metres."""
_STEEP = 0.55
"""The slope that a tenth of a map with a guessed scale exceeds."""
_LEAST_WIDTH, _MOST_RELIEF = 4096.0, 2000.0


def load_config(
    source: str | None, *, demos: Sequence[str] = (), map_keys: Mapping[str, Any] | None = None, **keys: Any
) -> Config:
    """`keys` override the settings, and `map_keys` go to a heightmap. Those that are None were not given."""
    hints = {key: value for key, value in (map_keys or {}).items() if value is not None}
    if source is not None and Path(source).suffix.lower() in (*SUFFIXES, ".zip"):
        config = Config(terrain=_heightmap(source, hints))
    elif hints:
        raise ConfigError(
            f"{_flag(min(hints))} applies to a heightmap file. Name one, or set the key under [terrain]."
        )
    elif source is None:
        config = Config()
    elif demos and re.fullmatch(r"\w+", source) and not os.path.exists(source):
        raise ConfigError(f"{unknown(source, demos, 'demo')} A settings file's name ends in .toml.")
    else:
        config = Config.load(source)
    given = {key: value for key, value in keys.items() if value is not None}
    return config.replace(**given) if given else config


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _heightmap(source: str, keys: dict[str, Any]) -> Heightmap:
    try:
        heightmap = Heightmap(source, **keys)
    except ConfigError as error:
        message = ConfigError(str(error).removeprefix("Heightmap.source: "))
        named = [key for key in Heightmap.model_fields if re.search(rf"\b{key}\b", str(message))]
        if flags := [_flag(key) for key in named if key != "source"]:
            message.add_note(f"For `tussock demo`, that is {' or '.join(flags)}.")
        raise message from None
    if not (guess := guess_scale(heightmap)):
        return heightmap
    spelled = (f"{_flag(key)} {','.join(f'{v:g}' for v in np.ravel(value))}" for key, value in guess.items())
    print(f"{Path(source).name} does not state its scale. Taking {' '.join(spelled)}.", file=sys.stderr)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The first reading has reported the voids.
        return heightmap.replace(**guess)


def guess_scale(heightmap: Heightmap) -> dict[str, Any]:
    """Values for the keys that neither the file nor the user gave, such that the slopes look like land."""
    assert isinstance(heightmap.source, Path)
    if heightmap.metres_per_pixel is not None and heightmap.height_range is not None:
        return {}
    hints = Hints(heightmap.shape, heightmap.byte_order, heightmap.dtype, heightmap.encoding, heightmap.key)
    raster, heights = read_raster(heightmap.source, hints), heightmap.heights
    low, high, step = float(heights.min()), float(heights.max()), _steep_step(heights)
    has_spacing = heightmap.metres_per_pixel is not None or raster.spacing is not None
    guess: dict[str, Any] = {}
    if not (white := _white(heightmap, raster.samples.dtype, low, high)):
        if not has_spacing and step > 2 * _STEEP:
            guess["metres_per_pixel"] = _rounded(min(step / _STEEP, 100_000))
        return guess
    spacing = min(heightmap.spacing)
    if not has_spacing:
        spacing = guess["metres_per_pixel"] = _rounded(max(_LEAST_WIDTH / max(heights.shape), 1))
    relief = min(spacing * max(heights.shape) / 4, _MOST_RELIEF)
    metres = min(_STEEP * spacing / step if step else np.inf, relief / ((high - low) or white))
    span = _rounded(min(metres * white, FARTHEST / 2))
    floor = -round(span * low / white)
    return guess | {"height_range": (floor, floor + span)}


def _white(heightmap: Heightmap, dtype: np.dtype[Any], low: float, high: float) -> float | None:
    """The brightest value, for samples that are shades of grey. None for metres."""
    if heightmap.height_range is not None or heightmap.encoding in ("terrain_rgb", "terrarium"):
        return None
    if dtype.kind == "f":
        return 1 if 0 <= low < high <= 1 else None
    if dtype.kind == "u" and (dtype.itemsize == 1 or (dtype.itemsize == 2 and high > _HIGHEST_SUMMIT)):
        return float(np.iinfo(dtype).max)
    return None


def _steep_step(heights: NDArray[np.float32]) -> float:
    """The rise a sample on the steeper slopes. It is measured over a few, to see past terraces."""
    stride = max(min(heights.shape) // 128, 1)
    sparse = heights[::stride, ::stride]
    rises = np.hypot(*np.gradient(sparse, stride))
    return float(np.percentile(rises[rises > 0], 90)) if rises.any() else 0.0


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
