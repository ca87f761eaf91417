"""Every use of wgpu's private binding to its C library. Most avoid a blocking poll, or Python's time.

pyproject.toml bounds its version, and tests/engine/gpu/test_private.py checks what is relied on here.
"""

from tussock.engine.gpu.native.passes import Attachments, Recording, begin_compute_pass, write_buffer
from tussock.engine.gpu.native.signals import BufferMapping, Fence, Signal, finish, poll, timestamp_period
from tussock.engine.gpu.native.type_lookups import shortcut_type_lookups

__all__ = [
    "Attachments",
    "BufferMapping",
    "Fence",
    "Recording",
    "Signal",
    "begin_compute_pass",
    "finish",
    "poll",
    "shortcut_type_lookups",
    "timestamp_period",
    "write_buffer",
]
