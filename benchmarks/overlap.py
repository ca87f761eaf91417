"""Whether Python works while the GPU does. Run it on SwiftShader too: lavapipe hides a stall."""

import time

import esper

import tussock as tk
from benchmarks.harness import Options, Row, Rows, bare, milliseconds, stand

_RUN = 20


class GameLogic(esper.Processor):
    """It sleeps in place of computing, since a software adapter needs the cores."""

    def __init__(self, world: tk.World) -> None:
        self.world, self.seconds = world, 0.0

    def process(self, dt: float) -> None:
        # Each of these has something read back, which is what makes Python and the GPU take turns.
        self.world.stats()
        esper.add_component(min(entity for entity, _ in esper.get_component(tk.Chunk)), tk.Remesh())
        time.sleep(self.seconds)


def run(options: Options) -> Rows:
    with bare() as world:
        stand(world, 0, 0)
        world.add_system(logic := GameLogic(world), after=tk.StreamChunks)
        (alone,) = milliseconds(world.step, rounds=3, repeats=_RUN)
        logic.seconds = alone / 1000
        (together,) = milliseconds(world.step, rounds=3, repeats=_RUN)
    work = "A frame with game logic as long as its drawing"
    yield Row(work, together, "ms", "the two in turn", 2 * alone, target=(">=", 1.5))
