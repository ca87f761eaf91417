"""How abruptly the picture changes while the levels of detail catch up with the camera."""

import numpy as np

import tussock as tk
from benchmarks.harness import Options, Row, Rows, app_of
from tussock.engine.window.screen import Screen

_SIZE = 320, 180
_MOVE = 60.0


def largest_share(world: tk.World) -> float:
    """Moves the camera ahead and holds it there. Gives one frame's largest share of the change that follows.

    A change is the sum of the absolute differences between two pictures, and the whole is that between the
    first and the last. All are drawn at the same time of the wind, the clouds and the waves.
    """
    screen = app_of(world)[Screen]
    world.remove_system(tk.Draw)
    world.settle()
    x, y, z = world.camera.local.position
    ahead = world.camera.world.forward[::2]
    to_x, to_z = (x, z) + _MOVE * ahead / np.linalg.norm(ahead)
    world.camera.local.position = (
        to_x,
        y - world.terrain.height(x, z) + world.terrain.height(to_x, to_z),
        to_z,
    )

    first = last = screen.snapshot(0.0).astype(np.int64)
    changes: list[int] = []
    while len(changes) < 2 or world.stats().pending:
        world.step(1 / 60)
        before, last = last, screen.snapshot(0.0).astype(np.int64)
        changes.append(np.abs(last - before).sum())
    world.settle()  # Anything that only this changes would be a pop too.
    changes.append(np.abs(screen.snapshot(0.0) - last).sum())
    return float(max(changes) / np.abs(last - first).sum())


def run(options: Options) -> Rows:
    with tk.World(tk.Config(preset="low"), size=_SIZE) as world:
        share = 100 * largest_share(world)
    yield Row("One frame's share of the change after a 60 m move", share, "%", target=("<=", 15))
