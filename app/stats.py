"""A world's figures at one moment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields

from tussock.engine.ecs.app import App, Backlog
from tussock.engine.ecs.components import Chunk
from tussock.engine.ecs.context import EsperContext
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.records import FIRST_LAYER, GROUND, PAGE_BYTES, TILE
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.streaming.batch import Batches
from tussock.engine.streaming.components import Shown


@dataclass(frozen=True, eq=False)
class Stats(Mapping[str, int]):
    """What `World.stats` returns. Read a figure as `stats.chunks`, or as `stats["chunks"]`.

    The *heap* is the GPU buffer that holds the ground's meshes and what geoshaders generate.

    Attributes:
        chunks: The displayed chunks that have a surface. Each is an entity.
        chunks_built: The chunks that have been meshed since the world was made.
        pending: A count of the work that streaming has left. It is 0 once the world has settled.
        triangles: The sum of the next three figures. They count all that is displayed and not `Hidden`,
            before culling.
        ground_triangles: The triangles of the chunks, with the seams between them.
        horizon_triangles: The triangles of the distant ground beyond the chunks.
        geo_triangles: The triangles that geoshaders generated, with each model at its finest level.
        triangles_drawn: The triangles that culling left for the camera in a recent frame. They are counted in
            a screenshot, in the frame after each call of `stats`, and otherwise in every 16th frame.
        draw_calls: The engine's draw calls in the latest frame, with shadow maps but without your own pygfx
            objects. A multi-draw counts as one.
        heap_used_bytes: How much of the heap is in use.
        heap_capacity_bytes: The heap's size, which `Config.heap_megabytes` sets.
        geo_bytes: How much of the heap the displayed geoshader geometry takes.
    """

    chunks: int
    chunks_built: int
    pending: int
    triangles: int
    ground_triangles: int
    horizon_triangles: int
    geo_triangles: int
    triangles_drawn: int
    draw_calls: int
    heap_used_bytes: int
    heap_capacity_bytes: int
    geo_bytes: int

    def __getitem__(self, name: str) -> int:
        return int(vars(self)[name])

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


def measure(app: App) -> Stats:
    heap, renderer = app[Heap], app[WorldRenderer]
    app[Readback].poll()
    (_, ground), (_, horizon), (geo_pages, geo) = map(heap.totals, (GROUND, TILE, FIRST_LAYER))
    return Stats(
        chunks=app[EsperContext].count(Chunk, Shown),
        chunks_built=app[Batches].chunks_built,
        pending=app[Backlog].pending,
        triangles=ground + horizon + geo,
        ground_triangles=ground,
        horizon_triangles=horizon,
        geo_triangles=geo,
        triangles_drawn=renderer.triangles_drawn,
        draw_calls=renderer.draws.calls,
        heap_used_bytes=heap.used * PAGE_BYTES,
        heap_capacity_bytes=heap.capacity * PAGE_BYTES,
        geo_bytes=geo_pages * PAGE_BYTES,
    )
