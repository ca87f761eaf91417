"""Starting up, and how cost grows with the view distance."""

import subprocess
import sys
import time

import tussock as tk
from benchmarks.harness import Options, Row, Rows, app_of, bare, milliseconds
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import FIRST_LAYER, PAGE_BYTES, SHOWN

_START = """
import tussock as tk
with tk.World(tk.Config(preset="low", terrain=tk.Landscape(edition=2))) as world:
    while not world.stats().triangles:
        world.step()
    world.screenshot()
    print(flush=True)
    while world.stats().pending:
        world.step(0.2)
    world.screenshot()
    print(flush=True)
"""


def _start() -> list[float]:
    """Seconds from launching Python to a picture with ground, and to a settled one, drawing all along."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", _START], stdout=subprocess.PIPE) as process:
        return [time.perf_counter() - start for _ in process.stdout or ()]


def _memory() -> Rows:
    with bare() as world:
        world.settle()
        stats = world.stats()
        each = stats.heap_used_bytes / stats.ground_triangles
        yield Row(
            "Heap bytes a ground triangle, slack included",
            each,
            "bytes",
            "Arterra's layout",
            28,
            28 / each,
            (">=", 28 / 20),
        )
    with tk.World(tk.Config(preset="low", terrain=tk.Landscape(edition=2)), size=(64, 64)) as world:
        world.settle()
        pages, owners, _ = app_of(world)[Heap].read()
        grown = pages[(owners["state"] == SHOWN) & (pages["kind"] >= FIRST_LAYER)]
        used = (grown["fill"] * (24 - 8 * ((grown["kind"] - FIRST_LAYER) % 2))).sum()
        yield Row(
            "Page slack of the demo's generated geometry",
            100 * (len(grown) * PAGE_BYTES / used - 1),
            "%",
            target=("<=", 15),
        )


def _growth() -> Rows:
    figures = []
    for view_distance in (400, 400, 4000):
        with bare(view_distance=view_distance) as world:
            start = time.perf_counter()
            world.settle()
            seconds, stats = time.perf_counter() - start, world.stats()
            figures.append(
                (stats.chunks, stats.heap_used_bytes / 2**20, seconds, milliseconds(world.step)[0])
            )
    # The first world only warmed the caches.
    names = ("Chunks", ""), ("Heap", "MB"), ("Time to settle", "s"), ("A frame", "ms")
    for (name, unit), near, far in zip(names, *figures[1:], strict=True):
        yield Row(f"{name} at 4 km, 100 times the area", far, unit, "400 m", near, far / near)


def run(options: Options) -> Rows:
    _start()
    first, settled = _start()
    yield Row("The low demo's first ground, caches warm", first, "s", target=("<=", 5))
    yield Row("The low demo settled", settled, "s", target=("<=", 20))
    yield from _growth()
    yield from _memory()
