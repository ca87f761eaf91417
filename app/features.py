"""Puts a world together: one call for each feature, in the order in which they depend on each other."""

import os
from typing import Any, NamedTuple

import pygfx as gfx

from tussock.engine.ecs.app import App
from tussock.engine.gpu.device import get_gpu
from tussock.engine.planet.vertical import Vertical
from tussock.engine.props.props import Props
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.sampler import Sampler
from tussock.engine.queries.viewpoint import find_viewpoint
from tussock.engine.saves.file import SaveFile
from tussock.engine.settings import Config
from tussock.engine.window.screen import Screen
from tussock.systems.bodies import add_bodies
from tussock.systems.chunks import add_chunks
from tussock.systems.colliders import add_colliders
from tussock.systems.drawing import add_renderer, add_screen
from tussock.systems.horizon import add_horizon
from tussock.systems.instances import add_instances
from tussock.systems.materials import add_materials
from tussock.systems.objects import add_objects
from tussock.systems.processors import add_processors
from tussock.systems.props import add_props
from tussock.systems.rigid import Physics, add_rigid_bodies
from tussock.systems.saves import add_saves
from tussock.systems.shadows import add_shadows
from tussock.systems.stamps import add_stamps
from tussock.systems.terrain import add_terrain
from tussock.systems.water import Water, add_water


class Handles(NamedTuple):
    """What the features give a World to keep."""

    physics: Physics
    props: Props
    water: Water
    file: SaveFile | None


def add_features(
    app: App, config: Config, size: tuple[int, int], canvas: Any, save: str | os.PathLike[str] | None
) -> Handles:
    gpu = get_gpu()
    for resource in (gpu, config, config._quality(gpu.tuning.preset), gfx.Scene(), gfx.PerspectiveCamera(60)):
        app.insert(resource)
    add_terrain(app)
    add_chunks(app)
    add_horizon(app)
    add_renderer(app)
    add_shadows(app)
    add_materials(app)
    add_stamps(app)
    add_bodies(app)
    add_colliders(app)
    physics = add_rigid_bodies(app)
    props = add_props(app)
    add_objects(app)
    add_instances(app)
    add_screen(app, size)
    if canvas is not None:
        app[Screen].attach(canvas)
    file = add_saves(app, save)
    water = add_water(app, file)
    add_processors(app)
    _place_camera(app)
    return Handles(physics, props, water, file)


def _place_camera(app: App) -> None:
    """This comes after the save has loaded, so that the camera stands on the edited ground."""
    camera = app[gfx.PerspectiveCamera]
    camera.local.position, focus = find_viewpoint(app[Config], app[Sampler], app[Ground])
    camera.world.reference_up = app[Vertical].up(camera.local.position)
    camera.look_at(focus)
