"""Edits, rays and bodies."""

import time
from statistics import median

import esper
import numpy as np

import tussock as tk
from benchmarks.harness import Options, Row, Rows, app_of, bare, milliseconds, stand, wait_for_gpu
from tussock.engine.streaming.dirty import DirtyRegions


def _edit_latency(world: tk.World) -> Rows:
    """From `dig` until a frame that shows it has been drawn, while a far viewer keeps the queue full."""
    frames, times = [], []
    viewer = tk.Transform()
    entity = esper.create_entity(viewer, tk.Viewer())
    for index in range(9):
        viewer.position = 3000 * (index + 1), 0, 0
        for _ in range(3):
            world.step()
        wait_for_gpu()
        start, first = time.perf_counter(), world.time
        world.terrain.dig(tk.Sphere((index - 4, world.terrain.height(index - 4, -8), -8), 2))
        while app_of(world)[DirtyRegions].pending:
            world.step()
        wait_for_gpu()
        times.append(1000 * (time.perf_counter() - start))
        frames.append(round(60 * (world.time - first)))
    esper.delete_entity(entity)
    world.settle()
    yield Row("From an edit to its picture, queue full", max(frames), "frames", target=("<=", 3))
    yield Row(
        "The same",
        median(times),
        "ms",
        "a settled frame",
        (frame := milliseconds(world.step)[0]),
        median(times) / frame,
    )


def _strokes(world: tk.World) -> Row:
    rng, ground = np.random.default_rng(0), world.terrain.height(500, 0)
    times = []
    for index in range(10_200):
        edit = world.terrain.dig if index % 2 else world.terrain.fill
        shape = tk.Sphere(rng.uniform(-10, 10, 3) + (500, ground, 0), 3)
        start = time.perf_counter()
        edit(shape)
        times.append(1000 * (time.perf_counter() - start))
    late, early = median(times[-200:]), median(times[:200])
    return Row("An edit after 10,000 in its area", late, "ms", "the first 200", early, late / early)


def run(options: Options) -> Rows:
    rng = np.random.default_rng(0)
    with bare() as world:
        stand(world, 0, 0, (0, -0.3, -1))
        eye, directions = world.camera.local.position, rng.normal((0, -1, 0), 1, (10_000, 3))
        many, one = milliseconds(
            lambda: world.terrain.raycast(eye, directions, 30),
            lambda: world.terrain.raycast(eye, (0, -0.3, -1), 30),
        )
        yield Row(
            "Rays of 30 m, 10,000 at once",
            1e7 / many,
            "rays/s",
            "one at a time",
            1000 / one,
            1e4 * one / many,
        )
        yield from _edit_latency(world)

        (mover,) = (system for system in world.systems["fixed_update"] if isinstance(system, tk.MoveBodies))
        costs = []
        for count in (1, 999):
            x, z = rng.uniform(-25, 25, (2, count))
            for at in np.c_[x, world.terrain.height(x, z) + 0.1, z]:
                esper.create_entity(tk.Transform(at), tk.Body(walk=rng.normal(0, 2, 3) * (1, 0, 1)))
            for _ in range(10):
                world.step()
            costs += milliseconds(lambda: mover.process(1 / 60), rounds=30, python_only=True)
        yield Row("A step of 1,000 walking bodies", costs[1], "ms", "one body", costs[0], costs[1] / costs[0])
        yield _strokes(world)
