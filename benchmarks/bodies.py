"""Bodies that walk through a solid forest, beside the same bodies on the same ground with no trees."""

from collections.abc import Callable

import esper
import numpy as np

import tussock as tk
from benchmarks.harness import PLAIN, Options, Row, Rows, app_of, bare, milliseconds, stand

_BODIES = 1000
_FOREST = [PLAIN[0].replace(geoshader=tk.Scatter("conifer", density=0.02, solid=True))]
"""Twice as dense as the demo's."""


def _walkers(world: tk.World) -> Callable[[], None]:
    """Gives the function that runs one fixed step."""
    stand(world, 0, 0)
    world.remove_system(tk.Draw)
    rng = np.random.default_rng(0)
    x, z = rng.uniform(-40, 40, (2, _BODIES))
    for at in np.c_[x, world.terrain.height(x, z) + 0.1, z]:
        esper.create_entity(tk.Transform(at), tk.Body(walk=rng.normal(0, 2, 3) * (1, 0, 1)))
    for _ in range(30):
        world.step()
        world.settle()
    calls = [(system, 1 / 60) for system in world.systems["fixed_update"]]
    return lambda: app_of(world).context.run(calls)


def run(options: Options) -> Rows:
    with bare(materials=_FOREST) as forest, bare() as field:
        wooded, open_ground = milliseconds(_walkers(forest), _walkers(field), rounds=60, python_only=True)
    work = "A step of 1,000 bodies in a solid forest"
    yield Row(work, wooded, "ms", "bare ground", open_ground, wooded / open_ground, ("<=", 2))
