"""The heightfield beyond the voxels."""

import esper
import numpy as np
import pytest
from worlds import aim, area, drawn_tiles, leaked_sky, small

import tussock as tk


def leaks(picture):
    """Sky pixels below the first ground in their column."""
    sky = leaked_sky(picture)
    return int((sky & (np.cumsum(~sky, axis=0) > 0)).sum())


@pytest.fixture(scope="module")
def land():
    with small(tk.Landscape(caves=0), size=(320, 180), view_distance=200, horizon_distance=32_000) as world:
        yield world


@pytest.mark.parametrize(("place", "rise"), [((0, 0), 60), ((-3000, 900), 400), ((1e7, -1e7), 3000)])
def test_no_sky_shows_through_in_any_direction(land, place, rise):
    eye = np.array([place[0], land.terrain.height(*place) + rise, place[1]])
    land.camera.local.position = eye
    land.settle()
    for heading in np.arange(5) * 1.3:
        aim(land, eye, eye + (np.sin(heading), -0.35, np.cos(heading)))
        picture = land.screenshot()
        assert leaks(picture) == 0 and not leaked_sky(picture)[100:].any()


def test_no_sky_shows_through_during_a_flight_that_outruns_the_voxels(land):
    aim(land, (0, 900, 0), (300, 0, 0))
    land.settle()
    for x in np.cumsum([20] * 6 + [300] * 8 + [-9000] + [0] * 8):
        aim(land, (x, 900, 0), (x + 600, 0, 100))
        land.step(0.1)
        assert not leaked_sky(land.screenshot()).any()


def test_a_far_peak_stands_where_it_should():
    heights = np.zeros((41, 41))
    heights[20, 20] = 2000
    terrain = tk.Heightmap(heights, metres_per_pixel=1000)
    eye, peak = (20_000, 10, 45_000), (20_000, 2000, 20_000)
    with small(
        terrain, size=(201, 201), at=eye, look=peak, view_distance=200, horizon_distance=32_000
    ) as world:
        world.camera.fov = 20
        world.settle()
        ground = ~leaked_sky(world.screenshot())
        assert np.abs(world.terrain.read_mesh().positions - eye).max() < 400
    top = ground.any(axis=1).argmax()
    assert 99 <= top <= 112 and ground[top + 1].nonzero()[0].mean() == pytest.approx(100, abs=5)


def test_flat_land_collapses_and_is_not_doubled():
    with small(tk.Heightmap(np.full((4, 4), 3.5)), view_distance=100, horizon_distance=8000) as world:
        world.settle()
        tiles = len(drawn_tiles(world))
        # Two triangles and four skirts each.
        assert world.stats().horizon_triangles == 10 * tiles > 0
        mesh = world.terrain.read_mesh()
        assert area(mesh) == pytest.approx(np.ptp(mesh.positions[:, ::2], axis=0).prod())


@pytest.mark.filterwarnings("ignore:The heap")
def test_a_tight_heap_gives_up_the_horizon_and_takes_it_back():
    with small(
        tk.Landscape(caves=0), at=(0, 900, 0), view_distance=200, horizon_distance=4000, heap_megabytes=6.6
    ) as world:
        world.settle()
        alone = world.stats()
        viewers = [esper.create_entity(tk.Transform((9000 * i, 900, 0)), tk.Viewer()) for i in (1, 2, 3)]
        world.settle()
        assert world.stats().horizon_triangles == 0 < alone.horizon_triangles
        assert world.stats().chunks > 3 * alone.chunks
        for viewer in viewers:
            esper.delete_entity(viewer)
        world.settle()
        assert (world.stats().triangles, world.stats().heap_used_bytes) == (
            alone.triangles,
            alone.heap_used_bytes,
        )


def test_what_grows_has_faded_before_the_horizon_begins():
    woods = [
        tk.Material(
            "woods",
            color="#008000",
            geoshader=tk.Scatter("rock", density=0.05, color="#ff0000", distance=900),
        )
    ]
    flat = tk.Heightmap(np.zeros((2, 2)))
    with small(flat, materials=woods, at=(0, 30, 0), look=(0, 0, -1e-3), horizon_distance=500) as world:
        world.settle()
        assert (world.screenshot()[..., 0] > 60).any()
        world.camera.local.y = 50
        assert not (world.screenshot()[..., 0] > 60).any()
