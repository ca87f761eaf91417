"""An offscreen render target, for screenshots and further views."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tussock.engine.errors import Error
from tussock.engine.gpu import private
from tussock.engine.gpu.device import get_gpu
from tussock.engine.limits import check_number
from tussock.engine.settings.field_types import is_list

LARGEST_SIDE = 8192


def checked_size(what: str, size: Any) -> tuple[int, int]:
    if not is_list(size) or len(size) != 2:
        raise Error(f"{what}: size must be (width, height), not {size!r}.")
    width, height = (int(check_number(f"{what}: size", side, 1, LARGEST_SIDE)) for side in size)
    return width, height


class Picture:
    """One texture: `texture` is its pygfx object, and `on_gpu` is its wgpu object."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size
        self.texture, self.on_gpu = private.render_target(size)

    def read(self) -> NDArray[np.uint8]:
        """The pixels, as a (height, width, 4) array. Waits for the GPU."""
        width, height = self.size
        layout = {"bytes_per_row": 4 * width}
        data = get_gpu().device.queue.read_texture({"texture": self.on_gpu}, layout, (width, height, 1))
        return np.frombuffer(data, np.uint8).reshape(height, width, 4).copy()
