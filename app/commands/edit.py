"""`tussock edit`. The editor itself is in demos/, so that it can use only the public interface."""

import importlib
from pathlib import Path

from tussock.engine.errors import Error
from tussock.engine.limits import check_position
from tussock.engine.settings import Config
from tussock.engine.window.native import missing_display


def open_editor(config: Config, *, save: Path, size: tuple[int, int], at: tuple[float, ...] | None) -> None:
    """Checks the flags and the display first, so that a mistake leaves no new save behind."""
    if at is not None:
        check_position("--at", at, config.voxel_size)
    if (reason := missing_display()) is not None:
        raise Error(f"edit: there is no display ({reason}). Run it on a desktop, or edit from Python.")
    importlib.import_module("tussock.demos.editor").main(config, save=save, size=size, at=at)
