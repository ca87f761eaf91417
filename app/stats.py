"""A world's figures at one moment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields

from tussock.engine.core import Core
from tussock.engine.gpu.records import PAGE_BYTES


@dataclass(frozen=True, eq=False)
class Stats(Mapping[str, int]):
    """Read a figure as `stats.chunks` or as `stats["chunks"]`.

    Attributes:
        chunks: Displayed chunks that have a surface. Each is an entity.
        chunks_built: Chunks meshed since the world was made.
        pending: Work that streaming has left. 0 when settled.
        triangles: All that are displayed, before culling: the sum of the next three.
        ground_triangles: Those of chunks, with their seams.
        horizon_triangles: Those of the horizon.
        geo_triangles: Those that geoshaders generated, with instances at their finest.
        triangles_drawn: What culling left for the camera in a recent frame. It is counted in a screenshot,
            in the frame after each call of `stats`, and otherwise four times a second at 60 frames.
        draw_calls: The engine's, for the camera in the latest frame.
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


def measure(core: Core) -> Stats:
    core.picture.poll()
    display = core.streamer.display
    totals = display.totals
    return Stats(
        chunks=len(display.chunks.shown),
        chunks_built=core.builder.chunks_built,
        pending=core.pending,
        triangles=totals.ground_triangles + totals.horizon_triangles + totals.geo_triangles,
        ground_triangles=totals.ground_triangles,
        horizon_triangles=totals.horizon_triangles,
        geo_triangles=totals.geo_triangles,
        triangles_drawn=core.picture.triangles_drawn,
        draw_calls=core.picture.draw_calls,
        heap_used_bytes=core.heap.used * PAGE_BYTES,
        heap_capacity_bytes=core.heap.capacity * PAGE_BYTES,
        geo_bytes=totals.geo_pages * PAGE_BYTES,
    )
