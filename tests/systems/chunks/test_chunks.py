"""What a game can do to chunk entities."""

import esper
import numpy as np
import pytest
from calls import Call
from worlds import aim, area, leaked_pages, sky_pixels, small

import tussock as tk

SLOPE = tk.Field("fn density(p: vec3f) -> f32 { return 10.3 + 0.1 * p.x - p.y; }", height_range=(-20, 40))
GRASS = [tk.Material("grass", color="#4c7a2e", geoshader=tk.Blades(density=2))]
STEPS = tk.SelectLod, tk.SampleDensity, tk.MeshChunks, tk.GenerateGeo, tk.SwapChunks, tk.RetireChunks


@pytest.fixture
def world():
    with small(SLOPE, at=(16, 20, 16), look=(16, 0, 15.9), materials=GRASS, view_distance=100) as world:
        world.settle()
        yield world


def under_camera():
    (entity,) = (
        e for e, chunk in esper.get_component(tk.Chunk) if (chunk.level, *chunk.coord) == (0, 0, 0, 0)
    )
    return entity


def tags_seen(world):
    seen = set()
    spy = Call(lambda dt: seen.update(t for t in (tk.Remesh, tk.Regrow) if esper.get_component(t)))
    world.add_system(spy, before=tk.SampleDensity)
    return seen


def test_an_edit_adds_remesh_and_the_chunk_keeps_its_entity(world):
    entity, seen, changed = under_camera(), tags_seen(world), []
    world.on(tk.ChunkChanged, changed.append)
    built = world.stats().chunks_built
    world.terrain.dig(tk.Sphere((16, 12, 16), 3))
    world.settle()
    assert seen == {tk.Remesh} and not esper.get_component(tk.Remesh)
    assert [event.entity for event in changed] == [entity] == [under_camera()]
    assert world.stats().chunks_built == built + 1 and esper.component_for_entity(entity, tk.Density).edited


def test_mowing_adds_only_regrow(world):
    before, seen, changed = world.stats(), tags_seen(world), []
    world.on(tk.ChunkChanged, changed.append)
    world.terrain.cut(tk.Sphere((16, 12, 16), 8), height=0)
    world.settle()
    assert seen == {tk.Regrow} and not changed and not esper.get_component(tk.Regrow)
    assert (
        world.stats().chunks_built == before.chunks_built
        and world.stats().geo_triangles < before.geo_triangles
    )


@pytest.mark.parametrize(("tag", "builds"), [(tk.Remesh, 1), (tk.Regrow, 0)])
def test_a_games_tag_rebuilds_the_same_and_then_goes(world, tag, builds):
    before, entities = world.stats(), esper.get_component(tk.Chunk)
    owner = esper.component_for_entity(under_camera(), tk.Geo).owner
    for entity, _ in entities:
        esper.add_component(entity, tag())
    assert world.stats().pending > 0
    world.settle()
    assert not esper.get_component(tag) and sorted(esper.get_component(tk.Chunk)) == sorted(entities)
    assert dict(world.stats()) == dict(before, chunks_built=before.chunks_built + builds * len(entities))
    assert esper.component_for_entity(under_camera(), tk.Geo).owner != owner and leaked_pages(world) == 0


def test_a_hidden_chunk_is_not_drawn_even_after_an_edit(world):
    before, entity = world.screenshot(), under_camera()
    esper.add_component(entity, tk.Hidden())
    assert not sky_pixels(before).any() and sky_pixels(world.screenshot()).all()
    world.terrain.dig(tk.Sphere((16, 12, 16), 3))
    for _ in range(4):
        world.step(0)
        assert sky_pixels(world.screenshot()).all()
    world.terrain.undo()
    world.settle()
    assert world.stats().ground_triangles == len(world.terrain.read_mesh().indices)
    esper.remove_component(entity, tk.Hidden)
    assert np.array_equal(world.screenshot(), before)


def test_read_mesh_follows_the_ground_without_a_wait(world, late_readbacks):
    def after_some_frames():
        for _ in range(12):
            world.step()
            world.screenshot()
        return esper.try_component(entity, tk.MeshData)

    entity = under_camera()
    late_readbacks(2)
    esper.add_component(entity, tk.ReadMesh())
    world.step()
    assert not esper.has_component(entity, tk.MeshData)
    mesh = after_some_frames()
    assert mesh.positions[:, 1] == pytest.approx(10.3 + 0.1 * mesh.positions[:, 0], abs=0.01)
    assert area(mesh) == pytest.approx(32 * 32 * np.hypot(1, 0.1), rel=1e-3) and mesh.colors is not None
    world.terrain.dig(tk.Sphere((16, 12, 16), 5))
    assert after_some_frames().positions[:, 1].min() == pytest.approx(7, abs=0.1)
    esper.remove_component(entity, tk.ReadMesh)
    assert after_some_frames() is None


def test_read_density_gives_the_samples_at_every_level(world):
    world.terrain.dig(tk.Sphere((16, 12, 16), 5))
    levels = {chunk.level: entity for entity, chunk in esper.get_component(tk.Chunk)} | {0: under_camera()}
    assert len(levels) > 1
    for entity in levels.values():
        where = esper.component_for_entity(entity, tk.Density)
        x, y, z = np.indices((33, 33, 33)) * where.stride + np.reshape(where.origin, (3, 1, 1, 1))
        ball = np.sqrt((x - 16) ** 2 + (y - 12) ** 2 + (z - 16) ** 2) - 5
        expected = np.minimum(10.3 + 0.1 * x - y, np.where(ball <= 3, ball, np.inf))
        assert np.abs(world.terrain.read_density(entity) - expected).max() < 0.01
    for wrong in (esper.create_entity(), 10**9, "chunk", [1]):
        with pytest.raises(tk.Error, match="not the entity of a displayed chunk"):
            world.terrain.read_density(wrong)


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        (tk.Sphere((16, 12, 16), 2), 1),
        (tk.Sphere((3, 12, 3), 4), 3),  # Its box touches the fourth.
        (tk.Box((3, 12, 3), 8), 4),
        (tk.Capsule((-20, 12, 26), (26, 12, -20), 1), 3),
        (tk.Sphere((16, 500, 16), 2), 0),
    ],
)
def test_read_mesh_within_a_shape(world, shape, chunks):
    part = world.terrain.read_mesh(within=shape)
    assert len(np.unique(part.positions[part.indices].mean(axis=1)[:, ::2] // 32, axis=0)) == chunks
    assert area(part) == pytest.approx(chunks * 32 * 32 * np.hypot(1, 0.1), rel=1e-3) if chunks else True
    grown = world.terrain.read_mesh("grass", within=shape)
    assert (len(grown.indices) > 0) == (chunks > 0) and np.abs(grown.positions).max(initial=0) < 34


def test_a_shape_around_everything_reads_everything(world):
    for material in (None, "grass"):
        whole, within = (
            world.terrain.read_mesh(material, each) for each in (None, tk.Sphere((0, 0, 0), 1e4))
        )
        assert np.array_equal(whole.positions[whole.indices], within.positions[within.indices])
    with pytest.raises(tk.Error, match="within: expected a Sphere"):
        world.terrain.read_mesh(within=(0, 0, 0))


def test_deleted_chunks_free_their_pages_and_are_built_again(world):
    before, picture = world.stats(), world.screenshot()
    for entity, _ in esper.get_component(tk.Chunk):
        esper.delete_entity(entity)
    world.step(0)
    assert world.stats().heap_used_bytes == 0 and sky_pixels(world.screenshot()).all()
    world.settle()
    assert np.array_equal(world.screenshot(), picture) and leaked_pages(world) == 0
    assert (world.stats().chunks, world.stats().heap_used_bytes) == (before.chunks, before.heap_used_bytes)


def test_clearing_the_database_costs_the_game_no_later_entity(world):
    world.add_system(walk := tk.Walk(world))
    world.step()
    esper.clear_database()
    coins = {esper.create_entity(str(number)) for number in range(300)}
    world.remove_system(walk)
    world.camera.local.x += 150
    world.settle()
    assert {entity for entity, _ in esper.get_component(str)} == coins
    assert {len(esper.components_for_entity(coin)) for coin in coins} == {1}
    assert world.stats().chunks > 0 and leaked_pages(world) == 0


@pytest.mark.parametrize("event", [tk.ChunkShown, tk.ChunkRemoved])
@pytest.mark.parametrize("deed", ["delete now", "delete later", "clear", "close"])
def test_a_handler_may_do_anything_to_the_entity(event, deed):
    def handler(event):
        assert esper.component_for_entity(event.entity, tk.Chunk) == event.chunk
        {"clear": esper.clear_database, "close": world.close}.get(
            deed, lambda: esper.delete_entity(event.entity, immediate=deed == "delete now")
        )()

    with small(view_distance=16) as world:
        world.settle()
        chunks = world.stats().chunks
        world.on(event, handler)
        world.camera.local.x = 320
        world.settle()
        if deed != "close":
            world.off(event, handler)
            world.settle()
            assert (world.stats().chunks, world.stats().pending, leaked_pages(world)) == (chunks, 0, 0)


def test_a_system_that_raises_between_the_steps_loses_nothing(world):
    def careless(dt):
        world.remove_system(system)
        raise KeyError

    for step in STEPS:
        world.add_system(system := Call(careless), after=step)
        world.terrain.dig(tk.Sphere((16, world.terrain.height(16, 16), 16), 1.5))
        with pytest.raises(KeyError):
            world.step()
        world.settle()
        lowest = world.terrain.read_mesh(within=tk.Sphere((16, 8, 16), 1)).positions[:, 1].min()
        assert lowest == pytest.approx(min(world.terrain.height(16, 16), 10.3), abs=0.1)
    assert leaked_pages(world) == 0


def test_each_step_and_the_group_can_be_wrapped(world):
    log = []

    def wrap(kind):
        inner = world.replace_system(kind, Call(lambda dt: (log.append(kind), inner.process(dt))))

    for kind in (tk.StreamChunks, *STEPS):
        wrap(kind)
    world.step()
    assert log == [tk.StreamChunks, *STEPS]
    aim(world, (16, 20, 900), (16, 0, 899))
    world.settle()
    assert world.stats().pending == 0 and not sky_pixels(world.screenshot()).any()


@pytest.mark.parametrize("step", STEPS)
def test_a_step_can_be_removed_and_put_back(world, step):
    before, system = world.stats(), world.remove_system(step)
    world.camera.local.z += 1024
    world.settle()
    if step is tk.GenerateGeo:
        assert (world.stats().chunks, world.stats().geo_triangles, world.stats().pending) == (
            before.chunks,
            0,
            0,
        )
    world.add_system(system, "streaming")
    world.camera.local.z -= 1024
    world.settle()
    assert dict(world.stats(), chunks_built=0) == dict(before, chunks_built=0) and leaked_pages(world) == 0


def test_undoing_a_dig_that_emptied_a_chunk_brings_its_ground_back():
    hill = tk.Field("fn density(p: vec3f) -> f32 { return 32.6 - p.y - 0.6 * length(p.xz - vec2f(16.0)); }")
    with small(hill, at=(16, 38, 24)) as world:
        world.settle()
        before = world.stats().chunks, len(world.terrain.read_mesh().indices)
        world.terrain.dig(tk.Sphere((16, 32.6, 16), 1.8))
        world.settle()
        assert world.stats().chunks == before[0] - 1
        world.terrain.undo()
        world.settle()
        assert (world.stats().chunks, len(world.terrain.read_mesh().indices)) == before


def test_undoing_a_fill_that_is_still_being_built_leaves_nothing(world, late_readbacks):
    before = world.stats().ground_triangles
    late_readbacks(3)
    world.terrain.fill(tk.Sphere((16, 48, 16), 6))
    world.step()
    world.terrain.undo()
    world.step()
    world.settle()
    assert len(world.terrain.read_mesh().indices) == before
