"""Custom systems, events, bodies and saves, through a real World."""

import shutil
import traceback

import esper
import numpy as np
import pygfx as gfx
import pytest
from calls import Call
from paths import FIXTURES
from worlds import aim, sky_pixels, small

import tussock as tk


@pytest.fixture
def world():
    with small() as world:
        yield world


def noting(log, name):
    return Call(lambda dt: log.append(name))


def test_systems_run_by_stage_and_by_neighbour(world):
    log = []
    for stage in ("render", "streaming", "Fixed Update", "input"):
        world.add_system(noting(log, stage), stage)
    world.add_system(middle := noting(log, "update"))
    world.add_system(noting(log, "after"), after=middle)
    world.add_system(noting(log, "before"), before=middle)
    world.add_system(noting(log, "before drawing"), before=tk.Draw)
    world.step()
    assert log == [
        "input",
        "Fixed Update",
        "before",
        "update",
        "after",
        "streaming",
        "before drawing",
        "render",
    ]


def test_fixed_steps_follow_the_clock(world):
    steps, frames = [], np.random.default_rng(1).uniform(0, 0.1, 20)
    world.add_system(Call(steps.append), "fixed_update")
    for dt in frames:
        world.step(dt)
    assert steps == [1 / 60] * int(frames.sum() * 60)
    assert world.time == pytest.approx(frames.sum())


def test_default_systems_can_be_removed_and_replaced(world):
    log, streaming = [], world.remove_system(tk.StreamChunks)
    world.settle()
    assert world.stats().chunks == 0
    world.add_system(streaming, "streaming")
    assert isinstance(world.replace_system(tk.Draw, noting(log, "mine")), tk.Draw)
    world.settle()
    world.step()
    assert (log, world.stats().draw_calls) == (["mine"], 0)
    assert world.stats().chunks > 0


def test_a_system_that_is_removed_in_a_frame_does_not_run(world):
    log = []
    victim = noting(log, "ran")
    victim.removed = lambda: log.append("removed")
    world.add_system(Call(lambda dt: world.remove_system(victim)))
    world.add_system(victim)
    world.step()
    assert log == ["removed"]


def test_mistakes_with_systems(world):
    system = Call(print)
    for mistake, words in [
        (lambda: world.add_system(system, "updte"), 'Did you mean "update"'),
        (lambda: world.add_system(Call), "instance"),
        (lambda: world.add_system(system, "input", before=tk.Draw), 'stage "render"'),
        (lambda: world.add_system(system, before=tk.Draw, after=tk.Draw), "not both"),
        (lambda: world.add_system(world.systems["render"][0]), "already"),
        (lambda: world.remove_system(Call), "No system"),
        (lambda: world.on("edited", print), "class"),
        (lambda: world.off(tk.Edited, print), "does not handle"),
        (lambda: world.step(float("nan")), "NaN"),
        (lambda: tk.Dig(world, material="plane"), 'Did you mean "plain"'),
        (lambda: tk.Walk(world.camera), r"Walk\(world\)"),
    ]:
        with pytest.raises(tk.Error, match=words):
            mistake()


def test_events_mirror_the_chunk_entities_and_the_edits(world):
    shown, edits = {}, []
    world.on(tk.ChunkShown, lambda event: shown.update({event.entity: event.chunk}))
    world.on(tk.ChunkRemoved, lambda event: shown.pop(event.entity))
    world.on(tk.Edited, edits.append)
    seen = []
    for x in (0, 500):
        world.camera.local.x = x
        world.settle()
        assert shown and shown == dict(esper.get_component(tk.Chunk))
        seen.append(set(shown.values()))
    assert not seen[0] & seen[1]
    world.terrain.dig(tk.Sphere((500, 0, 0), 2))
    world.off(tk.Edited, edits.append)
    world.terrain.undo()
    (edit,) = edits
    assert edit.kind == "dig" and edit.low[0] <= 498 and edit.high[0] >= 502


def test_an_exception_comes_with_its_traceback_after_the_edits_are_saved(tmp_path):
    def careless(dt):
        world.terrain.dig(tk.Sphere((0, 0.5, 0), 3))
        raise KeyError("lives")

    with small(save=tmp_path / "a.tussock") as world:
        world.add_system(Call(careless))
        with pytest.raises(KeyError) as caught:
            world.step()
        shutil.copy(tmp_path / "a.tussock", tmp_path / "b.tussock")
    assert traceback.extract_tb(caught.tb)[-1].name == "careless"
    with small(save=tmp_path / "b.tussock") as other:
        assert other.terrain.height(0, 0) == pytest.approx(-2.5, abs=0.1)


def test_a_closed_world_says_so(world):
    log = []
    world.add_system(Call(lambda dt: world.close()))
    world.add_system(noting(log, "too late"))
    world.step()
    world.close()
    assert not log
    uses = world.step, world.settle, world.screenshot, world.stats, world.save, world.run, world.terrain.undo
    for use in (*uses, lambda: world.add_system(Call(print))):
        with pytest.raises(tk.Error, match="closed"):
            use()


def test_two_worlds_keep_their_entities_apart(world):
    def heights():
        return [transform.position[1] for _, transform in esper.get_component(tk.Transform)]

    log = []
    esper.create_entity(tk.Transform((0, 1, 0)))
    with small() as other:
        esper.create_entity(tk.Transform((0, 2, 0)))
        other.add_system(Call(lambda dt: log.append(heights())))
        world.add_system(Call(other.step))
        world.add_system(Call(lambda dt: log.append(heights())))
        world.step()
        theirs = (other.step(), esper.current_world)[1]
    assert log == [[2], [1], [2]]
    assert theirs not in esper.list_worlds()


def test_bodies_never_fall_through_ground_that_has_not_loaded(world):
    world.remove_system(tk.Draw)
    bodies = [
        (tk.Transform((5000, 2, -7000)), tk.Body()),
        (tk.Transform((-900, 40, 0)), tk.Body(velocity=(0, -200, 0))),
    ]
    for pair in bodies:
        esper.create_entity(*pair)
    for _ in range(2000):
        world.step()
        assert all(transform.position[1] > 0.4 for transform, _ in bodies)
        if all(body.grounded for _, body in bodies):
            break
    assert [transform.position[1] for transform, _ in bodies] == pytest.approx([0.5, 0.5], abs=0.1)


def test_a_thin_wall_stops_a_body_at_200_metres_a_second(world):
    world.remove_system(tk.Draw)
    world.terrain.fill(tk.Box((60, 5, 0), (1.5, 30, 30)))
    transform = tk.Transform((0, 5, 0))
    esper.create_entity(transform, tk.Body(walk=(200, 0, 0), gravity=0))
    world.settle()
    for _ in range(2000):
        before = transform.position[0]
        world.step()
        if before > 58 and transform.position[0] == before:
            break
    assert 58 < transform.position[0] < 59.25


def test_a_transform_carries_its_object_until_the_entity_goes(world):
    ball = gfx.Mesh(gfx.sphere_geometry(1), gfx.MeshBasicMaterial(color="#00ff00"))
    transform = tk.Transform((0, 20, -5), ball)
    entity = esper.create_entity(transform)
    aim(world, (0, 20, 0), (0, 20, -1))
    assert tuple(world.screenshot()[32, 48, :3]) == (0, 255, 0)
    transform.position[1] += 10
    assert sky_pixels(world.screenshot()).all()
    esper.delete_entity(entity)
    world.step()
    assert ball.parent is None


def test_a_trampler_bends_the_grass_of_a_world():
    grass = [tk.Material("grass", color="#4c7a2e", geoshader=tk.Blades(density=40))]
    with small(materials=grass, at=(0, 2, 1.5), look=(0, 0.5, 0), view_distance=8) as world:
        world.settle()
        still, built = world.screenshot(), world.stats().chunks_built
        entity = esper.create_entity(tk.Transform((0, 0.5, 0)), tk.Trampler(1.5))
        assert (world.screenshot() != still).any(axis=-1).mean() > 0.05
        esper.delete_entity(entity)
        assert np.array_equal(world.screenshot(), still) and world.stats().chunks_built == built


def test_a_save_brings_back_edits_and_data(tmp_path):
    with small(save=tmp_path / "é.tussock") as world:
        world.terrain.dig(tk.Sphere((0, 0, -5), 3))
        world.data["score"] = 3
        world.settle()
        before = world.screenshot()
        with pytest.raises(tk.SaveError):
            small(save=tmp_path / "é.tussock")
    with small(save=tmp_path / "é.tussock") as world:
        world.settle()
        assert world.data == {"score": 3} and np.array_equal(world.screenshot(), before)
    with small() as world, pytest.raises(tk.Error, match="no file"):
        world.save()


def test_the_file_of_format_1_opens_in_a_world(tmp_path):
    path = shutil.copy(FIXTURES / "format1.tussock", tmp_path)
    materials = [tk.Material("grass"), *(tk.Material(name, height=(99, 100)) for name in ("clay", "stone"))]
    with pytest.raises(tk.SaveError, match="different terrain"):
        small(save=path)
    with small(
        tk.Field("fn density(p: vec3f) -> f32 { return -p.y; }"), save=path, materials=materials
    ) as world:
        hits = world.terrain.raycast([(0, 9, 0), (12, 9, 0), (-12, 9, 0)], (0, -1, 0))
        assert hits.position[:, 1] == pytest.approx([-4, 4.5, 0], abs=0.1)
        assert list(hits.material) == ["grass", "stone", "clay"]
        assert world.data["player"]["name"] == "Zoë"
