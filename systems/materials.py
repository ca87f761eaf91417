"""Materials and their geoshaders, which can change while the game runs."""

import warnings
from pathlib import Path
from typing import TypeVar

import esper

from tussock.engine.ecs.app import App
from tussock.engine.errors import Error
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.settings import Settings, Wgsl
from tussock.engine.settings.files import stamp
from tussock.engine.threads import locked

S = TypeVar("S", bound=Settings)


def add_materials(app: App) -> None:
    app.add(LiveMaterials)
    app.add_systems("update", ReloadShaders)


class ReloadShaders(esper.Processor):
    """In "update": reloads the WGSL file of a material or a geoshader whenever the file is saved.

    A file that does not compile gives a warning, and the last good code runs on.
    """

    def __init__(self, live: LiveMaterials) -> None:
        self._live = live
        self._materials: object = None
        self._stamps: dict[Path, object] = {}
        self._find_files()

    def _find_files(self) -> None:
        self._materials = materials = self._live.materials
        holders = [each for material in materials for each in (material, *material.geoshaders)]
        paths = {path for each in holders for path in _files_of(each).values()}
        self._stamps = {path: self._stamps.get(path) or stamp(path) for path in paths}

    @locked
    def process(self, dt: float) -> None:
        """Reloads the files that have changed."""
        if self._materials is not self._live.materials:
            self._find_files()
        for path, before in self._stamps.items():
            # Some editors remove a file for a moment while they save it.
            if (now := stamp(path)) is not None and now != before:
                self._stamps[path] = now
                try:
                    self._reload(Wgsl("", path).reread())
                except Error as error:
                    warnings.warn(f"{error}\nThe last good version stays in use.", stacklevel=1)

    def _reload(self, wgsl: Wgsl) -> None:
        def renewed(settings: S) -> S:
            changes = {key: wgsl for key, path in _files_of(settings).items() if path == wgsl.path}
            return settings.replace(**changes) if changes else settings

        self._live.change(
            [
                renewed(each).replace(geoshader=[*map(renewed, each.geoshaders)])
                for each in self._live.materials
            ]
        )


def _files_of(settings: Settings) -> dict[str, Path]:
    """The path of each WGSL file that the settings name, by key."""
    return {key: value.path for key, value in settings if isinstance(value, Wgsl) and value.path}
