"""Finding the files that settings name, and reading text however it was saved."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import text_encoding
from tussock.engine.settings.mistakes import nearest, show

T = TypeVar("T")
PathLike: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 2**20

_folder: ContextVar[Path] = ContextVar("folder", default=Path())
_loaded: ContextVar[dict[object, Any]] = ContextVar("loaded")


@contextmanager
def paths_relative_to(folder: Path) -> Iterator[None]:
    """Makes `find_file` look in `folder` in place of the working directory."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


@contextmanager
def sharing_files() -> Iterator[None]:
    """Makes `load_file` read each file once. A short text can name one large picture hundreds of times."""
    token = _loaded.set({})
    try:
        yield
    finally:
        _loaded.reset(token)


def load_file(value: object, reader: Callable[[Path], T]) -> T:
    """What `reader` makes of the file that `value` names. The result may be shared: never change it."""
    path, loaded = find_file(value), _loaded.get({})
    # A model finds its textures beside its own path, so a link to a file is not the same as the file.
    key = reader, path.parent.resolve(), path.name
    if key not in loaded:
        loaded[key] = reader(path)
    result: T = loaded[key]
    return result


def find_folder(value: PathLike) -> Path | None:
    """As `find_file`, for a folder. None if there is none by that name."""
    written = os.fsdecode(value)
    with suppress(OSError, ValueError):
        for spelling in (written, written.replace("\\", "/")) if written else ():
            if (path := (_folder.get() / os.path.expanduser(spelling)).absolute()).is_dir():
                return path
    return None


def find_file(value: object) -> Path:
    """The absolute path of an existing, ordinary file. `~` and Windows' backslashes work everywhere."""
    if not isinstance(value, str | os.PathLike):
        raise ConfigError(f"expected the path of a file, got {show(value)}.")
    written = os.fsdecode(value)
    try:
        for spelling in (written, written.replace("\\", "/")):
            path = (_folder.get() / os.path.expanduser(spelling)).absolute()
            if path.is_file():
                return path
        if path.exists():
            raise ConfigError(f"{path}: this is a folder or a device. Name a file.")
        beside = [entry.name for entry in islice(path.parent.glob("*"), 2000)]
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"{show(written)}: cannot be opened ({getattr(error, 'strerror', error)})."
        ) from None
    if not written.isprintable():
        raise ConfigError(f"{written!r}: no such file. A backslash became a control character: use /.")
    guess = nearest(path.name, beside)
    raise ConfigError(
        f"{path}: no such file. " + (f'Did you mean "{guess}"?' if guess else "Check the path.")
    )


def read_text(path: PathLike) -> str:
    """A file's text with `\\n` line ends, from UTF-8 or UTF-16, with or without a byte-order mark."""
    path = find_file(path)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read ({error.strerror}).") from None
    if len(data) > MAX_TEXT_BYTES:
        raise ConfigError(f"{path}: larger than 1 MiB, the most for a text file. Is it the right file?")
    encoding = text_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = tidy_text(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise ConfigError(
            f"{path}: line {line}: byte 0x{data[error.start]:02x} is not {encoding.upper()} text. "
            "Save the file as UTF-8."
        ) from None
    if "\0" in text:
        raise ConfigError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    return tidy_text(text)


def tidy_text(text: str) -> str:
    """Text without a byte-order mark or DOS's end mark, and with `\\n` line ends."""
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def stamp(path: Path) -> tuple[int, int, int] | None:
    """A value that changes whenever the file is saved, or None while the file is missing."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
