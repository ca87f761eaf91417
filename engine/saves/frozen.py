"""Where a game that PyInstaller has frozen keeps its save.

A path beside the game's script lies inside its bundle. An update replaces the bundle, a player may not be
allowed to write there, and a one-file program deletes it on exit. So such a save goes to the player's data
folder instead.
"""

import os
import sys
from pathlib import Path

from tussock.engine.errors import SaveError

NAME_FILE = "tussock-game.txt"
"""In the bundle: the name of the game's folder of saves."""


def game_name(program: str, script: Path) -> str:
    """The name of a game's folder of saves: the program's name or, if that is "main", its folder's."""
    return (script.parent.name or program) if program in ("main", "__main__") else program


def lasting_path(save: str | os.PathLike[str] | None) -> str | os.PathLike[str] | None:
    """For a path in the bundle, its counterpart in the player's data folder. Any other stays as it is."""
    if not (hasattr(sys, "_MEIPASS") and isinstance(save, str | os.PathLike)):
        return save
    path, bundle = Path(os.path.realpath(save)), Path(sys._MEIPASS).resolve()
    if not path.is_relative_to(bundle):
        return save
    from platformdirs import user_data_path

    name = (bundle / NAME_FILE).read_text(encoding="utf-8")
    path = user_data_path("tussock", appauthor=False) / name / path.relative_to(bundle)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SaveError(
            f"{path.parent}: cannot make this folder for the save ({error.strerror}). Mend that."
        ) from None
    return path
