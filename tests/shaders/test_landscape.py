"""The procedural landscape: what it contains, where it starts, and that it never changes."""

import esper
import numpy as np
import pytest
from scipy import ndimage
from worlds import PLAIN, small

import tussock as tk
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.queries.sampler import Sampler


def natural(seed=0, **settings):
    config = tk.Config(
        seed=seed, terrain=tk.Landscape(**settings), materials=PLAIN, view_distance=16, horizon_distance=0
    )
    return tk.World(config, size=(32, 32))


def heights(world, x, z):
    """Without caves and overhangs, and much quicker than `height` over a wide area."""
    sampler = world._app[Sampler]
    points = np.stack(np.broadcast_arrays(x, 4000, z), axis=-1).astype(np.int64)
    return sampler.sample(points.reshape(-1, 3)).reshape(points.shape[:-1]) + 4000


@pytest.mark.parametrize(
    ("seed", "settings"),
    [(seed, {}) for seed in (0, 1, 2, 3, 77, -5, 2**40)]
    + [(seed, {"edition": 2}) for seed in (0, 3, 7)]
    + [(9, {"sea": 1, "scale": 0.25}), (9, {"mountain_height": 0, "scale": 4})],
)
def test_the_player_starts_on_dry_ground_with_a_view(seed, settings):
    with natural(seed, **settings) as world:
        x, y, z = eye = world.camera.local.position
        assert 0 < world.terrain.height(x, z) == pytest.approx(y - 1.7, abs=0.01)
        hit = world.terrain.raycast(eye, world.camera.world.forward, 100)
        assert hit is None


@pytest.mark.parametrize(
    "settings", [{}, {"mountain_height": 2000, "scale": 0.25, "sea": 0}, {"mountain_height": 0, "sea": 1}]
)
@pytest.mark.parametrize("edition", [1, 2])
def test_the_surface_keeps_within_its_bounds(settings, edition):
    with natural(edition=edition, **settings) as world:
        found, source = (
            heights(world, *np.mgrid[-30_000:30_000:150, -30_000:30_000:150]),
            world._app[GpuTerrain],
        )
        assert source.bottom + 8 < found.min() and found.max() < source.top - 8


def test_it_has_sea_peaks_overhangs_and_caves_that_open():
    with natural() as world:
        found = heights(world, *np.mgrid[-12_000:12_000:100, -12_000:12_000:100])
        assert 0.03 < (found < 0).mean() < 0.5 and found.max() > 600

        x, z = np.mgrid[-1500:1500:10, -1500:1500:10].reshape(2, -1)
        top = heights(world, x, z)
        column = np.stack(
            [world.terrain.density(np.c_[x, np.round(top + rise), z]) > 0 for rise in (-20, -2, 2)]
        )
        assert (~column[0]).mean() > 0.005, "caves"
        assert (~column[1] & ~column[2]).mean() > 0.001, "their mouths"
        assert column[2].any(), "overhangs"
    with natural(caves=0) as world:
        assert (world.terrain.density(np.c_[x, top - 20, z]) > 0).all()


def test_the_second_edition_has_rivers_more_overhangs_and_pillars():
    def survey(edition):
        with natural(edition=edition) as world:
            dry = heights(world, *np.mgrid[-4000:4000:16, -4000:4000:16]) > 0
            x, z = np.mgrid[-1500:1500:10, -1500:1500:10].reshape(2, -1)
            roofed = world.terrain.density(np.c_[x, np.round(heights(world, x, z) + 1.5), z]) > 0
            cells = np.mgrid[-96:96, 12:37:8, 170:350]
            rock = world._app[Sampler].sample(cells.reshape(3, -1).T).reshape(cells.shape[1:]) > 0
        # In a level slice through the caves, a pillar is a small island of rock.
        pillars = sum(
            (np.bincount(ndimage.label(each)[0].ravel()) < 40).sum() for each in rock.swapaxes(0, 1)
        )
        return ndimage.distance_transform_edt(dry).mean(), roofed.mean(), pillars

    to_water, overhangs, pillars = np.divide(survey(2), np.maximum(survey(1), (0, 0, 1)))
    assert to_water < 0.5 and overhangs > 2 and pillars > 5


def test_sky_and_bedrock_are_never_sampled():
    with small(tk.Landscape(caves=0), at=(0, 70, 0), view_distance=400) as world:
        world.settle()
        levels = [chunk.level for _, chunk in esper.get_component(tk.Chunk)]
        # The others are the coarse chunks that were shown on the way.
        assert world.stats().chunks_built < 1.6 * len(levels)


@pytest.mark.parametrize(
    ("seed", "settings", "voxel", "expected"),
    [
        (0, {}, 1, [60.39, 683.32, 20.41, 206.26, 15.44, 379.34, 8.46, 56.96, 13.31]),
        (0, {"edition": 2}, 1, [60.4, 678.88, 19.77, 156.54, 15.44, -0.15, 9.34, 56.96, 13.65]),
        (
            7,
            {"edition": 2, "scale": 2, "sea": 0.6, "caves": 1},
            0.5,
            [59.4, 59.63, 26.94, -14.01, -22.04, 5.39, 29.71, 29.18, -10.2],
        ),
        (
            7,
            {"scale": 2, "sea": 0.6, "caves": 1, "mountain_height": 1200},
            0.5,
            [59.9, 75.73, 27.44, -14.01, -22.04, 7.66, 32.43, 38.37, -5.31],
        ),
    ],
)
def test_the_ground_that_saves_stand_on_has_not_moved(seed, settings, voxel, expected):
    """These figures are a record. A different landscape needs a new setting, not new figures."""
    with small(tk.Landscape(**settings), seed=seed, voxel_size=voxel) as world:
        x, z = np.transpose([(0, 0), (-350, -2150), (300, -48), (5000, 7000), (-1e7, 3e6), (812, 1068)])
        inside = world.terrain.density([(-60, 15, 210), (840, 0, 144), (-324, 40, 294)])
        assert [*world.terrain.height(x, z), *inside] == pytest.approx(expected, abs=0.1)
