"""Finds the nodes whose geometric error would show on screen. Everything here is in voxels.

The choice depends on the terrain and on where the viewers are, and never on what is displayed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice, product

from tussock.engine.gpu.readback import Readback
from tussock.engine.gpu.resources import Resources
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.streaming.anchors import Anchors, Point
from tussock.engine.streaming.layout import LodRanges, block_around
from tussock.engine.streaming.level_error import MOST_FOOTPRINTS, Estimate, Footprint, LevelErrorPass
from tussock.engine.streaming.octree import Node, side

_FOCAL_PIXELS = 540 / (2 * math.tan(math.radians(30)))
"""Errors are measured in a picture 540 pixels high with a 60 degree field of view, whatever the window is."""


@dataclass
class _Level:
    """The estimates for one level of one tree, and the nodes that are `chosen` to be split."""

    points: Sequence[Point] = ()
    pixels: float = 0.0
    reach: float = 0.0
    estimates: dict[Footprint, Estimate | None] = field(default_factory=dict)
    """An entry for each column within `reach`. It is None until the GPU's estimate arrives."""
    unasked: set[Footprint] = field(default_factory=set)
    chosen: set[Node] = field(default_factory=set)

    def follow(self, level: int, flat: bool, points: Sequence[Point], pixels: float, reach: float) -> None:
        # Viewers are snapped to a coarse grid, so that the choice is not made again at every move.
        step = side(max(level - 2, 0))
        points = [tuple((each // step + 0.5) * step for each in point) for point in points]
        if (points, pixels, reach) == (self.points, self.pixels, self.reach):
            return
        self.points, self.pixels, self.reach = points, pixels, reach
        blocks = [block_around(level, point, reach) for point in points]
        near = {(level, x, z, flat) for _, xs, _, zs in blocks for x, z in product(xs, zs)}
        self.unasked = (self.unasked & near) | (near - self.estimates.keys())
        self.estimates = {footprint: self.estimates.get(footprint) for footprint in near}
        self.chosen = {node for footprint in near for node in self.too_coarse(footprint)}

    def too_coarse(self, footprint: Footprint) -> list[Node]:
        if (estimate := self.estimates[footprint]) is None:
            return []
        (level, x, z, flat), (error, low, high) = footprint, estimate
        size, shows_within = side(level), min(error * _FOCAL_PIXELS / self.pixels, self.reach)
        middle = (x + 0.5) * size, (low + high) / 2, (z + 0.5) * size
        if all(math.dist(point, middle) >= shows_within for point in self.points):
            return []
        return [(level, x, y, z) for y in ((0,) if flat else range(int(low // size), int(high // size) + 1))]


class ScreenError:
    """Requests error estimates around the viewers, and chooses the nodes to split."""

    def __init__(
        self,
        resources: Resources,
        source: GpuTerrain,
        readback: Readback,
        anchors: Anchors,
        ranges: LodRanges,
    ) -> None:
        self._make_pass = partial(LevelErrorPass, resources, source, readback)
        self._anchors, self._ranges = anchors, ranges
        self._levels: dict[tuple[int, bool], _Level] = {}
        self._in_flight = 0

    @property
    def pending(self) -> int:
        return self._in_flight + sum(len(level.unasked) for level in self._levels.values())

    def too_coarse(self, points: list[Point], pixels: float, levels: range, flat: bool) -> frozenset[Node]:
        """The nodes of `levels` whose error is known to exceed `pixels`. If `pixels` is 0, there are none."""
        chosen: set[Node] = set()
        for number in levels if pixels else ():
            if (level := self._levels.get((number, flat))) is None:
                level = self._levels[number, flat] = _Level()
            level.follow(number, flat, points, pixels, self._ranges.most_detail(flat) * side(number))
            chosen |= level.chosen
        return frozenset(chosen)

    def request(self) -> None:
        """Asks the GPU for some missing estimates. An estimate that splits a node will cause a new plan."""
        missing = (footprint for level in self._levels.values() for footprint in level.unasked)
        if footprints := list(islice(missing, MOST_FOOTPRINTS)):
            self._pass.request(footprints, partial(self._learn, footprints))
            self._in_flight += len(footprints)
            for level in self._levels.values():
                level.unasked.difference_update(footprints)

    @cached_property
    def _pass(self) -> LevelErrorPass:
        return self._make_pass()

    def _learn(self, footprints: list[Footprint], estimates: list[Estimate]) -> None:
        self._in_flight -= len(footprints)
        for footprint, estimate in zip(footprints, estimates, strict=True):
            level = self._levels[footprint[0], footprint[3]]
            if footprint in level.estimates:
                level.estimates[footprint] = estimate
                level.chosen.update(found := level.too_coarse(footprint))
                self._anchors.needs_replan |= bool(found)
