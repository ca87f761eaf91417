"""Python's own time in a frame: the main thread's, whatever the GPU does meanwhile."""

import time
from collections.abc import Callable

import esper
import numpy as np
import pygfx as gfx

import tussock as tk
from benchmarks.harness import (
    DEMO,
    SMALL,
    Options,
    Row,
    Rows,
    app_of,
    beside_empty,
    empty_frame,
    milliseconds,
)
from tussock.engine.render.renderer import WorldRenderer

_FRAMES = 300


def furnished(config: tk.Config = DEMO) -> tk.World:
    """The demo with every feature in use and at rest: a pond, a stamp, a crate, listed props and a lamp."""
    world = tk.World(config.replace(water="flowing"), size=SMALL)
    app_of(world)[WorldRenderer].expect_fades()  # As a window does.
    x, _, z = world.camera.world.position + 12 * world.camera.world.forward
    spot = np.array([x, world.terrain.height(x, z), z])
    world.terrain.dig(tk.Sphere(spot, 4))
    world.water.add(tk.Sphere(spot - (0, 3, 0), 1.5))
    esper.create_entity(tk.Transform(spot + (9, 0, 0)), tk.Stamp(tk.Sphere((0, 0, 0), 2)))
    esper.create_entity(tk.Transform(spot), tk.Collider(tk.Box((0, 0, 0), 0.5)), tk.RigidBody(mass=400))
    lamp = gfx.PointLight(intensity=20, cast_shadow=True)
    esper.create_entity(tk.Transform(spot + (0, 3, 0), lamp))
    world.settle()
    world.props.near(spot, 20)
    draw = world.remove_system(tk.Draw)
    for _ in range(160):
        world.step(0.25)
        world.settle()
    world.add_system(draw, "render")
    return world


def _worst_frames(work: str, world: tk.World, act: Callable[[int], object]) -> Row:
    """`act` is part of each frame."""
    times, empty = np.zeros((2, _FRAMES)), empty_frame()
    for frame in range(_FRAMES):
        start = time.thread_time()
        act(frame)
        world.step()
        middle = time.thread_time()
        empty()
        times[:, frame] = 1000 * (middle - start), 1000 * (time.thread_time() - middle)
    return beside_empty(
        f"Python's 99th percentile, {work}", np.percentile(times[0], 99), np.median(times[1]), 3
    )


def run(options: Options) -> Rows:
    with furnished() as world:
        own, empty = milliseconds(world.step, empty_frame(), rounds=15, repeats=4, python_only=True)
        yield beside_empty("Python in a settled frame of the demo", own, empty, 1.5)

        turns = np.arange(_FRAMES) / 20
        x, z = (
            world.camera.world.position[::2]
            + (10 + turns[:, None] / 2) * np.c_[np.sin(turns), -np.cos(turns)]
        ).T
        holes = [tk.Sphere(at, 2) for at in np.c_[x, world.terrain.height(x, z), z]]
        yield _worst_frames("digging every frame", world, lambda frame: world.terrain.dig(holes[frame]))

        x = np.arange(_FRAMES) * 50 / 60
        path = np.c_[x, world.terrain.height(x, 0.3 * x) + 12, 0.3 * x]
        world.camera.local.position = path[0]
        world.settle()
        yield _worst_frames(
            "flying at 50 m/s", world, lambda frame: setattr(world.camera.local, "position", path[frame])
        )

    far = DEMO.replace(preset="low", lod="distance", detail=4, view_distance=2000, heap_megabytes=128)
    with tk.World(DEMO.replace(preset="low"), size=SMALL) as few, tk.World(far, size=SMALL) as many:
        few.settle()
        many.settle()
        own, more = milliseconds(few.step, many.step, rounds=15, python_only=True)
        work, beside = f"A settled frame with {many.stats().chunks} chunks", f"{few.stats().chunks} chunks"
        yield Row(work, more, "ms", beside, own, more / own, ("<=", 1.25))
