"""Edits, checked against dense numpy arrays and known geometry."""

import dataclasses

import numpy as np
import pytest
from stores import Store

from tussock.engine.edits import history
from tussock.engine.edits.bricks import UNTOUCHED
from tussock.engine.edits.lattice import box_points
from tussock.engine.errors import Error
from tussock.engine.limits import check_position, world_limit
from tussock.engine.shapes import Box, Capsule, Sphere, distance


def random_shape(rng, around=0.0):
    centre = around + rng.uniform(-12, 12, 3)
    return [
        Sphere(centre, rng.uniform(1, 6)),
        Box(centre, rng.uniform(1, 9, 3)),
        Capsule(centre, centre + rng.uniform(-5, 5, 3), rng.uniform(1, 3)),
    ][rng.integers(3)]


def edited(store, base):
    def density_at(lattice):
        samples = store.at(lattice)
        return np.clip(base(lattice * store.voxel_size), samples["low"], samples["high"]).astype(np.float32)

    return density_at


def surface(density_at, x, z):
    column = density_at(box_points((x, -20, z), (1, 41, 1)))
    top = np.flatnonzero(column > 0)[-1]
    return top - 20 + column[top] / (column[top] - column[top + 1])


@pytest.mark.parametrize("far", [0.0, -1e7])
def test_distances_match_known_geometry(far):
    o = np.full(3, far)
    cases = [
        (Sphere(o, 2), [(0, 0, 0), (3, 4, 0)], [-2, 3]),
        (Box(o, (2, 4, 6)), [(0, 0, 0), (4, 6, 0), (0, 0, 3.25)], [-1, 5, 0.25]),
        (Capsule(o, o + (4, 0, 0), 1), [(2, 0, 0), (7, 4, 0), (1, 0, 3)], [-1, 4, 2]),
        (Capsule(o, o, 1), [(0, 3, 0)], [2]),
    ]
    for shape, points, expected in cases:
        assert distance(shape, *(o + points).T) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("voxel", "around"), [(1.0, 0.0), (0.5, -1e7)])
def test_strokes_equal_min_and_max_applied_in_order(voxel, around):
    rng, store = np.random.default_rng(1), Store(voxel)
    lattice = rng.integers(-20 / voxel, 20 / voxel, (20000, 3)) + int(around / voxel)
    expected = around - lattice[:, 1] * voxel + 0.3
    for _ in range(40):
        shape = random_shape(rng, around)
        away = distance(shape, *(lattice * voxel).T)
        if rng.random() < 0.5:
            store.dig(shape)
            expected = np.minimum(expected, away)
        else:
            store.fill(shape, 1)
            expected = np.maximum(expected, -away)
    found = edited(store, lambda p: around - p[:, 1] + 0.3)(lattice)
    band = 3 * voxel
    assert np.clip(found, -band, band) == pytest.approx(np.clip(expected, -band, band), abs=3e-3)
    assert (store.at(lattice)["low"] <= store.at(lattice)["high"]).all()


def test_every_level_holds_the_samples_of_the_finest():
    rng, store = np.random.default_rng(2), Store(1.0)
    for around in (0, 4096, -8192):
        store.dig(Sphere(np.full(3, around), 3))
        for _ in range(6):
            store.fill(random_shape(rng, around), 2)
    store.undo()
    for level in range(13):
        region = store.region(level, (-17, -16, -15), 35)
        assert (region.ravel() == store.at(box_points((-17, -16, -15), (35, 35, 35)) << level)).all()
    assert store.region(0, (500, 0, 0), 35) is None
    assert not store.touches(0, (500, 0, 0), 35)


def test_changes_are_tight_and_undo_and_redo_are_exact():
    rng, store = np.random.default_rng(3), Store(1.0)
    strokes = [
        store.dig,
        lambda shape: store.fill(shape, 3),
        lambda shape: store.paint(shape, 4),
        lambda shape: store.cut(shape, 0.25),
        lambda shape: store.plant(shape, 0.5),
    ]
    states = [store.bricks.read(0, (-32,) * 3, (64,) * 3)]
    for stroke in strokes * 2:
        change = stroke(random_shape(rng))
        states.append(store.region(0, (-32,) * 3, 64))
        changed = np.argwhere(states[-1] != states[-2]) - 32
        assert (change.low, change.high) == (tuple(changed.min(0)), tuple(changed.max(0)))
        assert change.ground == (change.kind not in ("cut", "plant"))
    for state in states[-2::-1]:
        assert store.undo().kind == "undo"
        assert (store.bricks.read(0, (-32,) * 3, (64,) * 3) == state).all()
    assert store.undo() is None
    assert not any(store.touches(level, (-32,) * 3, 64) for level in range(13))
    for state in states[1:]:
        store.redo()
        assert (store.region(0, (-32,) * 3, 64) == state).all()
    store.undo()
    store.dig(Sphere((0, 0, 0), 1))
    assert store.redo() is None


def test_history_forgets_the_oldest_edits(monkeypatch):
    monkeypatch.setattr(history, "HISTORY_BYTES", 100_000)
    store = Store(1.0)
    for x in range(20):
        store.dig(Sphere((20 * x, 0, 0), 3))
    assert 3 <= len(list(iter(store.undo, None))) <= 6
    assert store.at([(0, 0, 0), (380, 0, 0)])["high"].tolist() == [-3, 65504]


def test_paint_reaches_one_voxel_and_a_plain_fill_clears_it():
    store, line = Store(1.0), box_points((0, 0, 0), (7, 1, 1))
    store.fill(Sphere((0, 0, 0), 3.5), 7)
    assert store.at(line)["material"].tolist() == [7, 7, 7, 7, 255, 255, 255]
    store.fill(Sphere((0, 0, 0), 1.5), None)
    assert store.at(line)["material"].tolist() == [255, 255, 7, 7, 255, 255, 255]
    store.paint(Sphere((5, 0, 0), 0.5), 2)
    assert store.at(line)["material"].tolist() == [255, 255, 7, 7, 2, 2, 2]


def test_a_wall_between_two_lattice_planes_is_solid():
    store = Store(1.0)
    store.fill(Box((0.5, 0, 0), (1, 8, 8)), None)
    assert (store.at(box_points((-1, 0, 0), (4, 1, 1)))["low"] > 0).tolist() == [False, True, True, False]


def test_grass_has_a_soft_border_that_survives_repeats():
    store, line = Store(1.0), box_points((2, 0, 0), (3, 1, 1))
    for _ in range(3):
        store.cut(Sphere((0, 0, 0), 3), 0)
        store.plant(Sphere((0, 0, 0), 3), 0)
    assert store.at(line)["cut"].tolist() == [255, 128, 0]
    assert store.at(line)["growth"].tolist() == [0, 128, 255]
    store.cut(Sphere((0, 0, 0), 5), 1)
    store.plant(Sphere((0, 0, 0), 5), 1)
    assert (store.at(line) == UNTOUCHED).all()
    assert len(store.bricks) == 0


@pytest.mark.parametrize("scale", [0.1, 1, 20])
def test_smoothing_flattens_a_bump_and_leaves_a_slope(scale):
    store = Store(1.0)
    density_at = edited(store, lambda p: scale * (0.3 + 0.5 * p[:, 0] - p[:, 1]))
    store.fill(Sphere((0, 0, 0), 3), None)
    before = surface(density_at, 0, 0)
    for _ in range(25):
        store.smooth(Sphere((0, 0, 0), 7), 1, density_at)
        store.smooth(Sphere((0, 0, 40), 7), 1, density_at)
    assert 0.2 < surface(density_at, 0, 0) < before - 1.5
    for x in range(-8, 9):
        assert surface(density_at, x, 40) == pytest.approx(0.3 + 0.5 * x, abs=0.1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s: Sphere((0, 0), 1), "Sphere centre"),
        (lambda s: Sphere((0, np.nan, 0), 1), "NaN"),
        (lambda s: Sphere((0, 0, 0), "3"), "Sphere radius"),
        (lambda s: Sphere((0, 0, 0), 0), "above 0"),
        (lambda s: Box((0, 0, 0), (1, 2)), "Box size"),
        (lambda s: Capsule((0, 0, 0), None, 1), "Capsule end"),
        (lambda s: s.dig((0, 0, 0)), "expected a Sphere"),
        (lambda s: s.dig(Sphere((0, 0, 0), 1e300)), "64 voxels"),
        (lambda s: s.dig(Capsule((0, 0, 0), (130, 0, 0), 1)), "64 voxels"),
        (lambda s: s.dig(Sphere((2e8, 0, 0), 1)), "world's limit"),
        (lambda s: s.cut(Sphere((0, 0, 0), 1), 2), "from 0 to 1"),
        (lambda s: check_position("camera", [[0, 0, 0], [0, 0]], 1), "camera"),
        (lambda s: check_position("camera", (0, 0, 10**400), 1), "camera"),
    ],
)
def test_mistakes_are_refused_and_change_nothing(mistake, message):
    store = Store(1.0)
    with pytest.raises(Error, match=message):
        mistake(store)
    assert len(store.bricks) == 0
    assert store.undo() is None


def test_shapes_are_frozen_values_and_small_voxels_shrink_the_world():
    assert Box(np.zeros(3), 2) == Box((0, 0, 0), [2, 2, 2])
    with pytest.raises(dataclasses.FrozenInstanceError):
        Sphere((0, 0, 0), 1).radius = 2
    assert (world_limit(1), world_limit(0.01)) == (1e8, 1e7)
