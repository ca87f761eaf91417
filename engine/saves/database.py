"""The SQLite file of a save: recognising it, checking it, and changing it all at once or not at all."""

import errno
import io
import json
import os
import sqlite3
import struct
import threading
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tussock.engine.edits.lattice import Ints, Key
from tussock.engine.errors import SaveError
from tussock.engine.saves.checking import BRICK_ROWS, BackgroundCheck, check_pages, checked_record
from tussock.engine.saves.failures import explained
from tussock.engine.saves.lock import WriterLock
from tussock.engine.saves.records import Damage, Record, parse, unpack

FORMAT = 2
"""The newest. A save stays in format 1, which release 1 reads too, until it needs the newer rows."""
MAX_DATA_BYTES = 64 << 20
CHECKED_AT_OPEN = 40 << 20
"""A larger file is checked in the background."""

_APPLICATION = b"Tusk"
_MAGIC = b"SQLite format 3\0"
_UNPACKED_AT_OPEN = 256
_MAX_KEY = 1 << 27
_TABLES = (
    "CREATE TABLE bricks (x INTEGER, y INTEGER, z INTEGER, materials BLOB, samples BLOB, checksum INTEGER, "
    "PRIMARY KEY (x, y, z)) WITHOUT ROWID",
    "CREATE TABLE documents (name TEXT PRIMARY KEY, json BLOB, checksum INTEGER) WITHOUT ROWID",
)


class SavedTerrain(NamedTuple):
    """What a save's edits were made on."""

    fingerprint: str
    summary: str
    voxel_size: float


Documents = dict[str, bytes]
"""The rows of the table `documents` by name, apart from the two that the Database keeps for itself."""

_OWN_ROWS = ("terrain", "contents")
_EMPTY: Documents = {"data": b"{}", "entities": b"[]", "removals": b"", "water": b""}
"""The rows that every file of format 2 has, as they are in a new world. Format 1 has only `data`."""


class Database:
    """An open and locked save. One thread may write it while another reads.

    A path that holds nothing yet becomes an empty save made on `terrain`.
    """

    def __init__(self, path: Path, terrain: SavedTerrain) -> None:
        self._path = path
        self.terrain = terrain
        self.documents = dict(_EMPTY)
        self.contents = {"bricks": 0, "sum": 0}
        """The count of the bricks, and the sum of their checksums."""
        self.unwritable: str | None = None
        """Why it cannot be written, if that is known."""
        self._turn = threading.Lock()
        self._checker: BackgroundCheck | None = None
        with explained(path, "open"), ExitStack() as stack:
            self._check_place()
            self._lock(stack)
            if path.exists():
                self._check_header()
            else:
                stack.callback(self._remove_if_empty)
            self._db = sqlite3.connect(path, timeout=2, isolation_level=None, check_same_thread=False)
            stack.callback(self._db.close)
            self._db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 2 * MAX_DATA_BYTES)
            for setting in (
                "trusted_schema = OFF",
                "cell_size_check = ON",
                "synchronous = EXTRA",
                "fullfsync = ON",
            ):
                self._db.execute(f"PRAGMA {setting}")
            if self._db.execute("PRAGMA page_count").fetchone()[0]:
                self._check_contents(stack)
            else:
                self._create()
            self._resources = stack.pop_all()

    def keys(self) -> Ints:
        """The keys of all the bricks, as an (n, 3) array."""
        with self._turn:
            try:
                numbers = np.fromiter(
                    chain.from_iterable(self._db.execute("SELECT x, y, z FROM bricks")), np.int64
                )
            except (TypeError, ValueError) as error:
                raise Damage("a brick lies outside the world") from error
        if len(numbers) and not -_MAX_KEY <= numbers.min() <= numbers.max() <= _MAX_KEY:
            raise Damage("a brick lies outside the world")
        if len(numbers) != 3 * self.contents["bricks"]:
            raise Damage("some of its bricks are missing or altered")
        return numbers.reshape(-1, 3)

    def painted(self) -> list[Record]:
        """One brick for each distinct list of painted materials."""
        with self._turn:
            rows = self._db.execute("SELECT x, y, z FROM bricks GROUP BY materials").fetchall()
        return [self.read(key) for key in rows]

    def read(self, key: Key) -> Record:
        with self._turn:
            row = self._db.execute(f"{BRICK_ROWS} WHERE (x, y, z) = (?, ?, ?)", key).fetchone()
        if row is None:
            raise Damage(f"brick {key} is missing")
        return checked_record(row)

    def report_damage(self) -> None:
        """Raises, once, what the check in the background has found."""
        if self._checker is not None:
            with explained(self._path, "check"):
                self._checker.report()

    def write(self, bricks: Mapping[Key, Record | None], documents: Documents) -> None:
        """Replace bricks and documents in one transaction. A brick of None is removed."""
        count, total = self.contents["bricks"], self.contents["sum"]
        with explained(self._path, "write"):
            if self._checker is not None:
                self._checker.require_sound_pages()
            with self._turn, self._db:
                self._db.execute("BEGIN IMMEDIATE")
                for key, record in bricks.items():
                    for (old,) in self._db.execute(
                        "SELECT checksum FROM bricks WHERE (x, y, z) = (?, ?, ?)", key
                    ):
                        if not isinstance(old, int):
                            raise Damage(f"brick {key} fails its checksum")
                        count, total = count - 1, total - old
                    if record is None:
                        self._db.execute("DELETE FROM bricks WHERE (x, y, z) = (?, ?, ?)", key)
                    else:
                        row = (*key, *record, checksum := record.checksum(key))
                        self._db.execute("REPLACE INTO bricks VALUES (?, ?, ?, ?, ?, ?)", row)
                        count, total = count + 1, total + checksum
                contents = {"bricks": count, "sum": total % 2**32}
                self._put("contents", json.dumps(contents).encode())
                changed = {name for name, new in documents.items() if new != self.documents.get(name, b"")}
                migrates = bool(changed - {"data"}) and self._format() < FORMAT
                if migrates:
                    self._db.execute(f"PRAGMA user_version = {FORMAT}")
                for name, new in documents.items():
                    if name in changed or (migrates and name in _EMPTY):
                        self._put(name, new)
        self.contents, self.documents = contents, documents

    def close(self) -> None:
        """Close the file and release its lock."""
        self._resources.close()

    def _lock(self, stack: ExitStack) -> None:
        """A save that cannot be written is still read, without the lock."""
        if self._path.exists() and not os.access(self._path, os.W_OK):
            self.unwritable = "it is read-only"
            return
        try:
            stack.callback(WriterLock(self._path).release)
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS) or not self._path.exists():
                raise
            self.unwritable = "its folder cannot be written"

    def _check_place(self) -> None:
        if not self._path.parent.is_dir():
            raise SaveError(f"{self._path}: its folder does not exist. Create it, or save elsewhere.")
        if self._path.exists() and not self._path.is_file():
            raise SaveError(f"{self._path}: this is not a file. Name one, such as island.tussock.")

    def _check_header(self) -> None:
        """Read plainly, because SQLite may repair or checkpoint a file of another program's on opening it."""
        with self._path.open("rb") as file:
            header = file.read(100)
        if not header:
            return
        if len(header) < 100 and _MAGIC.startswith(header[:16]):
            raise Damage("it is cut short")
        if header[:16] != _MAGIC or header[68:72] != _APPLICATION:
            raise SaveError(
                f"{self._path}: this is not a Tussock save, or its start is damaged. Choose another path."
            )
        (version,) = struct.unpack(">i", header[60:64])
        if version > FORMAT:
            raise SaveError(
                f"{self._path}: it has the newer save format {version}, and this Tussock reads up to "
                f"format {FORMAT}. Upgrade Tussock to open it."
            )
        if version < 1 or header[18:20] not in (b"\1\1", b"\2\2"):
            raise Damage("its header is wrong")

    def _check_contents(self, stack: ExitStack) -> None:
        if not _has_our_tables(self._db):
            raise Damage("its tables are not those of a save")
        size, pages = (
            self._db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_size", "page_count")
        )
        if self._path.stat().st_size < size * pages:
            raise Damage("it is cut short")
        match parse(self._get("terrain")):
            case {"fingerprint": str(fingerprint), "summary": str(summary), "voxel_size": float(voxel_size)}:
                self.terrain = SavedTerrain(fingerprint, summary, voxel_size)
            case _:
                raise Damage("it does not say what terrain it was made on")
        names = {name for (name,) in self._db.execute("SELECT name FROM documents")} - {*_OWN_ROWS}
        required = _EMPTY if "entities" in names or self._format() > 1 else ["data"]
        self.documents |= {name: self._get(name) for name in [*required, *names.difference(required)]}
        match parse(self._get("contents")):
            case {"bricks": int(count), "sum": int(total)}:
                self.contents = {"bricks": count, "sum": total}
            case _:
                raise Damage("it does not say what it holds")
        if size * pages <= CHECKED_AT_OPEN:
            check_pages(self._db, self.contents)
            for number, row in enumerate(self._db.execute(BRICK_ROWS)):
                record = checked_record(row)
                if number < _UNPACKED_AT_OPEN:
                    unpack(record)
        else:
            self._checker = BackgroundCheck(self._path, self.contents, self._db, self._turn)
            stack.callback(self._checker.stop)

    def _create(self) -> None:
        with explained(self._path, "create"), self._db:
            # A brick then fits in its row. In smaller pages, most would take a further page each.
            self._db.execute("PRAGMA page_size = 16384")
            self._db.execute("BEGIN")
            # Free pages are not journalled, so only without them does a failed write restore every byte.
            self._db.execute("PRAGMA auto_vacuum = FULL")
            self._db.execute(f"PRAGMA application_id = {int.from_bytes(_APPLICATION)}")
            self._db.execute("PRAGMA user_version = 1")
            for table in _TABLES:
                self._db.execute(table)
            self._put("terrain", json.dumps(self.terrain._asdict()).encode())
            self._put("contents", json.dumps(self.contents).encode())
            self._put("data", self.documents["data"])

    def _format(self) -> int:
        return int(self._db.execute("PRAGMA user_version").fetchone()[0])

    def _remove_if_empty(self) -> None:
        with suppress(OSError):
            if not self._path.stat().st_size:
                self._path.unlink()

    def _put(self, name: str, text: bytes) -> None:
        self._db.execute("REPLACE INTO documents VALUES (?, ?, ?)", (name, text, zlib.crc32(text)))

    def _get(self, name: str) -> bytes:
        match self._db.execute("SELECT json, checksum FROM documents WHERE name = ?", (name,)).fetchone():
            case (bytes(text), checksum) if zlib.crc32(text) == checksum:
                return text
        raise Damage(f"its {name} record is missing or fails its checksum")


def peek_terrain(path: str | os.PathLike[str]) -> SavedTerrain | None:
    """What a save was made on, without locking or changing it. None for anything but a readable save."""
    with suppress(Exception):  # Opening it for good will name whatever is wrong.
        place = Path(path).expanduser().resolve()
        with place.open("rb") if place.is_file() else io.BytesIO() as file:
            if file.read(72)[68:] != _APPLICATION:
                return None
        with closing(sqlite3.connect(f"{place.as_uri()}?immutable=1", uri=True)) as db:
            if _has_our_tables(db):
                (text,) = db.execute("SELECT json FROM documents WHERE name = 'terrain'").fetchone()
                return SavedTerrain(**json.loads(text))
    return None


def _has_our_tables(db: sqlite3.Connection) -> bool:
    """With exactly these, no view or trigger from the file can run."""
    return tuple(sql for (sql,) in db.execute("SELECT sql FROM sqlite_master ORDER BY name")) == _TABLES
