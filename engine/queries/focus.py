"""Where a camera counts as standing, for the choice of detail."""

import math

import numpy as np
import pygfx as gfx

from tussock.engine.planet.vertical import Vertical
from tussock.engine.queries.ground import Ground
from tussock.engine.settings import Config
from tussock.engine.shapes import Floats

LENS = 2 * math.tan(math.radians(30))
"""The height of a usual perspective camera's picture, a metre away."""
_NEAR_VOXELS = 24
_FRAMES_BETWEEN_SEARCHES = 20


class Focus:
    """Where a camera counts as standing. A perspective camera stands where it is.

    Distance means nothing to an orthographic camera. It counts as standing at the point on its axis from
    which a usual perspective camera would frame the same ground.
    """

    def __init__(self, camera: gfx.Camera, ground: Ground, config: Config) -> None:
        self.ahead: Floats = np.zeros(3)
        """From the camera to that place."""
        self.point: Floats | None = None
        """The ground in the middle of an orthographic picture."""
        self.camera, self._ground = camera, ground
        self._sea_level = None if Vertical.of(config).is_planet else config.sea_level
        """None on a planet, whose sea is not flat."""
        self._pose: object = None
        self._wait = 0

    def follow(self, farthest: float, *, at_once: bool) -> None:
        """Updates `ahead` and `point`, to stand at most `farthest` metres from the ground. It may wait."""
        camera = self.camera
        if not (projection := camera.projection_matrix)[3, 3]:
            self.ahead, self.point, self._pose = np.zeros(3), None, None
            return
        start, way = np.array(camera.world.position), np.array(camera.world.forward)
        self._wait -= 1
        if (pose := camera.world.matrix.tobytes()) != self._pose:
            if (found := self._search_nearby(start, way)) is None and (at_once or self._wait <= 0):
                self._wait, self._pose = _FRAMES_BETWEEN_SEARCHES, pose
                self.point = self._search(
                    start, way, 0.0, camera.depth_range[1] if camera.depth_range else 1e5
                )
            elif found is not None:
                self.point, self._pose = found, pose
        if self.point is None:
            self.ahead = np.zeros(3)
            return
        distance = float((self.point - start) @ way)
        if self._sea_level is not None and self.point[1] < self._sea_level < start[1]:
            distance = min(distance, (self._sea_level - start[1]) / min(way[1], -1e-6))
        self.ahead = way * (distance - min(2 / abs(projection[1, 1]) / LENS, farthest))

    def _search_nearby(self, start: Floats, way: Floats) -> Floats | None:
        """The ground around the last point is kept in memory, so this does not wait."""
        if self.point is None:
            return None
        along, reach = float((self.point - start) @ way), _NEAR_VOXELS * self._ground.voxel_size
        if np.linalg.norm(start + along * way - self.point) > reach / 3:
            return None
        return self._search(start, way, max(along - reach, 0), 2 * reach)

    def _search(self, start: Floats, way: Floats, skip: float, length: float) -> Floats | None:
        found = self._ground.raycast(start + skip * way, way, length)
        return found.position if found.hit and found.distance > 0 else None


class Foci(list[Focus]):
    """The Focus of the world's own camera, and then that of each further view."""
