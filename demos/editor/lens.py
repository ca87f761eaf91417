"""Between pixels and the world."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import tussock as tk

Floats = NDArray[np.float64]


class Lens:
    """The camera's rays as they are now. `eye` is where they start."""

    def __init__(self, world: tk.World) -> None:
        # The world gives only the ray under the pointer, and three of those determine all the others.
        pointer, ways = world.input.pointer, []
        for pixel in ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0)):
            world.input.pointer = pixel
            self.eye, way = world.pointer_ray()
            ways.append(way / (way @ world.camera.world.forward))
        world.input.pointer = pointer
        self._corner, self._steps = ways[0], np.array(ways[1:]) - ways[0]

    @property
    def pixel(self) -> float:
        """The metres that a pixel covers, one metre away."""
        return float(np.linalg.norm(self._steps[0]))

    def ways(self, pixels: ArrayLike) -> Floats:
        """For each (x, y), the direction that goes one metre along the view."""
        return np.asarray(self._corner + np.asarray(pixels, float) @ self._steps)
