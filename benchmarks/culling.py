"""What each culling mode draws and costs. Each preset should use its fastest."""

from contextlib import ExitStack

import numpy as np

import tussock as tk
from benchmarks.harness import SIZE, Options, Row, Rows, bare, milliseconds, stand
from benchmarks.meshing import CAVES

_MODES = ("frustum", "occlusion")
_VALLEY = 900, -2000
"""Between the mountains of seed 0."""


def _drawn(name: str, terrain: tk.Landscape | tk.Field) -> Row:
    counts = []
    for mode in _MODES:
        with bare(terrain=terrain, culling=mode, view_distance=512 if name == "valley" else 64) as world:
            if name == "valley":
                stand(world, *_VALLEY, (-1, 0, 0))
            else:
                points = np.mgrid[:16, :16, :16].reshape(3, -1).T
                world.camera.local.position = points[world.terrain.density(points).argmin()]
                world.settle()
            for _ in range(3):
                world.screenshot()
            counts.append(world.stats().triangles_drawn)
    return Row(
        f"Triangles drawn in a {name}, with occlusion",
        counts[1],
        "",
        "frustum alone",
        counts[0],
        target=(">=", 2),
    )


def run(options: Options) -> Rows:
    yield _drawn("valley", tk.Landscape())
    yield _drawn("cave", CAVES)
    for preset in ("low", "medium", "high"):
        with ExitStack() as stack:
            worlds = [
                stack.enter_context(tk.World(tk.Config(preset=preset, culling=mode), size=SIZE))
                for mode in _MODES
            ]
            for world in worlds:
                world.settle()
            frustum, occlusion = milliseconds(*(world.step for world in worlds), rounds=7, repeats=4)
        yield Row(f"A frame of the {preset} demo, with occlusion", occlusion, "ms", "frustum alone", frustum)
