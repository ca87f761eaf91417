"""Threads and processes beside a world."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import esper
import numpy as np
import pytest
from calls import Call
from worlds import leaked_pages, small

import tussock as tk


def test_queries_and_edits_from_other_threads_are_right(tmp_path):
    def ask(seed):
        rng, answers = np.random.default_rng(seed), 0
        while not (stop.is_set() and answers > 5):
            x, z = rng.uniform(-300, 300), rng.uniform(20, 300)
            assert world.terrain.raycast((x, 30, z), (0, -1, 0)).position[1] == pytest.approx(0.5, abs=0.01)
            world.terrain.read_mesh(within=tk.Sphere((x, 0, 0), 9))
            answers += 1

    def dig():
        for x in range(0, 180, 9):
            world.terrain.dig(tk.Sphere((x, 0.5, 0), 3))
            assert world.terrain.height(x, 0) == pytest.approx(-2.5, abs=0.1)

    stop = threading.Event()
    with small(save=tmp_path / "a.tussock") as world, ThreadPoolExecutor() as pool:
        jobs = [pool.submit(ask, 0), pool.submit(ask, 1), pool.submit(dig), pool.submit(world.save)]
        try:
            for frame in range(40):
                world.camera.local.x = 3 * frame
                world.step()
        finally:
            stop.set()
        for job in jobs:
            job.result()
        world.settle()
        floor = world.terrain.read_mesh(within=tk.Sphere((117, 0, 0), 1)).positions[:, 1].min()
        assert floor == pytest.approx(-2.5, abs=0.1) and leaked_pages(world) == 0


def test_a_system_or_a_chunks_handler_may_wait_for_a_thread_that_asks():
    def ask(_):
        heights.append(pool.submit(world.terrain.height, 0, 0).result(timeout=60))

    heights = []
    with small(view_distance=8) as world, ThreadPoolExecutor() as pool:
        world.add_system(Call(ask))
        world.add_system(Call(ask), after=tk.MeshChunks)
        world.on(tk.ChunkShown, ask)
        world.step()
        world.settle(progress=ask)
        assert len(heights) > len(esper.get_component(tk.Chunk)) + 2 and set(heights) == {0.5}


FORKS = """
import atexit, os, sys, tussock as tk, worlds
with worlds.small(save=sys.argv[1]) as world:
    world.step()
    world.terrain.dig(tk.Sphere((0, 0, 0), 3))
    if os.fork() == 0:
        for use in (world.step, world.stats, lambda: world.terrain.height(900, 0), worlds.small):
            try:
                use()
            except tk.DeviceError as error:
                print("spawn" in str(error), flush=True)
        world.close()
        atexit._run_exitfuncs()
        os._exit(7)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
    world.settle()
with worlds.small(save=sys.argv[1]) as world:
    print(round(world.terrain.height(0, 0)))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform cannot fork")
def test_a_world_used_after_fork_says_to_use_spawn(tmp_path):
    command = [sys.executable, "-c", FORKS, tmp_path / "a.tussock"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert done.stdout.split() == [*["True"] * 4, "7", "-3"], done.stderr
