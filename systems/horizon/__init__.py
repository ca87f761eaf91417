"""The heightfield beyond the voxels: a quadtree of tiles, which are entities that stream as chunks do."""

from tussock.engine.ecs.app import App
from tussock.engine.gpu.heap import Heap
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.settings import Config, Quality
from tussock.engine.streaming.layout import Reach
from tussock.engine.streaming.lod import LodPlan
from tussock.systems.horizon.mesher import TileMesher
from tussock.systems.horizon.tiles import CoverTiles, TileTree


def add_horizon(app: App) -> None:
    terrain, quality = app[GpuTerrain], app[Quality]
    if terrain.heightfield and quality.horizon_distance > quality.view_distance:
        app[Reach].horizon = quality.horizon_distance / terrain.voxel
        app.insert(TileMesher(app[Heap], terrain, app[Config].materials))
        app[LodPlan].trees.append(app.add(TileTree))
        app.add_systems("render", CoverTiles, also_in=("settle", "screenshot"))
