"""Choosing the reader for a heightmap file."""

import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from tussock.engine.errors import ConfigError
from tussock.engine.extras import GIS
from tussock.engine.maps import terragen
from tussock.engine.maps.archives import unpack_gzip, unpack_zip
from tussock.engine.maps.decoding import decoding
from tussock.engine.maps.exr import read_exr
from tussock.engine.maps.numpy_files import read_array, read_arrays
from tussock.engine.maps.pictures import read_picture
from tussock.engine.maps.raster import Hints, Raster, Reader
from tussock.engine.maps.raw import RAW_SUFFIXES, read_hgt, read_raw
from tussock.engine.maps.sidecars import find_sidecars

_GIS_RASTERS = (".tif", ".tiff", ".asc", ".bil", ".flt", ".xyz", ".img")
_PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".tga")
_OTHERS = (".ter", ".exr", *RAW_SUFFIXES, ".npy", ".npz")
_ARCHIVES = (".zip", ".gz")
SUFFIXES = (".hgt", *_GIS_RASTERS, *_OTHERS, *_PICTURES, *_ARCHIVES)
"""How the names of heightmap files end, in lower case."""

# An archive that has elevation data may have a preview too, or the same data as text.
_PREFERENCE = ((".hgt", ".tif", ".tiff", ".bil", ".flt", ".img"), _GIS_RASTERS, _OTHERS, (".png",), _PICTURES)
_SIGNATURES = {
    ".png": (b"\x89PNG\r\n\x1a\n",),
    ".tif": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    ".npy": (b"\x93NUMPY",),
    ".npz": (b"PK\3\4", b"PK\5\6"),
    ".ter": (terragen.SIGNATURE,),
    ".exr": (b"v/1\1",),
    ".img": (b"EHFA_HEADER_TAG",),
}
_SHORT_SIGNATURES = {".jpg": (b"\xff\xd8\xff",), ".bmp": (b"BM",)}
"""Other files could begin with these by chance, so they count only for a file named as a picture."""
_READERS: dict[str, Reader] = {
    ".hgt": read_hgt,
    **dict.fromkeys(RAW_SUFFIXES, read_raw),
    ".npy": read_array,
    ".npz": read_arrays,
    ".ter": terragen.read_terragen,
    ".exr": read_exr,
}


def open_rasters(path: Path, hints: Hints, stack: ExitStack) -> list[tuple[Path, Raster]]:
    """The map in a file, or the maps in an archive, each with the path to show in messages."""
    files = {path: path}
    with decoding(path, "a heightmap"):
        if (kind := format_of(path)) in _ARCHIVES:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tussock-")))
            if kind == ".gz":
                files = {path: unpack_gzip(path, folder)}
            else:
                unpacked = unpack_zip(path, folder, _PREFERENCE, hints.key)
                files, hints = (
                    {path / name: file for name, file in unpacked.items()},
                    replace(hints, key=None),
                )
    rasters = []
    for place, file in files.items():
        with decoding(place, "a heightmap"):
            rasters.append((place, _open(file, hints, stack)))
    return rasters


def format_of(path: Path) -> str | None:
    """The usual suffix of a file's format. The first bytes decide, for any format that has a signature."""
    with path.open("rb") as file:
        start = file.read(16)
    suffix = path.suffix.lower()
    if suffix in (".hgt", *RAW_SUFFIXES, ".zip"):
        return suffix
    for kind, signatures in (_SIGNATURES | (_SHORT_SIGNATURES if suffix in _PICTURES else {})).items():
        if start.startswith(signatures):
            return kind
    return suffix if suffix in (".asc", ".bil", ".flt", ".xyz", ".img", ".tga", ".gz") else None


def _open(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    if not path.stat().st_size:
        raise ConfigError("the file is empty. Export or copy it again.")
    kind, suffix = format_of(path), path.suffix.lower()
    if kind is None and suffix in SUFFIXES:
        raise ConfigError(f"its content is not that of a {suffix} file. Export or copy it again.")
    if kind is None or kind in _ARCHIVES:
        raise ConfigError(
            f"not a kind of heightmap that can be read. Convert it to one of {', '.join(SUFFIXES)}."
        )
    _check_hints(kind, hints)
    if kind in _READERS:
        return _READERS[kind](path, hints, stack)
    if kind == ".tif":
        return _read_tiff(path, hints, stack)
    return (_read_gis if kind in _GIS_RASTERS else _read_picture)(path, hints, stack, kind)


# rasterio and tifffile are slow to import, so the modules that use them are imported when a file needs them.


def _read_tiff(path: Path, hints: Hints, stack: ExitStack) -> Raster:
    if GIS.is_installed and not hints.legacy:
        return _read_gis(path, hints, stack, ".tif")
    from tussock.engine.maps import legacy, without_gis

    return (legacy.read_legacy_tiff if hints.legacy else without_gis.read_tiff)(path, hints, stack)


def _read_picture(path: Path, hints: Hints, stack: ExitStack, kind: str) -> Raster:
    picture = read_picture(path, hints, stack, kind)
    if hints.legacy or kind == ".tga" or find_sidecars(path).keys().isdisjoint((".wld", ".aux.xml")):
        return picture
    if GIS.is_installed:
        return replace(_read_gis(path, hints, stack, kind), samples=picture.samples)
    from tussock.engine.maps import without_gis

    return without_gis.ignore_sidecars(picture, path)


def _read_gis(path: Path, hints: Hints, stack: ExitStack, kind: str) -> Raster:
    GIS.require(f"reading {kind} files", ConfigError)
    from tussock.engine.maps.gis import read_gis

    return read_gis(path, hints, stack, kind)


def _check_hints(kind: str, hints: Hints) -> None:
    if hints.key is not None and kind not in (".npz", ".exr"):
        raise ConfigError("key applies to .npz, .zip and .exr files only. Leave it out.")
    for key in ("shape", "byte_order", "dtype"):
        if getattr(hints, key) is not None and kind not in (".hgt", *RAW_SUFFIXES):
            raise ConfigError(f"{key} applies to raw files only, and this file states its own. Leave it out.")
