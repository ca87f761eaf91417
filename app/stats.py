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
    """Read a figure as `stats.chunks` or as `stats["chunks"]`.

    Attributes:
        chunks: Displayed chunks that have a surface. Each is an entity.
        chunks_built: Chunks meshed since the world was made.
        pending: Work that streaming has left. 0 when settled.
        triangles: All that are displayed and not Hidden, before culling: the sum of the next three.
        ground_triangles: Those of chunks, with their seams.
        horizon_triangles: Those of the horizon.
        geo_triangles: Those that geoshaders generated, with instances at their finest.
        triangles_drawn: What culling left for the camera in a recent frame. It is counted in a screenshot,
            in the frame after each call of `stats`, and otherwise four times a second at 60 frames.
        draw_calls: Those that the engine handed the driver in the latest frame, shadow maps included.
            A multi-draw whose count the GPU gives is one. The game's own pygfx objects are left out.
        heap_used_bytes: Pages in use.
        heap_capacity_bytes: All pages.
        geo_bytes: The pages of displayed generated geometry.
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
