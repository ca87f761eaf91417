"""Shows PyInstaller an editable install, which it cannot find by itself."""

from pathlib import Path
from typing import Any

from PyInstaller.config import CONF

from tussock.freezing import layout


def pre_find_module_path(api: Any) -> None:
    if layout.is_editable():
        folder = Path(CONF["workpath"], "editable")
        layout.copy_as_installed(folder)
        api.search_dirs = [str(folder)]
