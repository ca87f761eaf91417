"""Makes a Config from what a command was given: a settings file, a heightmap, or nothing."""

import os
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tussock.commands.map_scale import guess_scale
from tussock.engine.errors import ConfigError
from tussock.engine.maps.reading import SUFFIXES, format_of
from tussock.engine.saves.database import peek_terrain
from tussock.engine.settings import Config, Heightmap, Landscape
from tussock.engine.settings.files import find_file, read_text
from tussock.engine.settings.mistakes import unknown
from tussock.systems.saves import on_saved_ground


def load_config(
    source: str | Sequence[str] | None,
    *,
    demos: Sequence[str] = (),
    map_keys: Mapping[str, Any] | None = None,
    save: Path | None = None,
    edition: int = 1,
    **keys: Any,
) -> Config:
    """The settings for a command. `keys` override them, `map_keys` go to a heightmap, and None means unset.

    Several sources are the tiles of one map. With no source, the ground is that `edition` of the landscape.
    Given a `save`, the edition or the way of reading the map is the one that the save was made with.
    """
    names = [source] if isinstance(source, str) else list(source or ())
    hints = {key: value for key, value in (map_keys or {}).items() if value is not None}
    given = {key: value for key, value in keys.items() if value is not None}
    if len(names) > 1 or (names and _is_heightmap(names[0])):
        files = names if len(names) > 1 else names[0]
        config = Config(terrain=_heightmap(files, hints), **given)
        # For a save from 1.0, the scale must be guessed again from the samples as 1.0 read them.
        return on_saved_ground(config, save, lambda _: _heightmap(files, hints | {"legacy": True}, say=False))
    if hints:
        raise ConfigError(
            f"{_flag(min(hints))} applies to a heightmap file. Name one, or set the key under [terrain]."
        )
    if not names:
        return _landscape(edition, save, given)
    config = _settings(names[0], demos)
    return on_saved_ground(config.replace(**given) if given else config, save)


def _landscape(edition: int, save: Path | None, keys: dict[str, Any]) -> Config:
    editions = [Config(terrain=Landscape(edition=each), **keys) for each in (1, 2)]
    saved = peek_terrain(save) if save else None
    fitting = (
        each for each in editions if saved and saved.fingerprint == each.terrain._fingerprint(each.seed)
    )
    return next(fitting, editions[edition - 1])


def _is_heightmap(name: str) -> bool:
    if (suffix := Path(name).suffix.lower()) in (*SUFFIXES, ".toml"):
        return suffix != ".toml"
    try:
        return format_of(find_file(name)) is not None
    except (ConfigError, OSError):
        return False


def _settings(name: str, demos: Sequence[str]) -> Config:
    if demos and re.fullmatch(r"\w+", name) and not os.path.exists(name):
        raise ConfigError(f"{unknown(name, demos, 'demo')} A settings file's name ends in .toml.")
    path = find_file(name)
    if ".toml" not in path.name.lower() and not _looks_like_settings(path):
        raise ConfigError(
            f"{name}: not a kind of file that can be read. A settings file's name ends in .toml, and a "
            f"heightmap's in one of {', '.join(SUFFIXES)}. Name the map itself, or convert it to GeoTIFF."
        )
    return Config.load(name)


def _looks_like_settings(path: Path) -> bool:
    """Whether a file is text that sets one of our keys, or none at all."""
    try:
        text = read_text(path)
    except ConfigError:
        return False
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    setting = re.compile(rf"""[\[\s"']*({"|".join(Config.model_fields)})["'\s]*[=.\]]""")
    return not lines or any(setting.match(line) for line in lines)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _heightmap(source: str | list[str], keys: dict[str, Any], *, say: bool = True) -> Heightmap:
    """Reads a map, guesses any scale that it lacks and, if `say`, prints the guess."""
    try:
        heightmap = Heightmap(source, **keys)
    except ConfigError as error:
        message = ConfigError(re.sub(r"^Heightmap\.source(\[\d+\])?: ", "", str(error)))
        named = [key for key in Heightmap.model_fields if re.search(rf"\b{key}\b", str(message))]
        if flags := [_flag(key) for key in named if key != "source"]:
            message.add_note(f"For `tussock demo` and `tussock check`, that is {' or '.join(flags)}.")
        raise message from None
    if not (guess := guess_scale(heightmap)):
        return heightmap
    spelled = (f"{_flag(key)} {','.join(f'{v:g}' for v in np.ravel(value))}" for key, value in guess.items())
    if say:
        print(f"{heightmap._name} does not state its scale. Taking {' '.join(spelled)}.", file=sys.stderr)
    del heightmap  # A large map should not be in memory twice.
    with warnings.catch_warnings(action="ignore"):  # The first reading has given the warnings.
        return Heightmap(source, **keys | guess)
