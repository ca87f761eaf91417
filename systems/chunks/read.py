"""Copies meshes to the CPU for the chunks to which a game has added ReadMesh."""

from collections import deque
from dataclasses import dataclass
from functools import partial

import esper

from tussock.engine.ecs.app import Backlog
from tussock.engine.ecs.components import Mesh, ReadMesh
from tussock.engine.ecs.context import EsperContext
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.streaming.mesh_reader import MeshReader
from tussock.engine.streaming.trees import LodNode
from tussock.engine.threads import locked

_MOST_A_FRAME = 8


@dataclass(frozen=True)
class MeshRequested:
    """The mesh from which the entity's MeshData has been read, or is being read."""

    mesh: Mesh


class ReadMeshes(esper.Processor):
    """Keeps a MeshData on each chunk that has ReadMesh. It never waits."""

    def __init__(self, reader: MeshReader, backlog: Backlog, context: EsperContext) -> None:
        self._reader = reader
        self._arrived: deque[tuple[int, LodNode, MeshData]] = deque()
        self._in_flight = 0
        self._seen: object = None
        self._left = 0

        def pending() -> int:
            unasked = context.count(ReadMesh, Mesh) - context.count(MeshRequested, ReadMesh)
            return self._in_flight + max(self._left, unasked)

        backlog.append(pending)

    @locked
    def process(self, dt: float) -> None:
        while self._arrived:
            self._in_flight -= 1
            entity, place, data = self._arrived.popleft()
            if esper.try_component(entity, LodNode) is place and esper.has_component(entity, MeshRequested):
                esper.add_component(entity, data)
        # esper answers with the same list until some component changes.
        before, self._seen = self._seen, (readers := esper.get_components(LodNode, Mesh, ReadMesh))
        if readers is before:
            return
        requested = {entity: each.mesh for entity, each in esper.get_component(MeshRequested)}
        outdated = [
            (entity, parts) for entity, parts in readers if requested.pop(entity, None) is not parts[1]
        ]
        for entity in requested:
            esper.remove_component(entity, MeshRequested)
            esper.try_remove_component(entity, MeshData)
        self._left = max(len(outdated) - _MOST_A_FRAME, 0)
        if now := outdated[:_MOST_A_FRAME]:
            self._in_flight += len(now)
            for entity, (_, mesh, _) in now:
                esper.add_component(entity, MeshRequested(mesh))
            chunks = [(entity, place) for entity, (place, _, _) in now]
            self._reader.request([mesh for _, (_, mesh, _) in now], partial(self._arrive, chunks))

    def _arrive(self, chunks: list[tuple[int, LodNode]], meshes: list[MeshData]) -> None:
        self._arrived.extend((*chunk, data) for chunk, data in zip(chunks, meshes, strict=True))
