"""The paths that hardware takes: its tuning, draws without a count, and a GPU that runs beside Python."""

import inspect
import re
import threading
from dataclasses import fields
from types import SimpleNamespace

import esper
import numpy as np
import pygfx as gfx
import pytest
import wgpu
from adapters import pretend
from calls import Call
from rendercanvas.offscreen import RenderCanvas
from wgpu.backends.wgpu_native import _api, extras
from worlds import aim, small

import tussock as tk
from tussock.engine.gpu import native, tuning
from tussock.engine.gpu.device import get_gpu
from tussock.engine.gpu.native import passes
from tussock.engine.gpu.pacing import FRAMES_IN_FLIGHT

HILLS = tk.Heightmap(np.random.default_rng(0).uniform(-12, 12, (30, 30)), metres_per_pixel=40)
GROWTH = [tk.Blades(density=3), tk.Scatter("conifer", density=0.004), tk.Pyramids(height=0.2, distance=12)]
MEADOW = [tk.Material("meadow", color="#508030", geoshader=GROWTH), tk.Material("rock", slope=(25, 180))]
SCENE = dict(size=(160, 90), view_distance=150, horizon_distance=900, shadows=True, materials=MEADOW)


def tour(**keys):
    """Pictures before and after a jump, and of the wireframe, with what the world then holds."""
    with small(HILLS, at=(300, 18, 300), look=(330, 0, 320), **SCENE | keys) as world:
        world.terrain.dig(tk.Sphere((312, 0, 308), 6))
        world.settle()
        pictures = [world.screenshot()]
        aim(world, (300, 18, 300), (270, 0, 310))
        pictures += [world.screenshot(), world.screenshot()]
        drawn, world.debug = world.stats().triangles_drawn, "wireframe"
        return np.array([*pictures, world.screenshot()]).astype(int), drawn, world.terrain.read_mesh()


@pytest.mark.parametrize("culling", ["frustum", "occlusion"])
def test_without_counted_draws_the_picture_is_the_same(monkeypatch, culling):
    pretend(monkeypatch, counted=True)
    counted = tour(culling=culling)
    pretend(monkeypatch, counted=False)
    compacted = tour(culling=culling)
    # The order of drawing decides between surfaces at the same depth.
    assert (counted[0] != compacted[0]).any(axis=-1).mean() < 1e-3 and counted[0].std() > 20
    # Pages are culled whole, and which triangles share one depends on the order of the GPU's threads.
    assert compacted[1] == pytest.approx(counted[1], rel=0.08) and counted[1] > 0


def test_a_gpus_tuning_gives_the_same_ground_and_nearly_the_same_picture(monkeypatch):
    assert all(
        getattr(tuning.HARDWARE, f.name) != getattr(tuning.SOFTWARE, f.name) for f in fields(tuning.Tuning)
    )
    pretend(monkeypatch, software=True)
    software = tour()
    pretend(monkeypatch, software=False)
    hardware = tour()
    assert np.array_equal(software[2].positions, hardware[2].positions)
    assert np.abs(software[0] - hardware[0]).mean() < 0.5


@pytest.mark.parametrize(("software", "chunks"), [(True, 8), (False, 32)])
def test_a_gpu_builds_more_chunks_a_frame(monkeypatch, software, chunks):
    pretend(monkeypatch, software=software)
    with small(view_distance=300) as world:
        world.settle()
        before = world.stats().chunks_built
        for entity, _ in esper.get_component(tk.Chunk):
            esper.add_component(entity, tk.Remesh())
        world.step()
        assert world.stats().chunks_built - before == chunks // 2


@pytest.fixture
def driver_draws(monkeypatch):
    """A list that gets an item for each draw that reaches wgpu."""
    draws = []

    def spy(owner, name, count=lambda **_: 1):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: (draws.extend([name] * count(**k)), real(*a, **k)))

    for name in ("draw", "draw_indexed", "draw_indirect", "draw_indexed_indirect"):
        spy(_api.GPURenderPassEncoder, name)
    for name in ("multi_draw_indirect", "multi_draw_indexed_indirect"):
        spy(extras, name, lambda count, **_: count)
        spy(extras, f"{name}_count")
    direct = set(re.findall(r"\blib\.(\w+)", inspect.getsource(passes)))
    monkeypatch.setattr(passes, "lib", SimpleNamespace(**{name: getattr(_api.lib, name) for name in direct}))
    for name in (name for name in direct if "Draw" in name):
        spy(passes.lib, name)
    return draws


@pytest.mark.parametrize("counted", [True, False])
def test_draw_calls_are_those_that_the_driver_gets_however_many_chunks_there_are(
    monkeypatch, driver_draws, counted
):
    pretend(monkeypatch, counted=counted)
    found = []
    for detail in (1, 3):
        keys = SCENE | dict(detail=detail, sea_level=-20, preset="medium", heap_megabytes=64)
        with small(HILLS, at=(300, 18, 300), **keys) as world:
            esper.create_entity(tk.Transform((300, 15, 295)), tk.Flock(10))
            fur = tk.Coat(gfx.box_geometry(), tk.Shell())
            fur.cast_shadow = True
            world.scene.add(fur)
            world.hud.show("text")
            world.settle()
            for draw in (world.screenshot, world.step):
                driver_draws.clear()
                draw()
                assert world.stats().draw_calls == len(driver_draws)
                found.append((world.stats().chunks, len(driver_draws)))
    assert found[2][0] > 1.5 * found[0][0] and found[2][1] == found[0][1] < 80


def test_no_thread_makes_a_blocking_poll_while_the_world_steps(monkeypatch):
    blocking, poll = [], _api.libf.wgpuDevicePoll
    with small(HILLS, at=(300, 18, 300), culling="occlusion", **SCENE) as world:
        world.on(tk.ChunkShown, lambda event: esper.add_component(event.entity, tk.ReadMesh()))
        world.settle()
        monkeypatch.setattr(_api.libf, "wgpuDevicePoll", lambda *a: (blocking.append(a[1]), poll(*a))[1])
        for frame in range(30):
            world.camera.local.x += 5
            world.terrain.dig(tk.Sphere((300 + 5 * frame, 0, 300), 3))
            world.terrain.height(9000, 100 * frame)
            world.step()
            world.stats()
        assert world.stats().chunks > 0 and blocking and not any(blocking)


def test_python_runs_ahead_of_the_gpu_by_two_frames_and_no_more(monkeypatch):
    """The GPU finishes a frame only when the test says so."""
    fences, waiting = [], threading.Event()

    class HeldFence:
        def __init__(self, device):
            self.done, self.is_set = threading.Event(), False
            fences.append(self)

        def wait(self):
            waiting.set()
            assert self.done.wait(60)

    monkeypatch.setattr("tussock.engine.gpu.pacing.Fence", HeldFence)
    with small() as world:
        for _ in range(FRAMES_IN_FLIGHT):
            world.step()
        assert not waiting.is_set()
        (third := threading.Thread(target=world.step)).start()
        assert waiting.wait(60) and world.time == pytest.approx(2 / 60)
        assert world.terrain.height(0, 0) == pytest.approx(0.5)
        fences[0].done.set()
        third.join()
        assert world.time == pytest.approx(3 / 60)


def test_a_fence_is_set_by_polls_alone():
    fence = native.Fence(get_gpu().device)
    fence.wait()
    assert fence.is_set


def test_a_covered_window_is_not_drawn_and_its_loop_slows_down(monkeypatch):
    def covered():
        raise wgpu.DrawCancelled("Occluded")

    canvas, sleeps, frames = RenderCanvas(size=(32, 32)), [], []
    with tk.World(tk.Config(terrain=HILLS, view_distance=16, materials=MEADOW[1:]), canvas=canvas) as world:
        world.settle()
        monkeypatch.setattr(canvas.get_context("wgpu"), "get_current_texture", covered)
        clock = SimpleNamespace(perf_counter=lambda: 0.0, sleep=sleeps.append)
        monkeypatch.setattr("tussock.engine.window.loop.time", clock)
        world.add_system(Call(lambda dt: (frames.append(dt), len(frames) == 3 and world.stop())))
        world.run(controls=False)
        assert sleeps == [1 / 20] * 3 and world.stats().draw_calls == 0


def test_the_window_shows_progress_and_then_opens_on_ground(monkeypatch):
    canvas, shown = RenderCanvas(size=(320, 120)), []
    monkeypatch.setattr("tussock.engine.window.loading._REDRAW_SECONDS", 0)
    monkeypatch.setattr(canvas, "_rc_present_bitmap", lambda data, **_: shown.append(np.array(data)[..., :3]))
    ground = [tk.Material("red", color="#ff0000")]
    with tk.World(
        tk.Config(terrain=HILLS, view_distance=200, sea_level=-30, materials=ground, preset="low"),
        canvas=canvas,
    ) as world:
        aim(world, (300, 30, 300), (301, 0, 300))
        world.add_system(Call(lambda dt: world.stop()))
        world.run(controls=False)
        assert world.time == pytest.approx(1 / 60, abs=0.01) and world.stats().pending == 0
    *loading, first = shown
    filled = [(picture == (140, 196, 90)).all(axis=-1).sum() for picture in loading]
    assert len(set(filled)) > 5 and filled == sorted(filled)
    assert all(each[0, 0].tolist() == [14, 18, 26] for each in loading)
    assert (first.argmax(axis=-1) == 0).all()
