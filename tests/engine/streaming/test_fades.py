"""A change of level fades, with no crack, and leaves nothing behind. Edits do not wait for it."""

from types import SimpleNamespace

import esper
import numpy as np
import pygfx as gfx
import pytest
from worlds import aim, leaked_pages, leaked_sky, small

import tussock as tk
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import FADE_SLICES
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.render.trail import EyeTrail
from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.components import Refused
from tussock.engine.streaming.lod import Split

HILLS = tk.Field(
    "fn density(p: vec3f) -> f32 { return 8.0 + 5.0 * sin(p.x / 3.0) * sin(p.z / 4.0) - p.y; }",
    height_range=(2, 14),
)
FRAME = 1 / 60


def picture(world):
    return world.screenshot()[..., :3].astype(int)


def look_down(world, x):
    aim(world, (x, 40, 0), (x, 0, -1))


def steps(world):
    """Yields after each frame, until nothing is pending."""
    for frame in range(600):
        world.step(2 * FRAME)
        yield frame
        if frame > 1 and not world.stats().pending:
            return
    pytest.fail("streaming never ended")


def step_into_a_fade(world):
    """Until the ground below the camera is as fine as it gets, and has only just become so."""
    x = world.camera.world.position[0]
    for _ in steps(world):
        chunks = [chunk for _, chunk in esper.get_component(tk.Chunk) if chunk.level == 0]
        if any(chunk.coord == (x // 32, 0, 0) for chunk in chunks):
            break
    assert world._app[Heap].is_fading


@pytest.fixture(scope="module")
def _hills():
    with small(HILLS, view_distance=200, detail=1) as world:
        world.remove_system(tk.Draw)
        world.debug = {"levels"}
        yield world


@pytest.fixture
def hills(_hills):
    """Each level has its own colour. The camera has just jumped to over coarse ground."""
    look_down(_hills, 16)
    _hills.settle()
    look_down(_hills, 144)
    return _hills


def test_ground_fades_without_a_crack_and_ends_as_if_settled(hills):
    pictures = [picture(hills), *(picture(hills) for _ in steps(hills))]
    changes = np.abs(np.diff(pictures, axis=0)).sum(axis=(1, 2, 3))
    assert 0 < changes.max() < 0.15 * np.abs(pictures[-1] - pictures[0]).sum()
    assert not any(leaked_sky(each).any() for each in pictures)
    hills.settle()
    assert (picture(hills) == pictures[-1]).all() and leaked_pages(hills) == 0


def test_fades_that_overlap_and_turn_back_leave_no_crack(hills):
    random = np.random.default_rng(1)
    for _ in range(3):
        look_down(hills, random.uniform(0, 150))
        for _ in range(7):
            hills.step(random.choice([1 / 240, FRAME, 1 / 20]))
            assert not leaked_sky(picture(hills)).any()
    hills.settle()
    assert leaked_pages(hills) == 0


@pytest.mark.parametrize("rate", [20, 144])
def test_a_fade_takes_about_half_a_second_even_while_streaming_is_removed(hills, rate):
    step_into_a_fade(hills)
    streaming, frames = hills.remove_system(tk.StreamChunks), 0
    while hills._app[Heap].is_fading and frames < rate:
        hills.step(1 / rate)
        frames += 1
    hills.add_system(streaming, "streaming")
    assert 0.45 < frames / rate < 0.6


def test_settling_ends_a_fade(hills):
    step_into_a_fade(hills)
    fading = picture(hills)
    hills.settle()
    settled = picture(hills)
    hills.step(FRAME)
    assert (fading != settled).any() and (picture(hills) == settled).all()


def test_an_edit_in_a_fade_shows_at_once(hills):
    step_into_a_fade(hills)
    hills.terrain.dig(tk.Box((144, 0, 0), (12, 30, 12)))
    for _ in steps(hills):
        if not esper.get_component(tk.Remesh):
            break
    pit = np.s_[24:40, 40:56]
    at_once = picture(hills)[pit]
    hills.settle()
    dug = picture(hills)[pit]
    hills.terrain.undo()
    hills.settle()
    assert (at_once == dug).all() and (dug != picture(hills)[pit]).any()


def test_fades_give_way_before_any_detail_is_shed(hills, monkeypatch):
    step_into_a_fade(hills)
    heap = hills._app[Heap]
    monkeypatch.setattr(Split, "reserve", 1.0)
    look_down(hills, 16)
    for _ in steps(hills):
        if not heap.past:
            break
    assert not heap.is_fading and hills._app[HeapBudget].step == 0 and not esper.get_component(Refused)
    with pytest.warns(UserWarning, match="is full"):
        assert any(hills._app[HeapBudget].step for _ in steps(hills))
    assert not heap.is_fading and not leaked_sky(picture(hills)).any()
    hills.step(3)


def posts(heap_megabytes=24, **keys):
    """A world with instances in just one place."""
    code = """fn generate(base: Triangle) {
        let centre = (base.position[0] + base.position[1] + base.position[2]) / 3.0;
        if all(abs(centre.xz - 2.5) < vec2f(0.5)) { emit_instance(Instance(centre, base.normal[0], 0u)); }
    }"""
    geoshader = tk.GeoShader(code, reach=4, distance=100, **keys)
    return small(
        materials=[tk.Material("a", color="#808080", geoshader=geoshader)],
        view_distance=30,
        heap_megabytes=heap_megabytes,
    )


def box(color, spare_corners=0):
    shape = gfx.box_geometry(3, 3, 3)
    positions = np.r_[shape.positions.data, np.zeros((spare_corners, 3))]
    colors = np.tile(color, (len(positions), 1))
    return SimpleNamespace(positions=positions, indices=shape.indices.data, colors=colors)


def reds_and_blues(world):
    red, _, blue = picture(world).transpose(2, 0, 1)
    return int((red > 2 * blue).sum()), int((blue > 2 * red).sum())


def test_a_model_fades_between_its_levels_and_rests_on_one():
    with posts(geometry=[box((1.0, 0, 0)), box((0, 0, 1.0))], coarse_distance=10) as world:
        world.remove_system(tk.Draw)
        aim(world, (2.5, 1, 13.5), (2.5, 1, 0))
        world.settle()
        assert reds_and_blues(world)[0] == 0
        calls = world.stats().draw_calls
        world.camera.local.z = 11.5
        counts = []
        for _ in range(FADE_SLICES // 2 + 1):
            world.step(2 * FRAME)
            counts.append(reds_and_blues(world))
        reds, blues = np.transpose(counts)
        assert len(set(reds + blues)) == 1 and blues[-1] == 0 and world.stats().draw_calls == calls
        assert 0 <= np.diff(reds, prepend=0).min() <= np.diff(reds, prepend=0).max() < 0.15 * reds[-1]

        world.camera.local.z = 13.5  # In no time at all.
        assert reds_and_blues(world)[0] == 0


def test_a_huge_model_is_drawn_from_the_heaps_last_pages():
    corners = 65_000
    with posts(geometry=[box((1.0, 0, 0), corners)] * 4, heap_megabytes=36) as world:
        heap = world._app[Heap]
        assert 4 * corners * (heap.capacity - 300) > 2**32
        heap.resources.write(heap.stack, np.r_[heap.capacity, : heap.capacity].astype(np.uint32))
        heap.touched = heap.capacity
        aim(world, (2.5, 1, 12), (2.5, 1, 0))
        world.settle()
        assert reds_and_blues(world)[0] > 100


def test_the_trail_holds_the_eye_of_each_slice():
    trail = EyeTrail()
    for now, x in [(0, 0), (1, 1), (1, 2), (4, 5)]:
        trail.follow(np.array([x, 0.0, 0]), now, still=False, at_once=False)
    assert trail.offsets[:5, 0].tolist() == [0, 0, 0, -3, -5] and trail.length == 5
    trail.follow(np.array([5.0, 0, 0]), 1 + FADE_SLICES, still=False, at_once=False)
    assert trail.length == 0


def test_a_first_lamp_has_the_pipelines_compiled_for_what_is_not_in_sight_yet():
    peaks = tk.Material("peaks", height=(500, 900), geoshader=tk.Pyramids())
    with small(HILLS, materials=[tk.Material("plain"), peaks], shadows=True) as world:
        renderer = world._app[WorldRenderer]
        renderer.expect_fades()
        world.settle()
        world.scene.add(gfx.PointLight(cast_shadow=True))
        for _ in range(2):
            world.step()
        flags = renderer.main.flags
        assert ("LAMP_SHADOWS", True) in flags
        assert all((flags, False) in each.pipeline._variants for each in renderer._lists.lists)
