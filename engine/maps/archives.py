"""Unpacking maps that are still in the .zip or .gz that they were downloaded in."""

import gzip
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from tussock.engine.errors import ConfigError
from tussock.engine.maps.raster import MAX_SIDE
from tussock.engine.maps.sidecars import is_sidecar

MAX_TILES = 400
_MAX_UNPACKED_BYTES = 8 * MAX_SIDE**2 + 2**26
_TOO_LARGE = f"it unpacks to more than a map of {MAX_SIDE} x {MAX_SIDE} samples takes. Crop or resample it."


def unpack_gzip(path: Path, folder: Path) -> Path:
    """The file inside, which is named as the archive is without its .gz, with any sidecars beside it."""
    target = folder / path.stem
    with gzip.open(path) as packed, target.open("wb") as file:
        while block := packed.read(2**20):
            if file.tell() + len(block) > _MAX_UNPACKED_BYTES:
                raise ConfigError(_TOO_LARGE)
            file.write(block)
    for sidecar in path.parent.glob("*"):
        if is_sidecar(sidecar.name, target.name) and sidecar.is_file():
            shutil.copyfile(sidecar, folder / sidecar.name)
    return target


def unpack_zip(path: Path, folder: Path, kinds: Sequence[Sequence[str]], key: str | None) -> dict[str, Path]:
    """The maps inside by their names there, each with its sidecars beside it.

    They are those that `key` names, or else all that have a suffix of the first of `kinds` that is present.
    """
    with zipfile.ZipFile(path) as archive:
        members = {PurePosixPath(each.filename.replace("\\", "/")): each for each in archive.infolist()}
        # macOS adds a hidden twin of every file.
        members = {name: each for name, each in members.items() if not each.is_dir() and name.name[:1] != "."}
        groups = [
            [
                name,
                *(
                    each
                    for each in members
                    if each.parent == name.parent and is_sidecar(each.name, name.name)
                ),
            ]
            for name in _choose(list(members), kinds, key)
        ]
        if sum(members[name].file_size for group in groups for name in group) > _MAX_UNPACKED_BYTES:
            raise ConfigError(_TOO_LARGE)
        maps = {}
        for number, group in enumerate(groups):
            (place := folder / str(number)).mkdir()
            # Only the last part of a name is used, less any drive, so nothing lands outside the folder.
            targets = [place / name.name.replace(":", "_") for name in group]
            for name, target in zip(group, targets, strict=True):
                if members[name].flag_bits & 1:
                    raise ConfigError(f"{name} needs a password. Unpack it, and name the heightmap inside.")
                with archive.open(members[name]) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
            maps[str(group[0]).lstrip("/")] = targets[0]
    return maps


def _choose(
    names: list[PurePosixPath], kinds: Sequence[Sequence[str]], key: str | None
) -> list[PurePosixPath]:
    by_kind = [[name for name in names if name.suffix.lower() in suffixes] for suffixes in kinds]
    maps = [name for kind in by_kind for name in kind]
    if not maps:
        raise ConfigError("the archive holds no heightmap. Unpack it, and see what is inside.")
    chosen = (
        [name for name in maps if key.lower() in str(name).lower()] if key else next(filter(None, by_kind))
    )
    if not chosen:
        listed = ", ".join(f'"{name}"' for name in maps[:20])
        raise ConfigError(f'it holds no "{key}". Set key to one of {listed}.')
    if len(chosen) > MAX_TILES:
        raise ConfigError(f"it holds {len(chosen):,} maps, and the most is {MAX_TILES}. Set key to choose.")
    return [name for name in chosen if key in (name.name, str(name))] or chosen
