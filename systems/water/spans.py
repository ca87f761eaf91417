"""How water is kept: each vertical line of the lattice is cut into spans of air, and a span holds a volume.

Heights and volumes are whole numbers, in 65,536ths of a voxel. So water is conserved exactly, and every GPU
gives the same result.
"""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tussock.engine.edits.lattice import Ints
from tussock.engine.gpu.layout import Struct
from tussock.engine.queries.source import BLOCK

Spans = NDArray[np.void]
Flags = NDArray[np.bool_]
TileKey = tuple[int, int]

UNIT = 1 << 16
TILE = BLOCK
"""Columns along the side of a tile, which is the unit in which water is kept, woken and saved."""
SKY = 1 << 47
"""The roof of a span that has none."""
TALLEST = 1 << 29
"""No span holds water higher than this above its floor."""
WHOLE_AREA = 16
STIFFNESS = 8
"""How far the head of a full span rises for each unit too many that it holds."""
FILM = UNIT // 512
"""Water that is no deeper counts as dry ground."""
CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
"""The four columns round a cell."""

WaterState = Struct(
    "WaterState",
    volume="i32",  # what rests on the floor
    head="i32",  # its surface above the floor or, in a flooded tunnel, where the surface would be
    pressure="i32",  # the part of the head that is above the roof
    falling="i32",  # a second volume, still in the air
    gap="i32",  # the volume beneath that
    speed="i32",  # of its fall, a step
    carry="i32",  # what a spring owes, in 256ths of a unit
)
STATE = list(WaterState.dtype.names or ())

SPAN = np.dtype(
    [
        ("floor", "<i8"),
        ("roof", "<i8"),
        ("x", "<i4"),
        ("z", "<i4"),
        *((name, "<i4") for name in STATE),
        ("current", "<f2", 2),  # voxels a second
        ("foam", "<f4"),
        # Beside a wall, a span is narrower or wider than a voxel, up to the wall's `brim`.
        ("brim", "<i4"),
        ("area", "<i4"),
        ("lean", "i1", 2),  # where the middle of that area lies, in 16ths of a voxel
        ("bottomless", "?"),
        ("held", "?"),  # its level never changes, since it is bottomless or the open sea
    ]
)


def joined(parts: list[Spans]) -> Spans:
    """As `np.concatenate`, which is many times slower on records, as `copy` is."""
    return np.concatenate([np.zeros(0, np.uint8), *(part.view(np.uint8) for part in parts)]).view(SPAN)


def parted(spans: Spans, like: list[Spans]) -> list[Spans]:
    """The reverse of `joined`."""
    return [joined([part]) for part in np.split(spans, np.cumsum([*map(len, like)]))[:-1]]


def height_of(spans: Spans) -> Ints:
    height: Ints = np.minimum(spans["roof"] - spans["floor"], TALLEST)
    return height


def volume_below(spans: Spans, height: Ints) -> Ints:
    """What each span holds up to a height above its floor."""
    height = np.clip(height, 0, height_of(spans))
    walled = np.minimum(height, spans["brim"])
    volume: Ints = walled * spans["area"] // WHOLE_AREA + height - walled
    return volume


def level_of(spans: Spans, volume: Ints) -> Ints:
    """The reverse of `volume_below`."""
    walled = np.minimum(volume, spans["brim"].astype(np.int64) * spans["area"] // WHOLE_AREA)
    level: Ints = walled * WHOLE_AREA // spans["area"] + volume - walled
    return level


def update_heads(spans: Spans) -> None:
    """Works out the spans' `head` from their `volume`, as shaders/water/levels.wgsl does in each step."""
    height = height_of(spans)
    capacity = volume_below(spans, height)
    excess = np.clip(spans["volume"] - capacity, -TALLEST // STIFFNESS, TALLEST // STIFFNESS)
    level = level_of(spans, np.minimum(spans["volume"], capacity))
    spans["head"] = np.maximum(level, height + spans["pressure"] + STIFFNESS * excess)


def fill_to(spans: Spans, level: int, chosen: Flags) -> None:
    """Gives some spans water at rest, whose surface is at a height."""
    depth = np.clip(level - spans["floor"], 0, TALLEST)
    spans["volume"][chosen] = volume_below(spans, depth)[chosen]
    spans["pressure"][chosen] = np.maximum(depth - height_of(spans), 0)[chosen]
    update_heads(spans)


def column_ids(x: NDArray[np.integer], z: NDArray[np.integer]) -> Ints:
    """One number for each (x, z) column of the lattice."""
    return (x.astype(np.int64) << 32) + z


def place_of(column: Ints, height: Ints) -> Ints:
    """A sort key for a height in one of a tile's columns: by column, and then upward."""
    return column * 4 * SKY + height + SKY


def matches(ours: Ints, theirs: Ints) -> tuple[Ints, Ints]:
    """Every pair of places at which two arrays hold the same number."""
    order = np.argsort(theirs, kind="stable")
    first, last = (theirs[order].searchsorted(ours, side) for side in ("left", "right"))
    counts = last - first
    left = np.arange(len(ours)).repeat(counts)
    return left, order[np.arange(len(left)) + (last - counts.cumsum()).repeat(counts)]


def tiles_between(low: ArrayLike, high: ArrayLike) -> set[TileKey]:
    """The tiles under a box of the lattice."""
    (x, _, z), (last_x, _, last_z) = (np.array([low, high]) // TILE).astype(int).tolist()
    return set(product(range(x, last_x + 1), range(z, last_z + 1)))


def around(keys: set[TileKey]) -> set[TileKey]:
    """Some tiles, and all that touch them."""
    return {(x + i, z + k) for x, z in keys for i in (-1, 0, 1) for k in (-1, 0, 1)}
