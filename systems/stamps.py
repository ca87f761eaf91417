"""Stamps, which shape the ground while their entities exist, and landmarks, which scatter them."""

import math
from collections.abc import Iterator
from itertools import product

import esper

from tussock.engine.ecs.app import App, Backlog
from tussock.engine.ecs.components import Transform
from tussock.engine.ecs.events import Events
from tussock.engine.edits.announcing import announce
from tussock.engine.edits.bricks import NO_MATERIAL
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.queries.sampler import Sampler
from tussock.engine.settings import Config, Landmark, Stamp
from tussock.engine.settings.mistakes import unknown
from tussock.engine.stamps.placing import local_shape, place_stamp
from tussock.engine.stamps.poses import PoseWatch
from tussock.engine.stamps.sites import SITES_AT_ONCE, Site, SiteFinder, Square
from tussock.engine.streaming.anchors import Anchors
from tussock.engine.streaming.layout import LodRanges
from tussock.engine.threads import locked

_MOST_SQUARES = 32
"""From a viewer to the farthest landmark of one rule."""


def add_stamps(app: App) -> None:
    config = app[Config]
    for stamp in (each for landmark in config.landmarks for each in landmark.stamps):
        local_shape(
            stamp.source, stamp.scale, config.voxel_size
        )  # A mistake shows now, and not on a journey.
    app.add_systems("streaming", *[PlaceLandmarks] * bool(config.landmarks), ApplyStamps, also_in=("settle",))


class ApplyStamps(esper.Processor):
    """Keeps the store's `StampLayer` in step with the entities that have a Transform and a Stamp."""

    def __init__(self, edits: EditStore, events: Events, config: Config, backlog: Backlog) -> None:
        self._edits, self._events = edits, events
        self._materials = [each.name for each in config.materials]
        self._poses = PoseWatch()
        self._found: object = None
        self._known: dict[int, tuple[Transform, Stamp]] = {}
        self._stale: set[int] = set()
        backlog.append(lambda: len(self._stale))

    @locked
    def process(self, dt: float) -> None:
        # esper gives the same list until some component changes.
        if (found := esper.get_components(Transform, Stamp)) is not self._found:
            self._found = found
            self._follow({entity: (place, stamp) for entity, (place, stamp) in found})
        if self._known:
            self._stale |= self._poses.moved()
        if self._stale:
            announce(self._changes(), self._events, self._edits.voxel_size)

    def _follow(self, now: dict[int, tuple[Transform, Stamp]]) -> None:
        if now == self._known:
            return
        changed = {
            entity for entity in now.keys() | self._known if now.get(entity) != self._known.get(entity)
        }
        for entity in changed & self._known.keys():
            self._poses.forget(entity, self._known[entity][0])
        for entity in changed & now.keys():
            self._poses.watch(entity, now[entity][0])
        self._known, self._stale = now, self._stale | changed

    def _changes(self) -> Iterator[Change]:
        """Places the stale stamps anew, yielding each change. A bad stamp raises once, and is left out."""
        while self._stale:
            if old := self._edits.stamps.take(entity := self._stale.pop()):
                yield Change("stamp", old.low, old.high, True)
            if entity in self._known:
                place, stamp = self._known[entity]
                new = place_stamp(
                    stamp, self._poses.pose(place), self._edits.voxel_size, self._material(stamp)
                )
                self._edits.stamps.put(entity, new)
                yield Change("stamp", new.low, new.high, True)

    def _material(self, stamp: Stamp) -> int:
        if stamp.material is not None and stamp.material not in self._materials:
            raise Error(f"Stamp.material: {unknown(stamp.material, self._materials, 'material')}")
        return NO_MATERIAL if stamp.material is None else self._materials.index(stamp.material)


class PlaceLandmarks(esper.Processor):
    """Makes the entities of the landmarks that come into view, and deletes those left far behind."""

    def __init__(
        self,
        config: Config,
        anchors: Anchors,
        ranges: LodRanges,
        sampler: Sampler,
        terrain: GpuTerrain,
        backlog: Backlog,
    ) -> None:
        self._landmarks, self._anchors, self._ranges, self._voxel = (
            config.landmarks,
            anchors,
            ranges,
            terrain.voxel,
        )
        self._finder = SiteFinder(config.landmarks, config.seed, sampler, terrain)
        self._centres: object = None
        self._squares: dict[Square, dict[int, Transform]] = {}
        self._unasked: list[Square] = []
        self._asked = 0
        self._arrived: list[list[Site]] = []
        backlog.append(lambda: len(self._unasked) + self._asked)

    @locked
    def process(self, dt: float) -> None:
        if (centres := self._viewers_squares()) != self._centres:
            self._centres = centres
            self._plan(centres)
        if self._unasked:
            self._finder.request(self._unasked[:SITES_AT_ONCE], self._arrived.append)
            self._unasked, self._asked = self._unasked[SITES_AT_ONCE:], self._asked + 1
        while self._arrived:
            self._asked -= 1
            for site in self._arrived.pop():
                if self._squares.get(site.square) == {}:
                    self._squares[site.square] = self._create(site)

    def _viewers_squares(self) -> dict[Square, int]:
        """The square of each viewer and landmark, and how many more the view spans."""
        found = {}
        for (index, each), (x, _, z) in product(enumerate(self._landmarks), self._anchors.points.values()):
            side = each.spacing / self._voxel
            span = min(math.ceil(self._ranges.view / side) + 1, _MOST_SQUARES)
            found[Square(index, int(x // side), int(z // side))] = span
        return found

    def _plan(self, centres: dict[Square, int]) -> None:
        def around(more: int) -> Iterator[Square]:
            for centre, span in centres.items():
                steps = product(range(-span - more, span + more + 1), repeat=2)
                for x, z in sorted(steps, key=lambda step: math.hypot(*step)):
                    yield Square(centre.landmark, centre.x + x, centre.z + z)

        for square in self._squares.keys() - around(1):
            for entity, place in self._squares.pop(square).items():
                if esper.entity_exists(entity) and esper.try_component(entity, Transform) is place:
                    esper.delete_entity(entity, immediate=True)
        new = dict.fromkeys(square for square in around(0) if square not in self._squares)
        self._unasked = [*new, *(square for square in self._unasked if square in self._squares)]
        self._squares |= {square: {} for square in new}

    def _create(self, site: Site) -> dict[int, Transform]:
        """The parts share the landmark's Transform, so they follow if a game moves it."""
        landmark: Landmark = self._landmarks[site.square.landmark]
        place = Transform(
            site.position, rotation=(0, math.sin(site.heading / 2), 0, math.cos(site.heading / 2))
        )
        return {esper.create_entity(place, part): place for part in (landmark, *landmark.stamps)}
