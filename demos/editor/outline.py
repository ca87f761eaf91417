"""The lines that show where the brush will act."""

from collections.abc import Sequence

import numpy as np
import pygfx as gfx

import tussock as tk
from tussock.demos.editor.rays import Floats

_ANGLES = np.linspace(0, 2 * np.pi, 49)[:, None]
_GAP = np.full((1, 3), np.nan)
_POINTS = 256


class Outline:
    """A ring that lies on the ground, a pin in its middle, and the course of a road. Grass hides none."""

    def __init__(self, world: tk.World) -> None:
        self._terrain = world.terrain
        geometry = gfx.Geometry(positions=np.zeros((_POINTS, 3), np.float32))
        look = gfx.LineMaterial(
            color="#ffe14d", thickness=2.5, alpha_mode="blend", depth_test=False, depth_write=False
        )
        self.line = gfx.Line(geometry, look, visible=False, name="brush outline")
        world.scene.add(self.line)

    def show(self, hit: tk.Hit | None, radius: float, course: Sequence[Floats]) -> None:
        self.line.visible = hit is not None
        if hit is None:
            return
        pin = [hit.position, hit.position + 0.3 * radius * hit.normal]
        points = np.vstack([self._ring(hit, radius), _GAP, pin, _GAP, *course[-_POINTS // 2 :]])
        positions = self.line.geometry.positions
        positions.data[:] = np.nan
        positions.data[: len(points)] = points - hit.position
        positions.update_full()
        self.line.local.position = hit.position

    def _ring(self, hit: tk.Hit, radius: float) -> Floats:
        """Where a ball round the hit meets the ground, found along each of its meridians."""
        across = np.cross(hit.normal, np.eye(3)[np.abs(hit.normal).argmin()])
        across /= max(float(np.linalg.norm(across)), 1e-9)
        outward = np.cos(_ANGLES) * across + np.sin(_ANGLES) * np.cross(hit.normal, across)

        def on_ball(latitudes: Floats) -> Floats:
            directions = np.cos(latitudes)[..., None] * outward + np.sin(latitudes)[..., None] * hit.normal
            return np.asarray(hit.position + radius * directions)

        latitudes, columns = np.linspace(1.4, -1.4, 15), np.arange(len(outward))
        density = self._terrain.density(on_ball(latitudes[:, None]))
        entering = (density[:-1] <= 0) & (density[1:] > 0)
        row = entering.argmax(axis=0)
        above, below = density[row, columns], density[row + 1, columns]
        found = latitudes[row] + (latitudes[1] - latitudes[0]) * above / np.minimum(above - below, -1e-9)
        return on_ball(np.where(entering.any(axis=0), found, 0))
