"""Water that flows. docs/water.md describes it for games, and docs/architecture.md says how it works."""

import warnings
from dataclasses import dataclass

import esper
import pygfx as gfx

from tussock.engine.bodies.swimming import Waterline
from tussock.engine.ecs.app import App
from tussock.engine.ecs.context import EsperContext
from tussock.engine.ecs.events import Events
from tussock.engine.ecs.schedule import FIXED_STEP, Clock
from tussock.engine.edits.steps import Change
from tussock.engine.render.frame import FrameState
from tussock.engine.saves.entities import SavedEntities
from tussock.engine.saves.file import SaveFile, Saving
from tussock.engine.settings import Config
from tussock.engine.threads import locked
from tussock.systems.water.drawing import WaterSurface
from tussock.systems.water.floating import FloatRigidBodies
from tussock.systems.water.flow_pass import FlowPass
from tussock.systems.water.handle import Water
from tussock.systems.water.patch import STEPS_A_SECOND
from tussock.systems.water.sampler import WaterSampler
from tussock.systems.water.simulation import WaterSimulation
from tussock.systems.water.span_finder import SpanFinder
from tussock.systems.water.spring import Outlet, Spring, outlets
from tussock.systems.water.storage import WaterStorage
from tussock.systems.water.tiles import WaterTiles

__all__ = ["Spring", "Water", "add_water"]

_MESHED_A_FRAME = 8


def add_water(app: App, file: SaveFile | None) -> Water:
    if file is not None:
        app[SavedEntities].engine_components.append(Spring)
    if app[Config].water != "flowing":
        app.add_systems("update", WarnOfSprings)
        return Water(app)
    for kind in (SpanFinder, WaterTiles, FlowPass, WaterSimulation, WaterSampler, WaterSurface):
        app.add(kind)
    app[Events].add(Change, app[WaterSimulation].edited)
    app[Waterline].immersion = app[WaterSampler]
    app[FrameState].surface_over = app[WaterSampler].surface_over
    app[gfx.Scene].add(app[WaterSurface])
    if file is not None:
        file.add_row(app.make(WaterStorage))
        app[Events].add(Saving, lambda _: app[WaterSimulation].catch_up())
    app.add_systems("fixed_update", FloatRigidBodies, RunSprings)
    app.add_systems("streaming", FlowWater, also_in=("settle", "screenshot"))
    return Water(app)


class RunSprings(esper.Processor):
    """Passes each change of a Spring on to the simulation, and ticks the water's clock."""

    def __init__(self, simulation: WaterSimulation, config: Config) -> None:
        self._simulation, self._voxel = simulation, config.voxel_size
        self._outlets: list[Outlet] = []
        self._fixed_steps = 0

    @locked
    def process(self, dt: float) -> None:
        if (found := outlets(self._voxel)) != self._outlets:
            self._outlets = found
            self._simulation.use_outlets(found)
        self._fixed_steps += 1
        if self._fixed_steps % round(1 / FIXED_STEP / STEPS_A_SECOND) == 0:
            self._simulation.tick()


@dataclass(eq=False)
class FlowWater(esper.Processor):
    """Has the GPU take the steps that are owed, and meshes the water that has moved."""

    _simulation: WaterSimulation
    _surface: WaterSurface
    _clock: Clock

    @locked
    def process(self, dt: float) -> None:
        was_busy = self._simulation.busy
        self._simulation.advance(wait=not self._clock.stepping)
        # While frames are twice as frequent as steps, they take turns to start a batch and to mesh.
        if was_busy or not self._simulation.busy or dt * STEPS_A_SECOND > 0.6:
            self._surface.remesh(_MESHED_A_FRAME if self._clock.stepping else None)


@dataclass(eq=False)
class WarnOfSprings(esper.Processor):
    """Runs in a world whose water does not flow, to warn that a Spring does nothing there."""

    _context: EsperContext

    @locked
    def process(self, dt: float) -> None:
        if self._context.count(Spring):
            warnings.warn('A Spring gives no water here. Use Config(water="flowing").', stacklevel=1)
