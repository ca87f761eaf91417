"""Keeps a world's GPU state in line with its Instances components."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace

from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.gpu.layout import Records
from tussock.engine.instances.component import Instances
from tussock.engine.instances.simulation import InstanceSimulation
from tussock.engine.limits import check_position
from tussock.engine.meshing.sources import GpuTerrain, salt
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import Config
from tussock.engine.settings.files import stamp


def kinds(base: type[Instances] = Instances) -> Iterator[type[Instances]]:
    """Instances and its subclasses, since esper finds a component by its exact class alone."""
    yield base
    for kind in base.__subclasses__():
        yield from kinds(kind)


class InstanceRegistry:
    """The Instances components of one world. Only the registry starts and ends their simulations."""

    def __init__(
        self, renderer: WorldRenderer, terrain: GpuTerrain, edits: EditStore, config: Config
    ) -> None:
        self._renderer = renderer
        self._terrain = terrain
        self._edits = edits
        self._seed = config.seed
        self._joined = 0
        self._simulations: dict[Instances, InstanceSimulation] = {}
        self._stamps: dict[Instances, object] = {}

    def keep(self, origins: Mapping[Instances, Records]) -> None:
        """Frees the components that are gone, starts those that are new, and reloads their files."""
        for component in self._simulations.keys() - origins.keys():
            self._simulations.pop(component).close()
            self._stamps.pop(component, None)
            component._simulation = None
        for component, origin in origins.items():
            check_position(f"{type(component).__name__}: its Transform", origin, self._terrain.voxel)
            simulation = self._simulations.get(component) or self._start(component, origin)
            simulation.catch_up()
            self._reload(component, simulation)
            if not simulation.program.stays_behind:
                simulation.origin = origin.copy()

    def step(self, origins: Mapping[Instances, Records], time: float, dt: float) -> None:
        """Steps every component. Call `keep` first, which runs the previous step if no draw has run it."""
        state, resources = self._renderer.state, self._renderer.resources
        state.advance(time)
        resources.write(resources["frame"], state.record)
        for component, origin in origins.items():
            component.before_step(dt, origin.copy())
        for component, origin in origins.items():
            self._simulations[component].step(origin, dt)

    def invalidate(self, change: Change) -> None:
        if change.reshapes:
            for simulation in self._simulations.values():
                if simulation.ground is not None:
                    simulation.ground.invalidate(change)

    def close(self) -> None:
        self.keep({})

    def _start(self, component: Instances, origin: Records) -> InstanceSimulation:
        if component._simulation is not None:
            raise Error(f"This {type(component).__name__} is in another World. Make one for each.")
        self._joined += 1
        seed = salt(self._seed, self._joined)
        simulation = InstanceSimulation(
            self._renderer, self._terrain, self._edits, component._program, component._given, origin, seed
        )
        component._simulation = self._simulations[component] = simulation
        return simulation

    def _reload(self, component: Instances, simulation: InstanceSimulation) -> None:
        wgsl = simulation.program.wgsl
        # Some editors remove a file for a moment while they save it.
        if wgsl.path is None or (now := stamp(wgsl.path)) in (None, self._stamps.get(component)):
            return
        self._stamps[component] = now
        try:
            if (saved := wgsl.reread()) != wgsl:
                component._program = replace(simulation.program, wgsl=saved)
                simulation.use(component._program)
        except Error as error:
            warnings.warn(f"{error}\nThe last good version stays in use.", stacklevel=1)
