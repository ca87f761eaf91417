"""Flowing water, in vessels whose answers are known."""

import shutil
import sqlite3
import zlib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import esper
import numpy as np
import pytest
from paths import FIXTURES
from worlds import small

import tussock as tk
from tussock.engine.gpu.readback import Readback
from tussock.systems.water.flow_pass import FlowPass
from tussock.systems.water.span_finder import SpanFinder
from tussock.systems.water.tiles import WaterTiles

FIXTURE = FIXTURES / "format2_water.tussock"
EVERYWHERE = tk.Box((0, 0, 0), (400, 200, 400))


def ground(density, low=-40, high=40):
    return tk.Field(f"fn density(p: vec3f) -> f32 {{ return {density}; }}", height_range=(low, high))


LEVEL = ground("-p.y", -1, 1)
SHORE = ground("clamp(0.5 * p.x, -6.0, 3.0) - p.y")
"""The sea lies toward -x."""
VALLEY = ground("max(-0.15 * p.x, -6.0) + min(0.4 * abs(p.z), 8.0) - p.y")


@dataclass
class Well:
    name: str


def wet(terrain=LEVEL, **keys):
    world = small(terrain, **{"water": "flowing", "view_distance": 16, "size": (32, 32)} | keys)
    world.remove_system(tk.Draw)
    return world


def play(world, seconds, dt=0.25):
    for _ in range(round(seconds / dt)):
        world.step(dt)
        world.water.depth((0, 99, 0))  # Between frames this catches up, however slow the machine is.


def sleeps(world, within):
    for _ in range(within):
        play(world, 1)
        if not world._app[WaterTiles].awake:
            return True
    return False


@pytest.mark.parametrize(
    ("centre", "size"), [((0, 0), (10, 10)), ((31.3, -0.4), (7.5, 6.2)), ((5, 5), (3, 20))]
)
def test_water_stands_as_high_in_a_box_as_its_volume_says(centre, size):
    (x, z), (width, length) = centre, size
    with wet() as world:
        world.terrain.dig(tk.Box((x, 0, z), (width, 12, length)))
        world.water.add(tk.Box((x, 3, z), (2, 6, 2)))
        world.water.add(tk.Box((x, -4.5, z), (width, 3, length)))
        poured = world.water.volume(EVERYWHERE)
        assert poured == pytest.approx(24 + 3 * width * length, rel=0.05)
        assert sleeps(world, 30)
        assert world.water.volume(EVERYWHERE) == poured
        # Marching cubes bevels the box's edges, which takes 5% of the narrow one.
        assert world.water.depth((x, -6, z)) == pytest.approx(poured / (width * length), rel=0.06)
        assert world.water.depth([(x, 0, z), (x + 30, 0, z), (x, -9, z)]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("shape", "volume"),
    [
        (tk.Sphere((0.2, 9, 0.3), 0.4), 4 / 3 * np.pi * 0.4**3),
        (tk.Sphere((0, 9, 0), 1), 4 / 3 * np.pi),
        (tk.Sphere((30, 9, 0.3), 5), 4 / 3 * np.pi * 125),
        (tk.Sphere((0, 0, 0), 6), 2 / 3 * np.pi * 216),
        (tk.Box((0, 9, 0), (8, 2, 9)), 144),
        (tk.Cylinder((0, 9, 0), (9, 12, 3), 3), 9 * np.pi * 99**0.5),
        (tk.Capsule((0, 9, 0), (9, 9, 3), 3), 9 * np.pi * 90**0.5 + 36 * np.pi),
    ],
)
def test_adding_fills_the_air_in_a_shape_and_removing_empties_it(shape, volume):
    with wet() as world:
        world.water.add(shape)
        assert world.water.volume(EVERYWHERE) == pytest.approx(volume, rel=0.03)
        if volume > 100:
            world.water.add(shape)
            assert world.water.volume(shape) == pytest.approx(volume, rel=0.03)
        world.water.remove(shape if volume > 100 else tk.Box((0, 9, 0), 6))
        assert world.water.volume(EVERYWHERE) == pytest.approx(0, abs=0.01)


def test_water_in_the_air_falls_as_fast_as_a_stone():
    with wet() as world:
        world.water.add(tk.Box((0, 21, 0), (8, 2, 8)))
        play(world, 1)
        assert world.water.volume(tk.Box((0, 21 - 4.9, 0), (20, 2.5, 20))) == pytest.approx(128, rel=0.01)
        assert world.water.depth((0, 0, 0)) == 0 and world.water.depth((0, 15.2, 0)) > 1
        play(world, 1.25)
        assert world.water.depth((0, 0, 0)) > 0.5


@pytest.mark.parametrize(("voxel", "depth"), [(1, 1), (1, 4), (0.5, 2)])
def test_a_channel_20_m_long_levels_out_in_ten_seconds_and_then_sleeps(voxel, depth):
    with wet(voxel_size=voxel) as world:
        world.terrain.dig(tk.Box((0, 0, 0), (20, 10, 2)))
        world.water.add(tk.Box((-5, -5 + depth / 2, 0), (10, depth, 2)))
        play(world, 10)
        depths = world.water.depth([(x, -5, 0) for x in range(-9, 10)])
        assert np.ptp(depths) < 0.06 and depths.mean() == pytest.approx(depth / 2, rel=0.06)
        assert sleeps(world, 40)


def test_pools_find_one_level_through_a_tunnel_beneath_them():
    with wet() as world:
        for x in (-8, 8):
            world.terrain.dig(tk.Box((x, 0, 0), (6, 24, 6)))
        world.terrain.dig(tk.Box((0, -11, 0), (12, 2, 2)))
        world.water.add(tk.Box((-8, -6, 0), (6, 12, 6)))
        poured = world.water.volume(EVERYWHERE)
        play(world, 20)
        left, right = world.water.depth([(-8, -12, 0), (8, -12, 0)])
        assert abs(left - right) < 0.05 and left == pytest.approx((poured - 40) / 72, rel=0.02)
        assert world.water.depth((0, -11, 0)) == pytest.approx(left - 1, abs=0.1)
        assert sleeps(world, 40) and world.water.volume(EVERYWHERE) == poured


def test_a_sealed_mine_under_the_sea_is_dry_until_it_is_breached():
    with wet(SHORE, sea_level=0) as world:
        mine = tk.Box((-30, -14, 0), (16, 4, 6))
        world.terrain.dig(mine)
        play(world, 2)
        assert world.water.volume(mine) == 0 and world.water.depth((-35, -15, 0)) == 0
        assert world.water.depth([(-35, -5, 0), (-900, -2, 70), (-900, -9, 70)]) == pytest.approx([5, 2, 0])
        world.terrain.dig(tk.Capsule((-25, -13, 0), (-25, -4, 0), 1.5))
        play(world, 20)
        assert world.water.volume(mine) == pytest.approx(16 * 4 * 6, rel=0.05)
        assert sleeps(world, 60)
        assert world.water.depth([(-35, -15, 0), (-25, -5, 0)]) == pytest.approx([15, 5], abs=0.02)


def test_a_natural_cave_is_dry_if_the_sea_has_no_way_in():
    caves = "min(-4.0 - p.y, min(distance(p, vec3f(0, -15, 0)), distance(p, vec3f(50, -7, 0))) - 5.0)"
    with wet(ground(caves), sea_level=0) as world:
        assert world.water.depth([(1, -15, 1), (-1, -15, -1), (53, -9, 0)]) == pytest.approx([0, 0, 9])


def test_a_room_dug_in_new_rock_on_the_sea_floor_is_dry():
    with wet(SHORE, sea_level=0) as world:
        world.terrain.fill(tk.Box((-30, -3, 0), 10))
        world.terrain.dig(room := tk.Box((-30, -3, 0), 5))
        play(world, 2)
        assert world.water.volume(room) == 0


def test_a_trench_from_the_shore_fills_and_a_pit_inland_does_not():
    with wet(SHORE, sea_level=0) as world:
        world.terrain.dig(tk.Box((8, 2, 0), (24, 8, 2)))
        world.terrain.dig(tk.Box((20, 2, 12), (4, 8, 4)))
        play(world, 15)
        assert world.water.depth([(19, -2, 0), (20, -2, 12)]) == pytest.approx([2, 0], abs=0.1)


def test_a_spring_makes_a_stream_that_a_dam_holds_until_it_is_dug_through():
    below = tk.Box((121, 0, 0), (200, 60, 100))
    with wet(VALLEY) as world:
        world.terrain.fill(tk.Box((20, -2, 0), (2, 6, 30)))
        spring = tk.Spring(2.0)
        esper.create_entity(tk.Transform((-15, 3, 0)), spring)
        play(world, 30)
        assert world.water.volume(EVERYWHERE) == pytest.approx(60, rel=0.002)
        assert 0.05 < world.water.depth((-5, 0.75, 0)) < 0.6 and world.water.depth((18, -2.7, 0)) > 1
        assert world.water.volume(below) == 0
        spring.rate = 0
        play(world, 1)
        held = world.water.volume(EVERYWHERE)
        world.terrain.dig(tk.Box((20, -1, 0), (4, 5, 3)))
        play(world, 20)
        assert world.water.volume(below) > 0.9 * held and world.water.volume(EVERYWHERE) == held


def test_a_stamp_is_a_sluice():
    with wet(VALLEY) as world:
        sluice = esper.create_entity(tk.Transform((20, -2, 0)), tk.Stamp(tk.Box((0, 0, 0), (2, 6, 30))))
        world.settle()
        world.water.add(tk.Box((14, -2, 0), (10, 2, 12)))
        play(world, 3)
        assert world.water.depth((24, -3.6, 0)) == 0
        esper.delete_entity(sluice)
        play(world, 3)
        assert world.water.depth((24, -3.6, 0)) > 0.1


def test_a_spill_on_a_plain_ends_as_a_puddle_that_digging_beside_it_does_not_wake():
    with wet() as world:
        world.water.add(tk.Box((16, 0.5, 16), (2, 1, 2)))
        assert sleeps(world, 30) and 0.02 < world.water.depth((16, 0, 16)) < 0.12
        world.terrain.dig(tk.Sphere((1, 0, 1), 2))
        world.water.depth((0, 0, 0))
        assert not world._app[WaterTiles].awake
        world.terrain.dig(tk.Box((16, 0, 16), 2))
        before = world.water.depth((16, -1, 16))
        play(world, 8)
        assert world.water.depth((16, -1, 16)) > before + 0.05


def test_a_drain_takes_its_rate_down_to_its_own_height():
    with wet() as world:
        world.terrain.dig(pit := tk.Box((0, -2, 0), (6, 4, 6)))
        world.water.add(tk.Box((0, -2.5, 0), (6, 3, 6)))
        esper.create_entity(tk.Transform((0, -2, 0)), tk.Spring(-4))
        play(world, 5)
        assert world.water.volume(pit) == pytest.approx(108 - 20, rel=0.01)
        assert sleeps(world, 40) and world.water.depth((2, -4, 2)) == pytest.approx(2, abs=0.1)


def test_water_falls_over_a_ledge_and_out_of_a_bottomless_world():
    with wet(ground("min(-p.y, 4.0 - max(abs(p.x), abs(p.z)))")) as world:
        world.water.add(tk.Box((0, 1, 0), (6, 2, 6)))
        assert sleeps(world, 30) and world.water.volume(EVERYWHERE) < 2.5


@pytest.mark.parametrize("seed", range(3))
def test_no_edit_makes_or_loses_any_water(seed):
    random = np.random.default_rng(seed)

    class Meddle(esper.Processor):
        def process(self, dt):
            shape = tk.Sphere(random.uniform((-12, -9, -12), (12, 0, 12)), random.uniform(1, 6))
            random.choice([world.terrain.fill, world.terrain.fill, world.terrain.dig])(shape)
            if random.random() < 0.2:
                world.terrain.undo()

    with wet() as world:
        world.terrain.dig(bowl := tk.Sphere((0, 0, 0), 10))
        world.water.add(tk.Sphere((0, -3, 0), 6))
        poured = world.water.volume(EVERYWHERE)
        world.add_system(Meddle())
        for _ in range(15):
            for _ in range(random.integers(1, 4)):
                world.step(0.1)
            assert world.water.volume(EVERYWHERE) == poured
        world.terrain.fill(bowl)
        assert world.water.volume(EVERYWHERE) == poured


def test_rock_that_is_put_in_a_pool_raises_it():
    with wet() as world:
        world.terrain.dig(tk.Box((0, 0, 0), (10, 12, 10)))
        world.water.add(tk.Box((0, -5, 0), (10, 2, 10)))
        world.terrain.fill(tk.Box((4, 0, 0), (8, 14, 14)))
        assert sleeps(world, 30) and world.water.depth((-3, -6, 0)) == pytest.approx(4, rel=0.03)


def test_the_frame_rate_changes_nothing(late_readbacks):
    def depths(dt):
        with wet(VALLEY) as world:
            world.settle()
            world.water.add(tk.Sphere((20, 3, 3), 4))
            esper.create_entity(tk.Transform((-5, 3, 0)), tk.Spring(3))
            for frame in range(round(4 / dt)):
                world.step(dt)
                if frame + 1 == round(2 / dt):
                    world.terrain.dig(tk.Sphere((28, -4, 0), 2))
            x, z = np.mgrid[-10:50, -6:7].reshape(2, -1)
            return world.water.depth(np.transpose([x, world.terrain.height(x, z), z]))

    usual = depths(1 / 60)
    late_readbacks(2)
    assert usual.sum() > 100 and all((depths(dt) == usual).all() for dt in (1 / 144, 1 / 20, 0.25))


def test_distant_water_pauses_and_goes_on_when_the_viewer_returns():
    with wet() as world:
        world.terrain.dig(tk.Box((0, 0, 0), (20, 10, 2)))
        world.water.add(tk.Box((-5, -4, 0), (10, 2, 2)))
        poured = world.water.volume(EVERYWHERE)
        world.camera.local.position = 5000, 4, 0
        world.settle()
        play(world, 5)
        assert world.water.depth((8, -5, 0)) == 0
        world.camera.local.position = 0, 4, 0
        play(world, 12)
        assert world.water.depth((8, -5, 0)) > 0.9 and world.water.volume(EVERYWHERE) == poured


def test_a_frame_neither_waits_for_water_nor_steps_any_that_sleeps(monkeypatch):
    class Pour(esper.Processor):
        def process(self, dt):
            world.water.depth((0, -2, 0))
            if world.time < 0.5:
                world.water.add(tk.Sphere((0, 0, 0), 1))

    with wet() as world:
        world.terrain.dig(tk.Box((0, 0, 0), 6))
        world.settle()
        batches, start, finish = [], FlowPass.start, FlowPass.finish
        monkeypatch.setattr(FlowPass, "start", lambda *given: batches.append(start(*given)))
        monkeypatch.setattr(FlowPass, "finish", lambda self, wait: not wait and finish(self, wait=False))
        esper.create_entity(tk.Transform((0, 0, 0)), spring := tk.Spring(5))
        for _ in range(60):
            world.step(0.05)
        monkeypatch.setattr(FlowPass, "finish", finish)
        spring.rate = 0
        assert batches and sleeps(world, 30)
        batches.clear()
        play(world, 2)
        assert not batches


def test_a_save_keeps_every_drop_and_the_springs(tmp_path):
    points = [(x, -1.5, 0) for x in range(-4, 20)] + [(-30, -14, 0), (-30, -3, 0)]
    keys = {"sea_level": 0, "save": tmp_path / "wet.tussock"}
    with wet(SHORE, **keys) as world:
        world.terrain.dig(tk.Box((-30, -14, 0), 4))
        world.terrain.dig(tk.Box((14, 2, 0), (10, 8, 3)))
        world.water.add(tk.Box((11, 2, 0), 3))
        world.persist(Well)
        esper.create_entity(Well("old"), tk.Transform((14, 0, 0)), tk.Spring(0.5))
        play(world, 1)
        before = world.water.depth(points), world.water.volume(tk.Box((14, 0, 0), 20))
    with small(SHORE, **keys) as world:
        world.terrain.dig(tk.Sphere((300, 3, 0), 2))
    with wet(SHORE, **keys) as world:
        assert (world.water.depth(points) == before[0]).all() and before[0][-2:] == pytest.approx([0, 3])
        assert world.water.volume(tk.Box((14, 0, 0), 20)) == before[1]
        assert esper.component_for_entity(world.persist(Well)[0], tk.Spring).rate == 0.5


def make_fixture(path):
    with wet(SHORE, sea_level=0, save=path) as world:
        world.terrain.dig(tk.Box((-30, -14, 0), 4))
        world.terrain.dig(tk.Box((14, 2, 0), (10, 8, 4)))
        world.water.add(tk.Box((14, 0, 0), (10, 4, 4)))
        world.persist(tk.Spring)
        esper.create_entity(tk.Transform((14, 0, 0)), tk.Spring(0.5))


def test_format_2_has_a_lake_a_dry_mine_and_a_spring(tmp_path):
    with wet(SHORE, sea_level=0, save=shutil.copy(FIXTURE, tmp_path)) as world:
        assert world.water.depth([(14, -2, 0), (-30, -14, 0), (-30, -3, 0)]) == pytest.approx(
            [4, 0, 3], abs=0.001
        )
        assert world.water.volume(tk.Box((14, 0, 0), 16)) == pytest.approx(160, rel=0.01)
        (spring,) = world.persist(tk.Spring)
        assert esper.component_for_entity(spring, tk.Spring) == tk.Spring(0.5)


@pytest.mark.parametrize("place", [0, 9, 14, 40, -1])
def test_damaged_water_is_refused_and_the_save_is_left_alone(tmp_path, place):
    with closing(sqlite3.connect(path := shutil.copy(FIXTURE, tmp_path))) as db, db:
        row = bytearray(db.execute("SELECT json FROM documents WHERE name = 'water'").fetchone()[0])
        row[place] ^= 0x55
        db.execute("REPLACE INTO documents VALUES ('water', ?, ?)", (bytes(row), zlib.crc32(row)))
    before = Path(path).read_bytes()
    with pytest.raises(tk.SaveError, match="damaged.*water"):
        wet(SHORE, sea_level=0, save=path)
    assert Path(path).read_bytes() == before


@pytest.mark.parametrize("saves", [True, False])
def test_what_a_system_poured_in_the_last_frame_is_saved(tmp_path, saves):
    class Pour(esper.Processor):
        def process(self, dt):
            world.water.add(tk.Box((300, 1, 0), (8, 2, 8)))

    with wet(save=(path := tmp_path / "a")) as world:
        world.add_system(Pour())
        world.step()
        if saves:
            world.save()
            path = shutil.copy(path, tmp_path / "b")
    with wet(save=path) as world:
        assert world.water.volume(tk.Box((300, 0, 0), 90)) == 128


def test_mines_in_a_save_whose_water_was_a_level_start_dry(tmp_path):
    with small(SHORE, sea_level=0, save=tmp_path / "level.tussock") as world:
        world.terrain.dig(tk.Box((-30, -14, 0), 4))
        world.terrain.dig(tk.Box((2, 2, 0), (12, 8, 2)))
        assert world.water.depth((-30, -14, 0)) == 14
    with wet(SHORE, sea_level=0, save=tmp_path / "level.tussock") as world:
        play(world, 10)
        assert world.water.depth([(-30, -14, 0), (7, -2, 0)]) == pytest.approx([0, 2], abs=0.1)


def test_a_swimmer_floats_and_drifts_and_a_log_does_too_but_a_stone_sinks():
    with wet() as world:
        world.terrain.dig(river := tk.Box((0, -2, 0), (60, 4, 6)))
        world.water.add(tk.Box((0, -2.5, 0), (60, 3, 6)))
        swimmer, log, stone = (tk.Transform((-10, -1, z)) for z in (-2, 0, 2))
        esper.create_entity(swimmer, body := tk.Body(swims=True))
        esper.create_entity(log, tk.Collider(tk.Box((0, 0, 0), (2, 0.5, 0.5))), tk.RigidBody(mass=250))
        esper.create_entity(stone, tk.Collider(tk.Box((0, 0, 0), 0.5)), heavy := tk.RigidBody(mass=300))
        world.settle()
        play(world, 6)
        assert body.swimming and swimmer.position[1] == pytest.approx(-1 - 0.75 * 1.8, abs=0.1)
        assert log.position[1] == pytest.approx(-1, abs=0.05)
        assert stone.position[1] == pytest.approx(-3.75, abs=0.1) and heavy.sleeping
        for x, rate in ((-28, 12), (28, -12)):
            esper.create_entity(tk.Transform((x, -4, 0)), tk.Spring(rate))
        play(world, 16)
        # 12 m³/s through 18 m² is two thirds of a metre a second, once it has got going.
        assert [-7 < each.position[0] < 1 for each in (swimmer, log, stone)] == [True, True, False]
        assert world.water.volume(river) == pytest.approx(1080, rel=0.02)


def test_mistakes_name_their_cause():
    with pytest.raises(tk.ConfigError, match="water.*level.*flowing"):
        tk.Config(water="wet")
    with pytest.raises(tk.ConfigError, match="water.*planet"):
        tk.Config(water="flowing", terrain=LEVEL.replace(centre=(0, 0, 0)))
    with pytest.raises(tk.Error, match="Spring.rate"):
        tk.Spring(float("nan"))
    with small() as world:
        with pytest.raises(tk.Error, match='water.add.*water="flowing"'):
            world.water.add(tk.Sphere((0, 0, 0), 1))
        esper.create_entity(tk.Transform(), tk.Spring(1))
        with pytest.warns(UserWarning, match="Spring gives no water"):
            world.step()
        with pytest.warns(UserWarning, match="Config.water="):
            world.water = "flowing"
        world.water = ["a game's own"]
    with wet() as world:
        with pytest.raises(tk.Error, match="water.add.*limit is 256 m"):
            world.water.add(tk.Sphere((0, 0, 0), 1e6))
        with pytest.raises(tk.Error, match="water.remove: expected a Sphere"):
            world.water.remove((0, 0, 0))
        with pytest.raises(tk.Error, match="water.depth"):
            world.water.depth((0, 0))
        assert world.water.depth([]).shape == (0,) and world.water.volume(tk.Box((0, 0, 0), 1e7)) == 0


@pytest.mark.parametrize(
    "density",
    [
        "max(0.1 * p.x - p.y, 2.5 - length(p - vec3f(4.0, 300.0, 4.0)))",  # a slope, and a small island
        "select(-99.0, 99.0, p.y < select(0.0, 150.0, length(p.xz - 12.0) < 2.0))",  # a thin spire
        "99.0",
    ],
)
def test_a_field_without_a_height_range_has_the_same_spans_from_a_few_blocks(density, monkeypatch):
    field = tk.Field(f"fn density(p: vec3f) -> f32 {{ return {density}; }}")
    with wet(ground(density, -40, 320)) as world:
        expected = world._app[SpanFinder].spans((0, 0), edited=True, wait=True)
    blocks, read = set(), SpanFinder._read
    monkeypatch.setattr(SpanFinder, "_read", lambda *given: blocks.add(given[1]) or read(*given))
    with wet(field) as world:
        for _ in range(50):
            if (found := world._app[SpanFinder].spans((0, 0), edited=True, wait=False)) is not None:
                break
            world._app[Readback].poll(wait=True)
        assert found.tobytes() == expected.tobytes() and 0 < len(blocks) < 12
