"""Python's own time in a frame: the main thread's, whatever the GPU does meanwhile."""

import time

import numpy as np
import pygfx as gfx

import tussock as tk
from benchmarks.harness import DEMO, Options, Row, Rows, milliseconds, pygfx_frame

_SIZE = 160, 90
"""Small, so that a software adapter draws many frames quickly. Python's work is the same at any size."""


def _beside_empty(work: str, own: float, empty: float, most: float) -> Row:
    return Row(work, own, "ms", "an empty pygfx frame", empty, own / empty, ("<=", most))


def run(options: Options) -> Rows:
    empty_frame = pygfx_frame(gfx.Scene(), gfx.PerspectiveCamera(), _SIZE)
    with (
        tk.World(DEMO, size=_SIZE) as few,
        tk.World(DEMO.replace(detail=4, view_distance=2000, heap_megabytes=128), size=_SIZE) as many,
    ):
        few.settle()
        many.settle()
        own, more, empty = milliseconds(few.step, many.step, empty_frame, rounds=30, python_only=True)
        yield _beside_empty("Python in a settled frame of the low demo", own, empty, 4)
        chunks = [world.stats().chunks for world in (few, many)]
        yield Row(
            f"The same with {chunks[1]} chunks",
            more,
            "ms",
            f"{chunks[0]} chunks",
            own,
            more / own,
            ("<=", 1.25),
        )

        path = np.arange(400) * 50 / 60
        heights = few.terrain.height(path, 0.3 * path) + 12
        times = np.zeros((2, len(path)))
        for frame, (x, y) in enumerate(zip(path, heights, strict=True)):
            few.camera.local.position = x, y, 0.3 * x
            for row, work in enumerate((few.step, empty_frame)):
                start = time.thread_time()
                work()
                times[row, frame] = 1000 * (time.thread_time() - start)
        yield _beside_empty(
            "Python's 99th percentile at 50 m/s", np.percentile(times[0], 99), np.median(times[1]), 8
        )
