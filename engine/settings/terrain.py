"""Where the ground comes from.

Each source has a `_fingerprint`, which saves hold to tell whether they belong to this ground. What goes
into one must therefore never change.
"""

import os
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import numpy as np
from annotated_types import Interval
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.maps.numpy_files import read_npy
from tussock.engine.settings.arrays import digest, frozen, numeric, require_finite
from tussock.engine.settings.base import Settings
from tussock.engine.settings.field_types import Convert, ListOf, Number, Range, Share, Whole
from tussock.engine.settings.files import PathLike, find_file
from tussock.engine.settings.heightmap import Heightmap
from tussock.engine.settings.wgsl import WgslField, WgslLike

MAX_VOLUME_SIDE = 2048
MAX_VOLUME_SAMPLES = 2**27

_Coordinate: TypeAlias = Annotated[Number, Interval(ge=-1e8, le=1e8)]


class Landscape(Settings):
    """Endless mountains, meadows, forests, caves and sea, made from the world's seed.

    Args:
        mountain_height: Metres that the highest peaks reach.
        scale: The horizontal size of every feature, as a multiple of the usual.
        sea: How much of the world is sea.
        forest: How much of the land is wooded.
        caves: How hollow the ground is.
        edition: Which landscape to make. Edition 2 adds crags, rivers and cave halls, and has richer
            materials. An edition never changes shape, and a save opens only on the edition it was made on.
    """

    mountain_height: Annotated[Number, Interval(ge=0, le=2000)] = 760.0
    scale: Annotated[Number, Interval(ge=0.25, le=4)] = 1.0
    sea: Share = 0.3
    forest: Share = 0.4
    caves: Share = 0.5
    edition: Annotated[Whole, Interval(ge=1, le=2)] = 1

    def _fingerprint(self, seed: int) -> str:
        """A text that is the same for the same ground, on any machine."""
        kind = "landscape" if self.edition == 1 else f"landscape {self.edition}"
        return digest(kind, int(seed), self.mountain_height, self.scale, self.sea, self.forest, self.caves)

    def _summary(self, seed: int) -> str:
        """A few words on this ground, for messages."""
        keys = ", ".join(f"{key}={value:g}" for key, value in self)
        return f"a landscape with seed {seed} ({keys})"


class Field(Settings):
    """Ground from a function of your own, `fn density(p: vec3f) -> f32`, which is positive in solid.

    Args:
        wgsl: The code that defines `density`, or the path of a `.wgsl` file.
        height_range: The heights in metres between which the whole surface lies. Nothing outside them is
            sampled, which saves time.
        centre: Makes a planet, with gravity toward this (x, y, z). Materials' heights and the sea level
            are then distances from the centre.
    """

    _positional = ("wgsl",)

    wgsl: WgslField
    height_range: Range[Annotated[Number, Interval(ge=-1e9, le=1e9)]] | None = None
    centre: Annotated[tuple[_Coordinate, ...], ListOf(3, 3)] | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            wgsl: WgslLike,
            *,
            height_range: Sequence[float] | None = ...,
            centre: Sequence[float] | None = ...,
        ) -> None: ...

    def _fingerprint(self, seed: int) -> str:
        """A text that is the same for the same code, whatever its spacing and comments."""
        return digest("field", " ".join(self.wgsl.tokens()))

    def _summary(self, seed: int) -> str:
        """A few words on this ground, for messages."""
        origin = f"from {self.wgsl.path.name}" if self.wgsl.path else "written in WGSL"
        return f"a field {origin} ({self._fingerprint(seed)[:8]})"


def _check_volume_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 3:
        raise ConfigError(f"expected a 3D array indexed [x, y, z], got shape {shape}.")
    if not all(1 <= side <= MAX_VOLUME_SIDE for side in shape) or np.prod(shape) > MAX_VOLUME_SAMPLES:
        raise ConfigError(
            f"the array's shape is {shape}. Each side must be from 1 to {MAX_VOLUME_SIDE}, "
            f"with at most {MAX_VOLUME_SAMPLES:,} samples in all."
        )


def density_array(value: object) -> NDArray[Any]:
    """A 3D array of a size that can be meshed. The array is not copied, and may hold NaN."""
    if isinstance(value, str | os.PathLike):
        path = find_file(value)
        with decoding(path, "a .npy file"), path.open("rb") as file:
            return density_array(read_npy(file, path.stat().st_size, _check_volume_shape))
    array = numeric(value)
    _check_volume_shape(array.shape)
    return array - np.float32(0.5) if array.dtype.kind == "b" else array


def _densities(value: object) -> NDArray[np.float32]:
    array = density_array(value)
    require_finite(array)
    return frozen(array, np.float32)


class Volume(Settings):
    """Ground from a 3D array of densities, with air around it.

    Args:
        array: Densities indexed [x, y, z] and positive in solid, or the path of a `.npy` file. Sample
            [i, j, k] lies at (i, j, k) times the voxel size. In an array of bools, True is solid.
    """

    _positional = ("array",)

    array: Annotated[
        NDArray[np.float32],
        Convert(_densities, f"1 to {MAX_VOLUME_SIDE} a side, and up to {MAX_VOLUME_SAMPLES:,} samples"),
    ]

    if TYPE_CHECKING:

        def __init__(self, array: ArrayLike | PathLike) -> None: ...

    @cached_property
    def _digest(self) -> str:
        return digest("volume", self.array)

    def _identity(self) -> Hashable:
        return self._digest

    def _fingerprint(self, seed: int) -> str:
        """A text that is the same for the same samples, on any machine."""
        return self._digest

    def _summary(self, seed: int) -> str:
        """A few words on this ground, for messages."""
        return f"a volume of {' x '.join(map(str, self.array.shape))} samples ({self._digest[:8]})"


TerrainSource: TypeAlias = Landscape | Heightmap | Volume | Field
