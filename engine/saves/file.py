"""A world's save: loads its edits and data, and writes what changes, in the background and at exit."""

import atexit
import os
import threading
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

from tussock.engine.edits.bricks import NO_MATERIAL, Samples, inflate
from tussock.engine.edits.lattice import Key
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import SaveError
from tussock.engine.saves.database import MAX_DATA_BYTES, Database, Documents, SavedTerrain
from tussock.engine.saves.failures import explained
from tussock.engine.saves.records import (
    Damage,
    Unstorable,
    encode_entry,
    material_names,
    pack,
    parse,
    renumber,
    unpack,
    unpack_removals,
)

AUTOSAVE_SECONDS = 3.0


class Saving:
    """The event that `World.save` sends first, so that a feature can finish changes that it has queued."""


class SaveRow(Protocol):
    """A feature's own part of the save, which it hands to `SaveFile.add_row`."""

    name: str
    """The row's name in the file."""
    too_large: str
    """What to tell a game whose row outgrows the limit, such as "Persist fewer entities."."""

    def load(self, row: bytes) -> None:
        """Takes what was saved, which is empty if nothing was. Wrong bytes raise `Damage`."""

    def encode(self, mistakes: list[str]) -> bytes:
        """What to save now. A value that cannot be saved is left out, and described in `mistakes`."""


class SaveFile:
    """Opens or creates the save at `path`, as its only writer, and has `edits` read from it.

    `terrain` is the fingerprint of the world's terrain, and `summary` describes that in messages.
    `materials` names the world's materials in order.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        terrain: str,
        summary: str,
        voxel_size: float,
        materials: Sequence[str],
        edits: EditStore,
    ) -> None:
        try:
            self.path = Path(path).expanduser().resolve()
        except (TypeError, ValueError, OSError, RuntimeError) as error:
            raise SaveError(
                f"save: {path!r} is not a usable path. Name a file, such as island.tussock."
            ) from error
        self.data: dict[str, Any] = {}
        """The game's own JSON values, saved with the edits."""
        self._terrain = SavedTerrain(terrain, summary, float(voxel_size))
        self._materials, self._edits = list(materials), edits
        self._indices = {name: index for index, name in enumerate(materials[:NO_MATERIAL])}
        self._rows: list[SaveRow] = []
        # While the background thread runs, it alone writes the database and touches these.
        self._unsaved: dict[Key, Samples | bytes | None] = {}
        self._written: list[Key] = []
        self._failure: Exception | None = None
        self._thread: threading.Thread | None = None
        self._open, self._finished, self._process = True, False, os.getpid()
        self._database = Database(self.path, self._terrain)
        try:
            self._check_terrain()
            self._load()
            if reason := self._database.unwritable:
                cure = "Make it writable, or copy it elsewhere."
                warnings.warn(
                    f"{self.path}: changes will not be saved, because {reason}. {cure}", stacklevel=1
                )
        except BaseException:
            self._database.close()
            raise
        self._due = time.monotonic() + AUTOSAVE_SECONDS
        atexit.register(self.close)

    def add_row(self, row: SaveRow) -> None:
        """Loads a feature's row, and saves it from now on. A row that no feature adds stays as it is."""
        with explained(self.path, "open"):
            row.load(self._documents.get(row.name, b""))
        self._rows.append(row)

    def autosave(self) -> None:
        """Call every frame. Hands the changes to a thread every few seconds, and raises its failure."""
        if self._thread is not None:
            if self._thread.is_alive():
                return
            if failure := self._join():
                raise failure
        self._database.report_damage()
        if time.monotonic() < self._due or not self._open or self._database.unwritable:
            return
        self._due = time.monotonic() + AUTOSAVE_SECONDS
        documents, mistake = self._collect()
        if self._unsaved or documents != self._database.documents:
            self._thread = threading.Thread(
                target=self._write_in_background, args=(documents,), name="tussock-save"
            )
            self._thread.start()
        if mistake:
            raise mistake

    def save(self) -> None:
        """Return once everything is on disk. Whatever could not be written before is tried again."""
        if mistake := self._flush():
            raise mistake

    def close(self) -> None:
        """Save, and let go of the file even if that fails. After a failure, closing again tries again."""
        # A forked process inherits this call at its exit, and must leave the file to its parent.
        if self._finished or os.getpid() != self._process:
            return
        try:
            mistake = self._flush()
        finally:
            self._join()
            self._database.close()
            self._open = False
        self._finished = True
        atexit.unregister(self.close)
        if mistake:
            raise mistake

    def _check_terrain(self) -> None:
        saved, ours = self._database.terrain, self._terrain
        if saved.voxel_size != ours.voxel_size:
            raise SaveError(
                f"{self.path}: it was made with voxel_size {saved.voxel_size}, and this world has "
                f"{ours.voxel_size}. Use the voxel_size it was made with, or save elsewhere."
            )
        if saved.fingerprint != ours.fingerprint:
            this = "other settings or data for it" if saved.summary == ours.summary else ours.summary
            raise SaveError(
                f"{self.path}: it was made on different terrain, {saved.summary}, and this world has {this}. "
                "Use the terrain and seed it was made with, or save elsewhere."
            )

    def _load(self) -> None:
        with explained(self.path, "open"):
            self._documents = dict(self._database.documents)
            data = parse(self._documents["data"])
            if not isinstance(data, dict):
                raise Damage("the game's data is not a dict")
            try:
                self._entries = {key: encode_entry(key, value) for key, value in data.items()}
            except Unstorable as error:
                raise Damage("the game's data holds a value that cannot have been saved") from error
            painted = {name for each in self._database.painted() for name in material_names(each.materials)}
            if missing := painted - self._indices.keys():
                raise SaveError(
                    f"{self.path}: its ground is painted with {', '.join(map(repr, sorted(missing)))}, "
                    "which this world lacks. Add a material of each name to the settings."
                )
            self._edits.removals = unpack_removals(self._documents["removals"])
            self._edits.bricks.attach(self._database.keys(), self._read_brick)
            if len(self._edits.bricks) or len(self._edits.removals):
                self._edits.journal.note_loaded()
        self.data = data

    def _read_brick(self, key: Key) -> Samples:
        with explained(self.path, "read"):
            record = self._database.read(key)
            try:
                brick, names = unpack(record)
            except Damage as error:
                raise Damage(f"at {key}, {error}") from error
        renumber(brick, [self._indices.get(name, NO_MATERIAL) for name in names])
        return brick

    def _collect(self) -> tuple[Documents, SaveError | None]:
        """Copies the changed bricks aside. Returns the documents, and an error for what was left out."""
        bricks = self._edits.bricks
        self._unsaved.update((key, bricks.snapshot(key)) for key in bricks.dirty)
        bricks.dirty.clear()
        mistakes: list[str] = []
        self._documents |= {"data": self._encode_data(mistakes), "removals": self._edits.removals.tobytes()}
        # A close that is tried again comes after the features have gone, so their rows stay as they were.
        for row in self._rows if self._open else ():
            if len(encoded := row.encode(mistakes)) > MAX_DATA_BYTES:
                mistakes.append(f"its row of {row.name} is over {MAX_DATA_BYTES >> 20} MiB. {row.too_large}")
            elif encoded or row.name in self._documents:
                self._documents[row.name] = encoded
        mistake = SaveError(f"{self.path}: {mistakes[0]} Everything else is saved.") if mistakes else None
        return dict(self._documents), mistake

    def _encode_data(self, mistakes: list[str]) -> bytes:
        """The game's data as JSON. An entry that cannot be saved keeps the value that it last had."""
        entries = {}
        for key, value in self.data.items():
            try:
                entries[key] = encode_entry(key, value)
            except Unstorable as error:
                mistakes.append(str(error))
                if key in self._entries:
                    entries[key] = self._entries[key]
        if sum(len(entry) + 2 for entry in entries.values()) <= MAX_DATA_BYTES:
            self._entries = entries
        else:
            mistakes.append(
                f"world.data is over {MAX_DATA_BYTES >> 20} MiB as JSON. Keep bulk data elsewhere."
            )
        return ("{" + ", ".join(self._entries.values()) + "}").encode()

    def _flush(self) -> SaveError | None:
        self._join()
        documents, mistake = self._collect()
        if self._unsaved or documents != self._database.documents:
            if not self._open or self._database.unwritable:
                self._reopen()
            if reason := self._database.unwritable:
                raise SaveError(f"{self.path}: cannot write it, because {reason}. Mend that, and save again.")
            self._write(documents)
            self._join()
        return mistake

    def _reopen(self) -> None:
        if self._finished:
            raise SaveError(f"{self.path}: it is closed. Make and save changes before closing the world.")
        old, new = self._database, Database(self.path, self._terrain)
        if (new.terrain, new.contents, new.documents) != (old.terrain, old.contents, old.documents):
            new.close()
            raise SaveError(f"{self.path}: it has changed since this world read it. Open it in a new world.")
        old.close()
        self._database, self._open = new, True

    def _join(self) -> Exception | None:
        if self._thread is not None:
            self._thread.join()
        self._edits.bricks.note_saved(self._written)
        self._written = []
        failure, self._failure, self._thread = self._failure, None, None
        return failure

    def _write(self, documents: Documents) -> None:
        with explained(self.path, "write"):
            records = {
                key: None if brick is None else pack(inflate(brick), self._materials)
                for key, brick in self._unsaved.items()
            }
        self._database.write(records, documents)
        self._written += self._unsaved
        self._unsaved.clear()

    def _write_in_background(self, documents: Documents) -> None:
        try:
            self._write(documents)
        except Exception as error:
            self._failure = error
