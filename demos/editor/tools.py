"""What each tool does to the ground in the course of one drag."""

import math

import numpy as np

import tussock as tk
from tussock.demos.editor.brush import Brush
from tussock.demos.editor.rays import Floats
from tussock.demos.editor.surface import Spot

_BALL = 1.25
"""Radii of the brush. A ball this large, sunk until half a radius shows, just fills the outline."""
_TALLEST = 48
"""Voxels that `flatten` reaches up and down."""


class Tool:
    """Gets a dab for each step along the drag, and more in one place while the pointer rests."""

    def __init__(self, terrain: tk.Terrain, brush: Brush, shift: bool) -> None:
        self.terrain, self.shift, self.name, self.radius = terrain, shift, brush.tool, brush.radius
        self.strength, self.material = brush.strengths.get(brush.tool, 1.0), brush.materials.get(brush.tool)
        self.voxel = brush.config.voxel_size
        self.course: list[Floats] = []
        """Points to show, of work that waits for the end of the drag."""
        self._last: Floats | None = None

    def dab(self, spot: Spot, rests: int) -> None:
        """`rests` counts the dabs that came before it in this place."""
        raise NotImplementedError

    def finish(self) -> None:
        """The button is up."""

    def sweep(self, centre: Floats, radius: float) -> tk.Sphere | tk.Capsule:
        """A ball drawn on from the dab before, which leaves no ripples, unless that was far off."""
        last, self._last = self._last, centre
        if last is not None and 0 < math.dist(last, centre) < 2 * radius:
            return tk.Capsule(last, centre, radius)
        return tk.Sphere(centre, radius)


class Carve(Tool):
    """Raises or digs a layer that is `strength` radii thick, and thickens it at rest."""

    def dab(self, spot: Spot, rests: int) -> None:
        ball, thickness = _BALL * self.radius, self.strength * self.radius * (1 + rests / 4)
        offset = (thickness - ball) * spot.normal
        if (self.name == "raise") != self.shift:
            self.terrain.fill(self.sweep(spot.position + offset, ball), self.material)
        else:
            self.terrain.dig(self.sweep(spot.position - offset, ball))


class Smooth(Tool):
    def dab(self, spot: Spot, rests: int) -> None:
        # Its strength fades over the outermost voxel or so.
        self.terrain.smooth(tk.Sphere(spot.position, self.radius + self.voxel), strength=self.strength)


class Flatten(Tool):
    """Cuts sheer during the drag, and eases the banks once at its end.

    A shoulder on each dab would be eased again by the next, until it was a cliff far outside the outline.
    """

    def __init__(self, terrain: tk.Terrain, brush: Brush, shift: bool) -> None:
        super().__init__(terrain, brush, shift)
        self._centres: list[Floats] = []

    def dab(self, spot: Spot, rests: int) -> None:
        if rests:
            return
        x, y, z = spot.position
        level = self._centres[0][1] if self._centres else y
        tall = min(abs(y - level) + 2 * self.radius, _TALLEST * self.voxel)
        site = tk.Cylinder((x, level - tall, z), (x, level + tall, z), self.radius)
        self.terrain.flatten(site, level, shoulder=0)
        self._centres.append(np.array([x, level, z]))

    def finish(self) -> None:
        if not self._centres:
            return
        centres = np.array(self._centres)
        # A road is open to the sky, so it would take the roof off a cave.
        if (self.terrain.height(*centres[:, ::2].T) > centres[:, 1] + self.voxel).any():
            return
        leaps = np.linalg.norm(np.diff(centres, axis=0), axis=1) > 2 * self.radius
        for leg in np.split(centres, np.flatnonzero(leaps) + 1):
            # A level road has the banks that are wanted. The added point gives one dab a length.
            self.terrain.road(np.vstack([leg, leg[-1] + (0.01 * self.voxel, 0, 0)]), 2 * self.radius)


class Paint(Tool):
    def dab(self, spot: Spot, rests: int) -> None:
        if not rests and self.material is not None:
            self.terrain.paint(self.sweep(spot.position, self.radius), self.material)


class Plant(Tool):
    def dab(self, spot: Spot, rests: int) -> None:
        if not rests:
            shape = self.sweep(spot.position, self.radius)
            self.terrain.plant(shape, density=0 if self.shift else self.strength)


class Road(Tool):
    """Its points lie well apart, so that it takes on neither the ground's bumps nor the hand's."""

    def dab(self, spot: Spot, rests: int) -> None:
        course, gap = self.course, max(3 * self.radius, 10 * self.voxel)
        if len(course) > 1 and (self.shift or _run(*course[-2:]) < gap):
            course.pop()
        course.append(spot.position)

    def finish(self) -> None:
        course = self.course
        # A short last leg would end the road with a kink.
        if len(course) > 2 and _run(*course[-2:]) < _run(*course[-3:-1]) / 2:
            del course[-2]
        if len(course) > 1 and _run(*course[:2]) > self.voxel:
            self.terrain.road(np.array(course), 2 * self.radius, self.material)


def _run(start: Floats, end: Floats) -> float:
    return math.dist(start[::2], end[::2])


KINDS: dict[str, type[Tool]] = {
    "raise": Carve,
    "dig": Carve,
    "smooth": Smooth,
    "flatten": Flatten,
    "paint": Paint,
    "plant": Plant,
    "road": Road,
}
