"""The sun's shadow maps: nested balls around the eye, on grids that are fixed in the world."""

import numpy as np

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.scene import MAX_CASCADES
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.viewport import Viewport
from tussock.systems.shadows.maps import DepthMaps, Upkeep, contents_of

DEPTH = 12000.0
"""Metres along the light that a map spans."""
_STRIDES = 16
"""A map moves in steps of its side over this: whole texels, so that edges never crawl."""


class SunShadows:
    """Maps are kept from frame to frame, for as long as they stay true. Only the nearest shows swaying."""

    def __init__(self, renderer: WorldRenderer, viewport: Viewport) -> None:
        quality, patience = viewport.quality, renderer.resources.gpu.tuning.shadow_frames
        # The horizon receives no shadows, so the maps end with the chunks.
        self._radii = sorted({min(each, quality.view_distance) for each in quality.shadow_radii})
        self._renderer, self._size, count = renderer, quality.shadow_size, len(self._radii)
        self._halves = np.array(self._radii) / (1 - 1 / _STRIDES)
        self._maps = DepthMaps(renderer, viewport, "shadow_maps", self._size, count)
        self._upkeep = [Upkeep(patience, lively=index == 0) for index in range(count)]
        self._sun = b""
        viewport.specialise(CASCADES=count, SHADOW_SIZE=float(self._size), SHADOW_DEPTH=DEPTH)
        viewport.specialise(SHADOWS=True, SOFT_SHADOWS=quality.preset != "low")

    def record(self, commands: Commands, stage: private.Stage) -> None:
        renderer = self._renderer
        cells, contents = self._aim(renderer.state.record, renderer.eye), contents_of(renderer, stage)
        for index, (upkeep, cell) in enumerate(zip(self._upkeep, cells, strict=True)):
            if upkeep.is_due((self._sun, cell.tobytes()), contents, at_once=renderer.still):
                self._maps.draw(commands, stage, index)

    def _aim(self, frame: Records, eye: Records) -> Records:
        """Fills in the frame and the views, and gives each map's place on its grid."""
        if (sun := frame["sun"].tobytes()) != self._sun:
            self._sun, self._rotation = sun, _facing(frame["sun"].astype(np.float64))
        halves, count = self._halves[:, None], len(self._radii)
        stride = 2 * halves / _STRIDES
        seen = self._rotation @ eye
        cells = np.round(seen / stride)
        centres = cells * stride - seen
        frame["to_light"][:3, :3] = self._rotation.T
        frame["cascade_radii"] = *self._radii, *[1e30] * (MAX_CASCADES - count)
        frame["cascades"][:count, :3], frame["cascades"][:count, 3] = centres, 1 / self._halves

        scales = np.hstack([1 / halves, 1 / halves, np.full_like(halves, -1 / DEPTH)])
        matrices = np.zeros((count, 4, 4))
        matrices[:, :3, :3] = scales[:, :, None] * self._rotation
        matrices[:, :3, 3] = (0, 0, 0.5) - centres * scales
        matrices[:, 3, 3] = 1
        self._maps.aim(slice(count), matrices, np.append(frame["sun"], 0), 2 * self._halves / self._size)
        return np.asarray(cells)


def _facing(sun: Records) -> Records:
    """Rows of a right-handed frame whose z points at the sun."""
    right = np.cross((0, 1, 0) if abs(sun[1]) < 0.99 else (0, 0, -1), sun)
    right = right / np.linalg.norm(right)
    return np.array([right, np.cross(sun, right), sun])
