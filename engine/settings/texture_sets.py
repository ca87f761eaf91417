"""Sets of maps: generated ones, or a folder in which each file's name says which map it is."""

import os
import re
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.maps.exr import read_exr
from tussock.engine.maps.raster import Hints
from tussock.engine.settings.arrays import digest, frozen
from tussock.engine.settings.colors import Color, to_color
from tussock.engine.settings.files import find_file, find_folder
from tussock.engine.settings.images import Image, to_image

_SUFFIXES = (".png", ".jpg", ".jpeg", ".tga", ".tif", ".tiff", ".webp", ".bmp", ".dds", ".exr")
"""In order of preference, for a map that comes in several formats."""
_NAMES = {
    "color": "color colour col basecolor basecolour albedo diffuse diff alb",
    "normal": "normal normalgl normalogl nor nrm norm",
    "normal_dx": "normaldx",
    "roughness": "roughness rough rgh",
    "gloss": "gloss glossiness smoothness",
    "height": "height displacement disp bump",
    "metallic": "metallic metalness metal",
    "occlusion": "ao ambientocclusion occlusion occ",
    "packed": "arm orm",
}
_ROLES = {word: role for role, words in _NAMES.items() for word in words.split()}
_MOST_FILES = 500
PATTERNS = {"rock": "#8c8984", "gravel": "#77795f", "soil": "#6f5640", "sand": "#d4c196", "snow": "#eef2fa"}
"""The names of the generated maps, with the mean colour of each."""


@dataclass(frozen=True)
class GeneratedMaps:
    """Maps that the engine generates on the GPU when a world first needs them."""

    name: str

    @property
    def mean(self) -> Color:
        return to_color(PATTERNS[self.name])


@dataclass(frozen=True, eq=False)
class TextureSet(Image):
    """A colour picture whose alpha is how metallic it is, with the other maps that came with it."""

    normal: Image | None = field(default=None, repr=False)
    roughness: Image | None = field(default=None, repr=False)
    height: Image | None = field(default=None, repr=False)
    has_metal: bool = False

    @cached_property
    def _digest(self) -> str:
        return digest(
            self.pixels, *(each and each._digest for each in (self.normal, self.roughness, self.height))
        )


def to_texture(value: object) -> Image | GeneratedMaps:
    """A picture, a folder of maps or, if there is no file or folder of that name, generated maps."""
    if isinstance(value, GeneratedMaps):
        return value
    if isinstance(value, str | os.PathLike) and (folder := find_folder(value)):
        return _read(folder)
    if isinstance(value, str) and value.lower() in PATTERNS:
        try:
            find_file(value)
        except ConfigError:
            return GeneratedMaps(value.lower())
    return to_image(value)


def _role_of(path: Path) -> str | None:
    """Which map a file holds. The last telling word wins, since a material may be called "rough_metal"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.stem).lower().replace("direct x", "dx")
    words = re.findall(r"[a-z]+", text)
    role = next((_ROLES[word] for word in reversed(words) if word in _ROLES), None)
    if {"preview", "thumb", "thumbnail"} & {*words}:
        return None
    return "normal_dx" if role == "normal" and {"dx", "directx"} & {*words} else role


def _find_maps(folder: Path) -> dict[str, Path]:
    """The file for each role, such as "color" or "normal"."""
    listed = islice(chain(folder.glob("*"), folder.glob("*/*")), _MOST_FILES)
    pictures = [path for path in listed if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")]
    # A preview is named after the material alone, as in Metal009.png beside Metal009_1K_Color.png.
    stems = [path.stem for path in pictures]
    pictures = [path for path in pictures if sum(stem.startswith(f"{path.stem}_") for stem in stems) < 2]
    pictures.sort(key=lambda path: (-_SUFFIXES.index(path.suffix.lower()), path))
    paths = {role: path for path in pictures if (role := _role_of(path))}
    if "color" not in paths:
        raise ConfigError(
            f"{folder}: this folder has no colour map, with a name such as rock_color.png or "
            "rock_diff_1k.jpg. Name the picture itself, and give the others as normal_map and so on."
        )
    return paths


def _read(folder: Path) -> TextureSet:
    paths = _find_maps(folder)

    def pixels(role: str) -> np.ndarray | None:
        return _decode(paths[role]) if role in paths else None

    def grey(role: str, packed_channel: int) -> np.ndarray | None:
        found, channel = (pixels(role), 0) if role in paths else (pixels("packed"), packed_channel)
        return None if found is None else found[..., channel]

    color = _decode(paths["color"], is_color=True).copy()
    normal, roughness = pixels("normal"), grey("roughness", 1)
    if normal is None and (flipped := pixels("normal_dx")) is not None:
        normal = flipped ^ np.array([0, 255, 0, 0], np.uint8)
    if roughness is None and (gloss := pixels("gloss")) is not None:
        roughness = 255 - gloss[..., 0]
    if (occlusion := grey("occlusion", 0)) is not None:
        color[..., :3] = np.rint(
            color[..., :3] * (_fitted(occlusion, color)[..., None] / np.float32(255)) ** (1 / 2.2)
        )
    metal = grey("metallic", 2)
    color[..., 3] = 255 if metal is None else _fitted(metal, color)
    maps = [None if each is None else to_image(each) for each in (normal, roughness, pixels("height"))]
    return TextureSet(frozen(color), folder, maps[0], maps[1], maps[2], has_metal=metal is not None)


def _decode(path: Path, *, is_color: bool = False) -> np.ndarray:
    if path.suffix.lower() != ".exr":
        return to_image(path).pixels
    with decoding(path, "an OpenEXR picture"), ExitStack() as stack:
        samples = read_exr(path, Hints(), stack).samples
        values = np.clip(samples[: samples.shape[0]], 0, 1).astype(np.float32)
        return to_image(values ** (1 / 2.2) if is_color else values).pixels


def _fitted(channel: np.ndarray, to: np.ndarray) -> np.ndarray:
    """`channel` resized to the height and width of `to`, by nearest neighbour."""
    rows, columns = (np.arange(new) * old // new for old, new in zip(channel.shape, to.shape, strict=False))
    return np.asarray(channel[rows[:, None], columns])
