"""Keeps Python from running far ahead of the GPU, which a player would feel as lag."""

from collections import deque

from tussock.engine.gpu.device import Gpu
from tussock.engine.gpu.native import Fence
from tussock.engine.threads import LOCK

FRAMES_IN_FLIGHT = 2
"""One frame that the GPU is drawing, and one that Python records meanwhile."""


class FramePacer:
    def __init__(self, gpu: Gpu) -> None:
        self._device = gpu.device
        self._frames: deque[Fence] = deque()

    def wait_for_room(self) -> None:
        """Blocks while too many frames are in flight. Call it before a frame reads its input."""
        while len(self._frames) >= FRAMES_IN_FLIGHT:
            if not (oldest := self._frames.popleft()).is_set:
                with LOCK.released():
                    oldest.wait()

    def end_frame(self) -> None:
        self._frames.append(Fence(self._device))
