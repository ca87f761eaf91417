"""A world's save file."""

import os
import threading
import warnings
from dataclasses import dataclass
from functools import partial

import esper

from tussock.engine.ecs.app import App
from tussock.engine.ecs.schedule import Schedule
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.gpu.loss import calling_on_loss
from tussock.engine.saves.file import SaveFile
from tussock.engine.settings import Config
from tussock.engine.threads import locked

_rescuing = threading.Lock()
"""wgpu may report a lost device from a thread of its own."""


def add_saves(app: App, path: str | os.PathLike[str] | None) -> SaveFile | None:
    """Opens or makes the save, if there is a path, and loads its edits."""
    config, file = app[Config], None
    if path is not None:
        file = SaveFile(
            path,
            terrain=config.terrain._fingerprint(config.seed),
            summary=config.terrain._summary(config.seed),
            voxel_size=config.voxel_size,
            materials=[material.name for material in config.materials],
            edits=app[EditStore],
        )
        app.cleanup.enter_context(calling_on_loss(partial(rescue, app.insert(file))))
    app[Schedule].add(Autosave(file), "update")
    return file


def rescue(file: SaveFile, cause: BaseException | None = None) -> None:
    """Saves. A failure is only a warning, so that it does not hide the `cause`."""
    with _rescuing:
        try:
            file.save()
        except Error as failure:
            if str(failure) != str(cause):
                warnings.warn(str(failure), stacklevel=1)


@dataclass(eq=False)
class Autosave(esper.Processor):
    """Every few seconds, has what changed written to the save file in the background."""

    _file: SaveFile | None

    @locked
    def process(self, dt: float) -> None:
        """Starts a write, if one is due."""
        if self._file is not None:
            self._file.autosave()
