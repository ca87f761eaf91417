"""Starting up, and how cost grows with the view distance."""

import subprocess
import sys
import time

import numpy as np

import tussock as tk
from benchmarks.harness import Options, Row, Rows, app_of, bare, milliseconds
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import FIRST_LAYER, PAGE_BYTES, SHOWN

_OURS = """
import tussock as tk
from tussock.engine.gpu.device import get_gpu
vars(get_gpu())["software"] = False
with tk.World(tk.Config(terrain=tk.Landscape(edition=2)), size=(160, 90)) as world:
    while not world.stats().triangles:
        world.step()
    world.screenshot()
    print(flush=True)
"""
_PYGFX = """
import pygfx as gfx
from rendercanvas.offscreen import RenderCanvas
canvas, camera = RenderCanvas(size=(160, 90)), gfx.PerspectiveCamera()
cube = gfx.Mesh(gfx.box_geometry(), gfx.MeshPhongMaterial())
scene, renderer = gfx.Scene().add(cube, gfx.AmbientLight(), gfx.DirectionalLight()), gfx.WgpuRenderer(canvas)
camera.show_object(cube)
canvas.request_draw(lambda: renderer.render(scene, camera))
canvas.draw()
print(flush=True)
"""


def _launch(script: str) -> float:
    """Seconds from launching Python to a first picture."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        (seconds,) = [time.perf_counter() - start for _ in process.stdout or ()]
    return seconds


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
            (">=", 28 / 14),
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
    # The first of each only warms the caches.
    own, theirs = np.median([(_launch(_OURS), _launch(_PYGFX)) for _ in range(4)][1:], axis=0)
    work = "From launch to the demo's first ground"
    yield Row(work, own, "s", "a pygfx script's first frame", theirs, own / theirs, ("<=", 2))
    yield from _growth()
    yield from _memory()
