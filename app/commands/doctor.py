"""`tussock doctor`: what this machine offers, and whether the engine works on it."""

import os
import platform
import time
from importlib import metadata

import numpy as np
from packaging.requirements import Requirement

from tussock.engine.errors import DeviceError
from tussock.engine.extras import EXTRAS
from tussock.engine.gpu.device import Gpu, get_gpu
from tussock.engine.meshing.volume import mesh_volume
from tussock.engine.settings import Config, Material, Volume
from tussock.engine.shapes import Sphere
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
_DRIVER_VARIABLES = ("WGPU_", "PYGFX_", "VK_ICD_FILENAMES", "VK_DRIVER_FILES", "XDG_SESSION_TYPE")
_MOST_FRAMES, _MOST_SECONDS = 120, 2.0


def examine(*, in_full: bool = False) -> None:
    """Prints a report line by line, so that a crash in a driver leaves the lines before it.

    `in_full` adds what only a bug report needs, and a benchmark.
    """
    _say("Python", f"{platform.python_version()} on {platform.platform()}")
    _say("Packages", ", ".join(f"{name} {_version(name)}" for name in _PACKAGES))
    for extra in EXTRAS:
        state = "installed" if extra.is_installed else f"optional, not installed. To add it: {extra.command}"
        _say("Extra", f"{extra.name}, for {extra.purpose}: {state}")
    if in_full:
        _describe_machine()
    no_display = missing_display()
    _say("Display", f"none ({no_display})" if no_display else "found")
    gpu = get_gpu()
    _say("Adapter", gpu.name + (", in software" if gpu.software else ""))
    _say("Preset", gpu.tuning.preset)
    if in_full:
        _describe_adapter(gpu)
    for name, needed in _LIMITS.items():
        _say("Limit", f"{name} {gpu.device.limits[name]:,} (needs {needed:,})")
    faults = [f"{name} is too low" for name, needed in _LIMITS.items() if gpu.device.limits[name] < needed]
    if not faults:
        for name, passed in _self_test().items():
            _say("Self-test", f"{name}: {'ok' if passed else 'FAILED'}")
            faults += [] if passed else [f"{name} gives a wrong result"]
    if faults:
        raise DeviceError(f"On {gpu.name}, {' and '.join(faults)}. Install the current driver for your GPU.")
    if in_full:
        _benchmark()
    advice = {
        "for speed, your GPU's Vulkan, Metal or D3D12 driver": gpu.software,
        "for a window, a desktop or, on Linux, Xvfb": no_display,
    }
    _say("To install", "; ".join(text for text, applies in advice.items() if applies) or "nothing")


def _say(label: str, text: str) -> None:
    print(f"{label:<12}{text}", flush=True)


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "missing"


def _describe_machine() -> None:
    required = dict.fromkeys(Requirement(line).name for line in metadata.requires("tussock") or ())
    _say("Packages", ", ".join(f"{name} {_version(name)}" for name in required if name not in _PACKAGES))
    _say("Processor", f"{platform.machine()}, {os.cpu_count()} threads")
    for name, value in sorted(os.environ.items()):
        if name.startswith(_DRIVER_VARIABLES):
            _say("Variable", f"{name}={value}")


def _describe_adapter(gpu: Gpu) -> None:
    adapter = gpu.device.adapter
    info = adapter.info
    _say("Backend", info["backend_type"])
    _say("Driver", f"{info['vendor']} {info['description']}".strip() or "not stated")
    _say("Device", f"{info['adapter_type']}, vendor {info['vendor_id']:#06x}, id {info['device_id']:#06x}")
    _say("Draws", "counted" if gpu.has_draw_count else "not counted")
    for name in sorted(adapter.features):
        _say("Feature", name + (" (enabled)" if name in gpu.device.features else ""))
    for name, limit in sorted(gpu.device.limits.items()):
        if name not in _LIMITS:
            _say("Limit", f"{name} {limit:,}")


def _benchmark() -> None:
    """Times the demo landscape on the low preset, so that any two machines can be compared."""
    _say("Benchmark", "the demo landscape, low preset, 960x540")
    start = time.perf_counter()
    with World(Config(preset="low"), size=(960, 540)) as world:
        world.settle()
        world.step()
        world.screenshot()
        seconds, stats = time.perf_counter() - start, world.stats()
        built = f"{stats.chunks:,} chunks, {stats.triangles:,} triangles"
        _say("Benchmark", f"{seconds:.1f} s to the first picture: {built}")
        start, frames = time.perf_counter(), 0
        while frames < _MOST_FRAMES and time.perf_counter() - start < _MOST_SECONDS:
            world.step()
            frames += 1
        world.screenshot()  # One more frame, which waits for the GPU to finish them all.
        frames += 1
        milliseconds = 1000 * (time.perf_counter() - start) / frames
        _say("Benchmark", f"{milliseconds:.1f} ms a frame over {frames}, {world.stats().draw_calls:,} draws")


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
