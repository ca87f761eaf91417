"""The camera as our shaders see it, and the shift that keeps a far scene steady."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pygfx as gfx

from tussock.engine.gpu.layout import Records
from tussock.engine.queries.focus import LENS

_SHIFT_STEP = 4096.0
_REVERSE_DEPTH = np.array([(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, -1, 1), (0, 0, 0, 1)])


def shift_for(eye: Records) -> Records:
    """What to move the scene by, so that f32 suffices for the game's objects near the eye."""
    return np.asarray(-_SHIFT_STEP * np.round(eye / _SHIFT_STEP))


@contextmanager
def shifted(scene: gfx.Scene, camera: gfx.Camera, shift: Records) -> Iterator[None]:
    """Moves the scene and the camera for one draw. pygfx keeps transforms in float64 until then."""
    moved = set()
    if shift.any():
        while camera.parent is not None:
            camera = camera.parent
        # A light's target may be outside the scene, and must move with it or the light would swing.
        moved = {scene, camera, *(light.target for light in scene.iter(_has_loose_target))}
    before = [(thing, thing.local.position.copy()) for thing in moved]
    for thing, position in before:
        thing.local.position = position + shift
    try:
        yield
    finally:
        for thing, position in before:
            thing.local.position = position


def _has_loose_target(thing: Any) -> bool:
    return isinstance(thing, gfx.DirectionalLight | gfx.SpotLight) and thing.target.parent is None


class CameraView:
    """Fills in the camera's View, and what the Frame needs of it."""

    def __init__(self, camera: gfx.Camera) -> None:
        self._camera = camera
        self._frozen: tuple[Records, Records] | None = None

    def write(
        self, view: Any, frame: Records, eye: Records, ahead: Records, size: tuple[int, int], *, frozen: bool
    ) -> None:
        """Writes the matrices.

        `eye` is the camera plus `ahead`. While `frozen`, culling keeps its old view.
        """
        turn = np.eye(4)
        turn[:3, :3] = self._camera.world.inverse_matrix[:3, :3]
        # Rounded as pygfx's shaders get it, so that its objects' depths agree with ours.
        projection = self._camera.projection_matrix.astype(np.float32).astype(np.float64)
        perspective = projection[3, 3] == 0
        rays = np.zeros((4, 4))
        rays[:3, (0, 1, 3)] = turn[:3, :3].T * (*(perspective / projection.diagonal()[:2]), -1)
        frame["unproject"], frame["toward_eye"] = rays.T, (0, 0, 0, 1) if perspective else (*turn[2, :3], 0)
        frame["pixel"] = 2 / (projection[1, 1] * size[1]) if perspective else LENS / size[1]
        turn[2, 3] = turn[2, :3] @ ahead
        matrix = projection @ turn

        self._frozen = (self._frozen or (matrix, eye)) if frozen else None
        culled, culled_from = self._frozen or (matrix, eye)
        moved = np.eye(4)
        moved[:3, 3] = eye - culled_from
        view["matrix"], view["cull_matrix"] = (_REVERSE_DEPTH @ matrix).T, (culled @ moved).T
        view["toward"] = (*(culled_from - eye), 1) if perspective else frame["toward_eye"]
        view["eye"], view["size"], view["counted"] = culled_from - eye, size, 1
