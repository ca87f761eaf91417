"""OpenEXR heightmaps."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.extras import EXR
from tussock.engine.maps.raster import Hints, LazyRows, Raster, check_shape


def read_exr(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """The only channel, the one that `hints.key` names, or else the colours or the luminance."""
    EXR.require("reading .exr files", ConfigError)
    import OpenEXR

    for part in OpenEXR.File(str(path), header_only=True).parts:
        (left, top), (right, bottom) = part.header["dataWindow"]
        check_shape((int(bottom) - int(top) + 1, int(right) - int(left) + 1))
    parts = OpenEXR.File(str(path), separate_channels=True).parts
    if not parts:
        raise ConfigError("its pixels are damaged or missing. Export or copy it again.")
    channels = parts[0].channels
    choices = [[hints.key]] if hints.key else [list("RGBA"), list("RGB"), list("YA"), ["Y"]]
    names = next((names for names in choices if set(names) <= set(channels)), None)
    if names is None and (hints.key or len(channels) != 1):
        listed = ", ".join(f'"{name}"' for name in list(channels)[:20])
        raise ConfigError(f"it is not clear which channel holds the heights. Set key to one of {listed}.")
    planes = [channels[name].pixels for name in names or channels]
    check_shape(planes[0].shape)

    def read(start: int, stop: int) -> NDArray[Any]:
        return np.dstack([plane[start:stop] for plane in planes])

    return Raster(LazyRows((*planes[0].shape, len(planes)), np.result_type(*planes), read), "OpenEXR")
