"""Sends chunks and tiles to the GPU in batches, and notes what comes back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tussock.engine.ecs.components import Geo, Mesh
from tussock.engine.edits.store import EditStore
from tussock.engine.geo.grower import Grower
from tussock.engine.gpu.heap import Heap, pages_of
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import APRON, BATCH, CELLS, NO_ROOM, Job
from tussock.engine.gpu.scene import hook_space
from tussock.engine.gpu.shader import Commands
from tussock.engine.meshing.mesher import EDIT_BLOCK_BYTES, EDITED_BATCH, ChunkMesher, TileMesher
from tussock.engine.meshing.sources import Source
from tussock.engine.settings import Material
from tussock.engine.streaming.layout import SLACK, Anchors
from tussock.engine.streaming.octree import Node, origin

_COARSEST_DETAIL = 15


@dataclass(eq=False)
class Build:
    """One node's geometry, from its order to its release. With `base`, only new growth on that ground."""

    node: Node
    reserve: int = 0
    """Pages that it must leave free."""
    base: "Build | None" = None
    mesh: Mesh = Mesh()
    geo: Geo = Geo()
    seam_triangles: tuple[int, ...] = (0, 0, 0)
    edited: bool = False
    busy: bool = False
    refused: bool = False
    """Whether the heap had no room for it."""
    dropped: bool = False

    @property
    def ready(self) -> bool:
        return not (self.busy or self.refused)

    def triangles(self, seams: int) -> int:
        return self.mesh.triangles + sum(n for axis, n in enumerate(self.seam_triangles) if seams >> axis & 1)


class Builder:
    """Owns the passes. It never waits: each batch's status arrives through `readback`."""

    def __init__(
        self,
        heap: Heap,
        readback: Readback,
        source: Source,
        edits: EditStore,
        materials: Sequence[Material],
        *,
        root_level: int,
        horizon: bool,
    ) -> None:
        self.heap = heap
        self.anchors = Anchors()
        self.grower: Grower | None = None
        self.geo_share = 1.0
        self.in_flight = 0
        """Batches whose status has not arrived."""
        self.chunks_built = 0
        self.refusals: list[Build] = []
        self._readback = readback
        self.voxel = source.voxel
        self.has_horizon = horizon
        self._edits = edits
        self._root_level = root_level
        self._edit_blocks = heap.resources.buffer("edits", EDITED_BATCH * EDIT_BLOCK_BYTES)
        self.chunks = ChunkMesher(heap, source, materials)
        self._tiles = TileMesher(heap, source, materials) if horizon else None

    def use_materials(self, materials: Sequence[Material]) -> None:
        self.chunks.use_materials(materials)
        if self._tiles is not None:
            self._tiles.use_materials(materials)

    def has_edits(self, node: Node) -> bool:
        return self._edits.touches(node[0], _apron_start(node), APRON)

    def details(self, nodes: Records) -> tuple[Records, Records]:
        """For (n, 4) nodes: the detail that their growth should have, and the anchor nearest to each."""
        assert self.grower is not None
        sides = CELLS << nodes[:, 0]
        near, viewers = self.anchors.distances(nodes[:, 1:] * sides[:, None], sides)
        # A coarse chunk near a viewer is about to be split, so it grows only what it would from afar.
        near = np.maximum(near, (sides - SLACK) * (sides > CELLS))
        steps = np.log2(np.maximum(near * self.voxel / self.grower.garden.setting.near, 1))
        return np.minimum(steps.astype(np.int64), _COARSEST_DETAIL), viewers

    def release(self, build: Build) -> None:
        """Frees what a build holds: now, or as soon as its status has arrived."""
        build.dropped = True
        if not build.busy:
            for owner in filter(None, (build.mesh.owner, build.geo.owner)):
                self.heap.release(owner)

    def sweep(self) -> None:
        """Returns released pages to the heap when no batch is about to."""
        if self.heap.has_released:
            commands = Commands(self.heap.resources.device)
            self._submit(commands, self.heap.sweep(commands))

    def build_chunks(self, builds: Sequence[Build]) -> None:
        """Meshes and grows them, or only grows those that have a base."""
        builds = sorted(builds, key=lambda build: build.base is not None)
        edited = len(builds) > EDITED_BATCH and any(self.has_edits(build.node) for build in builds)
        size = EDITED_BATCH if edited else BATCH
        for start in range(0, len(builds), size):
            self._build(builds[start : start + size], self.chunks)

    def build_tiles(self, builds: Sequence[Build]) -> None:
        for start in range(0, len(builds), BATCH):
            assert self._tiles is not None
            self._build(builds[start : start + BATCH], self._tiles)

    def _build(self, builds: Sequence[Build], mesher: ChunkMesher | TileMesher) -> None:
        meshed = [build for build in builds if build.base is None]
        for build in meshed:
            build.mesh = Mesh(self.heap.new_owner())
        jobs = self._jobs(builds)
        grower = None
        if isinstance(mesher, ChunkMesher):
            self._upload_edits(builds, jobs)
            grower = self._open_growth(builds, jobs)

        commands = Commands(self.heap.resources.device)
        swept = self.heap.sweep(commands)
        if meshed:
            mesher.open(jobs[: len(meshed)], [build.reserve for build in meshed])
            mesher.sample(commands, len(meshed))
            mesher.mesh(commands, len(meshed))
        if grower is not None:
            grower.grow(commands)

        def arrive(*statuses: Bytes) -> None:
            self.in_flight -= 1
            if meshed:
                _note_meshes(meshed, mesher.ledger.settle(statuses[0]))
            if grower is not None:
                _note_growth(builds, claims := grower.ledger.settle(statuses[-1]), grower.triangles(claims))
            self._finish(builds)
            if grower is not None:
                grower.report(claims)

        ledgers = [mesher.ledger] * bool(meshed) + ([grower.ledger] if grower else [])
        self.in_flight += 1
        self.chunks_built += len(meshed) * isinstance(mesher, ChunkMesher)
        if ledgers:
            self._readback.request(commands, [ledger.status for ledger in ledgers], arrive)
        else:
            arrive()
        self._submit(commands, swept)

    def _submit(self, commands: Commands, swept: list[int]) -> None:
        self._readback.submit(commands)
        self.heap.recycle(swept)

    def _jobs(self, builds: Sequence[Build]) -> Records:
        jobs = Job.zeros(len(builds))
        jobs["origin"] = [origin(build.node) for build in builds]
        jobs["level"] = [build.node[0] for build in builds]
        jobs["corner"] = hook_space(jobs["origin"] * self.voxel)
        jobs["stitched"] = jobs["level"] < self._root_level
        jobs["mesh"] = [(build.base or build).mesh.owner for build in builds]
        jobs["edits"] = -1
        return jobs

    def _upload_edits(self, builds: Sequence[Build], jobs: Records) -> None:
        for index, build in enumerate(builds):
            if self.has_edits(build.node):
                block = self._edits.region(build.node[0], _apron_start(build.node), APRON)
                if block is not None:
                    build.edited = True
                    jobs["edits"][index] = index
                    self.heap.resources.write(self._edit_blocks, block, index * EDIT_BLOCK_BYTES)

    def _open_growth(self, builds: Sequence[Build], jobs: Records) -> Grower | None:
        """The grower, ready for this batch, unless every chunk is out of its reach."""
        grower = self.grower
        if grower is None:
            return None
        details, viewers = self.details(np.array([build.node for build in builds]))
        jobs["detail"] = details
        jobs["near"] = grower.garden.setting.near * 2.0**details * (details > 0)
        jobs["viewer"] = jobs["corner"] + (viewers - jobs["origin"]) * self.voxel
        grows = jobs["near"].min() < self.geo_share * max(layer.distance for layer in grower.garden.layers)
        for build, detail in zip(builds, details.tolist(), strict=True):
            build.geo = Geo(self.heap.new_owner() if grows else 0, detail=detail)
        if not grows:
            return None
        grower.open(
            jobs, [build.geo.owner for build in builds], [build.reserve for build in builds], self.geo_share
        )
        return grower

    def _finish(self, builds: Sequence[Build]) -> None:
        for build in builds:
            build.busy = False
            # An owner of nothing is given back at once, so that every owner kept holds a page.
            for name in ("mesh", "geo"):
                part: Any = getattr(build, name)
                if part.owner and not part.pages:
                    self.heap.release(part.owner)
                    setattr(build, name, replace(part, owner=0))
            if build.dropped:
                self.release(build)
            elif build.refused:
                self.refusals.append(build)


def _apron_start(node: Node) -> tuple[int, int, int]:
    return node[1] * CELLS - 1, node[2] * CELLS - 1, node[3] * CELLS - 1


def _note_meshes(builds: Sequence[Build], claims: Records) -> None:
    starts = np.c_[claims["seams"][:, 1], claims["count"][:, 1]].tolist()
    refused, pages = (claims["first"][:, 0] == NO_ROOM).tolist(), pages_of(claims).sum(axis=1).tolist()
    for build, (x, y, z, end), no_room, held in zip(builds, starts, refused, pages, strict=True):
        build.mesh = Mesh(build.mesh.owner, 0 if no_room else held, x)
        build.seam_triangles = y - x, z - y, end - z
        build.refused = no_room


def _note_growth(builds: Sequence[Build], claims: Records, triangles: Records) -> None:
    refused, pages = (claims["first"][:, 0] == NO_ROOM).tolist(), pages_of(claims).sum(axis=1).tolist()
    for build, count, no_room, held in zip(builds, triangles.tolist(), refused, pages, strict=True):
        build.geo = Geo(build.geo.owner, 0 if no_room else held, count, build.geo.detail)
        build.refused |= no_room
