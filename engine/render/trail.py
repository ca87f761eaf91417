"""Where an eye was in each slice of time of a fade.

A model's level depends only on its distance, so this is all that culling needs to fade between levels.
"""

import numpy as np

from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import FADE_SLICES


class EyeTrail:
    def __init__(self) -> None:
        self.offsets = np.zeros((FADE_SLICES, 4), np.float32)
        """The offsets from the eye to its earlier positions, latest first."""
        self.length = 0.0
        """The length of the longest offset. It is 0 once the eye has rested for a whole fade."""
        self._eyes = np.zeros((FADE_SLICES, 3))
        self._slice = -FADE_SLICES

    @property
    def lasts_until(self) -> int:
        """The time slice at which the trail will be gone, if the eye stays where it is."""
        return self._slice + FADE_SLICES if self.length else 0

    def follow(self, eye: Records, now: int, *, still: bool, at_once: bool) -> None:
        """Records the eye at slice `now`. A `still` picture after an instant move has no trail."""
        passed, self._slice = now - self._slice, now
        if not (moved := self._eyes[0].tolist() != eye.tolist()) and not self.length:
            return
        if at_once or passed >= FADE_SLICES or (still and moved and not passed):
            self._eyes[:] = eye
        else:
            self._eyes[passed:] = self._eyes[: FADE_SLICES - passed]
            self._eyes[: max(passed, 1)] = eye
        self.offsets[:, :3] = self._eyes - eye
        self.length = float(np.linalg.norm(self.offsets, axis=1).max())
