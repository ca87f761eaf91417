"""Adds what no import statement shows: shaders, the dependencies' data and plugins, and the game's assets."""

import logging
from importlib import metadata
from pathlib import Path
from typing import Any

import PyInstaller
from PyInstaller.config import CONF

from tussock.engine.saves import frozen
from tussock.freezing import dependencies, layout, private
from tussock.freezing.assets import find_assets

_log = logging.getLogger("PyInstaller.tussock")

# A Linux driver is loaded into the game, and fails if the bundle has brought older copies of these.
_DRIVERS_LIBRARIES = ("libstdc++.so", "libgcc_s.so")


def hook(api: Any) -> None:
    private.leave_to_the_system(_DRIVERS_LIBRARIES)
    api.add_datas(layout.shader_files())
    _add_dependencies(api)
    _add_game(api)


def _add_dependencies(api: Any) -> None:
    hook_folders = [Path(PyInstaller.__file__).with_name("hooks")]
    for entry in metadata.entry_points(group="pyinstaller40", name="hook-dirs"):
        hook_folders += map(Path, entry.load()())
    for distribution in dependencies.required_by("tussock").values():
        api.add_datas(list(dependencies.version_files(distribution)))
        if not dependencies.has_hook(distribution, hook_folders):
            api.add_imports(*dependencies.hidden_modules(distribution))
            api.add_datas(list(dependencies.data_files(distribution)))


def _add_game(api: Any) -> None:
    script, work = Path(api.analysis.inputs[0]).absolute(), Path(CONF["workpath"])
    outputs = [work.resolve(), Path(CONF["distpath"]).resolve()]
    for asset in find_assets(script.parent, outputs):
        place = asset.relative_to(script.parent)
        _log.info("Tussock: adding the game's %s", place)
        api.add_datas([(str(asset), str(place.parent))])

    name = frozen.game_name(CONF["specnm"], script)
    _log.info("Tussock: the game's folder of saves is called %s", name)
    (work / frozen.NAME_FILE).write_text(name, encoding="utf-8")
    api.add_datas([(str(work / frozen.NAME_FILE), ".")])
