"""`tussock doctor`: what this machine offers, and whether the engine works on it."""

import platform
from importlib import metadata

import numpy as np

from tussock.engine.edits.shapes import Sphere
from tussock.engine.errors import DeviceError
from tussock.engine.gpu.device import get_gpu
from tussock.engine.meshing.volume import mesh_volume
from tussock.engine.settings import Config, Material, Volume
from tussock.engine.window.native import missing_display
from tussock.world import World

_PACKAGES = ("tussock", "wgpu", "pygfx", "rendercanvas", "glfw", "esper", "numpy")
_LIMITS = {
    "max-storage-buffer-binding-size": 2**27,
    "max-storage-buffers-per-shader-stage": 8,
    "max-compute-workgroup-storage-size": 16384,
    "max-compute-invocations-per-workgroup": 256,
    "max-compute-workgroups-per-dimension": 65535,
    "max-texture-dimension-2d": 8192,
}
_RADIUS = 10.0


def examine() -> None:
    """Prints a report line by line, so that a crash in a driver leaves the lines before it."""
    _say("Python", f"{platform.python_version()} on {platform.platform()}")
    _say("Packages", ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES))
    no_display = missing_display()
    _say("Display", f"none ({no_display})" if no_display else "found")
    gpu = get_gpu()
    _say("Adapter", gpu.name + (", in software" if gpu.software else ""))
    _say("Preset", gpu.tuning.preset)
    for name, needed in _LIMITS.items():
        _say("Limit", f"{name} {gpu.device.limits[name]:,} (needs {needed:,})")
    faults = [f"{name} is too low" for name, needed in _LIMITS.items() if gpu.device.limits[name] < needed]
    if not faults:
        for name, passed in _self_test().items():
            _say("Self-test", f"{name}: {'ok' if passed else 'FAILED'}")
            faults += [] if passed else [f"{name} gives a wrong result"]
    if faults:
        raise DeviceError(f"On {gpu.name}, {' and '.join(faults)}. Install the current driver for your GPU.")
    advice = {
        "for speed, your GPU's Vulkan, Metal or D3D12 driver": gpu.software,
        "for a window, a desktop or, on Linux, Xvfb": no_display,
    }
    _say("To install", "; ".join(text for text, applies in advice.items() if applies) or "nothing")


def _say(label: str, text: str) -> None:
    print(f"{label:<12}{text}", flush=True)


def _self_test() -> dict[str, bool]:
    """Meshes, draws and digs a ball, whose right answers are known."""
    ball = _RADIUS - np.linalg.norm(np.indices((25, 25, 25)) - 12.0, axis=0)
    radii = np.linalg.norm(mesh_volume(ball).positions - 12, axis=1)
    red = [Material("red", color="#ff0000")]
    config = Config(terrain=Volume(ball), materials=red, sky="#0000ff", view_distance=64, preset="low")
    with World(config, size=(64, 64)) as world:
        world.settle()
        picture = world.screenshot()
        world.terrain.dig(Sphere((12, 22, 12), 4))
        floor = world.terrain.height(12, 12)
    return {
        "meshing": bool(len(radii) and np.abs(radii - _RADIUS).max() < 0.1),
        "drawing": bool(picture[32, 32, :3].argmax() == 0 and picture[0, 0, :3].argmax() == 2),
        "digging": bool(abs(floor - 18) < 0.1),
    }
