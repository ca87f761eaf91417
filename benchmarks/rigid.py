"""Rigid bodies on the landscape, beside the time that Rapier itself takes over the same steps."""

import time
from statistics import median
from typing import Any

import esper
import numpy as np

import tussock as tk
from benchmarks.harness import Options, Row, Rows, bare, stand
from tussock.engine.rigid.rapier import Rapier

_BODIES, _STEPS = 1000, 120


class Timed:
    """Stands for Rapier's world, and notes how long its last step took."""

    def __init__(self, world: Any) -> None:
        self.world, self.seconds = world, 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self.world, name)

    def step(self) -> None:
        start = time.perf_counter()
        self.world.step()
        self.seconds = time.perf_counter() - start


def run(options: Options) -> Rows:
    yield _row("A step of 1,000 rigid bodies", heeds=False)
    yield _row("The same, with a handler of Collided", heeds=True)


def _row(work: str, *, heeds: bool) -> Row:
    with bare() as world:
        if heeds:
            world.on(tk.Collided, lambda event: None)
        stand(world, 0, 0)
        world.remove_system(tk.Draw)
        rng, shapes = np.random.default_rng(0), (tk.Box((0, 0, 0), (1, 1, 1)), tk.Sphere((0, 0, 0), 0.5))
        for index, (x, z) in enumerate(rng.uniform(-25, 25, (_BODIES, 2))):
            place = tk.Transform((x, world.terrain.height(x, z) + rng.uniform(1, 6), z))
            esper.create_entity(place, tk.Collider(shapes[index % 2]), tk.RigidBody())
        for _ in range(60):
            world.step()
            world.settle()
        rapier: Rapier = world.physics._simulation().rapier
        rapier.world = timed = Timed(rapier.world)
        system, ours, theirs = world._app.make(tk.MoveRigidBodies), [], []
        for _ in range(_STEPS):
            start = time.perf_counter()
            system.process(1 / 60)
            ours.append(1000 * (time.perf_counter() - start))
            theirs.append(1000 * timed.seconds)
            world.settle()
    whole, alone = median(ours), median(theirs)
    return Row(work, whole, "ms", "Rapier's own step", alone, whole / alone, ("<=", 1.3))
