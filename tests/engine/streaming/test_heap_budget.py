"""A world whose heap is nearly full settles to the same ground, however it got there."""

import math
from types import SimpleNamespace

import esper
import numpy as np
import pytest
from worlds import small

import tussock as tk
from tussock.engine.gpu.records import PAGE_BYTES
from tussock.engine.streaming.anchors import Anchors
from tussock.engine.streaming.budget import SPLIT_RESERVE, HeapBudget
from tussock.engine.streaming.dirty import DirtyRegions
from tussock.engine.streaming.layout import LodRanges

pytestmark = pytest.mark.filterwarnings("ignore:The heap")
HILLS = tk.Heightmap(np.random.default_rng(0).uniform(-9, 9, (40, 40)), metres_per_pixel=20)
PYRAMIDS = tk.Pyramids(distance=100)


def hills(megabytes=24):
    return small(HILLS, view_distance=200, detail=1, heap_megabytes=megabytes)


def settled(world):
    world.settle()
    stats = world.stats()
    assert stats.pending == 0
    return stats.chunks, stats.heap_used_bytes


@pytest.fixture(scope="module")
def roomy():
    with hills() as world:
        return settled(world)


def just_enough(used_bytes, more_pages=0):
    return (math.ceil(used_bytes / PAGE_BYTES / (1 - SPLIT_RESERVE)) + more_pages) * PAGE_BYTES / 2**20


@pytest.mark.parametrize("more_pages", [0, -1])
def test_detail_returns_exactly_when_it_leaves_the_reserve_free(roomy, more_pages):
    with hills(just_enough(roomy[1], more_pages)) as world:
        fresh = settled(world)
        assert (fresh == roomy) == (more_pages == 0)
        viewer = esper.create_entity(tk.Transform((300, 0, 0)), tk.Viewer())
        world.settle()
        esper.delete_entity(viewer)
        assert settled(world) == fresh
        built = world.stats().chunks_built
        assert settled(world) == fresh and world.stats().chunks_built == built


def test_edits_that_use_the_reserve_cost_the_detail_that_they_would_in_a_new_world(roomy):
    with hills(just_enough(roomy[1])) as world:
        world.settle()
        world.terrain.fill(ball := tk.Sphere((0, 40, 0), 12))
        played = settled(world)
    with hills(just_enough(roomy[1])) as world:
        world.terrain.fill(ball)
        assert played == settled(world) and played[0] < roomy[0]


def test_a_failed_trial_that_falls_two_steps_is_not_repeated():
    ranges = LodRanges(view=1000, detail=2, bottom=-10, top=10)
    budget = HeapBudget(SimpleNamespace(capacity=100, used=50), ranges, Anchors(), tk.Config())
    budget.shed()
    assert budget.recover(0, settling=True) and budget.step == 0
    budget.shed()
    budget.shed()
    assert [budget.recover(0, settling=True) for _ in range(3)] == [True, False, False] and budget.step == 1
    assert budget.recover(1, settling=True) and budget.step == 0


def plain(geoshader, megabytes):
    """The ground takes about 1 MB, and `PYRAMIDS` take several times that."""
    materials = [tk.Material("plain", geoshader=geoshader)]
    return small(size=(16, 16), materials=materials, view_distance=100, heap_megabytes=megabytes)


def test_a_first_geoshader_that_is_added_later_is_cut_back_before_the_ground_is():
    with plain(PYRAMIDS, 4) as world:
        fresh = settled(world)
        assert 0 < world._app[HeapBudget].limits.geo_share < 1
    with plain(None, 4) as world:
        chunks, _ = settled(world)
        world.set_material("plain", geoshader=PYRAMIDS)
        assert settled(world) == fresh and fresh[0] == chunks


def test_the_first_step_down_after_a_change_of_quality_regrows_the_chunks():
    with plain(PYRAMIDS, 8) as world:
        budget = world._app[HeapBudget]
        world.settle()
        assert budget.step == 1
        world.set_quality(view_distance=99)
        for _ in range(500):
            world.step(0.1)
            if budget.step:
                break
        assert budget.step == 1 and world._app[DirtyRegions].regrow_all
