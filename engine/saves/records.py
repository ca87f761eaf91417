"""Bricks and the game's data as the bytes of a save. docs/save-format.md describes them."""

import json
import math
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tussock.engine.edits.bricks import BRICK, BRICK_SHAPE, NO_MATERIAL, SAMPLE, Samples
from tussock.engine.edits.lattice import Key
from tussock.engine.edits.removals import REMOVAL, Rows

_BRICK_BYTES = BRICK**3 * SAMPLE.itemsize
MAX_DEPTH = 100


class Damage(Exception):
    """What was read is not what was written."""


class Unstorable(Exception):
    """A value of the game's is not JSON. The message names the place, the cause and the cure."""


class Record(NamedTuple):
    """A brick as stored. Its samples' materials index its own JSON list of names."""

    materials: bytes
    samples: bytes

    def checksum(self, key: Key) -> int:
        """Covers the key too, so that a brick cannot move unnoticed."""
        return zlib.crc32(struct.pack("<3q", *key) + self.materials + self.samples)


def pack(brick: Samples, materials: Sequence[str]) -> Record:
    """The record of a brick whose samples index `materials`."""
    names, planes = to_planes(brick, materials)
    return Record(names, zlib.compress(planes, 3))


def to_planes(samples: Samples, materials: Sequence[str]) -> tuple[bytes, bytes]:
    """The JSON names of the materials in use, and the samples, which index those, a plane for each byte."""
    planes = samples.reshape(-1, 1).view(np.uint8).T.copy()
    paint = planes[4]
    painted = paint != NO_MATERIAL
    used, paint[painted] = np.unique(paint[painted], return_inverse=True)
    return json.dumps([materials[index] for index in used]).encode(), planes.tobytes()


def unpack(record: Record) -> tuple[Samples, list[str]]:
    """A record's brick, and the names that its samples index."""
    inflater = zlib.decompressobj()
    try:
        raw = inflater.decompress(record.samples, _BRICK_BYTES + 1)
    except zlib.error as error:
        if str(error).startswith("Error -4"):  # Z_MEM_ERROR
            raise MemoryError from error
        raise Damage("a brick does not decompress") from error
    if len(raw) != _BRICK_BYTES or not inflater.eof:
        raise Damage("a brick has the wrong size")
    samples, names = from_planes(record.materials, raw)
    return samples.reshape(BRICK_SHAPE), names


def from_planes(materials: bytes, raw: bytes) -> tuple[Samples, list[str]]:
    """The reverse of `to_planes`, checked."""
    planes = np.frombuffer(raw, np.uint8).reshape(SAMPLE.itemsize, -1)
    samples, names = planes.T.copy().view(SAMPLE).reshape(-1), material_names(materials)
    low, high, paint = samples["low"], samples["high"], samples["material"]
    ordered = np.isfinite(low).all() and np.isfinite(high).all() and (low <= high).all()
    if not ordered or len(names) > NO_MATERIAL or (paint[paint != NO_MATERIAL] >= len(names)).any():
        raise Damage("a brick holds impossible samples")
    return samples, names


def renumber(samples: Samples, indices: Sequence[int]) -> None:
    """Gives each painted sample the index that its material has in this world."""
    ours = np.full(256, NO_MATERIAL, np.uint8)
    ours[: len(indices)] = indices
    samples["material"] = ours[samples["material"]]


def unpack_removals(raw: bytes) -> Rows:
    if len(raw) % REMOVAL.itemsize:
        raise Damage("its list of removed props has the wrong size")
    return np.frombuffer(raw, REMOVAL)


def material_names(text: bytes) -> list[str]:
    names = parse(text)
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise Damage("a brick's materials are not names")
    return names


def parse(text: bytes) -> object:
    """The value of stored JSON."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Damage("it holds text that is not JSON") from error


def encode_entry(key: object, value: object) -> str:
    """One entry of the game's data as the JSON text `"key": value`, which reads back as it was given."""
    entry = _plain({key: value}, "world.data", 0)
    try:
        return json.dumps(entry)[1:-1]
    except ValueError as error:
        raise Unstorable(f"world.data[{key!r}] holds too long a number. Store it as a string.") from error


def _plain(value: object, place: str, depth: int) -> object:
    if isinstance(value, np.bool_ | np.integer | np.floating):
        value = float(value) if isinstance(value, np.floating) else value.item()
    if isinstance(value, float) and not math.isfinite(value):
        raise Unstorable(f"{place} is {value}. Store a finite number, or None.")
    if value is None or isinstance(value, str | int | float):
        return value
    if depth > MAX_DEPTH:
        raise Unstorable(f"{place[:60]}... contains itself, or is nested over {MAX_DEPTH} deep. Flatten it.")
    if isinstance(value, list | tuple):
        return [_plain(item, f"{place}[{index}]", depth + 1) for index, item in enumerate(value)]
    if isinstance(value, dict):
        for key in value:
            if not isinstance(key, str):
                raise Unstorable(f"{place} has the key {key!r}. Use strings as keys.")
        return {key: _plain(item, f"{place}[{key!r}]", depth + 1) for key, item in value.items()}
    cure = "its .tolist()" if isinstance(value, np.ndarray) else "numbers, strings, lists, dicts or None"
    raise Unstorable(f"{place} is of type {type(value).__name__}. Store {cure} instead.")
