"""A world's save: loads its edits and data, and writes what changes, in the background and at exit."""

import atexit
import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tussock.engine.edits.bricks import BRICK, NO_MATERIAL, Samples
from tussock.engine.edits.lattice import Key
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import SaveError
from tussock.engine.saves.database import MAX_DATA_BYTES, Database, SavedTerrain
from tussock.engine.saves.records import Damage, Unstorable, encode_entry, pack, parse, unpack

AUTOSAVE_SECONDS = 3.0


class SaveFile:
    """Opens or creates the save at `path`, as its only writer, and loads it into `edits`.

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
        # While the background thread runs, it alone touches the database and these.
        self._unsaved: dict[Key, Samples | None] = {}
        self._failure: Exception | None = None
        self._thread: threading.Thread | None = None
        self._open, self._finished, self._process = True, False, os.getpid()
        self._database = Database(self.path, self._terrain)
        try:
            self._check_terrain()
            self._load()
        except BaseException:
            self._database.close()
            raise
        self._due = time.monotonic() + AUTOSAVE_SECONDS
        atexit.register(self.close)

    def autosave(self) -> None:
        """Call every frame. Hands the changes to a thread every few seconds, and raises its failure."""
        if self._thread is not None:
            if self._thread.is_alive():
                return
            if failure := self._join():
                raise failure
        if time.monotonic() < self._due or not self._open:
            return
        self._due = time.monotonic() + AUTOSAVE_SECONDS
        data, mistake = self._collect()
        if self._unsaved or data != self._database.data:
            self._thread = threading.Thread(
                target=self._write_in_background, args=(data,), name="tussock-save"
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
        indices = {name: index for index, name in enumerate(self._materials[:NO_MATERIAL])}
        bricks, missing = {}, set[str]()
        with self._database.records() as records:
            data = parse(self._database.data)
            if not isinstance(data, dict):
                raise Damage("the game's data is not a dict")
            try:
                self._entries = {key: encode_entry(key, value) for key, value in data.items()}
            except Unstorable as error:
                raise Damage("the game's data holds a value that cannot have been saved") from error
            for key, record in records:
                bricks[key], names = unpack(record)
                missing.update(name for name in names if name not in indices)
                ours = np.full(256, NO_MATERIAL, np.uint8)
                ours[: len(names)] = [indices.get(name, NO_MATERIAL) for name in names]
                bricks[key]["material"] = ours[bricks[key]["material"]]
        if missing:
            raise SaveError(
                f"{self.path}: its ground is painted with {', '.join(map(repr, sorted(missing)))}, "
                "which this world lacks. Add a material of each name to the settings."
            )
        self.data = data
        while bricks:
            key, brick = bricks.popitem()
            self._edits.bricks.write([k * BRICK for k in key], brick)
            self._edits.bricks.dirty.discard(key)

    def _collect(self) -> tuple[bytes, SaveError | None]:
        """Copy the changed bricks aside, and return the game's data as JSON, with what is wrong with it."""
        bricks = self._edits.bricks
        self._unsaved.update((key, bricks.get(key)) for key in bricks.dirty)
        bricks.dirty.clear()
        entries, mistakes = {}, []
        if isinstance(self.data, dict):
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
        else:
            mistakes.append(f"world.data is of type {type(self.data).__name__}. Make it a dict.")
        mistake = SaveError(f"{self.path}: {mistakes[0]} Everything else is saved.") if mistakes else None
        return ("{" + ", ".join(self._entries.values()) + "}").encode(), mistake

    def _flush(self) -> SaveError | None:
        self._join()
        data, mistake = self._collect()
        if self._unsaved or data != self._database.data:
            if not self._open:
                self._reopen()
            self._write(data)
        return mistake

    def _reopen(self) -> None:
        if self._finished:
            raise SaveError(f"{self.path}: it is closed. Make and save changes before closing the world.")
        old, new = self._database, Database(self.path, self._terrain)
        if (new.terrain, new.checksums, new.data) != (old.terrain, old.checksums, old.data):
            new.close()
            raise SaveError(
                f"{self.path}: it has changed since this world closed it. Open it in a new world."
            )
        self._database, self._open = new, True

    def _join(self) -> Exception | None:
        if self._thread is not None:
            self._thread.join()
        failure, self._failure, self._thread = self._failure, None, None
        return failure

    def _write(self, data: bytes) -> None:
        records = {
            k: None if brick is None else pack(brick, self._materials) for k, brick in self._unsaved.items()
        }
        self._database.write(records, data)
        self._unsaved.clear()

    def _write_in_background(self, data: bytes) -> None:
        try:
            self._write(data)
        except Exception as error:
            self._failure = error
