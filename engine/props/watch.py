"""Keeps the props around some moving things on the CPU, without ever waiting for them."""

import math
from itertools import product

import numpy as np

from tussock.engine.colliders.solids import Solids
from tussock.engine.edits.lattice import unique_rows
from tussock.engine.edits.store import EditStore
from tussock.engine.gpu.records import CELLS
from tussock.engine.props.index import ChunkProps, PropIndex
from tussock.engine.shapes import Floats
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.octree import Node

_AROUND = [*product((-1, 0, 1), repeat=3)]


class PropWatch:
    """Keeps the props loaded in the octree node that each moving thing is in, and in the 26 around it.

    While a node's chunks are being read back again, the props that the node had before still count.
    """

    def __init__(self, index: PropIndex, plan: LodPlan, edits: EditStore) -> None:
        self._index, self._plan, self._edits = index, plan, edits
        self._layers: object = None
        self._cubes: dict[Node, list[ChunkProps]] = {}
        self._seen: object = None
        self._chunks: list[ChunkProps] = []
        self._awaited: list[ChunkProps] = []
        self._parts: list[Solids] = []
        self._solids: Solids | None = None

    def follow(self, places: Floats, margin: float) -> None:
        """Loads at least the props within `margin` metres of (n, 3) places."""
        if self._layers is not self._index.layers:
            self._layers, self._seen = self._index.layers, None
        side = CELLS * self._edits.voxel_size
        level = math.ceil(math.log2(max((self._index.reach + margin) / side, 1)))
        keys = unique_rows(np.floor(places / (side * 2**level)).astype(np.int64))[0]
        now = level, keys.tobytes(), self._plan.version
        if self._seen == now and all(each.grown is None for each in self._awaited):
            return
        cubes = {(level, x + i, y + j, z + k) for x, y, z in keys.tolist() for i, j, k in _AROUND}
        leaves = {cube: self._index.tree.leaves_at(cube) for cube in sorted(cubes)}
        found = self._index.of_chunks([*{leaf for each in leaves.values() for leaf in each}])
        self._awaited = [each for each in found.values() if each.grown is None]
        before, self._cubes, self._seen = self._cubes, {}, now
        for cube, nodes in leaves.items():
            chunks = [found[node] for node in nodes if node in found]
            if self._awaited and any(each.grown is None for each in chunks):
                had = (each for each in before.get(cube, ()) if each.grown is not None)
                chunks = [*dict.fromkeys([*chunks, *had])]
            self._cubes[cube] = chunks
        self._chunks = [*dict.fromkeys(each for chunks in self._cubes.values() for each in chunks)]

    def solids(self) -> Solids | None:
        """The colliders of the loaded props. It is the same object until any of them changes."""
        parts = [solids for each in self._chunks if (solids := each.solids) is not None]
        if parts != self._parts:
            self._parts, self._solids = parts, Solids.joined(parts)
        return self._solids
