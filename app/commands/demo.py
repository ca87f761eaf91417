"""`tussock demo`: a world in a window, or a picture of it."""

import math
import time
from contextvars import copy_context
from pathlib import Path

import esper
import numpy as np

from tussock.commands.output import picture_path, write_picture
from tussock.engine.errors import Error
from tussock.engine.gpu.device import get_gpu
from tussock.engine.limits import check_position
from tussock.engine.queries.outlook import find_outlook, tallest_growth
from tussock.engine.settings import Config, Heightmap, Scatter
from tussock.engine.settings.scenery import default_materials
from tussock.engine.window.screen import DEBUG_VIEWS
from tussock.play import default_swimming
from tussock.world import World

Point = tuple[float, ...]

_HOURS_A_SECOND = 2.0
_FIGURES_SECONDS = 0.5
_SOLID = ("broadleaf", "conifer", "rock")


class Inspect(esper.Processor):
    """The overlay of figures, and the keys for the debug views and the time of day."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._frames, self._since = 0, time.perf_counter()

    def process(self, dt: float) -> None:
        world, keys = self._world, self._world.input
        for number, view in enumerate(DEBUG_VIEWS, 1):
            if keys.pressed(str(number)):
                world.debug ^= {view}
        if turn := keys.held("e") - keys.held("q"):
            world.time_of_day += turn * _HOURS_A_SECOND * dt
        if world.time == dt:  # The first frame comes after the loading.
            self._since = time.perf_counter()
        self._frames += 1
        if (elapsed := time.perf_counter() - self._since) > _FIGURES_SECONDS:
            self._show(elapsed / self._frames)
            self._frames, self._since = 0, self._since + elapsed

    def _show(self, seconds: float) -> None:
        world, stats = self._world, self._world.stats()
        pending = f", {stats.pending:,} to do" if stats.pending else ""
        figures = [
            f"{1000 * seconds:.1f} ms  ·  {1 / seconds:.0f} fps",
            f"{stats.chunks:,} chunks{pending}",
            f"{stats.triangles_drawn:,} of {stats.triangles:,} triangles",
            f"heap {stats.heap_used_bytes / 2**20:.1f} of {stats.heap_capacity_bytes / 2**20:.0f} MB",
            "at " + ", ".join(f"{round(part)}" for part in world.camera.world.position),
        ]
        hours, minutes = divmod(int(60 * world.time_of_day), 60)
        views = [f"{n}  {view}{': on' * (view in world.debug)}" for n, view in enumerate(DEBUG_VIEWS, 1)]
        world.hud.show("\n".join(figures), size=13)
        world.hud.show("\n".join([*views, f"Q E  time {hours:02}:{minutes:02}"]), at="top_right", size=13)


def show_demo(
    config: Config,
    *,
    size: tuple[int, int],
    at: Point | None,
    look: Point | None,
    hour: float | None,
    screenshot: Path | None,
    save: Path | None,
) -> None:
    """Plays in a window or, given `screenshot` or no display, writes a picture."""
    for flag, point in (("--at", at), ("--look", look)):
        if point is not None:
            check_position(flag, point, config.voxel_size)
    picture = picture_path(screenshot, "tussock")
    with World(_with_solid_scenery(config), size=size, save=save) as world:
        if isinstance(config.terrain, Heightmap):
            _face_the_peak(world)
        _aim(world, at, look)
        if hour is not None:
            world.time_of_day = hour
        if picture is None:
            world.add_system(Inspect(world))
            context = copy_context()
            context.run(default_swimming.set, True)
            context.run(world.run)
        else:
            write_picture(world, picture)


def _with_solid_scenery(config: Config) -> Config:
    """The default materials' trees and rocks stop the player. A settings file's own are left as they are."""
    if config.materials != default_materials(config.terrain):
        return config
    materials = [
        material.replace(
            geoshader=[
                each.replace(solid=True) if isinstance(each, Scatter) and each.geometry in _SOLID else each
                for each in material.geoshaders
            ]
        )
        for material in config.materials
    ]
    return config.replace(materials=materials)


def _face_the_peak(world: World) -> None:
    quality = world.config._quality(get_gpu().tuning.preset)
    eye, focus = find_outlook(world.config, max(quality.view_distance, quality.horizon_distance))
    # Between its samples, the smooth surface can rise above them all.
    eye[1] = np.fmax(eye[1], world.terrain.height(eye[0], eye[2]) + tallest_growth(world.config) + 2)
    world.camera.local.position = eye
    world.camera.look_at(focus)


def _aim(world: World, at: Point | None, look: Point | None) -> None:
    pose = world.camera.local
    if at is not None:
        pose.position = at
    if look is not None:
        if not (distance := math.dist(look, pose.position)):
            raise Error("--look: this is where the camera is. Give another point for it to look at.")
        way = (look - pose.position) / distance
        # Straight up or down has no heading of its own, so north goes to the top of the picture.
        world.camera.look_at(pose.position + way + np.array([0, 0, -1e-4]) * (abs(way[1]) > 1 - 1e-9))
