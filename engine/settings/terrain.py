"""Where the ground comes from.

Each source has a `_fingerprint`, which saves hold to tell whether they belong to this ground. What goes
into one must therefore never change.
"""

import os
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.maps.numpy_files import read_npy
from tussock.engine.settings.arrays import digest, frozen, numeric, require_finite
from tussock.engine.settings.base import Settings, checked
from tussock.engine.settings.checks import Span, number, optional, several, span, whole
from tussock.engine.settings.files import PathLike, find_file
from tussock.engine.settings.heightmap import Heightmap
from tussock.engine.settings.wgsl import RequiredWgsl, WgslLike

MAX_VOLUME_SIDE = 2048
MAX_VOLUME_SAMPLES = 2**27


class Landscape(Settings):
    """Endless mountains, meadows, forests, caves and sea, made from the world's seed.

    Args:
        mountain_height: Metres that the highest peaks reach.
        scale: The horizontal size of every feature, as a multiple of the usual.
        sea: How much of the world is sea, from 0 to 1.
        forest: How much of the land is wooded, from 0 to 1.
        caves: How hollow the ground is, from 0 to 1.
        edition: 2 adds crags, rivers and cave halls, and has richer materials. Neither ever changes shape.
    """

    mountain_height: Annotated[float, checked(number(0, 2000))] = 760.0
    scale: Annotated[float, checked(number(0.25, 4))] = 1.0
    sea: Annotated[float, checked(number(0, 1))] = 0.3
    forest: Annotated[float, checked(number(0, 1))] = 0.4
    caves: Annotated[float, checked(number(0, 1))] = 0.5
    edition: Annotated[int, checked(whole(1, 2))] = 1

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
        wgsl: The code, or the path of a `.wgsl` file.
        height_range: The (low, high) between which the whole surface lies. It spares sampling the rest.
        centre: A point that down points to: a planet. Materials' heights and the sea level are then
            distances from it.
    """

    _positional = ("wgsl",)

    wgsl: RequiredWgsl
    height_range: Annotated[Span | None, checked(optional(span(number(-1e9, 1e9))))] = None
    centre: Annotated[tuple[float, ...] | None, checked(optional(several(number(-1e8, 1e8), 3, 3)))] = None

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
    """A 3D array of a size that can be meshed. It is no copy, and may hold NaN."""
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

    array: Annotated[NDArray[np.float32], checked(_densities)]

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
