"""Turns the pointer's path into dabs, or single uses of the brush, which are the same at any frame rate."""

import math
from contextlib import ExitStack

import numpy as np

import tussock as tk
from tussock.demos.editor.rays import CameraRays, Floats
from tussock.demos.editor.surface import FrozenSurface
from tussock.demos.editor.tools import Tool

_SPACING = 0.4
"""Radii of the brush between dabs."""
_LEAST_PIXELS = 2.0
_PAUSE, _REPEAT = 0.25, 0.1
"""Seconds of rest before the dabs repeat, and between them."""


class Drag:
    """From the press of the button to its release, which is one step of undo. The camera must hold still.

    Dabs fall at equal steps along the path, and at equal times while the pointer rests.
    """

    def __init__(self, world: tk.World, tool: Tool, distance: float) -> None:
        self.tool, self._rays = tool, CameraRays(world)
        self._step = self._pixels_apart(distance)
        self._surface = FrozenSurface(world, self._rays, self._step)
        self._pointer = self._dabbed = self._resting_at = np.array(world.input.pointer, float)
        self._travelled, self._rested, self._rests = 0.0, 0.0, 0
        self._stroke = ExitStack()
        self._stroke.enter_context(world.terrain.stroke())
        self._dab(self._pointer)

    def advance(self, pointer: tuple[float, float], dt: float) -> None:
        to = np.array(pointer, float)
        while (left := math.dist(self._pointer, to)) >= (due := self._step - self._travelled):
            self._pointer, self._travelled = self._pointer + (to - self._pointer) * due / left, 0.0
            self._dab(self._pointer)
        self._pointer, self._travelled = to, self._travelled + left
        if math.dist(to, self._resting_at) > _LEAST_PIXELS:
            self._resting_at, self._rested, self._rests = to, 0.0, 0
            return
        self._rested += dt
        while self._rested >= _PAUSE + self._rests * _REPEAT:
            self._rests += 1
            self._dab(self._dabbed, self._rests)

    def finish(self) -> None:
        with self._stroke:
            if self._travelled > _LEAST_PIXELS:
                self._dab(self._pointer)
            self.tool.finish()

    def _dab(self, pixel: Floats, rests: int = 0) -> None:
        self._dabbed = pixel
        if (spot := self._surface.at(pixel)) is not None:
            self.tool.dab(spot, rests)
            if not rests:
                self._step = self._pixels_apart(math.dist(spot.position, self._rays.eye))

    def _pixels_apart(self, distance: float) -> float:
        return max(_SPACING * self.tool.radius / (distance * self._rays.pixel), _LEAST_PIXELS)
