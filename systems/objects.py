"""Brings the picture in line with the game's entities."""

import esper
import numpy as np
import pygfx as gfx

from tussock.engine.ecs.app import App
from tussock.engine.ecs.components import Trampler, Transform
from tussock.engine.errors import Error
from tussock.engine.render.frame import FrameState
from tussock.engine.threads import locked


def add_objects(app: App) -> None:
    app.add_systems("render", PlaceObjects, Trample, also_in=("screenshot",))


class PlaceObjects(esper.Processor):
    """In "render": keeps the pygfx object of each `Transform` in the scene and in its place."""

    def __init__(self, scene: gfx.Scene) -> None:
        self._scene = scene
        self._added: set[gfx.WorldObject] = set()
        self._found: object = None
        self._given = -1
        self._carriers: list[Transform] = []

    @locked
    def process(self, dt: float) -> None:
        """Adds, moves and removes the objects."""
        # esper gives the same list until some component changes.
        found, carried = esper.get_component(Transform), set()
        if found is not self._found or self._given != Transform._objects_given:
            self._found, self._given = found, Transform._objects_given
            self._carriers = [transform for _, transform in found if transform.object is not None]
        for transform in self._carriers:
            if (thing := transform.object) is None:
                continue
            if not isinstance(thing, gfx.WorldObject):
                raise Error(f"Transform.object must be a pygfx object or None, not {thing!r}.")
            carried.add(thing)
            if thing.parent is None:
                self._scene.add(thing)
                self._added.add(thing)
            place = thing.local if thing.parent is self._scene else thing.world
            if (place.position != transform.position).any():
                place.position = transform.position
            if transform.rotation is not None and (place.rotation != transform.rotation).any():
                place.rotation = transform.rotation
        for thing in self._added - carried:
            if thing.parent is self._scene:
                self._scene.remove(thing)
        self._added &= carried


class Trample(esper.Processor):
    """In "render": tells the grass where each entity with a `Trampler` is."""

    def __init__(self, state: FrameState) -> None:
        self._state = state

    @locked
    def process(self, dt: float) -> None:
        """Collects the tramplers."""
        found = esper.get_components(Transform, Trampler)
        rows = [
            (*transform.position, trampler.radius)
            for _, (transform, trampler) in found
            if trampler.radius > 0
        ]
        self._state.tramplers = np.array(rows).reshape(-1, 4)
