"""The World: the features that it is made of, and what a game asks of it."""

import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any, Self, TypeVar

import esper
import numpy as np
import pygfx as gfx
from numpy.typing import ArrayLike, NDArray

from tussock.engine.ecs.app import App, Backlog
from tussock.engine.ecs.events import Events
from tussock.engine.ecs.schedule import Schedule, SystemKey
from tussock.engine.errors import ConfigError, Error
from tussock.engine.gpu.device import Gpu
from tussock.engine.gpu.pacing import FramePacer
from tussock.engine.gpu.readback import Readback
from tussock.engine.limits import check_number
from tussock.engine.live_materials import LiveMaterials
from tussock.engine.queries.ground import Ground
from tussock.engine.render.daylight import Daylight
from tussock.engine.render.frame import FrameState
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.saves.entities import SavedEntities
from tussock.engine.saves.file import Saving
from tussock.engine.saves.frozen import lasting_path
from tussock.engine.settings import BaseGeoShader, Config, Wind
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.threads import LOCK, locked
from tussock.engine.window.picture import checked_size
from tussock.engine.window.screen import Screen, checked_views
from tussock.engine.window.view import View
from tussock.features import add_features
from tussock.guards import check_assignment, guarded, is_effect_list, running
from tussock.picking import cast_rays
from tussock.play import RunSession
from tussock.stats import Stats, measure
from tussock.systems.chunks import StreamChunks
from tussock.systems.quality import change_quality
from tussock.systems.saves import on_saved_ground
from tussock.terrain import Terrain
from tussock.tuning import changed_material, retuned, with_quality

E = TypeVar("E")

_PATIENCE = 16
"""How often `settle` may come back to the same state, as when a game's handlers keep undoing its work."""


class World:
    """Terrain, a pygfx scene, and an esper world with the systems that run them. It is a context manager.

    Making or stepping a World makes its esper world the current one. It needs no display until `run()`.

    Args:
        config: Its settings. By default, those of the demo world.
        size: The picture's width and height in pixels, and those of the window that `run` opens.
        save: A file that edits and `data` are loaded from and saved to. It is made if it is missing.
        canvas: A rendercanvas of the game's own to draw into and take input from.

    Attributes:
        config: Its settings.
        scene: The pygfx scene, which holds the terrain, the sky, and the lights `sun` and `ambient`.
        camera: The pygfx camera. It starts on the ground, facing a view.
        terrain: Edits and queries.
        props: The trees, rocks and other copies that Scatters have put on the ground.
        water: Its depth and, with `Config(water="flowing")`, ways to add and remove it.
        physics: The way to Rapier's own joints and vehicles.
        effects: A list of pygfx effect passes, which run on the float picture before tone mapping.
        input: The keyboard and the mouse.
        hud: Text on the screen.
    """

    @locked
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
        save = lasting_path(save)
        self.config = config = on_saved_ground(config, save)
        size = checked_size("World", size)
        self._session: RunSession | None = None
        self._app = app = App()
        self._schedule, self._events = app[Schedule], app[Events]
        with app.cleanup:
            self.physics, self.props, self.water, self._file = add_features(app, config, size, canvas, save)
            self._data: dict[str, Any] = {} if self._file is None else self._file.data
            self.scene, self.camera = app[gfx.Scene], app[gfx.PerspectiveCamera]
            self.sun, self.ambient = app[Daylight].sun, app[Daylight].ambient
            self.terrain, self.input, self.hud = Terrain(app), app[Screen].input, app[Screen].hud
            self.effects = app[WorldRenderer].main.effects
            # Nothing went wrong, so the cleaning up is left to `close`.
            app.cleanup = app.cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __setattr__(self, name: str, value: object) -> None:
        check_assignment(World, name, value, is_set=name in vars(self))
        if name == "effects" and name in vars(self):
            self._app[WorldRenderer].main.effects = value if is_effect_list(value) else []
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
        return self._app[Daylight].hour

    @time_of_day.setter
    def time_of_day(self, hour: float) -> None:
        self._app[Daylight].hour = check_number("time_of_day", hour)

    @property
    def wind(self) -> Wind:
        """The wind. Assign another to change it."""
        return self._app[FrameState].wind

    @wind.setter
    def wind(self, wind: Wind) -> None:
        self._app[FrameState].wind = Config(wind=wind).wind

    @property
    def debug(self) -> frozenset[str]:
        """The debug views that are on: any of "levels", "wireframe", "bounds" and "frozen". Assign others."""
        return frozenset(self._app[WorldRenderer].debug)

    @debug.setter
    def debug(self, views: Iterable[str]) -> None:
        self._app[WorldRenderer].debug = checked_views(views)

    def run(self, *, title: str = "Tussock", controls: bool = True, quit_key: str | None = "escape") -> None:
        """Opens a window, or takes the world's canvas, and plays until it closes or `stop` is called.

        It first shows progress while shaders compile and the ground loads.
        However it ends, the edits are saved. Afterwards the world can be used as before.

        Args:
            controls: Whether a game that has added no Fly, Walk, Orbit or Follow gets the default controls.
            quit_key: The key that ends it, or None. While the mouse is captured, Escape only frees that.
        """
        if self._session is not None:
            raise Error("run: this world is running already. Call run() once, and stop() to end it.")
        with (
            guarded(self._app, self._file) as app,
            closing(RunSession(self, self._screen, controls=controls, quit_key=quit_key)) as game,
        ):
            self._session = game
            try:
                game.run(app, str(title), self._settling())
            finally:
                self._session = None
        if self._file is not None and not self._app.context.closed:
            self.save()

    def stop(self) -> None:
        """Makes `run` return after this frame. At any other time it does nothing."""
        if self._session is not None:
            self._session.goes_on = False

    def step(self, dt: float = 1 / 60) -> None:
        """Runs one frame of `dt` seconds. It waits only while the GPU is two whole frames behind."""
        dt = check_number("step: dt", dt, 0, 1e6)
        with running(self._app, self._file) as app:
            (pacer := app[FramePacer]).wait_for_room()
            app[Readback].poll()
            self._screen.begin_frame()
            self._schedule.run_frame(app.context, dt)
            pacer.end_frame()

    def settle(self, *, progress: Callable[[Stats], object] | None = None) -> None:
        """Streams until nothing is pending, without advancing time. `progress` is called now and then."""
        if progress is not None and not callable(progress):
            raise Error(f"settle: progress must be a function that takes the Stats, not {progress!r}.")
        with running(self._app, self._file):
            for _ in self._settling():
                if progress is not None:
                    stats = self.stats()
                    with LOCK.released():
                        progress(stats)

    def screenshot(self) -> NDArray[np.uint8]:
        """Draws, and returns the picture as an (h, w, 4) array. Time does not advance."""
        with running(self._app, self._file) as app:
            app.context.run(self._schedule.calls_in("screenshot"))
            return app[Screen].snapshot(self.time)

    @locked
    def add_view(
        self, camera: gfx.Camera, size: tuple[int, int] = (320, 180), at: tuple[int, int] | None = None
    ) -> View:
        """A further picture of this world, such as a minimap, a mirror or one half of a split screen.

        Args:
            camera: Ground is kept loaded around it, as around the world's own.
            at: The pixel of the window at which its top left corner is drawn, or None not to show it there.
        """
        return View(self._app, self._screen.views, camera, size, at)

    @locked
    def raycast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike = 1000.0) -> Any:
        """As `terrain.raycast`, but it also meets solid props and colliders, unless it starts inside one."""
        return cast_rays(self._app, origin, direction, max_distance)

    def pointer_ray(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The (origin, direction) under the mouse or, while that is captured, in the middle of the view."""
        return self._screen.pointer_ray()

    @locked
    def stats(self) -> Stats:
        """Counts of chunks, triangles and memory. It never waits for the GPU."""
        return measure(self._app)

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
        self._app.context.check_open()
        self._schedule.add(processor, stage, before, after)

    def remove_system(self, system: SystemKey) -> esper.Processor:
        """Removes a system, given itself or its class, calls any `removed()` of its own, and returns it."""
        return self._dismiss(self._schedule.remove(system))

    def replace_system(self, system: SystemKey, processor: esper.Processor) -> esper.Processor:
        """Puts `processor` in the place of a system, which is removed and returned."""
        return self._dismiss(self._schedule.replace(system, processor))

    def on(self, event: type[E], handler: Callable[[E], object]) -> None:
        """Has `handler` called with every event of a class: one of the engine's, or one given to `send`."""
        self._events.add(event, handler)

    def off(self, event: type[E], handler: Callable[[E], object]) -> None:
        """Undoes `on`."""
        self._events.remove(event, handler)

    def send(self, event: object) -> None:
        """Calls the handlers of an object's class with it, at once."""
        self._app[Events].send(event)

    @locked
    def set_params(self, target: str | BaseGeoShader, /, **values: object) -> None:
        """Changes a geoshader's settings, or a GeoShader's `params`, while the game runs.

        `target` is one of the Config's geoshaders, or the name of a material to change those that it carries.
        Geometry is regenerated only if `generate` reads a value that changed.
        """
        live = self._app[LiveMaterials]
        live.change(retuned(self.config.materials, live.materials, target, values))

    @locked
    def set_material(self, name: str, /, **keys: object) -> None:
        """Changes a Material's keys while the game runs. Only a changed rule remeshes the ground.

        `params` are added to those that it has. `config` follows the change.
        """
        live = self._app[LiveMaterials]
        configured, current = (
            changed_material(each, name, keys) for each in (self.config.materials, live.materials)
        )
        live.change(current)
        vars(self)["config"] = self.config.replace(materials=configured)

    @locked
    def set_quality(self, **keys: object) -> None:
        """Changes `preset`, or any key that a preset fills in, while the game runs. It waits for the GPU.

        A key that has been given overrides every preset, until it is given as None. `config` follows.
        """
        config = with_quality(self.config, keys)
        with guarded(self._app, self._file) as app:
            change_quality(app, config._quality(app[Gpu].tuning.preset))
        vars(self)["config"] = config

    @locked
    def persist(self, *dataclasses: type) -> list[int]:
        """Saves each entity that has one of these components, with the engine's own components on it.

        Those that are in the save already are made again, and returned so that the game can give them their
        pygfx objects. Their ids are new.
        """
        entities = self._app[SavedEntities]
        self._app.context.enter()
        return entities.persist(dataclasses)

    @locked
    def save(self) -> None:
        """Returns once the edits, `data` and persisted entities are on disk."""
        self._app.context.check_open()
        if self._file is None:
            raise Error("save: this world has no file. Make it with World(save=path).")
        self._events.send(Saving())
        self._file.save()

    def close(self) -> None:
        """Saves, and frees the world's entities and GPU memory. Closing it again does nothing."""
        self.stop()
        if not LOCK.forked:  # The GPU and the save are the parent process's.
            with LOCK:
                self._app.context.closed = True
                self._app.cleanup.close()

    def _settling(self) -> Iterator[None]:
        """Streams, and yields after each round."""
        app, calls, visits = self._app, self._schedule.calls_in("settle"), Counter[object]()
        if not any(isinstance(system, StreamChunks) for system, _ in calls):
            # Any system of the stage may have it inside.
            others = [(system, 0.0) for system in self.systems["streaming"]]
            calls = others + [call for call in calls if call not in others]
        # The second round tells the anchors that the viewers have come to rest. The last starts with nothing
        # pending, since some work waits for that.
        was_idle = False
        for done in itertools.count():
            with LOCK:
                is_idle = not app[Backlog].pending
                if done >= 2 and ((was_idle and is_idle) or max(visits.values()) >= _PATIENCE):
                    return
                was_idle = is_idle
                app.context.run(calls)
                if app.context.closed:
                    return
                app[Readback].poll(wait=True)
                visits[app[Backlog].pending, app[LodPlan].progress, app[Ground].blocks.arrivals] += 1
            yield

    @property
    def _screen(self) -> Screen:
        return self._app[Screen]

    def _dismiss(self, system: esper.Processor) -> esper.Processor:
        if hasattr(system, "removed") and self._app.context.enter():
            system.removed()
        return system
