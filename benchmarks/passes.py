"""GPU time for each pass, on adapters that have timestamps."""

import tussock as tk
from benchmarks.harness import SIZE, Options, Row, Rows
from tussock.engine.gpu.timing import TIMER

_FRAMES = 5


def run(options: Options) -> Rows:
    with tk.World(tk.Config(), size=SIZE) as world:
        world.settle()
        world.camera.local.x += 20_000
        world.settle()
        world.camera.local.x -= 20_000
        with TIMER.measure() as streaming:
            world.settle()
        world.screenshot()
        with TIMER.measure() as drawing:
            for _ in range(_FRAMES):
                world.step()
    for label, total in streaming.items():
        yield Row(f"Streaming the demo: {label}", total, "ms")
    for label, total in drawing.items():
        yield Row(f"A frame of the demo: {label}", total / _FRAMES, "ms")
