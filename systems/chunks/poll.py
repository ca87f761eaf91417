"""Reads back the result of each batch."""

from dataclasses import dataclass

import esper
import numpy as np

from tussock.engine.ecs.components import Geo, Mesh
from tussock.engine.gpu.heap import Heap, pages_of
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import FIRST_LAYER, NO_ROOM
from tussock.engine.streaming.batch import Batch, Batches
from tussock.engine.streaming.components import BuildOrder, Built, InFlight, Refused
from tussock.engine.threads import locked

_Grant = tuple[int, int, int]
"""The owner, the number of pages and the number of triangles that a job was given."""


@dataclass(eq=False)
class PollReadback(esper.Processor):
    """Marks each entity whose status has arrived as Built or Refused. It never waits for the GPU."""

    _readback: Readback
    _batches: Batches
    _heap: Heap

    @locked
    def process(self, dt: float) -> None:
        self._readback.poll()
        while self._batches.arrived:
            self._batches.in_flight -= 1
            batch, statuses = self._batches.arrived.popleft()
            self._take(batch, *statuses)

    def _take(self, batch: Batch, *statuses: Bytes) -> None:
        nothing: list[_Grant | None] = [(0, 0, 0)] * len(batch.entities)
        meshes, geos = nothing, nothing
        if batch.mesh_count:
            claims = batch.tree.mesher.allocator.apply_status(statuses[0])
            ends = np.c_[claims["seams"][:, 1], claims["count"][:, 1]]
            meshes = self._granted(claims, batch.tree.mesher.kind, np.diff(ends, prepend=0)) + nothing
        if batch.geo_pass is not None:
            claims = batch.geo_pass.allocator.apply_status(statuses[-1])
            geos = self._granted(
                claims, FIRST_LAYER, np.outer(batch.geo_pass.triangles(claims), (1, 0, 0, 0))
            )

        details, viewers = batch.jobs["detail"].tolist(), batch.viewers.tolist()
        for row, (entity, mesh, geo) in enumerate(zip(batch.entities, meshes, geos, strict=False)):
            # It may have been retired, deleted or ordered again meanwhile.
            wanted = esper.try_component(entity, BuildOrder) is batch.orders[row]
            if wanted:
                esper.remove_component(entity, InFlight)
            if wanted and mesh and geo:
                esper.add_component(entity, Built(Mesh(*mesh), Geo(*geo, details[row]), tuple(viewers[row])))
                continue
            self._heap.release(*(part[0] for part in (mesh, geo) if part))
            if wanted:
                esper.add_component(entity, Refused())
        if batch.geo_pass is not None:
            batch.geo_pass.report(claims)

    def _granted(self, claims: Records, kind: int, triangles: Records) -> list[_Grant | None]:
        """What each job was given, or None if it was refused. An owner that got no pages is released."""
        results: list[_Grant | None] = []
        columns = claims["owner"][:, 0], pages_of(claims).sum(axis=1), claims["first"][:, 0], triangles
        for owner, pages, first, counts in zip(*(column.tolist() for column in columns), strict=True):
            if pages and first != NO_ROOM:
                self._heap.describe(owner, kind, pages, tuple(counts))
                results.append((owner, pages, counts[0]))
            else:
                self._heap.release(owner)
                results.append(None if first == NO_ROOM else (0, 0, 0))
        return results
