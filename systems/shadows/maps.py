"""The sun's shadow maps: nested balls around the eye, on grids that are fixed in the world."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pygfx as gfx
import wgpu

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import MAX_CASCADES
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.pipeline import DrawTarget
from tussock.engine.render.records import CULL_OUTSIDE
from tussock.engine.render.renderer import Drawable, WorldRenderer
from tussock.engine.settings import Quality

DEPTH = 12000.0
"""Metres along the light that a map spans."""
_STRIDES = 16
"""A map moves in steps of its side over this: whole texels, so that edges never crawl."""


@dataclass
class _Upkeep:
    """When one map must be drawn again. Only the nearest shows things sway."""

    patience: int
    nearest: bool
    place: object = None
    contents: object = None
    age: int = 0

    def is_due(self, place: object, contents: object, *, at_once: bool) -> bool:
        self.age += 1
        changed, waited = contents != self.contents, at_once or self.age >= self.patience
        due = place != self.place or ((changed or waited) if self.nearest else (changed and waited))
        if due:
            self.place, self.contents, self.age = place, contents, 0
        return due


class ShadowMaps:
    """Maps are kept from frame to frame, for as long as they stay true."""

    def __init__(self, renderer: WorldRenderer, resources: Resources, quality: Quality) -> None:
        # The horizon receives no shadows, so the maps end with the chunks.
        size, radii = (
            quality.shadow_size,
            sorted({min(each, quality.view_distance) for each in quality.shadow_radii}),
        )
        self.constants = {"CASCADES": len(radii), "SHADOW_SIZE": float(size), "SHADOW_DEPTH": DEPTH}
        self.constants |= {"SHADOWS": True, "SOFT_SHADOWS": quality.preset != "low"}
        self._renderer = renderer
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
        patience = resources.gpu.tuning.shadow_frames
        self._maps = [_Upkeep(patience, nearest=index == 0) for index in range(len(radii))]
        self._sun = b""

    def record(self, commands: Commands, stage: private.Stage) -> None:
        """Draws the maps that are out of date."""
        renderer, culler, parts = self._renderer, self._renderer.culler, self._renderer.heap_parts(stage)
        drawables = [each for each in stage.drawn if isinstance(each, Drawable) and each.cast_shadow]
        contents = (
            (renderer.version, parts),
            [(each.world.matrix.tobytes(), each.version) for each in drawables],
            [_pose(caster) for caster in stage.shadow_casters],
        )
        views = renderer.views[1 : 1 + len(self._radii)]
        for index in self._aim(renderer.state.record, views, renderer.eye, contents, at_once=renderer.still):
            culler.cull(commands, 1 + index)
            with self._drawing(
                commands, index, stage.shadow_casters, renderer.eye + renderer.shift
            ) as encoder:
                target = DrawTarget(encoder, 1 + index, (), renderer.draws, shadow=True)
                culler.draw(target, parts, smallest=6 * float(views["texel"][index]))
                for drawable in drawables:
                    drawable.cast(target)

    def _aim(
        self, frame: Records, views: Records, eye: Records, contents: object, *, at_once: bool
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
    def _drawing(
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


def _pose(caster: gfx.WorldObject) -> object:
    """Differs whenever the shadow that one of the game's objects casts may."""
    buffers = [caster.geometry.get(name) for name in ("positions", "indices")]
    if isinstance(caster, gfx.InstancedMesh):
        buffers.append(caster.instance_buffer)
    return caster.world.matrix.tobytes(), [
        (each.rev, each.draw_range) for each in buffers if each is not None
    ]


def _facing(sun: Records) -> Records:
    """Rows of a right-handed frame whose z points at the sun."""
    right = np.cross((0, 1, 0) if abs(sun[1]) < 0.99 else (0, 0, -1), sun)
    right = right / np.linalg.norm(right)
    return np.array([right, np.cross(sun, right), sun])
