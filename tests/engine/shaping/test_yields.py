"""What digs and fills report, against solids whose volumes are known."""

import math
import warnings

import numpy as np
import pylinalg as la
import pytest
from scipy import ndimage
from worlds import enclosed_volume, is_closed, small

import tussock as tk
from tussock.engine.shaping.crumbling import label

LAYERS = [
    tk.Material("turf"),
    tk.Material("clay", depth=(1.3, math.inf), blend=0),
    tk.Material("ore", height=(900, 901)),
]
TURN = la.quat_from_euler((0.4, 0.7, 0.2))


def ground(scale=1.0, **keys):
    field = tk.Field(f"fn density(p: vec3f) -> f32 {{ return {scale} * (0.4 - p.y); }}", height_range=(0, 1))
    return small(field, materials=LAYERS, **keys)


def ball(radius):
    return 4 / 3 * math.pi * radius**3


def cap(radius, height):
    return math.pi * height**2 * (radius - height / 3)


@pytest.mark.parametrize(("voxel", "scale"), [(1, 1.0), (0.25, 30.0)])
def test_volumes_are_within_three_percent(voxel, scale):
    rng = np.random.default_rng(0)
    with ground(scale, voxel_size=voxel, view_distance=16) as world:
        for size in voxel * np.array([2, 4.3] if voxel == 1 else [2.3]):
            at = rng.uniform(-1, 1, 3) + (0, -40, 0)
            for shape, volume in [
                (tk.Sphere(at, size), ball(size)),
                (tk.Box(at, 2 * size), 8 * size**3),
                (tk.Box(at, (2 * size, 3 * size, 2 * size), rotation=TURN), 12 * size**3),
                (tk.Cylinder(at, at + size * np.array([2, 1, 2]), size), 3 * math.pi * size**3),
            ]:
                assert world.terrain.dig(shape).volume == pytest.approx(volume, rel=0.03)
                assert world.terrain.dig(shape).materials == {}
                world.terrain.undo(), world.terrain.undo()
            surface = tk.Sphere((at[0], 0.4 + size / 4, at[2]), size)
            assert world.terrain.dig(surface).volume == pytest.approx(cap(size, 0.75 * size), rel=0.03)
            world.terrain.undo()
            assert world.terrain.fill(surface).volume == pytest.approx(cap(size, 1.25 * size), rel=0.03)
            world.terrain.undo()
        assert world.terrain.dig(tk.Sphere((0, 9, 0), 4)).volume == 0
        assert world.terrain.fill(tk.Sphere((0, -9, 0), 4)).materials == {}


def test_a_yield_is_of_the_ground_as_it_was_and_by_material():
    with ground() as world:
        terrain = world.terrain
        first = terrain.dig(tk.Sphere((0.3, 0.4, 0.2), 4))
        second = terrain.dig(tk.Sphere((4.3, 0.4, 0.2), 4))
        terrain.fill(tk.Box((0, 0, 0), 20), "ore")
        assert list(first.materials) == ["clay", "turf"]
        assert first.materials == pytest.approx(
            {"clay": cap(4, 2.7), "turf": cap(4, 4) - cap(4, 2.7)}, rel=0.03
        )
        assert second.volume == pytest.approx(ball(4) / 2 - cap(4, 2), rel=0.03)
        assert terrain.fill(tk.Sphere((0, 30, 0), 4), "ore").materials == pytest.approx(
            {"ore": ball(4)}, rel=0.03
        )
        assert terrain.dig(tk.Sphere((0, 30, 0), 6)).materials == pytest.approx({"ore": ball(4)}, rel=0.03)


def test_material_names_the_ground_at_any_depth():
    with ground() as world:
        world.terrain.fill(tk.Sphere((9, -5, 0), 2), "ore")
        points = [(0, 3, 0), (0, 0.4, 0), (0, -0.7, 0), (0, -1.1, 0), (9, -5, 0), (5000, -300, 0)]
        assert world.terrain.material(points).tolist() == ["", "turf", "turf", "clay", "ore", "clay"]
        assert world.terrain.material((0, 0, 0)) == "turf" and world.terrain.material([]).shape == (0,)


@pytest.mark.parametrize("radius", [0.5, 0.8, 1.1, 1.8])
def test_a_small_brush_digs_on_or_names_the_cure(radius):
    for x in (0, 0.3, 0.5):
        with ground() as world, warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            for _ in range(20):
                world.terrain.dig(tk.Sphere(world.terrain.raycast((x, 9, x), (0, -1, 0)).position, radius))
            assert len(warned) <= (radius < 1.75) and all("voxel_size" in str(w.message) for w in warned)
            assert warned or world.terrain.height(x, x) < -5 * radius


@pytest.mark.parametrize("radius", [1.5, 3, 7])
def test_paint_is_as_wide_as_its_brush(radius):
    with ground() as world:
        world.terrain.paint(tk.Sphere((0.4, 0.4, 0.3), radius), "ore")
        x, z = np.mgrid[-9:9:0.25, -9:9:0.25].reshape(2, -1)
        area = np.count_nonzero(world.terrain.material(np.c_[x, 0 * x + 0.4, z]) == "ore") / 16
        assert math.sqrt(area / math.pi) == pytest.approx(radius, abs=0.3)


def test_labels_agree_with_scipy():
    for share in (0.2, 0.35, 0.6):
        solid = np.random.default_rng(1).random((20, 21, 22)) < share
        theirs, count = ndimage.label(solid)
        ours = label(solid)
        assert len(np.unique(ours)) == len(np.unique(ours * 10_000 + theirs)) == count + 1


def test_crumbling_hands_over_what_a_dig_cuts_loose():
    with ground() as world:
        terrain = world.terrain
        terrain.fill(tk.Cylinder((0, -1, 0), (0, 20.5, 0), 3), "ore")
        terrain.fill(tk.Sphere((0, 12, 12), 2), "ore")
        assert terrain.dig(tk.Sphere((3, 5, 0), 2), crumble=True).pieces == ()
        (piece,) = terrain.dig(tk.Box((0, 8, 0), (9, 3, 9)), crumble=True).pieces
        assert terrain.height(0, 0) == pytest.approx(6.5, abs=0.1) and terrain.density((0, 12, 12)) > 0
        assert piece.material == "ore" and piece.position == pytest.approx((0, 15, 0), abs=0.2)
        assert piece.volume == pytest.approx(math.pi * 9 * 11, rel=0.1) and is_closed(piece.mesh)
        assert enclosed_volume(piece.mesh) == pytest.approx(math.pi * 9 * 11, rel=0.06)
        assert tk.Collider(piece.mesh).reach == pytest.approx(math.hypot(3, 3, 5.5), abs=0.2)
        assert terrain.undo() and terrain.height(0, 0) == pytest.approx(20.5, abs=0.1)

        terrain.fill(tk.Capsule((20, 0, 0), (20, 6, 0), 0.6))
        assert terrain.dig(tk.Sphere((20, 3, 0), 1.8), crumble=True).pieces == ()
        assert terrain.height(20, 0) < 2
