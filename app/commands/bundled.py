"""Starts the bundled demos by name. Each is a module of `tussock.demos`, whose `main` takes its flags."""

import importlib
import inspect
import pkgutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from tussock.commands.output import picture_path, write_picture
from tussock.engine.errors import Error
from tussock.play import instead_of_window
from tussock.world import World

_PACKAGE = "tussock.demos"
_FRAMES_BEFORE_A_PICTURE, _FRAME_SECONDS = 4, 0.25


def names() -> list[str]:
    """The demos that are installed. The editor has a command of its own."""
    found = pkgutil.iter_modules(importlib.import_module(_PACKAGE).__path__)
    return sorted(each.name for each in found if each.name != "editor" and not each.name.startswith("_"))


def find(word: str | None) -> str | None:
    """The demo that a word names, if any. "03_field" also answers to "3", "03" and "field"."""
    for name in names() if word else ():
        number, _, subject = name.partition("_")
        if str(word).lower() in (name, number, number.lstrip("0"), subject):
            return name
    return None


def start(name: str, screenshot: Path | None, flags: Mapping[str, object]) -> None:
    """Plays a demo or, given `screenshot` or no display, writes a picture. Flags of None were not given."""
    main = importlib.import_module(f"{_PACKAGE}.{name}").main
    given = {key: value for key, value in flags.items() if value is not None}
    taken = inspect.signature(main).parameters
    if extra := given.keys() - taken:
        known = ", ".join(f"--{key}" for key in ("screenshot", *taken))
        raise Error(f"--{min(extra).replace('_', '-')} does not apply to the demo {name}. It takes {known}.")
    picture = picture_path(screenshot, name)
    before = instead_of_window.set(None if picture is None else partial(_photograph, picture))
    try:
        main(**given)
    finally:
        instead_of_window.reset(before)


def _photograph(path: Path, world: World) -> None:
    """A second of play comes first, so that systems have had their say and particles are in the air."""
    for _ in range(_FRAMES_BEFORE_A_PICTURE):
        world.step(_FRAME_SECONDS)
    write_picture(world, path)
