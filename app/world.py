"""The World, which wires the default systems together."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any, Self, TypeVar

import esper
import numpy as np
from numpy.typing import NDArray

from tussock.engine.core import Core
from tussock.engine.ecs.events import Edited, Events
from tussock.engine.ecs.schedule import Schedule, SystemKey
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import ConfigError, Error
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.loss import calling_on_loss, reporting_loss
from tussock.engine.instances.roster import Roster
from tussock.engine.limits import check_number
from tussock.engine.queries.viewpoint import find_viewpoint
from tussock.engine.settings import BaseGeoShader, Config, Sky, Wind
from tussock.engine.window.loop import run_frames
from tussock.engine.window.screen import Screen, blank_target, checked_views
from tussock.play import Playing, instead_of_window
from tussock.saving import open_save, rescue
from tussock.stats import Stats, measure
from tussock.systems.bodies import MoveBodies
from tussock.systems.chunks import StreamChunks
from tussock.systems.drawing import Draw, TurnDay
from tussock.systems.files import Autosave, ReloadShaders
from tussock.systems.instances import RunInstances
from tussock.systems.objects import PlaceObjects, Trample
from tussock.systems.viewers import FollowViewers
from tussock.terrain import Terrain
from tussock.tuning import retuned

E = TypeVar("E")

_numbers = itertools.count(1)
_PARTS = frozenset({"config", "scene", "camera", "sun", "ambient", "terrain", "input", "hud"})


class World:
    """Terrain, a pygfx scene, and an esper world with the systems that run them. It is a context manager.

    Making or stepping a World makes its esper world the current one. It needs no display until `run()`.

    Args:
        config: Its settings. By default, those of the demo world.
        size: The picture's width and height in pixels, and those of the window that `run` opens.
        save: A file that edits and `data` are loaded from and saved to. It is made if it is missing.
        canvas: A rendercanvas of the game's own to draw into and take input from.

    Attributes:
        config: The settings that it was made with.
        scene: The pygfx scene, which holds the terrain, the sky, and the lights `sun` and `ambient`.
        camera: The pygfx camera. It starts on the ground, facing a view.
        terrain: Edits and queries.
        input: The keyboard and the mouse.
        hud: Text on the screen.
    """

    def __init__(
        self,
        config: Config | None = None,
        size: tuple[int, int] = (960, 540),
        save: str | os.PathLike[str] | None = None,
        canvas: Any = None,
    ) -> None:
        config = Config() if config is None else config
        if not isinstance(config, Config):
            raise ConfigError(
                f"World: expected a Config, got {config!r}. Config.load(path) reads one from a file."
            )
        self.config = config
        target = blank_target(size)
        self._playing: Playing | None = None
        self._schedule, self._events = Schedule(), Events()
        self._name = f"tussock {next(_numbers)}"
        get_gpu()
        with ExitStack() as cleanup:
            edits = EditStore(config.voxel_size)
            core = Core(config, edits, target, cleanup)
            self._screen = screen = Screen(core)
            cleanup.callback(screen.detach)
            if canvas is not None:
                screen.attach(canvas)
            self.input, self.hud = screen.input, screen.hud
            self._file = None if save is None else open_save(save, config, edits)
            if self._file is not None:
                cleanup.callback(self._file.close)
                cleanup.enter_context(calling_on_loss(partial(rescue, self._file)))
            self._open: Core | None = core
            self._data: dict[str, Any] = {} if self._file is None else self._file.data
            self.terrain = Terrain(self._core, self._events)
            self.scene, self.camera = core.picture.scene, core.picture.camera
            self.sun, self.ambient = core.picture.daylight.sun, core.picture.daylight.ambient
            self.camera.local.position, focus = find_viewpoint(config, core.sampler, core.ground)
            self.camera.look_at(focus)
            self._roster = Roster(core, config.seed)
            cleanup.callback(self._roster.close)
            self._events.add(Edited, self._roster.note_edit)
            self._add_default_systems(core)
            cleanup.callback(self._schedule.clear)
            esper.switch_world(self._name)
            cleanup.callback(self._delete_entities)
            self._cleanup = cleanup.pop_all()

    def _add_default_systems(self, core: Core) -> None:
        day_length = self.config.sky.day_length if isinstance(self.config.sky, Sky) else None
        stages: dict[str, list[esper.Processor]] = {
            "fixed_update": [MoveBodies(core.ground)],
            "update": [
                TurnDay(core.picture.daylight, day_length),
                ReloadShaders(core.materials),
                Autosave(self._file),
            ],
            "streaming": [FollowViewers(core), StreamChunks(core, self._events)],
            "render": [
                PlaceObjects(self.scene),
                Trample(core.picture.state),
                RunInstances(self._roster, self._schedule.clock),
                Draw(self._screen, self._schedule.clock),
            ],
        }
        for stage, systems in stages.items():
            for system in systems:
                self.add_system(system, stage)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __setattr__(self, name: str, value: object) -> None:
        # The engine would go on with the old one, and nothing would show why.
        if name in _PARTS and name in vars(self):
            raise Error(
                f"World.{name} cannot be replaced. Change the one that is there, or make another World."
            )
        super().__setattr__(name, value)

    @property
    def data(self) -> dict[str, Any]:
        """The game's own values, as JSON would hold them. They are kept in the save file."""
        return self._data

    @data.setter
    def data(self, values: Mapping[str, Any]) -> None:
        if not isinstance(values, Mapping):
            raise Error(f"World.data: expected a dict, got {type(values).__name__}. Put it under a key.")
        values = dict(values)
        self._data.clear()
        self._data.update(values)

    @property
    def time(self) -> float:
        """Seconds that have been stepped."""
        return self._schedule.clock.time

    @property
    def time_of_day(self) -> float:
        """The hour, from 0 to 24. Setting it moves the sun and recolours the sky and both lights."""
        return self._core().picture.daylight.hour

    @time_of_day.setter
    def time_of_day(self, hour: float) -> None:
        self._core().picture.daylight.hour = check_number("time_of_day", hour)

    @property
    def wind(self) -> Wind:
        """The wind. Assign another to change it."""
        return self._core().picture.state.wind

    @wind.setter
    def wind(self, wind: Wind) -> None:
        self._core().picture.state.wind = Config(wind=wind).wind

    @property
    def debug(self) -> frozenset[str]:
        """The debug views that are on: any of "levels", "wireframe", "bounds" and "frozen". Assign others."""
        return frozenset(self._core().picture.debug)

    @debug.setter
    def debug(self, views: Iterable[str]) -> None:
        self._core().picture.debug = checked_views(views)

    def run(self, *, title: str = "Tussock", controls: bool = True, quit_key: str | None = "escape") -> None:
        """Opens a window, or takes the world's canvas, and plays until it closes or `stop` is called.

        However it ends, the edits are saved. Afterwards the world can be used as before.

        Args:
            controls: Whether a game that has added neither Fly nor Walk gets the default controls.
            quit_key: The key that ends it, or None. While the mouse is captured, Escape only frees that.
        """
        if self._playing is not None:
            raise Error("run: this world is running already. Call run() once, and stop() to end it.")
        with (
            self._running(),
            closing(Playing(self, self._screen, controls=controls, quit_key=quit_key)) as game,
        ):
            self._playing = game
            try:
                if (stand_in := instead_of_window.get()) is not None:
                    stand_in(self)
                else:
                    run_frames(self._screen, str(title), game.frame, lambda: game.goes_on)
            finally:
                self._playing = None
        if self._file is not None and self._open is not None:
            self._file.save()

    def stop(self) -> None:
        """Makes `run` return after this frame. At any other time it does nothing."""
        if self._playing is not None:
            self._playing.goes_on = False

    def step(self, dt: float = 1 / 60) -> None:
        """Runs one frame of `dt` seconds. It never waits for the GPU."""
        dt = check_number("step: dt", dt, 0, 1e6)
        with self._running():
            self._screen.begin_frame()
            self._run(self._schedule.frame(dt))

    def settle(self, *, progress: Callable[[Stats], object] | None = None) -> None:
        """Streams until nothing is pending, without advancing time. `progress` is called now and then."""
        if progress is not None and not callable(progress):
            raise Error(f"settle: progress must be a function that takes the Stats, not {progress!r}.")
        with self._running() as core:
            streaming = [s for s in self.systems["streaming"] if isinstance(s, FollowViewers | StreamChunks)]
            # The second round tells the anchors that the viewers have come to rest.
            for done in itertools.count():
                if done >= 2 and not (core.pending and len(streaming) == 2):
                    return
                self._run((system, 0.0) for system in streaming)
                core.readback.poll(wait=True)
                if progress is not None:
                    progress(self.stats())

    def screenshot(self) -> NDArray[np.uint8]:
        """Draws, and returns the picture as an (h, w, 4) array. Time does not advance."""
        with self._running():
            placing = PlaceObjects | Trample | RunInstances
            self._run((s, 0.0) for s in self.systems["render"] if isinstance(s, placing))
            return self._screen.snapshot(self.time)

    def stats(self) -> Stats:
        """Counts of chunks, triangles and memory. It never waits for the GPU."""
        return measure(self._core())

    @property
    def systems(self) -> dict[str, tuple[esper.Processor, ...]]:
        """The systems of each stage, in the order in which they run."""
        return self._schedule.listing()

    def add_system(
        self,
        processor: esper.Processor,
        stage: str | None = None,
        *,
        before: SystemKey | None = None,
        after: SystemKey | None = None,
    ) -> None:
        """Has `processor.process(dt)` run every frame.

        Args:
            stage: "input", "fixed_update", "update" (the default), "streaming" or "render".
                It runs last there.
            before: Instead, a system or its class to run just before, in that system's stage.
            after: The same, just after.
        """
        self._core()
        self._schedule.add(processor, stage, before, after)

    def remove_system(self, system: SystemKey) -> esper.Processor:
        """Removes a system, given itself or its class, calls any `removed()` of its own, and returns it."""
        return self._dismiss(self._schedule.remove(system))

    def replace_system(self, system: SystemKey, processor: esper.Processor) -> esper.Processor:
        """Puts `processor` in the place of a system, which is removed and returned."""
        return self._dismiss(self._schedule.replace(system, processor))

    def on(self, event: type[E], handler: Callable[[E], object]) -> None:
        """Has `handler` called with every event of a class: ChunkShown, ChunkRemoved or Edited."""
        self._events.add(event, handler)

    def off(self, event: type[E], handler: Callable[[E], object]) -> None:
        """Undoes `on`."""
        self._events.remove(event, handler)

    def set_params(self, target: str | BaseGeoShader, /, **values: object) -> None:
        """Changes a geoshader's settings, or a GeoShader's `params`, while the game runs.

        `target` is one of the Config's geoshaders, or the name of a material to change those that it carries.
        Geometry is regenerated only if `generate` reads a value that changed.
        """
        live = self._core().materials
        live.change(retuned(self.config.materials, live.materials, target, values))

    def save(self) -> None:
        """Returns once the edits and `data` are on disk."""
        self._core()
        if self._file is None:
            raise Error("save: this world has no file. Make it with World(save=path).")
        self._file.save()

    def close(self) -> None:
        """Saves, and frees the world's entities and GPU memory. Closing it again does nothing."""
        self.stop()
        self._open = None
        self._cleanup.close()

    def _core(self) -> Core:
        if self._open is None:
            raise Error("This World has been closed. Make a new one.")
        return self._open

    @contextmanager
    def _running(self) -> Iterator[Core]:
        """Whatever goes wrong in a frame, the edits are saved before the user hears of it."""
        core = self._core()
        try:
            with reporting_loss():
                yield core
        except BaseException as error:
            if self._file is not None and self._open is not None:
                rescue(self._file, error)
            raise

    def _run(self, calls: Iterable[tuple[esper.Processor, float]]) -> None:
        for system, dt in calls:
            if self._open is None:
                return
            self._enter()
            system.process(dt)

    def _enter(self) -> None:
        # A system may have made or stepped another world.
        if esper.current_world != self._name:
            esper.switch_world(self._name)
        esper.clear_dead_entities()

    def _dismiss(self, system: esper.Processor) -> esper.Processor:
        if self._open is not None and hasattr(system, "removed"):
            self._enter()
            system.removed()
        return system

    def _delete_entities(self) -> None:
        if esper.current_world == self._name:
            esper.switch_world("default")
        esper.delete_world(self._name)
