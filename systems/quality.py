"""Changes what the preset decides, while the game runs."""

from tussock.engine.ecs.app import App
from tussock.engine.ecs.events import Events
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.readback import Readback
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import Quality
from tussock.engine.settings.presets import QualityChanged
from tussock.engine.streaming.batch import Batches
from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.dirty import DirtyRegions
from tussock.engine.streaming.layout import LodRanges
from tussock.engine.streaming.lod import LodPlan


def change_quality(app: App, new: Quality) -> None:
    """Applies a new quality. The ground streams in again only if its distances, LoD or heap size change."""
    heap, renderer, live = app[Heap], app[WorldRenderer], app[LiveMaterials]
    old, capacity = renderer.quality, heap.pages_in(new.heap_megabytes)
    if new == old:
        return
    shape = "view_distance", "horizon_distance", "detail", "lod", "pixel_error", "heap_megabytes"
    if any(getattr(old, key) != getattr(new, key) for key in shape):
        app[Readback].poll(wait=True)
        app[Batches].abandon()
        app[LodPlan].clear()
        heap.resize(capacity)
        vars(app[LodRanges]).update(vars(LodRanges.of(new, app[GpuTerrain])))
        app[Events].send(QualityChanged(new))
        app[HeapBudget].reset()
    renderer.use_quality(new)
    live.rebuild(live.materials)
    app[DirtyRegions].regrow_all |= old.geo_distance != new.geo_distance
