"""The sun's shadow maps: nested balls around the eye, on grids that are fixed in the world."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import wgpu

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import MAX_CASCADES
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.records import CULL_OUTSIDE
from tussock.engine.settings import Quality

DEPTH = 12000.0
"""Metres along the light that a map spans."""
_STRIDES = 16
"""A map moves in steps of its side over this: whole texels, so that edges never crawl."""
SOFTWARE_PATIENCE = 4
"""Frames that a software adapter lets pass before it shows swaying nearby, or any change farther off."""


@dataclass
class _Upkeep:
    """When one map must be drawn again. Only the nearest shows things sway."""

    patience: int
    nearest: bool
    place: Hashable = None
    contents: Hashable = None
    age: int = 0

    def is_due(self, place: Hashable, contents: Hashable, *, at_once: bool) -> bool:
        self.age += 1
        changed, waited = contents != self.contents, at_once or self.age >= self.patience
        due = place != self.place or ((changed or waited) if self.nearest else (changed and waited))
        if due:
            self.place, self.contents, self.age = place, contents, 0
        return due


class Shadows:
    """Maps are kept from frame to frame, for as long as they stay true."""

    def __init__(self, resources: Resources, quality: Quality) -> None:
        # The horizon receives no shadows, so the maps end with the chunks.
        size, radii = (
            quality.shadow_size,
            sorted({min(each, quality.view_distance) for each in quality.shadow_radii}),
        )
        self.constants = {"CASCADES": len(radii), "SHADOW_SIZE": float(size), "SHADOW_DEPTH": DEPTH}
        self._resources = resources
        self._size = size
        self._radii = radii
        self._halves = np.array(radii) / (1 - 1 / _STRIDES)
        maps = resources.texture(
            "shadow_maps",
            (size, size, len(radii)),
            private.DEPTH_FORMAT,
            view="2d-array",
            usage="RENDER_ATTACHMENT",
        )
        self._targets = [
            maps.create_view(dimension="2d", base_array_layer=index, array_layer_count=1)
            for index in range(len(radii))
        ]
        resources["shadow_sampler"] = resources.device.create_sampler(
            mag_filter="linear", min_filter="linear", compare="less-equal"
        )
        self._caster_matrices = [
            resources.buffer(f"caster_matrix_{radius}", 64, "UNIFORM") for radius in radii
        ]
        self._caster_groups = [
            private.caster_group(resources.device, matrix) for matrix in self._caster_matrices
        ]
        patience = SOFTWARE_PATIENCE * resources.gpu.software
        self._maps = [_Upkeep(patience, nearest=index == 0) for index in range(len(radii))]
        self._sun = b""

    def aim(
        self, frame: Records, views: Records, eye: Records, contents: Hashable, *, at_once: bool
    ) -> list[int]:
        """Fills in the frame and one view a map. Returns the maps that must be drawn again."""
        if (sun := frame["sun"].tobytes()) != self._sun:
            self._sun, self._rotation = sun, _facing(frame["sun"].astype(np.float64))
            frame["to_light"][:3, :3] = self._rotation.T
        halves, count = self._halves[:, None], len(self._radii)
        stride = 2 * halves / _STRIDES
        seen = self._rotation @ eye
        cells = np.round(seen / stride)
        centres = cells * stride - seen
        frame["cascade_radii"] = *self._radii, *[1e30] * (MAX_CASCADES - count)
        frame["cascades"][:count, :3], frame["cascades"][:count, 3] = centres, 1 / self._halves

        scales = np.hstack([1 / halves, 1 / halves, np.full_like(halves, -1 / DEPTH)])
        self._matrices = matrices = np.zeros((count, 4, 4))
        matrices[:, :3, :3] = scales[:, :, None] * self._rotation
        matrices[:, :3, 3] = (0, 0, 0.5) - centres * scales
        matrices[:, 3, 3] = 1
        views["matrix"] = views["cull_matrix"] = matrices.transpose(0, 2, 1)
        views["toward"][:, :3] = frame["sun"]
        views["texel"], views["mode"] = 2 * self._halves / self._size, CULL_OUTSIDE

        return [
            index
            for index, cell in enumerate(cells)
            if self._maps[index].is_due((sun, cell.tobytes()), contents, at_once=at_once)
        ]

    @contextmanager
    def drawing(
        self, commands: Commands, index: int, casters: list[Any], shifted_eye: Records
    ) -> Iterator[wgpu.GPURenderPassEncoder]:
        """A pass into one map. The game's own `casters` are added at its end."""
        depth = {
            "view": self._targets[index],
            "depth_clear_value": 1.0,
            "depth_load_op": "clear",
            "depth_store_op": "store",
        }
        with commands.render(f"shadow map {index}", [], depth) as encoder:
            yield encoder
            if casters:
                matrix = self._matrices[index].copy()
                matrix[:3, 3] -= matrix[:3, :3] @ shifted_eye
                self._resources.write(self._caster_matrices[index], matrix.T.astype(np.float32))
                private.draw_casters(self._resources.device, encoder, self._caster_groups[index], casters)


def _facing(sun: Records) -> Records:
    """Rows of a right-handed frame whose z points at the sun."""
    right = np.cross((0, 1, 0) if abs(sun[1]) < 0.99 else (0, 0, -1), sun)
    right = right / np.linalg.norm(right)
    return np.array([right, np.cross(sun, right), sun])
