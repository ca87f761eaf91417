"""Tells a lost device from other failures."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import wgpu

from tussock.engine.errors import DeviceError

_LOST = re.compile(r"device (?:is|was) lost", re.IGNORECASE)


@contextmanager
def reporting_loss() -> Iterator[None]:
    """wgpu reports the loss as an error of whichever call comes next. This makes that a DeviceError."""
    try:
        yield
    except (wgpu.GPUError, RuntimeError) as error:
        if not _LOST.search(str(error)):
            raise
        raise DeviceError(
            "The GPU device was lost, as when its driver resets. Start the game again."
        ) from error
