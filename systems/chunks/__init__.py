"""The life of a chunk. Each step is a system that takes the entities in one state to the next.

The states are the components of engine/streaming/components.py. Horizon tiles go through the same steps.
"""

from tussock.engine.ecs.app import App, Backlog
from tussock.engine.ecs.components import Chunk, Regrow, Remesh
from tussock.engine.ecs.context import EsperContext
from tussock.engine.ecs.events import Events
from tussock.engine.ecs.schedule import Schedule, SystemGroup
from tussock.engine.edits.steps import Change
from tussock.engine.geo.root_edits import RootEdits
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.resources import Resources
from tussock.engine.meshing.height_bounds import HeightBoundsPass
from tussock.engine.meshing.mesher import EDIT_BLOCK_BYTES, EDITED_BATCH, ChunkMesher
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.render.palette import Palette
from tussock.engine.settings import Config
from tussock.engine.streaming.batch import Batches
from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.components import BuildOrder, Retired
from tussock.engine.streaming.dirty import DirtyRegions
from tussock.engine.streaming.edit_lod import EditLod
from tussock.engine.streaming.fades import LodFades
from tussock.engine.streaming.geo_detail import GeoDetail
from tussock.engine.streaming.height_bounds import HeightBounds
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.mesh_reader import MeshReader
from tussock.engine.streaming.screen_error import ScreenError
from tussock.engine.streaming.trees import ChunkTree
from tussock.systems.chunks.balance import BalanceHeap
from tussock.systems.chunks.build import GenerateGeo, MeshChunks, SampleDensity, SubmitBatch
from tussock.systems.chunks.display import ChunkDisplay
from tussock.systems.chunks.fade import AdvanceFades
from tussock.systems.chunks.invalidate import InvalidateChunks, ReviewGeoDetail
from tussock.systems.chunks.poll import PollReadback
from tussock.systems.chunks.read import ReadMeshes
from tussock.systems.chunks.retire import RetireChunks
from tussock.systems.chunks.schedule import ScheduleChunks
from tussock.systems.chunks.select import SelectLod
from tussock.systems.chunks.swap import SwapChunks

STEPS = (
    PollReadback,  # InFlight -> Built, or Refused
    ReadMeshes,  # ReadMesh -> MeshData
    SelectLod,  # viewers -> entities for the nodes that are wanted, Queued
    InvalidateChunks,  # edits -> Remesh or Regrow
    ReviewGeoDetail,  # viewers -> Regrow
    ScheduleChunks,  # Queued, Remesh or Regrow -> this frame's batch
    SampleDensity,
    MeshChunks,
    GenerateGeo,
    SubmitBatch,  # Queued -> InFlight
    SwapChunks,  # Built -> Shown, and what that replaces -> Retired
    RetireChunks,  # Retired, or deleted by the game -> freed
    BalanceHeap,  # Refused -> less detail
)


class StreamChunks(SystemGroup):
    """In "streaming": the group of systems that builds, shows and frees chunks, nearest first.

    It does a limited amount of work in a frame, unless `dt` is 0. `add_system`, `remove_system` and
    `replace_system` take the whole group or any of its steps. A system that you add beside a step runs in
    `World.settle` too.
    """


def add_chunks(app: App) -> None:
    terrain, context = app[GpuTerrain], app[EsperContext]
    app[Resources].buffer("edits", EDITED_BATCH * EDIT_BLOCK_BYTES)
    app.insert(ChunkMesher(app[Heap], terrain, app[Config].materials))
    app.add(HeightBounds, app[HeightBoundsPass] if terrain.heightfield else None)
    app[Events].add(Change, app.add(EditLod).on_change)
    errors = app.add(ScreenError)
    for kind in (HeapBudget, LodFades, ChunkTree, LodPlan, DirtyRegions, GeoDetail, Batches, ChunkDisplay):
        app.add(kind)
    app.add(MeshReader, app.add(Palette).colors, terrain.voxel)
    plan, dirty, batches = app[LodPlan], app[DirtyRegions], app[Batches]
    app[Events].add(Change, dirty.add)
    app[Events].add(Change, app.add(RootEdits).forget)

    def pending() -> int:
        entities = sum(context.count(kind) for kind in (BuildOrder, Retired))
        tags = sum(context.count(tag, Chunk) for tag in (Remesh, Regrow))
        return len(plan.changes) + plan.outdated + dirty.pending + batches.in_flight + entities + tags

    app[Backlog].extend((pending, app[LodFades].pending, lambda: errors.pending))
    app.add_systems("streaming", AdvanceFades, also_in=("settle",))
    app[Schedule].add(StreamChunks(context, *map(app.make, STEPS)), "streaming", also_in=("settle",))
