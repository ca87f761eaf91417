"""Which of the files beside a game's script go into its bundle."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path

from tussock.engine.maps import reading, sidecars
from tussock.engine.settings import model_files

SUFFIXES = frozenset(
    [
        *(".toml", ".wgsl"),
        *(".png", ".jpg", ".jpeg", ".webp", ".bmp", ".gif", ".tga", ".dds", ".ppm"),
        *reading.SUFFIXES,
        *sidecars.SUFFIXES,
        *model_files.SUFFIXES,
        *(".bin", ".mtl"),  # What .gltf and .obj files refer to.
        *(".wav", ".ogg", ".mp3", ".flac", ".ttf", ".otf"),
    ]
)
_SKIPPED_NAMES = {"build", "dist", "__pycache__", "node_modules", "site-packages", "pyproject.toml"}
_MARKS_OF_AN_ENVIRONMENT = ("pyvenv.cfg", "conda-meta")
_SQLITE_HEADER = b"SQLite format 3\0"


def find_assets(folder: Path, skipped: Collection[Path] = ()) -> Iterator[Path]:
    """The assets in `folder` and below it, but not below the resolved folders in `skipped`."""
    skipped = {*skipped, folder.resolve()}  # A link may lead back here.
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in _SKIPPED_NAMES:
            continue
        if not os.access(path, os.R_OK):
            continue
        if path.is_dir():
            if path.resolve() not in skipped and not _is_environment(path):
                yield from find_assets(path, skipped)
        elif path.name.lower().endswith(tuple(SUFFIXES)) and path.is_file() and not _is_save(path):
            yield path


def _is_environment(folder: Path) -> bool:
    return any(os.path.exists(folder / mark) for mark in _MARKS_OF_AN_ENVIRONMENT)


def _is_save(path: Path) -> bool:
    """A save may have any name."""
    with path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
