"""Single queries and a single body, near the viewer in the demo's meadow and in its woods."""

from collections.abc import Callable
from typing import Any

import esper
import numpy as np

import tussock as tk
from benchmarks.harness import DEMO, SMALL, Options, Rows, beside_empty, empty_frame, milliseconds, stand

_PLACES = {"a meadow": (0, -22), "a wood": (165, -170)}
_CALLS = 64
"""Different points or rays in a turn. A figure is their mean."""


def _at(world: tk.World, place: str) -> Rows:
    random, terrain, empty = np.random.default_rng(0), world.terrain, empty_frame()
    eye = np.array(world.camera.local.position)
    points = [tuple(each) for each in (eye + random.uniform(-20, 20, (_CALLS, 3))).tolist()]
    ways = list(random.normal((0, -0.25, 0), (1, 0.25, 1), (_CALLS, 3)))
    calls: dict[str, tuple[Callable[[Any], object], list[Any], float | None]] = {
        "One ray of 30 m": (lambda way: (hit := terrain.raycast(eye, way, 30)) and hit.position, ways, 0.1),
        "The same, reading its material": (
            lambda way: (hit := terrain.raycast(eye, way, 30)) and hit.material,
            ways,
            None,
        ),
        "One height": (lambda at: terrain.height(at[0], at[2]), points, 0.1),
        "One density": (terrain.density, points, 0.1),
    }
    for work, (call, arguments, most) in calls.items():
        turn, frame = milliseconds(lambda: [*map(call, arguments)], empty, rounds=15, python_only=True)  # noqa: B023
        yield beside_empty(f"{work}, in {place}", turn / _CALLS, frame, most)

    body = tk.Body()
    walker, steps = esper.create_entity(tk.Transform(eye - (0, 1.6, 0)), body), iter(range(10**6))
    world.step()
    world.settle()

    def walk() -> None:
        """Round a circle, through every system of the fixed step."""
        for _ in range(_CALLS):
            angle = next(steps) / 200
            body.walk = 4 * np.cos(angle), 0, 4 * np.sin(angle)
            for system in world.systems["fixed_update"]:
                system.process(1 / 60)

    turn, frame = milliseconds(walk, empty, rounds=15, python_only=True)
    yield beside_empty(f"A step of one walking body, in {place}", turn / _CALLS, frame, 0.2)
    esper.delete_entity(walker, immediate=True)


def run(options: Options) -> Rows:
    with tk.World(DEMO, size=SMALL) as world:
        for place, (x, z) in _PLACES.items():
            stand(world, x, z)
            yield from _at(world, place)
