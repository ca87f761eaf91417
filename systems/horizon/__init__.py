"""The heightfield beyond the voxels: a quadtree of tiles, which are entities that stream as chunks do."""

from collections.abc import Sequence

from tussock.engine.ecs.app import App
from tussock.engine.ecs.events import Events
from tussock.engine.gpu.heap import Heap
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.settings import Config, Material, Quality
from tussock.engine.settings.presets import QualityChanged
from tussock.engine.streaming.layout import LodRanges
from tussock.engine.streaming.lod import LodPlan
from tussock.systems.horizon.mesher import TileMesher
from tussock.systems.horizon.tiles import CoverTiles, TileTree


def add_horizon(app: App) -> None:
    """Adds the horizon. Its passes are not compiled until the quality settings first ask for a horizon."""

    def apply_quality(quality: Quality, materials: Sequence[Material]) -> None:
        terrain, trees = app[GpuTerrain], app[LodPlan].trees
        wanted = terrain.heightfield and quality.horizon_distance > quality.view_distance
        app[LodRanges].horizon = quality.horizon_distance / terrain.voxel if wanted else 0.0
        if wanted and not any(isinstance(tree, TileTree) for tree in trees):
            app.insert(TileMesher(app[Heap], terrain, materials))
            trees.append(app.add(TileTree))
            app.add_systems("render", CoverTiles, also_in=("settle", "screenshot"))

    apply_quality(app[Quality], app[Config].materials)
    app[Events].add(
        QualityChanged, lambda change: apply_quality(change.quality, app[LiveMaterials].materials)
    )
