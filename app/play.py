"""What `World.run` adds to a game while its window is open: default controls, and hints."""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING

import esper

from tussock.engine.ecs.app import App
from tussock.engine.ecs.input import checked_key
from tussock.engine.ecs.player import up_at
from tussock.engine.gpu.pacing import FramePacer
from tussock.engine.gpu.resources import Resources
from tussock.engine.threads import locked
from tussock.engine.window.hud import Hud
from tussock.engine.window.loading import Progress
from tussock.engine.window.loop import run_frames
from tussock.engine.window.screen import Screen
from tussock.systems.cameras import Follow, Orbit
from tussock.systems.digging import Dig
from tussock.systems.flying import Fly
from tussock.systems.walking import Walk

if TYPE_CHECKING:
    from tussock.world import World

instead_of_window: ContextVar[Callable[["World"], None] | None] = ContextVar("instead", default=None)
"""What `World.run` calls in place of playing. With it, the command line takes a picture of any demo."""
default_swimming: ContextVar[bool] = ContextVar("swimming", default=False)
"""Whether the default controls swim, as the demo's do."""

_STANDING = 2.5
"""A camera within this many metres above the ground starts out walking."""
_KEYS = {
    Walk: "WASD walk  ·  Space jump  ·  Shift run  ·  F fly",
    Fly: "WASD fly  ·  Space up  ·  C down  ·  Shift fast  ·  wheel speed  ·  F walk",
}
_DIG_KEYS = "left button dig  ·  right button fill  ·  Z undo"


class DefaultControls(esper.Processor):
    """Walks or flies, and digs unless the game has a Dig of its own."""

    def __init__(self, world: "World", *, digs: bool, swims: bool) -> None:
        eye, voxel = world.camera.world.position, world.config.voxel_size
        below = world.terrain.raycast(eye, -up_at(world, eye), 2000.0)
        self._world = world
        self._walk = Walk(world, swims=swims)
        self._fly = Fly(world, speed=max(12.0, 0.25 * below.distance if below else 0))
        self._dig = Dig(world, radius=1.8 * max(voxel, 0.5), reach=24 * max(voxel, 0.5)) if digs else None
        self._mover: Walk | Fly = self._walk if below and 0 < below.distance < _STANDING else self._fly

    @property
    def keys(self) -> str:
        """The help text for the keys that work now."""
        return _KEYS[type(self._mover)] + (f"\n{_DIG_KEYS}" if self._dig else "")

    def process(self, dt: float) -> None:
        if self._world.input.pressed("f"):
            self._walk.removed()
            self._mover = self._fly if self._mover is self._walk else self._walk
        self._mover.process(dt)
        if self._dig is not None:
            self._dig.process(dt)
            if self._world.input.pressed("z"):
                self._world.terrain.undo()

    def removed(self) -> None:
        self._walk.removed()


class RunSession:
    """One call of `World.run`: its loading screen, its frames, and the controls and hints that it adds."""

    def __init__(self, world: "World", screen: Screen, *, controls: bool, quit_key: str | None) -> None:
        self.goes_on = True
        self._world, self._screen = world, screen
        self._quit_key = None if quit_key is None else checked_key("run: quit_key", quit_key)
        self._captured_before = world.input.capture_mouse
        self._controls = None
        if controls and not self._has(Fly, Walk, Orbit, Follow):
            self._controls = DefaultControls(world, digs=not self._has(Dig), swims=default_swimming.get())
            world.add_system(self._controls)

    def run(self, app: App, title: str, settling: Iterator[None]) -> None:
        """Shows the loading screen while `settling` streams the ground, and then plays until told to stop."""
        if (stand_in := instead_of_window.get()) is not None:
            stand_in(self._world)
        else:
            loading = self._loading(app[Resources], settling)
            run_frames(self._screen, app[FramePacer], title, loading, self._frame, lambda: self.goes_on)

    def _loading(self, resources: Resources, settling: Iterator[None]) -> Iterator[Progress]:
        """Compiles and streams, so that the first frame shows ground."""
        compiling = resources.compile_pending()
        while (share := locked(next)(compiling, None)) is not None:
            yield "Compiling shaders", share / 2
        for _ in settling:
            if (stats := self._world.stats()).pending:
                yield "Loading the ground", 1 - stats.pending / (stats.chunks_built + stats.pending) / 2

    def _frame(self, dt: float) -> None:
        self._hint()
        self._world.step(dt)
        if self._quit_key is not None and self._world.input.pressed(self._quit_key):
            self.goes_on = False

    def close(self) -> None:
        self._screen.hints = Hud()
        if self._controls is not None and self._has(DefaultControls):
            self._world.remove_system(self._controls)
            self._world.input.capture_mouse = self._captured_before

    def _has(self, *kinds: type[esper.Processor]) -> bool:
        return any(isinstance(system, kinds) for stage in self._world.systems.values() for system in stage)

    def _hint(self) -> None:
        hints, listener = self._screen.hints, self._screen.listener
        waiting = listener is not None and listener.awaits_click
        defaults = self._controls if self._has(DefaultControls) else None
        quitting = f"  ·  {self._quit_key.capitalize()} quits" if self._quit_key else ""
        hints.show(f"Click to look around{quitting}" if waiting else "", at="top")
        hints.show(defaults.keys if defaults else "", at="bottom_left", size=13)
        hints.crosshair = not waiting and (defaults is not None or self._has(Dig))
