"""No cracks, no holes in time, no wasted work and no leaks."""

import ctypes
import gc
import itertools
import platform
import warnings

import esper
import numpy as np
import psutil
import pytest
import wgpu
from worlds import FLAT, PLANET, aim, area, enclosed_volume, is_closed, leaked_sky, open_edges, small

import tussock as tk
from tussock.engine.gpu import native

HILLS = tk.Field(
    "fn density(p: vec3f) -> f32 { return 9.0 * sin(p.x / 23.0) * cos(p.z / 17.0) - p.y; }",
    height_range=(-9, 9),
)
ON_THE_POLE = (0, 308, 0)


def chunks():
    return {chunk for _, chunk in esper.get_component(tk.Chunk)}


def is_balanced(shown):
    levels = np.array([chunk.level for chunk in shown])
    low = np.array([chunk.coord for chunk in shown]) << levels[:, None]
    high = low + (1 << levels[:, None])
    gaps = np.maximum(low[:, None] - high, low - high[:, None]).max(axis=2)
    overlapping, touching = gaps < 0, gaps == 0
    return overlapping.sum() == len(shown) and (abs(levels[:, None] - levels)[touching] <= 1).all()


def is_a_whole_planet(world):
    mesh = world.terrain.read_mesh()
    return is_closed(mesh) and enclosed_volume(mesh) == pytest.approx(4 / 3 * np.pi * 300**3, rel=0.02)


@pytest.fixture(scope="module")
def planet():
    with small(PLANET, at=ON_THE_POLE, view_distance=1000) as world:
        yield world


def test_a_planet_across_several_levels_is_closed(planet):
    planet.settle()
    shown, stats = chunks(), planet.stats()
    assert {chunk.level for chunk in shown} >= {0, 1, 2, 3} and is_balanced(shown)
    assert is_a_whole_planet(planet)
    assert stats.pending == 0 and stats["chunks"] == len(shown)
    assert stats.triangles == len(planet.terrain.read_mesh().indices)
    assert len(esper.get_components(tk.Chunk, tk.Density, tk.Mesh, tk.Geo)) == len(shown)


def test_it_stays_closed_on_every_frame_of_a_flight_and_a_teleport(planet):
    planet.settle()
    angles = np.cumsum([0.02] * 8 + [0.3] * 4 + [2.5] + [0] * 8)
    for angle in angles:
        at = 320 * np.array([0.6 * np.sin(angle), np.cos(angle), -0.8 * np.sin(angle)])
        aim(planet, at, (1, 0, 0))
        planet.step(0.1)
        assert is_balanced(chunks()) and is_a_whole_planet(planet)
        assert not leaked_sky(planet.screenshot()).any()


def test_seams_close_rough_ground_and_samples_of_zero():
    volume = np.random.default_rng(2).integers(-1, 2, (150, 12, 150))
    with small(tk.Volume(volume), at=(5, 8, 5), view_distance=400) as world:
        world.settle()
        assert {chunk.level for chunk in chunks()} >= {0, 1}
        assert is_closed(world.terrain.read_mesh())


@pytest.mark.parametrize("place", [(-1e7, 1e7), (9.9e7, -3333.3)])
def test_far_away_the_landscape_has_no_cracks_and_keeps_its_detail(place):
    with small(tk.Landscape(caves=1), view_distance=200) as world:
        eye = np.array([place[0], world.terrain.height(*place) + 30, place[1]])
        aim(world, eye, eye + (0, -1, -0.3))
        world.settle()
        mesh = world.terrain.read_mesh()
        assert np.abs(open_edges(mesh) - eye).max(axis=2).min() >= 200
        assert not leaked_sky(world.screenshot()).any()
        # Degraded noise would be flat for a metre or more, then jump.
        profile = world.terrain.height(place[0] + np.arange(200.0), place[1])
        assert np.median(np.abs(np.diff(profile, 2))) < 0.15 and (np.diff(profile) != 0).mean() > 0.95


def test_positions_past_the_limit_are_refused_and_the_world_goes_on():
    with small() as world:
        world.camera.local.position = 2e8, 0, 0
        with pytest.raises(tk.Error, match="camera.*limit.*100,000,000"):
            world.step()
        world.camera.local.position = 0, 3, 0
        world.settle()
        assert world.stats().chunks > 0


def test_standing_turning_and_pacing_build_nothing():
    grass = [tk.Material("grass", geoshader=tk.Blades(density=1))]
    with small(HILLS, at=(64, 12, 64), view_distance=200, materials=grass) as world:
        world.settle()
        before = world.stats(), esper.get_component(tk.Geo)
        for frame in range(24):
            at = np.array([64 + np.sin(frame), 12, 64 + np.cos(frame)])
            aim(world, at, at + (np.sin(frame / 2), 0, np.cos(frame / 2)))
            world.step()
            assert world.stats().pending == 0
        assert world.stats().chunks_built == before[0].chunks_built
        assert esper.get_component(tk.Geo) == before[1]


def test_after_a_teleport_coarse_ground_comes_first_and_stale_work_is_dropped():
    with small(HILLS, view_distance=400) as world:
        world.settle()
        whole = world.stats().chunks_built
        for x in (10_000, 20_000, 30_000):
            world.camera.local.position = x, 12, 0
            world.step()
        levels = []
        world.on(tk.ChunkShown, lambda event: levels.append(event.chunk.level))
        world.settle()
        assert levels[0] == max(levels) and levels[-1] == 0
        assert world.stats().chunks_built < 2.3 * whole
        assert all(abs(chunk.coord[0] * (32 << chunk.level) - 30_000) < 700 for chunk in chunks())


def test_viewers_keep_their_own_ground():
    with small(HILLS, view_distance=150) as world:
        world.settle()
        home = set(esper.get_component(tk.Chunk))
        first, second = (esper.create_entity(tk.Transform((x, 0, 0)), tk.Viewer()) for x in (5000, -9000))
        world.settle()
        abroad = {pair for pair in esper.get_component(tk.Chunk) if pair[1].coord[0] < -20}
        esper.delete_entity(first)
        world.settle()
        assert abroad and set(esper.get_component(tk.Chunk)) == home | abroad

        built = world.stats().chunks_built
        world.camera.local.position = -9000, 0, 0
        world.settle()
        assert world.stats().chunks_built == built and set(esper.get_component(tk.Chunk)) == abroad
        assert esper.entity_exists(second)


def test_a_full_heap_sheds_growth_then_detail_warns_once_and_recovers():
    grass = [tk.Material("grass", geoshader=tk.Blades(density=40))]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with small(PLANET, at=(0, 900, 0), view_distance=1600, heap_megabytes=2.5, materials=grass) as world:
            world.settle()
            assert not caught
            roomy = chunks()
            world.camera.local.position = ON_THE_POLE
            for _ in range(30):
                world.step(0.1)
                assert is_closed(world.terrain.read_mesh())
            world.settle()
            stats = world.stats()
            assert is_a_whole_planet(world) and stats.heap_used_bytes <= stats.heap_capacity_bytes
            assert stats.geo_triangles == 0 and min(chunk.level for chunk in chunks()) > 0
            world.settle()
            assert world.stats().chunks_built == stats.chunks_built

            world.camera.local.position = 0, 900, 0
            world.settle()
            assert chunks() == roomy
    assert [str(warning.message)[:26] for warning in caught] == ["The heap of 2.5 MB is full"]


def test_growth_comes_back_when_there_is_room_again():
    grass = [tk.Material("grass", geoshader=tk.Blades(density=20))]
    with small(materials=grass, heap_megabytes=6) as world:
        world.settle()
        alone = world.stats()
        viewers = [esper.create_entity(tk.Transform((1000 * i, 0, 0)), tk.Viewer()) for i in (1, 2, 3)]
        with pytest.warns(UserWarning, match="heap"):
            world.settle()
        assert area(world.terrain.read_mesh()) >= 4 * 96**2
        for viewer in viewers:
            esper.delete_entity(viewer)
        world.settle()
        assert (world.stats().geo_triangles, world.stats().heap_used_bytes) == (
            alone.geo_triangles,
            alone.heap_used_bytes,
        )


@pytest.mark.filterwarnings("ignore:The heap")
def test_a_heap_too_small_for_the_coarsest_ground_is_an_error():
    with (
        small(HILLS, heap_megabytes=0.1) as world,
        pytest.raises(tk.Error, match="heap_megabytes.*too small"),
    ):
        world.settle()


def test_20_km_and_back_leaves_everything_level():
    def trip():
        for x in (*range(0, 20_001, 1000), *range(20_000, -1, -2000)):
            world.camera.local.position = x, 30, 0
            world.step(0.1)
            world.step(0.1)
        world.settle()
        gc.collect()
        return (
            world.stats().heap_used_bytes,
            len(list(esper.get_entities())),
            psutil.Process().memory_info().rss,
        )

    grass = [tk.Material("grass", geoshader=tk.Blades(density=1))]
    with small(
        tk.Landscape(), at=(0, 30, 0), view_distance=100, horizon_distance=1000, materials=grass
    ) as world:
        world.settle()
        start = world.stats().heap_used_bytes, len(list(esper.get_entities()))
        once, twice = trip(), trip()
    assert start == once[:2] == twice[:2]
    assert twice[2] - once[2] < 40 * 2**20


def test_50_worlds_free_their_gpu_memory():
    def held():
        gc.collect()
        counts = wgpu.diagnostics.object_counts.get_dict()
        return counts["Buffer"]["resource_mem"] + counts["Texture"]["resource_mem"]

    worlds, sizes = [], []
    for _ in range(50):
        with small(view_distance=8, size=(32, 32)) as world:
            world.settle()
            world.screenshot()
        worlds.append(world)
        sizes.append(psutil.Process().memory_info().rss)
        if len(worlds) == 5:
            early = held()
    assert held() - early < 2**20 and sizes[-1] - sizes[9] < 100 * 2**20
    assert not [name for name in esper.list_worlds() if name in {each._app.context.name for each in worlds}]


def test_two_worlds_live_side_by_side():
    with small(FLAT) as flat, small(HILLS, at=(0, 20, 0)) as hills:
        for world in itertools.islice(itertools.cycle((flat, hills)), 8):
            world.step()
        for world, top in ((flat, 0.5), (hills, 9)):
            world.settle()
            assert world.terrain.read_mesh().positions[:, 1].max() == pytest.approx(top, abs=0.05)
            assert len(chunks()) == world.stats().chunks


def test_no_frame_waits_for_the_gpu(monkeypatch):
    with small(tk.Landscape(), view_distance=100, horizon_distance=1000, culling="occlusion") as world:
        eye = np.array([0, world.terrain.height(0, 0) + 2, 0])
        world.camera.local.position = eye
        world.settle()
        monkeypatch.setattr(native.BufferMapping, "wait", None, raising=False)
        built = world.stats().chunks_built
        assert world.terrain.raycast(eye, (0.3, -1, 0)).material == "plain"
        assert world.terrain.density(eye) < 0 < eye[1] - world.terrain.height(5, 5) + 10
        for frame in range(20):
            world.camera.local.position = eye + (8 * frame, 0, 0)
            world.terrain.dig(tk.Sphere(eye + (8 * frame, -2, 0), 2))
            world.step()
        assert world.stats().chunks_built > built


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it reads glibc's count of what is allocated")
@pytest.mark.parametrize("preset", ["low", "high"])
def test_frames_leak_no_memory_in_the_driver(preset):
    class Totals(ctypes.Structure):
        _fields_ = [("counts", ctypes.c_size_t * 10)]

    def allocated_after(frames):
        for _ in range(frames):
            world.step(1 / 30)
            world.settle()
        gc.collect()
        counts = mallinfo().counts
        return counts[4] + counts[7]

    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = Totals
    with small(size=(32, 32), view_distance=16, preset=preset, shadows=True, water="flowing") as world:
        world.terrain.dig(tk.Sphere((0, 0, -5), 4))
        esper.create_entity(tk.Transform((0, 0, -5)), tk.Spring(1))
        before = allocated_after(20)
        assert allocated_after(40) - before < 4 * 2**20
