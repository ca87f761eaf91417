"""Edits as bytes for another world, and the checks on those that arrive. docs/sharing.md has the format."""

import hashlib
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.bricks import BRICK, BRICK_SHAPE, SAMPLE, UNTOUCHED, Samples, differs
from tussock.engine.edits.lattice import Key
from tussock.engine.edits.removals import MAX_REMOVALS, REMOVAL
from tussock.engine.edits.steps import Change, Removal
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.limits import world_limit
from tussock.engine.saves.records import Damage, from_planes, renumber, to_planes

VERSION = 1
MAX_UNPACKED = 128 << 20
MAX_BRICKS = 32_768
MAX_PROPS = 65_536

_MAGIC = b"TuskEdit"
_HEADER = struct.Struct("<8sI16s")
_COUNTS = struct.Struct("<4I")
_BRICK = np.dtype([("key", "<i4", 3), ("mask", "u1", BRICK**3 // 8)])
_PROP = np.dtype([("row", REMOVAL), ("removed", "u1")])
_MAX_NAMES_BYTES = 1 << 17
_LONGEST_PROP_BOX = 64
_OVERSHOOT = 256
"""Voxels by which an edit at the world's limit can pass it."""


@dataclass
class ChangeCodec:
    """Packs a store's edits as bytes, and applies those of another world.

    `terrain` is the fingerprint of the world's terrain, and `materials` names its materials in order.
    """

    store: EditStore
    terrain: str
    materials: Sequence[str]

    def pack(self, since: int) -> bytes:
        journal = self.store.journal
        if isinstance(since, bool) or not isinstance(since, Integral) or not 0 <= since <= journal.revision:
            raise Error(
                f"changes: since is {since!r}. Give an earlier `revision`, from 0 to {journal.revision}."
            )
        masks, removals = journal.since(since)
        if since < journal.oldest:
            removals = dict.fromkeys((row.tobytes() for row in self.store.removals), True) | removals
        bricks, values, size = [], [np.zeros(0, SAMPLE)], 0
        for key, mask, samples in self._changed(masks, whole=since < journal.oldest):
            bricks.append((key, np.packbits(mask)))
            values.append(samples[mask])
            size += _BRICK.itemsize + values[-1].nbytes
            _check_size(size, len(bricks), len(removals))
        chosen = np.concatenate(values)
        names, planes = to_planes(chosen, self.materials)
        body = b"".join(
            [
                _COUNTS.pack(len(names), len(bricks), len(chosen), len(removals)),
                names,
                np.array(bricks, _BRICK).tobytes(),
                planes,
                *(row + bytes([removed]) for row, removed in removals.items()),
            ]
        )
        _check_size(len(body), len(bricks), len(removals))
        return _HEADER.pack(_MAGIC, VERSION, self._digest) + zlib.compress(body, 3)

    def apply(self, data: bytes) -> list[Change]:
        """Makes the edits in `data`, and returns their changes. All the data is checked first."""
        try:
            bricks, samples, props = self._checked(self._body(data))
        except Damage as error:
            raise Error(f"apply: the data is damaged: {error}. Nothing was applied.") from None
        store, changes, done = self.store, [], 0
        gone = {row.tobytes() for row in store.removals} if len(props) else set()
        if len(store.removals) + np.count_nonzero(props["removed"]) > MAX_REMOVALS:
            raise Error(f"apply: over {MAX_REMOVALS:,} props would be removed. Nothing was applied.")
        corners = (bricks["key"].astype(np.int64) * BRICK).tolist()
        for corner in corners:  # A damaged save raises now, and not halfway.
            store.region(0, corner, BRICK)
        for corner, bits in zip(corners, bricks["mask"], strict=True):
            edit, mask = store.begin_edit("apply", corner, BRICK_SHAPE), np.unpackbits(bits).view(bool)
            edit.samples.reshape(-1)[mask] = samples[done : (done := done + int(mask.sum()))]
            # What is there already makes no revision, so two worlds do not pass it back and forth.
            if differs(edit.samples, edit.before).any():
                changes.append(store.commit(edit, undoable=False))
        for row, removed in {each["row"].tobytes(): bool(each["removed"]) for each in props}.items():
            if removed != (row in gone):
                changes.append(store.run(Removal.of("apply", np.frombuffer(row, REMOVAL), removed)).change)
        return changes

    @property
    def _digest(self) -> bytes:
        text = f"{self.terrain} {float(self.store.voxel_size)!r}"
        return hashlib.blake2b(text.encode(), digest_size=16).digest()

    def _changed(
        self, masks: dict[Key, NDArray[np.bool_]], whole: bool
    ) -> Iterator[tuple[Key, NDArray[np.bool_], Samples]]:
        """The key, mask and samples of each brick to send.

        With `whole`, the journal does not reach back far enough, so every edited sample is sent.
        """
        store, old = self.store, self.store.journal.old_bricks if whole else set()
        for key in sorted(masks.keys() | old | set(map(tuple, store.bricks.keys.tolist() if whole else ()))):
            samples = store.bricks.read(0, [k * BRICK for k in key], BRICK_SHAPE)
            mask = differs(samples, UNTOUCHED) & whole | (key in old)
            yield key, mask | masks.get(key, False), samples

    def _body(self, data: bytes) -> bytes:
        if not isinstance(data, bytes | bytearray | memoryview):
            raise Error(f"apply: expected the bytes that `changes` gave, got a {type(data).__name__}.")
        data = bytes(data)
        if len(data) < _HEADER.size or not data.startswith(_MAGIC):
            raise Error("apply: these bytes did not come from `changes`. Nothing was applied.")
        _, version, digest = _HEADER.unpack_from(data)
        if version != VERSION:
            raise Error(
                f"apply: the data is of version {version}, and this Tussock reads {VERSION}. Upgrade it."
            )
        if digest != self._digest:
            raise Error(
                "apply: the data was made on other ground. Use the same terrain, seed and voxel_size."
            )
        inflater = zlib.decompressobj()
        try:
            body = inflater.decompress(data[_HEADER.size :], MAX_UNPACKED + 1)
        except zlib.error:
            raise Damage("it does not decompress") from None
        if len(body) > MAX_UNPACKED:
            raise Damage(f"it unpacks to over {MAX_UNPACKED >> 20} MiB")
        if not inflater.eof or inflater.unused_data or len(body) < _COUNTS.size:
            raise Damage("it is cut short, or has bytes after its end")
        return body

    def _checked(self, body: bytes) -> tuple[Samples, Samples, Samples]:
        """Its bricks, their samples with this world's materials, and its props."""
        counts = _COUNTS.unpack_from(body)
        ends = np.cumsum(
            [_COUNTS.size, *np.multiply(counts, (1, _BRICK.itemsize, SAMPLE.itemsize, _PROP.itemsize))]
        )
        if (
            ends[-1] != len(body)
            or np.greater(counts, (_MAX_NAMES_BYTES, MAX_BRICKS, len(body), MAX_PROPS)).any()
        ):
            raise Damage("its counts are impossible")
        parts = [body[start:end] for start, end in zip(ends, ends[1:], strict=False)]
        bricks, props = np.frombuffer(parts[1], _BRICK), np.frombuffer(parts[3], _PROP)
        samples, names = from_planes(parts[0], parts[2])
        if np.bitwise_count(bricks["mask"]).sum() != len(samples):
            raise Damage("its counts are impossible")
        first, last = (props["row"][corner].astype(np.int64) for corner in ("low", "high"))
        if ((last < first) | (last - first > _LONGEST_PROP_BOX)).any():
            raise Damage("it holds an impossible prop")
        limit = world_limit(self.store.voxel_size) / self.store.voxel_size + _OVERSHOOT
        if (np.abs(np.vstack([bricks["key"].astype(np.int64) * BRICK, first])) > limit).any():
            raise Damage("it reaches outside the world")
        if missing := [name for name in names if name not in self.materials]:
            raise Error(f"apply: it paints with {missing[0][:100]!r}, which this world lacks. Add it.")
        renumber(samples, [self.materials.index(name) for name in names])
        return bricks, samples, props


def _check_size(size: int, bricks: int, props: int) -> None:
    if size > MAX_UNPACKED or bricks > MAX_BRICKS or props > MAX_PROPS:
        raise Error(
            f"changes: they are more than {MAX_UNPACKED >> 20} MiB, {MAX_BRICKS:,} bricks or "
            f"{MAX_PROPS:,} props. Send the save file, and then the changes since."
        )
