"""The shadows of the nearest lamps that have `cast_shadow`: six maps each, as the faces of a cube."""

from functools import cached_property

import numpy as np
import pygfx as gfx

from tussock.engine.gpu import private
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.scene import MAX_SHADOWED_LAMPS
from tussock.engine.gpu.shader import Commands
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.viewport import Viewport
from tussock.systems.shadows.maps import DepthMaps, RedrawPolicy, casters_of

_NEAR, _FARTHEST = 0.05, 256.0
_FACES_A_FRAME = 1
_TEXEL = 0.25
"""The texel size in metres that culling assumes, chosen so that trees cast shadows and grass does not."""
_FACES = np.array(
    [
        np.roll([(0, 1, 0), (0, 0, -side), (-side, 0, 0)], axis, axis=1)
        for axis in range(3)
        for side in (1, -1)
    ]
)
"""Each face's right, up and back."""


class LampShadows:
    """The prepass for lamps' shadows. It allocates nothing until some lamp casts shadows."""

    def __init__(self, renderer: WorldRenderer, viewport: Viewport) -> None:
        self._renderer, self._viewport = renderer, viewport
        self._size = viewport.quality.shadow_size // 4
        self._zoom = 1 - 4 / self._size  # The faces overlap, so that filtering finds no edge.
        self._redraw = [
            RedrawPolicy(renderer.resources.gpu.tuning.shadow_frames) for _ in range(MAX_SHADOWED_LAMPS)
        ]
        self._face_versions: list[dict[int, object]] = [dict.fromkeys(range(6)) for _ in self._redraw]
        """For each lamp, the heap's version that each face shows, with the face that waited longest first."""
        self._slots: list[gfx.Light] = []

    @cached_property
    def _maps(self) -> DepthMaps:
        self._viewport.specialise(
            LAMP_SHADOWS=True, LAMP_MAP_SIZE=float(self._size), LAMP_NEAR=_NEAR, LAMP_ZOOM=self._zoom
        )
        return DepthMaps(self._renderer, self._viewport, "lamp_maps", self._size, 6 * MAX_SHADOWED_LAMPS)

    def record(self, commands: Commands, gathered: private.GatheredScene) -> None:
        renderer, frame = self._renderer, self._renderer.state.record
        placed = [
            each for each in renderer.lamps if each.cast_shadow and not isinstance(each, gfx.DirectionalLight)
        ]
        nearest = placed[:MAX_SHADOWED_LAMPS]
        # Lamps that remain among the nearest keep their order, and so mostly keep their maps.
        self._slots = [*dict.fromkeys([*(each for each in self._slots if each in nearest), *nearest])]
        frame["shadowed_count"], casters = len(nearest), nearest and casters_of(renderer, gathered)
        for slot, lamp in enumerate(self._slots):
            record, reach = (
                frame["lamps"][renderer.lamps.index(lamp)],
                max(min(lamp.distance or _FARTHEST, _FARTHEST), 1),
            )
            record["maps"], frame["shadowed"][slot] = slot, (*record["position"], reach)
            place = (lamp.world.position - renderer.shift).round(4).tobytes(), reach
            if faces := self._due_faces(slot, place, casters):
                at, first = lamp.world.position - renderer.shift - renderer.eye, 6 * slot
                self._maps.aim(slice(first, first + 6), self._matrices(at, reach), np.append(at, 1), _TEXEL)
                for face in faces:
                    self._maps.draw(commands, gathered, first + face)

    def _due_faces(self, slot: int, place: object, casters: object) -> list[int]:
        """The faces to redraw. Streaming changes the ground in most frames, so for that they take turns."""
        renderer, ground = self._renderer, self._face_versions[slot]
        everything = self._redraw[slot].is_due(place, casters, at_once=renderer.still)
        stale = [face for face, version in ground.items() if everything or version != renderer.version]
        due = stale if everything or renderer.still else stale[:_FACES_A_FRAME]
        for face in due:
            del ground[face]
            ground[face] = renderer.version
        return due

    def _matrices(self, position: Records, reach: float) -> Records:
        stretch, zoom = reach / (reach - _NEAR), self._zoom
        lens = np.array([(zoom, 0, 0, 0), (0, zoom, 0, 0), (0, 0, -stretch, -stretch * _NEAR), (0, 0, -1, 0)])
        turns = np.tile(np.eye(4), (6, 1, 1))
        turns[:, :3, :3], turns[:, :3, 3] = _FACES, -_FACES @ position
        return np.asarray(lens @ turns)
