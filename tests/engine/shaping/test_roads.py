"""Roads, level sites and strokes."""

import numpy as np
import pytest
from worlds import small

import tussock as tk

HILLS = tk.Field(
    "fn density(p: vec3f) -> f32 { return 3.0 * sin(p.x / 9.0) + 0.25 * p.z - p.y; }", height_range=(-60, 60)
)
MATERIALS = [tk.Material("turf", geoshader=tk.Blades(density=2)), tk.Material("paving", height=(900, 901))]


def natural(x, z):
    return 3 * np.sin(x / 9) + 0.25 * z


@pytest.fixture
def world():
    with small(HILLS, materials=MATERIALS, at=(0, 9, 0), geo_distance=60) as world:
        yield world


def blades(world):
    world.settle()
    return world.terrain.read_mesh("turf").positions


def test_a_road_keeps_its_grade_and_eases_into_the_hill(world):
    terrain = world.terrain
    terrain.road([(-40, -3, 0), (0, 1, 0), (40, 5, 0)], width=6, material="paving")
    x, z = np.mgrid[-40:40.1:0.7, -25:25.1:0.5]
    found = terrain.height(x, z)
    assert found[abs(z) <= 3] == pytest.approx(1 + x[abs(z) <= 3] / 10, abs=0.03)
    assert found[abs(z) > 19] == pytest.approx(natural(x, z)[abs(z) > 19], abs=0.02)
    assert np.abs(np.diff(found, axis=1)).max() / 0.5 < 1.5
    names = terrain.material(np.stack([x, found, z], axis=-1))
    assert (names[abs(z) < 2.6] == "paving").all() and (names[abs(z) > 3.6] == "turf").all()

    assert terrain.undo() and not terrain.undo()
    assert terrain.height(x, z) == pytest.approx(natural(x, z), abs=0.02)
    terrain.road([(-40, 0), (40, 0)], width=6)
    across = np.abs((grown := blades(world))[np.abs(grown[:, 0]) < 30, 2])
    assert 2.6 < across.min() < 4.5


def test_a_road_bends_smoothly_through_its_points_and_never_overshoots_them(world):
    points = np.array([(-30, 0, -20), (0, 0, -20), (20, 6, 0), (0, 7, 25), (-90, 7, 25)])
    world.terrain.road(points, width=4, material="paving")
    assert world.terrain.height(*points[:, ::2].T) == pytest.approx(points[:, 1], abs=0.1)
    x, z = np.mgrid[-90:30:1.0, -30:35:1.0]
    found = world.terrain.height(x, z)
    paved = world.terrain.material(np.stack([x, found, z], axis=-1)) == "paving"
    assert -0.05 < found[paved].min() and found[paved].max() < 7.05
    assert np.abs(np.diff(found, axis=0))[paved[1:] & paved[:-1]].max() < 0.4


def test_a_ramp_has_no_pit_at_its_foot_and_no_hump_at_its_head():
    with small() as world:
        world.terrain.road([(0, 0.5, 0), (16, 8.5, 0)], width=6)
        found = world.terrain.height(*np.mgrid[-12:30:0.5, -8:8:0.5])
        assert (found.min(), found.max()) == pytest.approx((0.5, 8.5), abs=0.05)


def test_a_level_site_is_cut_and_filled_and_bare(world):
    world.terrain.flatten(tk.Cylinder((0, -9, 0), (0, 9, 0), 10), 0.7)
    x, z = np.mgrid[-24:24.1:0.5, -24:24.1:0.5]
    found, away = world.terrain.height(x, z), np.hypot(x, z)
    assert found[away < 9.5] == pytest.approx(0.7, abs=0.01)
    assert found[away > 20.5] == pytest.approx(natural(x, z)[away > 20.5], abs=0.02)
    assert np.hypot(*np.gradient(found, 0.5)).max() < 1.5
    assert 9 < np.hypot(*blades(world)[:, ::2].T).min() < 11


def test_a_stroke_is_one_step_of_undo_even_if_it_is_cut_short(world):
    terrain, spots = world.terrain, [(0, -9, 0), (9, -9, 0), (18, -9, 0)]
    terrain.dig(tk.Sphere(spots[0], 2))
    with pytest.raises(tk.Error, match="stroke is still open"), terrain.stroke():
        terrain.dig(tk.Sphere(spots[1], 2))
        world.step()
        with terrain.stroke():
            terrain.fill(tk.Sphere(spots[1], 3))
        terrain.dig(tk.Sphere(spots[2], 2))
        terrain.undo()
    with terrain.stroke():
        pass
    assert terrain.undo() and (terrain.density(spots) > 0).tolist() == [False, True, True]
    assert terrain.redo() and (terrain.density(spots) > 0).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda t: t.road([(0, 0, 0), (0, 5, 0)]), "two points or more"),
        (lambda t: t.road([0, 0, 0]), "expected a list"),
        (lambda t: t.road([(0, 0, 0), (5e6, 0, 0)]), "in parts"),
        (lambda t: t.road([(0, 0), (9, 0)], width=500), "road: width"),
        (lambda t: t.road([(0, 0), (9, 0)], material="pavin"), 'Did you mean "paving"'),
        (lambda t: t.flatten(tk.Sphere((0, 0, 0), 3), float("nan")), "flatten: height"),
        (lambda t: t.dig(tk.Cylinder((0, 0, 0), (0, 0, 0), 2)), "one point"),
        (lambda t: t.dig(tk.Box((0, 0, 0), 2, rotation=(0, 1, 0))), "quaternion"),
    ],
)
def test_mistakes_change_nothing(world, mistake, words):
    with pytest.raises(tk.Error, match=words):
        mistake(world.terrain)
    assert world.terrain.revision == 0


def test_a_handler_can_undo_the_edit_that_it_is_told_of(world):
    world.on(tk.Edited, lambda edit: edit.kind == "dig" and world.terrain.undo())
    world.terrain.dig(tk.Sphere((0, -9, 0), 2), crumble=True)
    assert world.terrain.density((0, -9, 0)) == 9
