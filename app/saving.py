"""A world's save file: opening it, and saving it when something has gone wrong."""

import os
import threading
import warnings

from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.saves.file import SaveFile
from tussock.engine.settings import Config

_rescuing = threading.Lock()
"""wgpu may report a lost device from a thread of its own."""


def open_save(path: str | os.PathLike[str], config: Config, edits: EditStore) -> SaveFile:
    """Opens or makes the save, and loads it into `edits`."""
    return SaveFile(
        path,
        terrain=config.terrain._fingerprint(config.seed),
        summary=config.terrain._summary(config.seed),
        voxel_size=config.voxel_size,
        materials=[material.name for material in config.materials],
        edits=edits,
    )


def rescue(file: SaveFile, cause: BaseException | None = None) -> None:
    """Saves. A failure is only a warning, so that it does not hide the `cause`."""
    with _rescuing:
        try:
            file.save()
        except Error as failure:
            if str(failure) != str(cause):
                warnings.warn(str(failure), stacklevel=1)
