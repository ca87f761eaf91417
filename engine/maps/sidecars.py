"""Isolates a GIS file in a folder of its own, with just the sidecars that are safe to read.

A sidecar is a file beside the map that describes it, such as a world file or a header.

GDAL opens an overview or a mask beside a file with any driver, and some drivers fetch URLs. It also takes
some paths for URLs, and trips over byte-order marks. In this folder it meets none of those.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import text_encoding

SUFFIXES = (
    *(".wld", ".tfw", ".tifw", ".tiffw", ".pgw", ".pngw", ".jgw", ".jpgw", ".jpegw"),
    *(".bpw", ".bmpw", ".blw", ".bilw", ".prj", ".hdr", ".ige", ".aux.xml", ".msk"),
)
"""How the names of sidecars usually end, in lower case."""

_LONGEST_TEXT = 2**24


def is_sidecar(name: str, of: str) -> bool:
    """Whether the file called `name` is a sidecar of the map called `of`."""
    return name.lower() in _sidecar_names(of.lower())


def find_sidecars(path: Path) -> dict[str, Path]:
    """The map's sidecars by their endings, with ".wld" for any world file."""
    try:
        names = os.listdir(path.parent)
    except PermissionError:
        names = list(_sidecar_names(path.name))
    endings = _sidecar_names(path.name.lower())
    files = [path.parent / name for name in names if name.lower() in endings]
    # Where two differ only in letter case, the one that is spelt like the map comes last and wins.
    files.sort(key=lambda file: (file.name.startswith(path.stem), file.name))
    return {endings[file.name.lower()]: file for file in files if file.is_file()}


def isolate(path: Path, sidecars: dict[str, Path], folder: Path, suffix: str) -> Path:
    """Puts the map in `folder` under a plain name, which is returned. Its mask becomes `mask.tif`."""
    target = folder / f"map{suffix}"
    with path.open("rb") as file:
        start = file.read(4096)
    if suffix in (".asc", ".xyz") and (text_encoding(start) != "utf-8" or not start.isascii()):
        _copy_text(path, target)
    else:
        _link(path, target)
    for ending, sidecar in sidecars.items():
        if ending in (".msk", ".ige"):
            _link(sidecar, folder / ("mask.tif" if ending == ".msk" else "map.ige"))
        elif sidecar.stat().st_size > _LONGEST_TEXT:
            raise ConfigError(f"{sidecar.name} is far too large for a {ending} file. Move it away.")
        else:
            _copy_text(sidecar, folder / f"{target.name if ending == '.aux.xml' else 'map'}{ending}")
    return target


def _sidecar_names(name: str) -> dict[str, str]:
    """The names that a map's sidecars may have, each with its ending."""
    stem, suffix = os.path.splitext(name)
    world_files = (".wld", f"{suffix}.wld", f"{suffix}w", f"{suffix[:2]}{suffix[-1:]}w")
    return (
        {stem + ending: ".wld" for ending in world_files}
        | {start + ending: ending for start in (stem, name) for ending in (".prj", ".hdr", ".ige")}
        | {name + ending: ending for ending in (".aux.xml", ".msk")}
    )


def _copy_text(source: Path, target: Path) -> None:
    with source.open("rb") as file:
        encoding = text_encoding(file.read(4096))
    with (
        source.open(encoding="utf-8-sig" if encoding == "utf-8" else encoding, errors="replace") as text,
        target.open("w", encoding="utf-8", newline="\n") as copy,
    ):
        shutil.copyfileobj(text, copy)


def _link(source: Path, target: Path) -> None:
    """Windows lets few users make a symbolic link, and a hard link cannot cross to another disk."""
    for link in (os.symlink, os.link):
        with suppress(OSError):
            return link(source.absolute(), target)
    shutil.copyfile(source, target)
