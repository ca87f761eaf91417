"""The one wgpu device, shared with pygfx."""

import atexit
import os
import sys
import tempfile
from dataclasses import dataclass
from functools import cache

import wgpu

from tussock.engine.errors import DeviceError
from tussock.engine.gpu.native import finish, shortcut_type_lookups
from tussock.engine.gpu.timing import TIMESTAMPS
from tussock.engine.gpu.tuning import HARDWARE, SOFTWARE, Tuning
from tussock.engine.threads import LOCK, locked

COUNTED_DRAWS = frozenset({"multi-draw-indirect-count", "indirect-first-instance"})

_ADVICE = {
    "linux": "Install your GPU's Vulkan driver, or a software one: on Debian or Ubuntu, "
    "`apt install mesa-vulkan-drivers libvulkan1`.",
    "darwin": "Tussock needs Metal, which every Mac since 2012 has; a virtual machine may lack it.",
}


@dataclass(frozen=True)
class Gpu:
    """The device, and what the engine needs to know of it."""

    device: wgpu.GPUDevice
    name: str
    software: bool
    has_draw_count: bool

    @property
    def tuning(self) -> Tuning:
        return SOFTWARE if self.software else HARDWARE

    @property
    def driver(self) -> str:
        """A cache key that differs between adapters and drivers whose results may differ."""
        return f"{self.name} {self.device.adapter.info['description']} wgpu {wgpu.__version__}"

    @property
    def largest_binding(self) -> int:
        limits = self.device.limits
        return int(min(limits["max-storage-buffer-binding-size"], limits["max-buffer-size"]))


@locked
@cache
def get_gpu() -> Gpu:
    """The default device, made now unless the game made it first."""
    shortcut_type_lookups()
    if sys.platform == "linux":
        # Without this, probing for Wayland prints errors that mean nothing.
        os.environ.setdefault("XDG_RUNTIME_DIR", tempfile.gettempdir())
    try:
        wgpu.preconfigure_default_device("tussock", preferred_features={*COUNTED_DRAWS, TIMESTAMPS})
    except RuntimeError:
        pass  # It exists already. Every optional feature has a fallback.
    advice = _ADVICE.get(sys.platform, "Install the current driver for your GPU.")
    try:
        device = wgpu.get_default_device()
    except (RuntimeError, wgpu.GPUError) as error:
        raise DeviceError(f"No usable GPU adapter was found. {advice}") from error
    atexit.register(finish, device)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=LOCK.note_fork)
    info = device.adapter.info
    if info["backend_type"] not in ("Vulkan", "Metal", "D3D12"):
        raise DeviceError(f"No usable GPU adapter was found: {info['device']} offers only OpenGL. {advice}")
    return Gpu(
        device,
        name=f"{info['device']} ({info['backend_type']})",
        software=info["adapter_type"] == "CPU",
        # On other backends a counted draw leaves its base vertex out of vertex_index, and our shaders need
        # the base vertex to find their pages.
        has_draw_count=COUNTED_DRAWS.issubset(device.features) and info["backend_type"] == "Vulkan",
    )
