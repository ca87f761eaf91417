"""Finds the highest surface over points, by reading down their columns a block at a time."""

import math

import numpy as np

from tussock.engine.edits.lattice import Ints
from tussock.engine.queries.blocks import Blocks, Densities, SamplePattern
from tussock.engine.queries.columns import ColumnKey
from tussock.engine.queries.pool import MIXED, SIDE, NotCached
from tussock.engine.queries.source import BLOCK
from tussock.engine.shapes import Floats

_SHAFT = SamplePattern(2, SIDE, 2)
_SHAFTS_A_READ = 8192
_LAYERS_A_WAIT = 32


def heights(blocks: Blocks, points: Floats, keys: list[ColumnKey], which: Ints) -> Floats:
    """The lattice height over (n, 2) points, or NaN. Point i lies in column `keys[which[i]]`."""
    columns = blocks.columns
    layers = [columns.layers(key, column) for key, column in zip(keys, columns.get(keys), strict=True)]
    counts = np.array([len(column) for column in layers], np.int64)
    flat = np.array([layer for column in layers for layer in column], np.int64)
    ends = counts.cumsum()
    found = np.empty(len(points))
    # Points of one column go together, so that a read sees how much of each block is wanted.
    order = np.argsort(which, kind="stable")
    for first in range(0, len(points), _SHAFTS_A_READ):
        rows = order[first : first + _SHAFTS_A_READ]
        found[rows] = _descend(blocks, points[rows], flat, (ends - counts)[which[rows]], ends[which[rows]])
    return found


def height(blocks: Blocks, x: float, z: float) -> float:
    """As `heights` for one point, from cached blocks alone. It raises `NotCached` if one is missing."""
    i, k, pool = math.floor(x), math.floor(z), blocks.pool
    if (column := blocks.columns.known.get(key := (i // BLOCK, k // BLOCK))) is None:
        raise NotCached
    for layer in blocks.columns.layers(key, column):
        if pool.states[slot := pool.slot((key[0], layer, key[1]))] == MIXED:
            shaft = pool.density[slot, i % BLOCK : i % BLOCK + 2, :, k % BLOCK : k % BLOCK + 2]
            line = _line(shaft, np.float32(x - i), np.float32(z - k)).tolist()
            for cell in reversed(range(BLOCK)):
                if (below := line[cell]) > 0 >= line[cell + 1]:
                    return float(layer * BLOCK + cell + below / (below - line[cell + 1]))
    return math.nan


def _descend(blocks: Blocks, points: Floats, layers: Ints, at: Ints, end: Ints) -> Floats:
    """Search each point's `layers[at:end]` in order."""
    found = np.full(len(points), np.nan)
    cells = np.floor(points).astype(np.int64)
    while len(rows := np.flatnonzero((at < end) & np.isnan(found))):
        starts = np.column_stack([cells[rows, 0], layers[at[rows]] * BLOCK, cells[rows, 1]])
        # A read that has to wait anyway takes several layers.
        several = min(_LAYERS_A_WAIT, _SHAFTS_A_READ // len(rows))
        counts = np.where(blocks.pool.find(starts // BLOCK) < 0, np.minimum(several, (end - at)[rows]), 1)
        owner, starts = rows.repeat(counts), starts.repeat(counts, axis=0)
        deeper = np.arange(len(owner)) - (counts.cumsum() - counts).repeat(counts)
        starts[:, 1] = layers[at[owner] + deeper] * BLOCK
        np.fmax.at(found, owner, _surface(blocks, starts, (points - cells)[owner]))
        at[rows] += counts
    return found


def _surface(blocks: Blocks, starts: Ints, fractions: Floats) -> Floats:
    """The highest place with ground below and air above, in each shaft of one block's height."""
    line = _line(blocks.read(starts, _SHAFT).reshape(2, SIDE, 2, -1), *fractions.T.astype(np.float32))
    solid = line > 0
    crossing = solid[:-1] & ~solid[1:]
    rows = np.flatnonzero(crossing.any(axis=0))
    cell = BLOCK - 1 - crossing[::-1, rows].argmax(axis=0)
    below, above = line[cell, rows].astype(np.float64), line[cell + 1, rows]
    surface = np.full(len(starts), np.nan)
    surface[rows] = starts[rows, 1] + cell + below / (below - above)
    return surface


def _line(shaft: Densities, x: Densities | np.float32, z: Densities | np.float32) -> Densities:
    """The density up a (2, SIDE, 2, ...) shaft, at fractions across it."""
    near = shaft[0]
    edges = near + (shaft[1] - near) * x
    line: Densities = edges[:, 0] + (edges[:, 1] - edges[:, 0]) * z
    return line
