"""PyInstaller's hooks, so that a plain `pyinstaller main.py` gives a game that runs.

PyInstaller finds this folder through an entry point, and dictates the names of the hooks and subfolders.
"""

from pathlib import Path


def hook_dirs() -> list[str]:
    return [str(Path(__file__).parent)]
