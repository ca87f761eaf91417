"""The water's row in a save: each tile that is not in its natural state, compressed by itself."""

import struct
import zlib
from weakref import WeakKeyDictionary

import numpy as np

from tussock.engine.edits.bricks import BRICK
from tussock.engine.edits.store import EditStore
from tussock.engine.saves.records import Damage
from tussock.systems.water.spans import SKY, SPAN, STATE, TILE, UNIT, Spans, TileKey, column_ids
from tussock.systems.water.tiles import WaterTile, WaterTiles

_HEADER = struct.Struct("<ii?II")
"""A tile's x and z, whether it is `disturbed`, its number of spans, and the bytes that they take."""
_MOST_SPANS = 1 << 20


class WaterStorage:
    """The `SaveRow` of flowing water. A tile is compressed again only after it has changed."""

    name, too_large = "water", "Remove some."

    def __init__(self, tiles: WaterTiles, edits: EditStore) -> None:
        self._tiles, self._edits = tiles, edits
        self._packed: WeakKeyDictionary[WaterTile, bytes] = WeakKeyDictionary()

    def encode(self, mistakes: list[str]) -> bytes:
        kept = sorted((key, tile) for key, tile in self._tiles.items() if not tile.is_natural)
        for key, tile in kept:
            if tile not in self._packed:
                # Byte by byte, like numbers lie together.
                body = zlib.compress(tile.spans.view(np.uint8).reshape(-1, SPAN.itemsize).T.tobytes(), 1)
                self._packed[tile] = _HEADER.pack(*key, tile.disturbed, len(tile.spans), len(body)) + body
        return b"".join(self._packed[tile] for _, tile in kept)

    def load(self, row: bytes) -> None:
        """Marks every tile stale, since the ground may have been edited in a world without flow."""
        tiles, start = self._tiles, 0
        while start < len(row):
            x, z, disturbed, count, size = _HEADER.unpack(
                row[start : start + _HEADER.size].ljust(_HEADER.size)
            )
            packed = row[start : (start := start + _HEADER.size + size)]
            if start > len(row):
                raise Damage("its water is cut short")
            tiles.put((x, z), _unpacked((x, z), count, packed[_HEADER.size :]), disturbed=disturbed)
            self._packed[tiles[x, z]] = packed
        bricks = self._edits.bricks.keys
        sunk = bricks[(bricks[:, 1] * BRICK - 1) * UNIT < tiles.sea][:, ::2] * BRICK // TILE
        tiles.stale |= tiles.keys()
        tiles.awake |= tiles.keys() | {(x, z) for x, z in sunk.tolist()}


def _unpacked(key: TileKey, count: int, body: bytes) -> Spans:
    try:
        raw = zlib.decompressobj().decompress(body, min(count, _MOST_SPANS) * SPAN.itemsize + 1)
    except zlib.error:
        raw = b""
    if len(raw) == count * SPAN.itemsize:
        spans = np.frombuffer(raw, np.uint8).reshape(SPAN.itemsize, -1).T.copy().reshape(-1).view(SPAN)
        columns, floor, roof = column_ids(spans["x"], spans["z"]), spans["floor"], spans["roof"]
        ordered = (np.diff(columns) > 0) | ((np.diff(columns) == 0) & (floor[1:] >= roof[:-1]))
        inside = (spans["x"] // TILE == key[0]) & (spans["z"] // TILE == key[1])
        sound = (floor > -SKY) & (floor <= roof) & (roof <= SKY) & (spans["area"] > 0)
        if ordered.all() and (inside & sound).all() and all((spans[name] >= 0).all() for name in STATE):
            return spans
    raise Damage(f"the water of tile {key} cannot be read")
