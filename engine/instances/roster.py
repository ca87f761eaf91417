"""Keeps a world's GPU state in line with its Instances components."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace

from tussock.engine.core import Core
from tussock.engine.ecs.events import Edited
from tussock.engine.errors import Error
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.shader import Commands
from tussock.engine.instances.component import Instances
from tussock.engine.instances.crowd import Crowd
from tussock.engine.limits import check_position
from tussock.engine.meshing.sources import salt
from tussock.engine.settings.files import stamp

_LEAVE_GROUND_ALONE = ("paint", "cut", "plant")


def kinds(base: type[Instances] = Instances) -> Iterator[type[Instances]]:
    """Instances and its subclasses, since esper finds a component by its exact class alone."""
    yield base
    for kind in base.__subclasses__():
        yield from kinds(kind)


class Roster:
    """The components that are in one world. It alone gives a component its Crowd, and takes it away."""

    def __init__(self, core: Core, seed: int) -> None:
        self._core = core
        self._seed = seed
        self._joined = 0
        self._crowds: dict[Instances, Crowd] = {}
        self._stamps: dict[Instances, object] = {}

    def keep(self, origins: Mapping[Instances, Records]) -> None:
        """Frees the components that are gone, starts those that are new, and reloads their files."""
        for component in self._crowds.keys() - origins.keys():
            self._crowds.pop(component).close()
            self._stamps.pop(component, None)
            component._crowd = None
        for component, origin in origins.items():
            check_position(f"{type(component).__name__}: its Transform", origin, self._core.source.voxel)
            crowd = self._crowds.get(component) or self._start(component, origin)
            self._reload(component, crowd)
            if not crowd.program.stays_behind:
                crowd.origin = origin.copy()

    def step(self, origins: Mapping[Instances, Records], time: float, dt: float) -> None:
        picture, resources = self._core.picture, self._core.resources
        picture.state.advance(time)
        resources.write(resources["frame"], picture.state.record)
        for component, origin in origins.items():
            component.before_step(dt, origin.copy())
        commands = Commands(resources.device)
        for component, origin in origins.items():
            self._crowds[component].step(commands, origin, dt)
        commands.submit()

    def note_edit(self, edit: Edited) -> None:
        if edit.kind not in _LEAVE_GROUND_ALONE:
            for crowd in self._crowds.values():
                if crowd.ground is not None:
                    crowd.ground.invalidate(edit.low, edit.high)

    def close(self) -> None:
        self.keep({})

    def _start(self, component: Instances, origin: Records) -> Crowd:
        if component._crowd is not None:
            raise Error(f"This {type(component).__name__} is in another World. Make one for each.")
        self._joined += 1
        crowd = Crowd(
            self._core, component._program, component._given, origin, salt(self._seed, self._joined)
        )
        component._crowd = self._crowds[component] = crowd
        return crowd

    def _reload(self, component: Instances, crowd: Crowd) -> None:
        wgsl = crowd.program.wgsl
        # Some editors remove a file for a moment while they save it.
        if wgsl.path is None or (now := stamp(wgsl.path)) in (None, self._stamps.get(component)):
            return
        self._stamps[component] = now
        try:
            if (saved := wgsl.reread()) != wgsl:
                component._program = replace(crowd.program, wgsl=saved)
                crowd.use(component._program)
        except Error as error:
            warnings.warn(f"{error}\nThe last good version stays in use.", stacklevel=1)
