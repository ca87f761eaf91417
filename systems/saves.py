"""A world's save file."""

import os
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import esper

from tussock.engine.ecs.app import App
from tussock.engine.ecs.schedule import Schedule
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import ConfigError, Error
from tussock.engine.gpu.loss import calling_on_loss
from tussock.engine.saves.database import peek_terrain
from tussock.engine.saves.entities import SavedEntities
from tussock.engine.saves.file import SaveFile
from tussock.engine.settings import Config, Heightmap
from tussock.engine.threads import locked

_rescuing = threading.Lock()
"""wgpu may report a lost device from a thread of its own."""


def on_saved_ground(
    config: Config,
    path: str | os.PathLike[str] | None,
    reread: Callable[[Heightmap], Heightmap] = lambda heightmap: heightmap.replace(legacy=True),
) -> Config:
    """The settings to open a save with: those given, unless Tussock 1.0 made it on a misreading of their map.

    Edits are only meaningful on the ground that they were made in, so that is what such a save gets.
    """
    ours = config.terrain
    if path is None or not isinstance(ours, Heightmap) or not isinstance(ours.source, Path) or ours.legacy:
        return config
    if (saved := peek_terrain(path)) is None or saved.fingerprint == ours._fingerprint(config.seed):
        return config
    try:
        with warnings.catch_warnings(action="ignore"):
            theirs = reread(ours)
    except ConfigError:
        return config
    if saved.fingerprint != theirs._fingerprint(config.seed):
        return config
    warnings.warn(
        f"{os.fspath(path)}: this save was made when Tussock misread {ours.source.name}, so it opens on the "
        f"ground that it was made on: {theirs._summary(config.seed)}. Read correctly, that is "
        f"{ours._summary(config.seed)}. To start afresh on the corrected map, move the save away or name a "
        "new one. To stay on the old ground without this warning, give the heightmap legacy = true.",
        stacklevel=1,
    )
    return config.replace(terrain=theirs)


def add_saves(app: App, path: str | os.PathLike[str] | None) -> SaveFile | None:
    """Opens or makes the save, if there is a path, and loads its edits."""
    config, entities, file = app[Config], app.add(SavedEntities), None
    if path is not None:
        file = SaveFile(
            path,
            terrain=config._fingerprint,
            summary=config.terrain._summary(config.seed) + " with modifiers" * bool(config.modifiers),
            voxel_size=config.voxel_size,
            materials=[material.name for material in config.materials],
            edits=app[EditStore],
        )
        app.cleanup.enter_context(calling_on_loss(partial(rescue, app.insert(file))))
        file.add_row(entities)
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
    """In "update": every 3 seconds, has a background thread write what changed to the save file.

    If a write fails, a later frame raises its `SaveError`.
    """

    _file: SaveFile | None

    @locked
    def process(self, dt: float) -> None:
        """Starts a write, if one is due."""
        if self._file is not None:
            self._file.autosave()
