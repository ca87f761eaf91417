"""Levels of detail that are chosen by their error on screen."""

import esper
import numpy as np
import pytest
from worlds import FLAT, aim, drawn_tiles, leaked_sky, small

import tussock as tk
from tussock.engine.streaming.layout import LodRanges, nodes, with_splits
from tussock.engine.streaming.lod import LodPlan
from tussock.engine.streaming.octree import Octree, side

MIDDLE = 1024


def plain_and_ridges():
    """Level to the west of the middle, and rough to the east."""
    heights = np.random.default_rng(0).uniform(0, 12, (257, 257))
    heights[:, :132] = 0
    return tk.Heightmap(heights + 5, metres_per_pixel=8)


@pytest.fixture(scope="module")
def land():
    keys = {"view_distance": 250, "horizon_distance": 1500, "detail": 2, "lod": "error", "pixel_error": 0.5}
    with small(plain_and_ridges(), size=(160, 90), **keys) as world:
        yield world


def settle_at(world, x, z, y=12):
    world.camera.local.position = MIDDLE + x, y, MIDDLE + z
    world.settle()


def level_at(world, x, z):
    chunks = world._app[LodPlan].trees[0]
    (leaf,) = chunks.leaves_at((0, (MIDDLE + x) // side(0), 0, (MIDDLE + z) // side(0)))
    return leaf[0]


def test_ridges_get_finer_chunks_and_tiles_than_a_plain_as_far_away(land):
    settle_at(land, 0, 0)
    assert level_at(land, 180, 10) < level_at(land, -180, 10)
    tiles = [(level, x * side(level) >= MIDDLE) for level, x, _, _ in drawn_tiles(land)]
    finest = {rough: min(level for level, east in tiles if east == rough) for rough in (False, True)}
    assert finest[True] < finest[False]


def test_the_finest_level_is_near_a_viewer_even_on_a_plain(land):
    for x, z in np.random.default_rng(1).integers(-700, -400, (3, 2)).tolist():
        settle_at(land, x, z)
        assert {level_at(land, x + i, z + k) for i in (-26, 26) for k in (-26, 26)} == {0}


def test_no_sky_shows_where_chunks_take_the_place_of_finer_tiles(land):
    settle_at(land, 0, 0, 60)
    for x in range(0, 400, 16):
        aim(land, (MIDDLE + x, 60, MIDDLE), (MIDDLE + x + 100, -20, MIDDLE))
        land.step(0.1)
        assert not leaked_sky(land.screenshot()).any()
    land.settle()
    assert land.stats().pending == 0


def test_what_is_built_on_a_far_plain_keeps_its_outline(land):
    settle_at(land, -500, 0)
    bare = level_at(land, -650, 0)
    stamp = esper.create_entity(
        tk.Transform((MIDDLE - 650, 6, MIDDLE + 8)), tk.Stamp(tk.Sphere((0, 0, 0), 2))
    )
    land.settle()
    assert level_at(land, -650, 8) == 0 < bare and land.stats().pending == 0
    esper.delete_entity(stamp, immediate=True)


def test_set_quality_changes_the_choice_and_can_change_it_back(land):
    def triangles(x, **keys):
        land.set_quality(**keys)
        settle_at(land, x, 0)
        return land.stats().ground_triangles

    on_a_plain, usual = triangles(-600), triangles(0)
    assert triangles(0, pixel_error=100) < usual
    assert triangles(-600, lod="distance") > 2 * on_a_plain
    assert triangles(0, lod="error", pixel_error=0.5) == usual


def test_a_field_goes_by_distance():
    counts = []
    for lod in ("distance", "error"):
        with small(FLAT, view_distance=150, lod=lod) as world:
            world.settle()
            counts.append(world.stats().ground_triangles)
    assert counts[0] == counts[1] > 0


@pytest.mark.parametrize("seed", range(20))
def test_any_further_splits_can_be_made_and_keep_touching_leaves_within_one_level(seed):
    rng, reach = np.random.default_rng(seed), LodRanges(400, 1.5, 0, 0, pixel_error=1)
    point = rng.uniform(-1000, 1000, 3)
    places = zip(
        rng.integers(1, reach.root_level + 1, 8).tolist(), rng.normal(point, 250, (8, 3)), strict=True
    )
    more = frozenset((level, *(at // side(level)).astype(int).tolist()) for level, at in places)
    usual = reach.chunks([tuple(point)], reach.least_detail, 0)
    layout, tree = with_splits(usual, more, False), Octree()
    assert nodes(layout.split) > nodes(usual.split)
    for root in nodes(layout.roots):
        tree.add_root(root)
    for node in sorted(nodes(layout.split), reverse=True):
        assert tree.can_split(node)
        tree.divide(node)
