"""Turns whatever goes wrong with a save into an error that names the cause and the cure."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tussock.engine.errors import SaveError
from tussock.engine.saves.records import Damage


@contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    try:
        yield
    except (Damage, OSError, MemoryError, UnicodeDecodeError, sqlite3.Error) as error:
        raise SaveError(f"{path}: {_cause(action, error)}") from error


def _cause(action: str, error: Exception) -> str:
    extended = getattr(error, "sqlite_errorcode", 0)
    code = extended & 0xFF
    if (
        isinstance(error, MemoryError)
        or sqlite3.SQLITE_NOMEM == code
        or extended == sqlite3.SQLITE_IOERR_NOMEM
    ):
        return f"there is not enough memory to {action} it. Close other programs and try again."
    if isinstance(error, BlockingIOError) or code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return "it is in use by another world or program. Close that one, or save elsewhere."
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return f"cannot {action} it: the disk is full or failing ({error}). Free some space and try again."
    if isinstance(error, OSError) or code in (
        sqlite3.SQLITE_CANTOPEN,
        sqlite3.SQLITE_READONLY,
        sqlite3.SQLITE_PERM,
    ):
        reason = getattr(error, "strerror", None) or error
        return (
            f"cannot {action} it ({reason}). Check that it and its folder are there, writable and have room."
        )
    return f"the save is damaged: {error}. Restore a backup, or move it away to start afresh."
