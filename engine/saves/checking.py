"""Looks for damage in a save: at once in a small one, and in the background in a large one."""

import re
import sqlite3
import threading
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from tussock.engine.saves.records import Damage, Record

BRICK_ROWS = "SELECT x, y, z, CAST(materials AS BLOB), CAST(samples AS BLOB), checksum FROM bricks"
_ROWS_AT_ONCE, _PAUSE_SECONDS = 200, 0.02
"""Checksums are compared in Python, so the thread rests most of the time and the game keeps its frames."""


def checked_record(row: tuple[Any, ...]) -> Record:
    key, record = row[:3], Record(*row[3:5])
    types = (int, int, int, bytes, bytes, int)
    if not all(map(isinstance, row, types)) or record.checksum(key) != row[5]:
        raise Damage(f"brick {key} fails its checksum")
    return record


def check_pages(db: sqlite3.Connection, contents: Mapping[str, int]) -> None:
    """Raises `Damage` if the file is inconsistent. It runs inside SQLite, so other threads go on."""
    (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
    if re.search(r"out of memory|error code=(?:7|3082)\b", verdict):
        raise MemoryError
    if verdict != "ok":
        raise Damage("its pages are inconsistent")
    count, total = db.execute("SELECT count(*), sum(checksum % 4294967296) FROM bricks").fetchone()
    if (count, (total or 0) % 2**32) != (contents["bricks"], contents["sum"]):
        raise Damage("some of its bricks are missing or altered")


class BackgroundCheck:
    """Checks the pages through a connection of its own, and then each brick through the `shared` one."""

    def __init__(
        self, path: Path, contents: Mapping[str, int], shared: sqlite3.Connection, turn: threading.Lock
    ) -> None:
        self._own = sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, check_same_thread=False)
        self._contents, self._shared, self._turn = contents, shared, turn
        self._pages_checked, self._stopping = threading.Event(), threading.Event()
        self._unsound: Exception | None = None
        self._unreported: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="tussock-check", daemon=True)
        self._thread.start()

    def report(self) -> None:
        found, self._unreported = self._unreported, None
        if found is not None:
            raise found

    def require_sound_pages(self) -> None:
        """Waits for the check of SQLite's pages, and raises if they are damaged.

        Writing among inconsistent pages could spread the damage, whereas writing beside a bad brick cannot.
        """
        self._pages_checked.wait()
        if self._unsound is not None:
            raise self._unsound

    def stop(self) -> None:
        self._stopping.set()
        with closing(self._own):
            self._own.interrupt()
            self._thread.join()

    def _run(self) -> None:
        try:
            try:
                check_pages(self._own, self._contents)
            except (Damage, sqlite3.DatabaseError) as error:
                # An OperationalError is the machine's trouble, and says nothing of the file.
                self._unsound = None if isinstance(error, sqlite3.OperationalError) else error
                raise
            finally:
                self._pages_checked.set()
            self._check_bricks()
        except (Damage, MemoryError, UnicodeDecodeError, sqlite3.Error) as error:
            self._unreported = error

    def _check_bricks(self) -> None:
        query = f"{BRICK_ROWS} WHERE (x, y, z) > (?, ?, ?) ORDER BY x, y, z LIMIT {_ROWS_AT_ONCE}"
        last: tuple[Any, ...] = (-(2**63), 0, 0)
        while not self._stopping.wait(_PAUSE_SECONDS):
            with self._turn:
                rows = self._shared.execute(query, last).fetchall()
            if not rows:
                return
            for row in rows:
                checked_record(row)
            last = rows[-1][:3]
