"""What the benchmarks share: rows of results, fair timing, and the scenes."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pygfx as gfx
import wgpu

import tussock as tk
from tussock.engine.ecs.app import App
from tussock.engine.gpu.device import get_gpu

SIZE = 960, 540
PLAIN = [tk.Material("plain", color="#689637")]
DEMO = tk.Config(preset="medium", terrain=tk.Landscape(edition=2), lod="error")
"""As a machine with a GPU gets it."""
SMALL = 160, 90
"""A size at which a software adapter draws many frames quickly. Python's work is the same at any size."""


@dataclass(frozen=True)
class Row:
    """One figure, and what it stands beside. `ratio` is the peer's over ours unless it is given."""

    work: str
    value: float
    unit: str
    beside: str = ""
    peer: float | None = None
    given_ratio: float | None = None
    target: tuple[str, float] | None = None
    """">=" or "<=", and the bound on the ratio, or on the value where there is no ratio."""

    @property
    def ratio(self) -> float | None:
        return self.given_ratio or (None if self.peer is None else self.peer / self.value)

    @property
    def more_is_better(self) -> bool:
        """Of the ratio, or of the value where there is none."""
        if self.target is not None:
            return self.target[0] == ">="
        return self.unit.endswith("/s") or (self.peer is not None and self.given_ratio is None)

    @property
    def met(self) -> bool | None:
        if self.target is None:
            return None
        figure = self.value if self.ratio is None else self.ratio
        return bool(figure >= self.target[1] if self.target[0] == ">=" else figure <= self.target[1])


@dataclass(frozen=True)
class Options:
    heightmap: Path | None = None


Rows = Iterator[Row]


@cache
def _marker() -> Any:
    return get_gpu().device.create_buffer(size=4, usage="COPY_SRC")


def wait_for_gpu() -> None:
    get_gpu().device.queue.read_buffer(_marker())


def milliseconds(
    *works: Callable[[], object], rounds: int = 9, repeats: int = 1, python_only: bool = False
) -> list[float]:
    """The median time of each work, GPU included. They take turns, so that a busy moment hits them all.

    Each turn does its work `repeats` times and waits for the GPU once, as a game would not wait between.
    """
    clock = time.thread_time if python_only else time.perf_counter
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 2):
        for work, taken in zip(works, times, strict=True):
            start = clock()
            for _ in range(repeats):
                work()
            if not python_only:
                wait_for_gpu()
            taken.append(clock() - start)
    return [1000 * median(taken[2:]) / repeats for taken in times]


def app_of(world: tk.World) -> App:
    return world._app


def bare(size: tuple[int, int] = SIZE, **keys: Any) -> tk.World:
    """The low preset's landscape in one plain material, with nothing but the chunks."""
    usual: dict[str, Any] = {
        "preset": "low",
        "materials": PLAIN,
        "shadows": False,
        "horizon_distance": 0,
        "sea_level": None,
        "sky": "#88aadd",
    }
    return tk.World(tk.Config(**usual | keys), size=size)


def stand(
    world: tk.World, x: float, z: float, toward: tuple[float, ...] = (0, 0, -1), rise: float = 1.7
) -> None:
    eye = np.array([x, world.terrain.height(x, z) + rise, z])
    world.camera.local.position = eye
    world.camera.look_at(eye + toward)
    world.settle()


def pygfx_frame(scene: gfx.Scene, camera: gfx.Camera, size: tuple[int, int] = SIZE) -> Callable[[], None]:
    """Plain pygfx at its quickest: no supersampling, antialiasing or filtering, as in the low preset.

    As a World does, it draws into a float target and ends by copying that into 8 bits a channel.
    """
    usage = wgpu.TextureUsage.RENDER_ATTACHMENT
    target = gfx.Texture(dim=2, size=(*size, 1), format="rgba8unorm", usage=usage)
    renderer = gfx.WgpuRenderer(target, pixel_scale=1, ppaa="none", pixel_filter="nearest")
    return lambda: renderer.render(scene, camera)


def empty_frame() -> Callable[[], None]:
    return pygfx_frame(gfx.Scene(), gfx.PerspectiveCamera(), SMALL)


def beside_empty(work: str, own: float, empty: float, most: float | None) -> Row:
    return Row(
        work, own, "ms", "an empty pygfx frame", empty, own / empty, None if most is None else ("<=", most)
    )


def pose_as_hardware() -> None:
    """Has the engine take the path that it takes on a GPU, whatever the adapter is."""
    vars(get_gpu())["software"] = False


def lit_scene() -> gfx.Scene:
    sun = gfx.DirectionalLight()
    sun.local.position = -8, 4, 2
    return gfx.Scene().add(gfx.AmbientLight(), sun)
