"""Notices that the device is lost."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import wgpu

from tussock.engine.errors import DeviceError

LOST_MESSAGE = "The GPU device was lost, as when its driver resets. Start the game again."
_LOST = re.compile(r"device (?:is |was )?lost", re.IGNORECASE)


@contextmanager
def calling_on_loss(action: Callable[[], object]) -> Iterator[None]:
    """Calls `action` when wgpu logs the loss. Some of its calls then abort the process, and raise nothing."""

    def notice(record: logging.LogRecord) -> bool:
        if _LOST.search(record.getMessage()):
            action()
        return True

    logger = logging.getLogger("wgpu")
    logger.addFilter(notice)
    try:
        yield
    finally:
        logger.removeFilter(notice)


@contextmanager
def reporting_loss() -> Iterator[None]:
    """Turns a lost device into a DeviceError. wgpu reports the loss from whichever call comes next."""
    try:
        yield
    except (wgpu.GPUError, RuntimeError) as error:
        if not _LOST.search(str(error)):
            raise
        raise DeviceError(LOST_MESSAGE) from error
