"""Choosing the reader for a heightmap file."""

from collections.abc import Callable
from pathlib import Path

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.maps.numpy_files import read_archive, read_array
from tussock.engine.maps.png import read_png
from tussock.engine.maps.raster import Hints, Raster
from tussock.engine.maps.raw import RAW_SUFFIXES, read_hgt, read_raw
from tussock.engine.maps.tiff import read_tiff

SUFFIXES = (".png", ".tif", ".tiff", ".hgt", *RAW_SUFFIXES, ".npy", ".npz")
"""How the names of heightmap files end, in lower case."""

_SIGNATURES = (
    (read_png, (b"\x89PNG\r\n\x1a\n",)),
    (read_tiff, (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    (read_array, (b"\x93NUMPY",)),
    (read_archive, (b"PK\3\4", b"PK\5\6")),
)


def read_raster(path: Path, hints: Hints) -> Raster:
    """The samples in a heightmap file."""
    with decoding(path, "a heightmap"):
        reader = _reader(path)
        if hints.key is not None and reader is not read_archive:
            raise ConfigError("key applies to .npz files only. Leave it out.")
        for key in ("shape", "byte_order", "dtype"):
            if getattr(hints, key) is not None and reader not in (read_raw, read_hgt):
                raise ConfigError(
                    f"{key} applies to raw files only, and this file states its own. Leave it out."
                )
        return reader(path, hints)


def _reader(path: Path) -> Callable[[Path, Hints], Raster]:
    """Goes by the content, except for raw samples, which may begin with any bytes."""
    with path.open("rb") as file:
        start = file.read(8)
    suffix = path.suffix.lower()
    if not start:
        raise ConfigError("the file is empty. Export or copy it again.")
    if suffix == ".hgt":
        return read_hgt
    if suffix in RAW_SUFFIXES:
        return read_raw
    if suffix == ".zip":
        raise ConfigError("this is an archive. Unpack it, and name the heightmap inside.")
    for reader, signatures in _SIGNATURES:
        if start.startswith(signatures):
            return reader
    if suffix in SUFFIXES:
        raise ConfigError(f"its content is not that of a {suffix} file. Export or copy it again.")
    raise ConfigError(
        f"not a kind of heightmap that can be read. Convert it to one of {', '.join(SUFFIXES)}."
    )
