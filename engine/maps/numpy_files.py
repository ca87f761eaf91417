"""Reading .npy and .npz files, without ever unpickling."""

import io
import math
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from tussock.engine.errors import ConfigError
from tussock.engine.maps.raster import Hints, Raster, check_length, check_shape, rows_in_file

_LONGEST_HEADER = 2**14


def read_npy(file: IO[bytes], size: int, check: Callable[[tuple[int, ...]], None]) -> NDArray[Any]:
    """The array in a file of `size` bytes, read only once `check` has passed its shape."""
    shape, _, dtype = _plain_header(file)
    check(shape)
    check_length(size, file.tell() + math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_array(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """The grid in a .npy file."""
    with path.open("rb") as file:
        shape, by_columns, dtype = _plain_header(file)
        check_shape(shape)
        if not by_columns:
            return Raster(rows_in_file(path, shape, dtype, file.tell()), "NumPy")
        file.seek(0)
        return Raster(read_npy(file, path.stat().st_size, check_shape), "NumPy")


def read_arrays(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    """The only grid in a .npz file, or the one that `hints.key` names."""
    with zipfile.ZipFile(path) as archive:
        members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
        if not members:
            raise ConfigError("the archive holds no array. Write it with numpy.savez.")
        names = [hints.key] if hints.key else list(members)
        if len(names) > 1:
            names = [name for name in names if _is_grid(archive, members[name])]
        if len(names) != 1 or names[0] not in members:
            cause = f'it holds no array "{hints.key}"' if hints.key else "it holds several arrays"
            listed = ", ".join(f'"{name}"' for name in list(members)[:20])
            raise ConfigError(f"{cause}. Set key to one of {listed}.")
        member = members[names[0]]
        with archive.open(member) as file:
            return Raster(read_npy(file, member.file_size, check_shape), "NumPy")


def _is_grid(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    with archive.open(member) as file:
        return len(_header(file)[0]) >= 2


def _plain_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    shape, by_columns, dtype = _header(file)
    if dtype.kind not in "biuf":
        raise ConfigError(f"it holds values of type {dtype}. Save an array of plain numbers.")
    return shape, by_columns, dtype


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    major, _ = npy.read_magic(file)
    # numpy would read a header of any stated length before judging it.
    start = io.BytesIO(file.read(_LONGEST_HEADER))
    header = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(start)
    file.seek(npy.MAGIC_LEN + start.tell())
    return header
