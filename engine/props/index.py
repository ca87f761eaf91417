"""The copies on displayed chunks. A chunk's are read back from the heap only when something asks for them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from tussock.engine.colliders.component import Collider
from tussock.engine.colliders.solids import Solids
from tussock.engine.ecs.components import Geo
from tussock.engine.ecs.context import EsperContext
from tussock.engine.edits.removals import Rows
from tussock.engine.edits.store import EditStore
from tussock.engine.geo.shader_set import Layer
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Readback
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.props.copies import COPY, decode, instance_kind, solids_of, without_removed
from tussock.engine.props.fitting import shape_of
from tussock.engine.streaming.mesh_reader import MeshReader
from tussock.engine.streaming.octree import Node
from tussock.engine.streaming.trees import ChunkTree

_KEPT_CHUNKS = 256


@dataclass(eq=False)
class ChunkProps:
    """The copies in one `Geo`, less those that have been removed since it grew."""

    geo: Geo
    layers: Sequence[Layer]
    _edits: EditStore
    grown: Rows | None = None
    """All the copies, removed ones included. None until they have been read back."""
    _removals: Rows | None = None
    _copies: Rows = field(default_factory=lambda: np.zeros(0, COPY))
    _solids: Solids | None = None

    @property
    def copies(self) -> Rows:
        if self.grown is not None and self._removals is not self._edits.removals:
            self._removals = self._edits.removals
            copies = without_removed(self.grown, self._removals, self.layers, self._edits.voxel_size)
            if copies is not self._copies:
                self._copies, self._solids = copies, None
        return self._copies

    @property
    def solids(self) -> Solids | None:
        if len(copies := self.copies) and self._solids is None:
            self._solids = solids_of(copies, self.layers)
        return self._solids


@dataclass(eq=False)
class PropIndex:
    """The copies on each displayed chunk. With `solid`, it holds only those of solid Scatters."""

    solid: bool
    tree: ChunkTree
    _live: LiveMaterials
    _edits: EditStore
    _reader: MeshReader
    _readback: Readback
    _context: EsperContext

    def __post_init__(self) -> None:
        self.in_flight = 0
        self.read_ahead = self.solid
        """Whether the copies around the viewers are read back before anything asks for them."""
        self._materials: object = None
        self._layers: list[Layer] = []
        self._reach: tuple[object, float] = None, 0.0
        # A chunk's copies are kept while they are among the last read, or something is near them.
        self._known: WeakValueDictionary[Node, ChunkProps] = WeakValueDictionary()
        self._recent: deque[ChunkProps] = deque(maxlen=_KEPT_CHUNKS)

    @property
    def layers(self) -> list[Layer]:
        """The geoshader layers whose copies it holds. The list is replaced when their placing changes."""
        if self._materials is not self._live.materials:
            self._materials = self._live.materials
            layers = [
                each
                for each in self._live.geoshaders.layers
                if each.scatter and (each.scatter.solid or not self.solid)
            ]
            if [*map(_placing, layers)] != [*map(_placing, self._layers)]:
                self._layers = layers
                self._known.clear()
        return self._layers

    @property
    def reach(self) -> float:
        """Metres from its root to the farthest point of any solid copy."""
        if self._reach[0] is not (layers := self.layers):
            solid = [layer.scatter for layer in layers if layer.scatter and layer.scatter.solid]
            reaches = (Collider(shape_of(each)).reach * each.scale[1] for each in solid)
            self._reach = layers, max(reaches, default=0.0)
        return self._reach[1]

    def of_chunks(self, nodes: Sequence[Node], *, wait: bool = False) -> dict[Node, ChunkProps]:
        """The props of those nodes that are displayed and have any. It requests the ones it lacks."""
        kinds, found, missing = [*map(instance_kind, self.layers)], {}, {}
        for node in nodes:
            geo = self._context.component(self.tree.entities.get(node, 0), Geo)
            if geo is None or not geo.pages:
                continue
            props = self._known.get(node)
            if props is None or props.geo is not geo:
                props = missing[node] = ChunkProps(geo, [*self._live.geoshaders.layers], self._edits)
            found[node] = props
        if missing:
            self._known.update(missing)
            self._recent.extend(missing.values())
            self.in_flight += 1
            geos = [each.geo for each in missing.values()]
            self._reader.request_pages(geos, partial(self._arrive, missing), kinds)
        if wait and any(each.grown is None for each in found.values()):
            self._readback.poll(wait=True)
        return found

    def _arrive(self, chunks: dict[Node, ChunkProps], pages: Records, words: Records) -> None:
        self.in_flight -= 1
        for node, props in chunks.items():
            ours = pages["owner"] == props.geo.owner
            props.grown = decode(pages[ours], words[ours], node[0], self._edits.voxel_size)


class PropIndices(NamedTuple):
    """Bodies and rays need only the solid props, which are far fewer."""

    all: PropIndex
    solid: PropIndex


def _placing(layer: Layer) -> object:
    """All that decides the pose and the shape of its stored copies."""
    scatter = layer.scatter
    return scatter and (
        layer.index,
        scatter.geometry,
        scatter.up,
        scatter.scale,
        scatter.align,
        scatter.solid,
    )
