"""Streams chunks, and keeps an entity for each one that is displayed."""

import esper

from tussock.engine.core import Core
from tussock.engine.ecs.components import Chunk, Density
from tussock.engine.ecs.events import ChunkRemoved, ChunkShown, Events
from tussock.engine.streaming.octree import Node, origin


class StreamChunks(esper.Processor):
    """Builds, swaps and frees chunks, nearest first and within a budget. A `dt` of 0 lifts the budget."""

    def __init__(self, core: Core, events: Events) -> None:
        self._streamer = core.streamer
        self._events = events
        self._entities: dict[Node, int] = {}

    def process(self, dt: float) -> None:
        """Streams for one frame, and sends the events of what changed."""
        self._streamer.update(dt or None)
        display = self._streamer.display
        while display.changed:
            node = display.changed.pop()
            build, entity = display.chunks.shown.get(node), self._entities.get(node)
            chunk = Chunk(node[1:], node[0])
            if entity is not None and not esper.entity_exists(entity):
                del self._entities[node]
                entity = None
            if build is not None:
                parts = Density(origin(node), 1 << node[0], build.edited), build.mesh, build.geo
                if entity is None:
                    self._entities[node] = esper.create_entity(chunk, *parts)
                    self._events.send(ChunkShown(self._entities[node], chunk))
                else:
                    for part in parts:
                        esper.add_component(entity, part)
            elif entity is not None:
                del self._entities[node]
                try:
                    self._events.send(ChunkRemoved(entity, chunk))
                finally:
                    esper.delete_entity(entity, immediate=True)
