"""Flowing water: its compute passes beside numpy, and what it costs Python in a frame."""

from functools import partial

import esper
import numpy as np

import tussock as tk
from benchmarks import water_reference
from benchmarks.harness import Options, Row, Rows, app_of, bare, milliseconds
from tussock.systems.water import FlowWater
from tussock.systems.water.flow_pass import FlowPass
from tussock.systems.water.patch import WaterPatch
from tussock.systems.water.spans import SKY, SPAN, TILE, UNIT, WHOLE_AREA, update_heads
from tussock.systems.water.tiles import WaterTiles

_STEPS = 2
"""As in a frame of a game that runs at 15 frames a second, or at 60 with readbacks that take four."""
_VALLEY = tk.Field(
    "fn density(p: vec3f) -> f32 { return max(-0.15 * p.x, -6.0) + min(0.4 * abs(p.z), 8.0) - p.y; }",
    height_range=(-8, 40),
)


def _choppy_lake(tiles: int) -> WaterPatch:
    x, z = np.mgrid[: tiles * TILE, :TILE].reshape(2, -1)
    spans = np.zeros(len(x), SPAN)
    spans["x"], spans["z"], spans["roof"], spans["area"] = x, z, SKY, WHOLE_AREA
    spans["volume"] = UNIT * (3 + np.sin(x / 5) * np.sin(z / 7))
    update_heads(spans)
    return WaterPatch(spans)


def _on_gpu(flow_pass: FlowPass, patch: WaterPatch) -> None:
    flow_pass.start(patch, _STEPS)
    flow_pass.finish(wait=True)


def run(options: Options) -> Rows:
    with bare((160, 90), water="flowing") as world:
        for tiles in (9, 90):
            patch = _choppy_lake(tiles)
            works = (
                partial(_on_gpu, app_of(world)[FlowPass], patch),
                partial(water_reference.step, patch, _STEPS, 1),
            )
            ours, peer = (_STEPS * len(patch.spans) / ms / 1000 for ms in milliseconds(*works))
            work = f"Steps of {len(patch.spans):,} awake cells, with readback"
            yield Row(work, ours, "million cells/s", "numpy", peer, ours / peer)

    keys = {"terrain": _VALLEY, "water": "flowing"}
    with bare((160, 90), **keys) as dry, bare((160, 90), **keys) as wet:
        wet.terrain.dig(tk.Box((60, -6, 0), (24, 8, 24)))
        wet.water.add(tk.Box((60, -8, 0), (24, 4, 24)))
        for world in (dry, wet):
            world.settle()
        flow = next(system for system in wet.systems["streaming"] if isinstance(system, FlowWater))
        draw = wet.remove_system(tk.Draw)
        while app_of(wet)[WaterTiles].awake:
            wet.step(0.25)
        (idle,) = milliseconds(partial(flow.process, 0), repeats=100, python_only=True)
        yield Row("Python for the simulation of a sleeping lake", idle, "ms a frame")
        esper.create_entity(tk.Transform((-90, 15, 0)), tk.Spring(4))
        for _ in range(240):
            wet.step(0.25)
            wet.settle()
        wet.add_system(draw, "render")
        own, without = milliseconds(wet.step, dry.step, repeats=30, python_only=True)
        work = f"Python in a frame with a stream through {len(app_of(wet)[WaterTiles].awake)} tiles"
        yield Row(work, own, "ms", "the same with no water", without, own / without)
