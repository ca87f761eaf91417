"""The World, which is all that a game needs to make. `features.py` lists what a World is made of."""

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
from tussock.tuning import with_material, with_params, with_quality

E = TypeVar("E")

_PATIENCE = 16
"""How often `settle` may come back to the same state, as when a game's handlers keep undoing its work."""


class World:
    """The terrain, a pygfx scene, and an esper world with the systems that run them.

    Use it in a `with` block, or call `close` when you have finished. It needs a GPU or a software adapter,
    but no display until `run` is called. Lengths are in metres, y is up, east is +x and north is -z.

    Making or stepping a World makes its esper world the current one, so `esper.create_entity` and
    `esper.get_components` work as usual. Two Worlds never see each other's entities.

    Any thread may call `stats`, `save`, and the methods of `terrain`, `props` and `water`. Keep `step`,
    `run`, esper and the pygfx scene to one thread.

    Args:
        config: The settings. By default, those of the demo world.
        size: The width and height of the picture and of the window, in logical pixels.
        save: The path of a save file, which is made if it is missing. It holds the edits, `data`, flowing
            water and the entities named by `persist`. With None, nothing is saved.
        canvas: A rendercanvas of your own to draw into, at its size, and to take input from.

    Attributes:
        config (Config): The settings. To change them, see `set_material`, `set_params` and `set_quality`.
        scene (pygfx.Scene): Add your own pygfx objects to it. It holds the terrain, the sky and two lights.
        camera (pygfx.PerspectiveCamera): It starts on the ground, facing a view. Ground loads around it.
        sun (pygfx.DirectionalLight): The light of the sun or the moon.
        ambient (pygfx.AmbientLight): The light of the sky.
        terrain (Terrain): Edits the ground, and answers questions about it.
        props (Props): The trees, rocks and other models that a `Scatter` has put on the ground.
        water (Water): Measures water and, with `Config(water="flowing")`, adds and removes it.
        physics (Physics): Gives access to Rapier, for joints and vehicles.
        effects (list): Your pygfx effect passes. They run on the HDR picture, before tone mapping.
        input (Input): The keyboard and the mouse.
        hud (Hud): Text on the screen.

    Raises:
        ConfigError: A setting is wrong.
        ShaderError: Your WGSL does not compile.
        DeviceError: There is no usable GPU adapter.
        SaveError: The save is damaged, is in use, or was made on other terrain.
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
        """A dict of your own values, which is kept in the save file. Assigning a dict replaces its contents.

        It may hold what JSON can: None, booleans, finite numbers, strings, lists, and dicts with string keys,
        up to 100 deep and 64 MiB in all. Tuples come back as lists. Saving any other value raises
        `SaveError`, after everything else has been saved.
        """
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
        """The seconds of game time so far, which is the sum of the `dt` of every `step`."""
        return self._schedule.clock.time

    @property
    def time_of_day(self) -> float:
        """The hour, from 0 to 24. Setting it moves the sun, and recolours the sky and both lights."""
        return self._app[Daylight].hour

    @time_of_day.setter
    def time_of_day(self, hour: float) -> None:
        self._app[Daylight].hour = check_number("time_of_day", hour)

    @property
    def wind(self) -> Wind:
        """The wind that moves plants and particles. Assign another `Wind` to change it."""
        return self._app[FrameState].wind

    @wind.setter
    def wind(self, wind: Wind) -> None:
        self._app[FrameState].wind = Config(wind=wind).wind

    @property
    def debug(self) -> frozenset[str]:
        """The names of the debug views that are on. Assign a set, as in `world.debug = {"levels"}`.

        - "levels" colours the ground by its level of detail.
        - "wireframe" shows the ground's triangles.
        - "bounds" shows the box of each displayed chunk.
        - "frozen" goes on culling for where the camera stood when this view was switched on.
        """
        return frozenset(self._app[WorldRenderer].debug)

    @debug.setter
    def debug(self, views: Iterable[str]) -> None:
        self._app[WorldRenderer].debug = checked_views(views)

    def run(self, *, title: str = "Tussock", controls: bool = True, quit_key: str | None = "escape") -> None:
        """Opens a window, or uses the world's `canvas`, and plays until it closes or `stop` is called.

        A progress bar shows while shaders compile and the ground loads. However the game ends, the edits are
        saved. Afterwards the world can be stepped or run again. A frame's `dt` is at most 0.25 s, so a game
        that is slower than that slows down.

        Args:
            title: The window's title.
            controls: Whether a game that has added no `Fly`, `Walk`, `Orbit` or `Follow` gets the default
                controls, which walk, fly and dig. Give False if your game moves the camera itself.
            quit_key: The key that ends the game, or None. While the mouse is captured, Escape only frees it.

        Raises:
            Error: There is no display, or this world is running already.
            DeviceError: The GPU was lost.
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
        """Runs one frame: each system, stage by stage. Use it for a loop of your own, or with no window.

        It waits for the GPU only while that is two whole frames behind. An exception in a system comes out of
        this call, after the edits have been saved.

        Args:
            dt: The seconds that the frame stands for, 0 or more.
        """
        dt = check_number("step: dt", dt, 0, 1e6)
        with running(self._app, self._file) as app:
            (pacer := app[FramePacer]).wait_for_room()
            app[Readback].poll()
            self._screen.begin_frame()
            self._schedule.run_frame(app.context, dt)
            pacer.end_frame()

    def settle(self, *, progress: Callable[[Stats], object] | None = None) -> None:
        """Loads and meshes the ground until nothing is pending. No game time passes.

        Call it before a screenshot or a test. It also returns if streaming gets no further, as when a handler
        deletes each chunk that appears.

        Args:
            progress: A function that is called now and then with the world's `Stats`.
        """
        if progress is not None and not callable(progress):
            raise Error(f"settle: progress must be a function that takes the Stats, not {progress!r}.")
        with running(self._app, self._file):
            for _ in self._settling():
                if progress is not None:
                    stats = self.stats()
                    with LOCK.released():
                        progress(stats)

    def screenshot(self) -> NDArray[np.uint8]:
        """Draws the world as it is, and waits for the picture. No game time passes.

        Returns:
            An array of shape (height, width, 4), in 8-bit sRGB with alpha. It includes the text of `hud`.
        """
        with running(self._app, self._file) as app:
            app.context.run(self._schedule.calls_in("screenshot"))
            return app[Screen].snapshot(self.time)

    @locked
    def add_view(
        self, camera: gfx.Camera, size: tuple[int, int] = (320, 180), at: tuple[int, int] | None = None
    ) -> View:
        """Adds another picture of this world, such as a minimap, a mirror or half of a split screen.

        Args:
            camera: A pygfx camera. Ground is kept loaded around it, as around the world's own.
            size: The picture's width and height in pixels.
            at: The window's pixel at which the top left corner goes, or None not to show it in the window.
        """
        return View(self._app, self._screen.views, camera, size, at)

    @locked
    def raycast(self, origin: ArrayLike, direction: ArrayLike, max_distance: ArrayLike = 1000.0) -> Any:
        """As `Terrain.raycast`, but the ray also meets colliders and solid props.

        The hit's `entity` or `prop` says what was met. A ray passes through a shape that it starts inside,
        such as the player's own.

        Returns:
            A `Hit` or None for one ray, and `Hits` for arrays of rays.
        """
        return cast_rays(self._app, origin, direction, max_distance)

    def pointer_ray(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The (origin, direction) of the ray under the mouse pointer.

        While the mouse is captured, it is the ray through the middle of the view.
        `world.raycast(*world.pointer_ray())` finds what is there.
        """
        return self._screen.pointer_ray()

    @locked
    def stats(self) -> Stats:
        """Counts of chunks, triangles and memory. It never waits for the GPU."""
        return measure(self._app)

    @property
    def systems(self) -> dict[str, tuple[esper.Processor, ...]]:
        """Each stage's name, with its systems in the order in which they run."""
        return self._schedule.listing()

    def add_system(
        self,
        processor: esper.Processor,
        stage: str | None = None,
        *,
        before: SystemKey | None = None,
        after: SystemKey | None = None,
    ) -> None:
        """Has `processor.process(dt)` called in every frame, from the next one on.

        The stages run in this order: "input", "fixed_update", "update", "streaming" and "render". Each runs
        once a frame, except "fixed_update", which runs once for each 1/60 s that has passed, at most 15
        times.

        Args:
            processor: An instance of a subclass of `esper.Processor`.
            stage: The stage in which it runs, after the systems that are there already. By default "update".
            before: In place of a stage: a system, or its class, to run just before.
            after: In place of a stage: a system, or its class, to run just after.
        """
        self._app.context.check_open()
        self._schedule.add(processor, stage, before, after)

    def remove_system(self, system: SystemKey) -> esper.Processor:
        """Removes one of your systems or a built-in one, and calls its `removed()` if it has such a method.

        Args:
            system: The system, or its class.

        Returns:
            The system that was removed. Give it to `add_system` to put it back.

        Raises:
            Error: The world has no such system.
        """
        return self._dismiss(self._schedule.remove(system))

    def replace_system(self, system: SystemKey, processor: esper.Processor) -> esper.Processor:
        """Puts `processor` in the place of a system, which is removed as by `remove_system`.

        If the old system ran in `settle` or `screenshot`, so does the new one, with a `dt` of 0.

        Returns:
            The old system. To wrap it, keep it and call its `process` from your own.
        """
        return self._dismiss(self._schedule.replace(system, processor))

    def on(self, event: type[E], handler: Callable[[E], object]) -> None:
        """Has `handler` called with every event of a class.

        Args:
            event: A class of the engine's, such as `Edited`, or one of your own that you give to `send`.
            handler: Any function that takes the event. It is kept until `off`, so a lambda works.
        """
        self._events.add(event, handler)

    def off(self, event: type[E], handler: Callable[[E], object]) -> None:
        """Removes a handler that `on` added. It raises `Error` if there is no such handler."""
        self._events.remove(event, handler)

    def send(self, event: object) -> None:
        """Sends any object as an event: the handlers of its class are called with it at once."""
        self._app[Events].send(event)

    @locked
    def set_params(self, target: str | BaseGeoShader, /, **values: object) -> None:
        """Changes a geoshader's settings, or the `params` of a `GeoShader`, while the game runs.

        Geometry is generated again only if the `generate` hook reads a value that changed.

        Args:
            target: A geoshader that is in the `Config`, or a material's name to change all of its geoshaders.
            **values: The settings or parameters to change, as in `set_params("grass", height=0.8)`.
        """
        live = self._app[LiveMaterials]
        live.change(with_params(self.config.materials, live.materials, target, values))

    @locked
    def set_material(self, name: str, /, **keys: object) -> None:
        """Changes a `Material` while the game runs, and updates `config` to match.

        The ground is meshed again only if a rule that places the material has changed.

        Args:
            name: The material's name, which cannot itself be changed.
            **keys: Keys of `Material`. Any `params` are merged into those that the material has.
        """
        live = self._app[LiveMaterials]
        configured, current = (
            with_material(each, name, keys) for each in (self.config.materials, live.materials)
        )
        live.change(current)
        vars(self)["config"] = self.config.replace(materials=configured)

    @locked
    def set_quality(self, **keys: object) -> None:
        """Changes the graphics quality while the game runs, and updates `config`. It waits for the GPU.

        Args:
            **keys: `preset`, or any key of `Config` that a preset fills in, such as `view_distance`. A key
                that you have given overrides every preset, until you give it as None.
        """
        config = with_quality(self.config, keys)
        with guarded(self._app, self._file) as app:
            change_quality(app, config._quality(app[Gpu].tuning.preset))
        vars(self)["config"] = config

    @locked
    def persist(self, *dataclasses: type) -> list[int]:
        """Saves every entity that has one of these components, and restores those that are in the save.

        The entity's `Transform`, `Body`, `Collider`, `RigidBody`, `Trampler`, `Viewer` and `Spring` are saved
        with it. Its pygfx object is not.

        Args:
            *dataclasses: Your component classes. A field may hold None, booleans, numbers, strings, numpy
                arrays, collections of these, and the dataclasses and enums that its annotation names.

        Returns:
            The restored entities, so that you can give them their pygfx objects. Their ids are new.
        """
        entities = self._app[SavedEntities]
        self._app.context.enter()
        return entities.persist(dataclasses)

    @locked
    def save(self) -> None:
        """Writes the save file, and returns once it is on disk.

        A world also saves in the background every 3 seconds while it steps, and when it closes.

        Raises:
            SaveError: The file cannot be written, or a value cannot be saved. The changes stay in memory.
            Error: The world was made without a `save`.
        """
        self._app.context.check_open()
        if self._file is None:
            raise Error("save: this world has no file. Make it with World(save=path).")
        self._events.send(Saving())
        self._file.save()

    def close(self) -> None:
        """Saves, and frees the world's entities and GPU memory. It is safe to call again.

        If saving fails, the file is still released, and `SaveError` is raised. Another `close` then tries
        again.
        """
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
