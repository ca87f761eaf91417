"""The sun's cascaded shadow maps: nested spheres around the eye, snapped to grids fixed in the world."""

import numpy as np

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.viewport import Viewport
from tussock.systems.shadows.maps import DepthMaps, RedrawPolicy, casters_of

DEPTH = 12000.0
"""Metres along the light that a map spans, unless twice its side is more."""
_STRIDES = 16
"""A map moves in steps of 1 / _STRIDES of its side. That is whole texels, so edges never crawl."""
_FAR_MAPS = 2
_FAR_MAX_DELAY = 20
"""Frames that a far map may lag behind the ground, since each redraw draws nearly all the ground."""


class SunShadows:
    """The prepass for the sun's shadows. Maps are cached between frames, and only the nearest shows swaying.

    With `horizon`, two more maps hold the ground alone, out to the end of the horizon.
    """

    def __init__(self, renderer: WorldRenderer, viewport: Viewport, *, horizon: bool) -> None:
        quality, max_delay = viewport.quality, renderer.resources.gpu.tuning.shadow_frames
        near = sorted({min(each, quality.view_distance) for each in quality.shadow_radii})
        far = np.geomspace(near[-1], quality.horizon_distance, _FAR_MAPS + 1)[1:].tolist() if horizon else []
        self._radii, self._near_count = near + far, len(near)
        self._renderer, self._size, count = renderer, quality.shadow_size, len(self._radii)
        self._halves = np.array(self._radii) / (1 - 1 / _STRIDES)
        self._maps = DepthMaps(renderer, viewport, "shadow_maps", self._size, count)
        self._redraw = [RedrawPolicy(max_delay, animated=index == 0) for index in range(len(near))]
        # Unequal, so that they seldom fall in the same frame.
        self._redraw += [RedrawPolicy(_FAR_MAX_DELAY + 3 * index) for index in range(len(far))]
        self._sun = b""
        self._aimed: object = None
        viewport.specialise(CASCADES=count, SHADOW_SIZE=float(self._size), SHADOW_DEPTH=DEPTH)
        viewport.specialise(CASCADE_BALL=1 - 1 / _STRIDES)
        viewport.specialise(SHADOWS=True, SOFT_SHADOWS=quality.preset != "low", FAR_SHADOWS=horizon)

    def record(self, commands: Commands, gathered: private.GatheredScene) -> None:
        renderer = self._renderer
        frame = renderer.state.record
        if (aim := (frame["sun"].tobytes(), renderer.eye.tobytes())) != self._aimed:
            self._aimed = aim
            self._aim(frame["sun"], renderer.eye)
        frame["to_light"][:3, :3], frame["cascades"][: len(self._radii)] = self._rotation.T, self._cascades
        contents = renderer.version, casters_of(renderer, gathered)
        ground = renderer.version, renderer.visible_groups(gathered)
        for index, (redraw, cell) in enumerate(zip(self._redraw, self._cells, strict=True)):
            place, is_far = (self._sun, cell), index >= self._near_count
            if redraw.is_due(place, ground if is_far else contents, at_once=renderer.still):
                self._maps.draw(commands, gathered, index, only_ground=is_far)

    def _aim(self, sun: Records, eye: Records) -> None:
        """Finds each map's cell on its grid, and fills in its view."""
        if sun.tobytes() != self._sun:
            self._sun, self._rotation = sun.tobytes(), _facing(sun.astype(np.float64))
        halves, count = self._halves[:, None], len(self._radii)
        stride = 2 * halves / _STRIDES
        seen = self._rotation @ eye
        cells = np.round(seen / stride)
        centres = cells * stride - seen
        self._cells, self._cascades = cells.tolist(), np.hstack([centres, 1 / halves])

        scales = np.hstack([1 / halves, 1 / halves, -1 / np.maximum(4 * halves, DEPTH)])
        matrices = np.zeros((count, 4, 4))
        matrices[:, :3, :3] = scales[:, :, None] * self._rotation
        matrices[:, :3, 3] = (0, 0, 0.5) - centres * scales
        matrices[:, 3, 3] = 1
        self._maps.aim(slice(count), matrices, np.append(sun, 0), 2 * self._halves / self._size)


def _facing(sun: Records) -> Records:
    """Rows of a right-handed frame whose z points at the sun."""
    right = np.cross((0, 1, 0) if abs(sun[1]) < 0.99 else (0, 0, -1), sun)
    right = right / np.linalg.norm(right)
    return np.array([right, np.cross(sun, right), sun])
