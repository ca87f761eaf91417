"""The camera's ray through any pixel."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import tussock as tk

Floats = NDArray[np.float64]


class CameraRays:
    """The camera's rays as they are now. `eye` is where they start."""

    def __init__(self, world: tk.World) -> None:
        # The world gives only the ray under the pointer, and three of those determine all the others.
        pointer, directions = world.input.pointer, []
        for pixel in ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0)):
            world.input.pointer = pixel
            self.eye, direction = world.pointer_ray()
            directions.append(direction / (direction @ world.camera.world.forward))
        world.input.pointer = pointer
        self._corner, self._steps = directions[0], np.array(directions[1:]) - directions[0]

    @property
    def pixel(self) -> float:
        """The metres that a pixel covers, one metre away."""
        return float(np.linalg.norm(self._steps[0]))

    def directions(self, pixels: ArrayLike) -> Floats:
        """For each (x, y), the direction that goes one metre along the view."""
        return np.asarray(self._corner + np.asarray(pixels, float) @ self._steps)
