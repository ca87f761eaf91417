"""The SQLite file of a save: recognising it, checking it, and changing it all at once or not at all."""

import io
import json
import os
import sqlite3
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tussock.engine.edits.lattice import Key
from tussock.engine.errors import SaveError
from tussock.engine.saves.lock import WriterLock
from tussock.engine.saves.records import Damage, Record, parse

FORMAT = 1
MAX_DATA_BYTES = 64 << 20

_APPLICATION = b"Tusk"
_MAGIC = b"SQLite format 3\0"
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


class Database:
    """An open, locked and checked save. One thread at a time may use it.

    A path that holds nothing yet becomes an empty save made on `terrain`.
    """

    def __init__(self, path: Path, terrain: SavedTerrain) -> None:
        self._path = path
        self.terrain = terrain
        self.data = b"{}"
        self.checksums: dict[Key, int] = {}
        with self._explained("open"), ExitStack() as stack:
            self._check_place()
            stack.callback(WriterLock(path).release)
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
                self._check_contents()
            else:
                self._create()
            self._resources = stack.pop_all()

    @contextmanager
    def records(self) -> Iterator[Iterator[tuple[Key, Record]]]:
        """Every brick. Damage raised while they are read is reported as this file's."""
        with self._explained("open"):
            yield self._records()

    def write(self, bricks: Mapping[Key, Record | None], data: bytes) -> None:
        """Replace bricks, remove those given as None, and replace the game's data, in one transaction."""
        checksums = dict(self.checksums)
        with self._explained("write"), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            for key, record in bricks.items():
                if record is None:
                    checksums.pop(key, None)
                    self._db.execute("DELETE FROM bricks WHERE (x, y, z) = (?, ?, ?)", key)
                else:
                    checksums[key] = record.checksum(key)
                    row = (*key, *record, checksums[key])
                    self._db.execute("REPLACE INTO bricks VALUES (?, ?, ?, ?, ?, ?)", row)
            self._put("contents", json.dumps(_contents(checksums)).encode())
            if data != self.data:
                self._put("data", data)
        self.checksums, self.data = checksums, data

    def close(self) -> None:
        """Close the file and release its lock."""
        self._resources.close()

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
                f"{self._path}: it has the newer save format {version}, and this Tussock reads "
                f"format {FORMAT}. Upgrade Tussock to open it."
            )
        if version < 1 or header[18:20] not in (b"\1\1", b"\2\2"):
            raise Damage("its header is wrong")

    def _check_contents(self) -> None:
        if not _has_our_tables(self._db):
            raise Damage("its tables are not those of a save")
        if self._db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
            raise Damage("its pages are inconsistent")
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
        self.data = self._get("data")
        for x, y, z, checksum in self._db.execute("SELECT x, y, z, checksum FROM bricks"):
            if (
                not all(isinstance(n, int) for n in (x, y, z, checksum))
                or max(map(abs, (x, y, z))) > _MAX_KEY
            ):
                raise Damage("a brick lies outside the world")
            self.checksums[x, y, z] = checksum
        if parse(self._get("contents")) != _contents(self.checksums):
            raise Damage("some of its bricks are missing or altered")

    def _records(self) -> Iterator[tuple[Key, Record]]:
        for x, y, z, *blobs, checksum in self._db.execute("SELECT * FROM bricks"):
            key, record = (x, y, z), Record(*blobs)
            if not all(isinstance(blob, bytes) for blob in blobs) or record.checksum(key) != checksum:
                raise Damage(f"brick {key} fails its checksum")
            yield key, record

    def _create(self) -> None:
        with self._explained("create"), self._db:
            self._db.execute("BEGIN")
            # Free pages are not journalled, so only without them does a failed write restore every byte.
            self._db.execute("PRAGMA auto_vacuum = FULL")
            self._db.execute(f"PRAGMA application_id = {int.from_bytes(_APPLICATION)}")
            self._db.execute(f"PRAGMA user_version = {FORMAT}")
            for table in _TABLES:
                self._db.execute(table)
            self._put("terrain", json.dumps(self.terrain._asdict()).encode())
            self._put("contents", json.dumps(_contents({})).encode())
            self._put("data", self.data)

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

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except (Damage, OSError, MemoryError, UnicodeDecodeError, sqlite3.Error) as error:
            raise SaveError(f"{self._path}: {_explain(action, error)}") from error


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


def _contents(checksums: Mapping[Key, int]) -> dict[str, int]:
    return {"bricks": len(checksums), "sum": sum(checksums.values()) % 2**32}


def _explain(action: str, error: Exception) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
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
    if isinstance(error, MemoryError):
        return f"there is not enough memory to {action} it. Close other programs and try again."
    return f"the save is damaged: {error}. Restore a backup, or move it away to start afresh."
