"""Stamps, landmarks and modifiers, against shapes whose surfaces are known."""

import math

import esper
import numpy as np
import pygfx as gfx
import pylinalg as la
import pytest
import trimesh
from worlds import FLAT, aim, enclosed_volume, is_closed, small

import tussock as tk
from tussock.engine.edits.lattice import box_points
from tussock.engine.edits.store import EditStore
from tussock.engine.shapes import distance

MATERIALS = [tk.Material("turf"), tk.Material("stone", height=(900, 901))]
NOTHING = tk.Field("fn density(p: vec3f) -> f32 { return -9.0; }", height_range=(0, 1))
TURN = la.quat_from_euler((0.3, 0.5, 0.9))
BALL = 6 - np.linalg.norm(np.indices((17, 17, 17)) - 8.0, axis=0)


def test_a_stamp_shapes_the_ground_while_it_is_there_and_lies_under_edits():
    with small(materials=MATERIALS, view_distance=100) as world:
        terrain, place = world.terrain, tk.Transform((8, 0.5, 8))
        mound = esper.create_entity(place, tk.Stamp(tk.Sphere((0, 0, 0), 4), material="stone"))
        world.settle()
        assert (
            terrain.height(8, 8) == terrain.read_mesh().positions[:, 1].max() == pytest.approx(4.5, abs=0.01)
        )
        assert terrain.raycast((8, 30, 8), (0, -1, 0)).material == "stone"
        dug = terrain.dig(tk.Box((8, 12, 8), (20, 19, 20)))
        assert terrain.height(8, 8) == pytest.approx(2.5, abs=0.01)

        world.settle()
        built, place.position[0] = world.stats().chunks_built, 24
        world.settle()
        assert world.stats().chunks_built - built <= 3 * 2 * 2 < world.stats().chunks / 3
        assert terrain.height([8, 24], 8) == pytest.approx([0.5, 4.5], abs=0.01)
        assert dug.materials == pytest.approx({"stone": math.pi * 4 * (4 - 2 / 3)}, rel=0.03)

        esper.add_component(mound, tk.Stamp(tk.Box((0, 0, 0), (2, 4, 12)), "dig"))
        place.rotation = la.quat_from_euler((0, math.pi / 2, 0))
        world.settle()
        assert terrain.height([28, 24], [8, 12]) == pytest.approx([-1.5, 0.5], abs=0.01)
        esper.delete_entity(mound)
        world.settle()
        assert np.ptp(terrain.read_mesh().positions[:, 1]) < 0.01 and terrain.revision == 1


def test_bodies_and_plants_stand_on_a_stamp():
    with small(materials=[tk.Material("turf", geoshader=tk.Blades(density=2))]) as world:
        esper.create_entity(tk.Transform((0, 0, 0)), tk.Stamp(tk.Box((0, 0, 0), 6)))
        esper.create_entity(feet := tk.Transform((0, 3.5, 0)), tk.Body())
        world.settle()
        world.remove_system(tk.Draw)
        for _ in range(40):
            world.step()
        grown = world.terrain.read_mesh("turf").positions
        assert feet.position[1] == pytest.approx(3, abs=0.05)
        assert grown[np.abs(grown[:, ::2]).max(axis=1) < 2, 1].min() == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(
    ("stamp", "shape"),
    [
        (tk.Stamp(tk.Capsule((0, 0, 0), (0, 2, 0), 2), scale=2), tk.Capsule((0, 0, 0), (0, 4, 0), 4)),
        (tk.Stamp(tk.Volume(40 * BALL)), tk.Sphere((8, 8, 8), 6)),
        (tk.Stamp(gfx.sphere_geometry(1, 48, 24), scale=6), tk.Sphere((0, 0, 0), 6)),
        (tk.Stamp(gfx.box_geometry(10, 8, 12)), tk.Box((0, 0, 0), (10, 8, 12))),
    ],
)
def test_each_kind_of_source_gives_its_surface_when_turned(stamp, shape):
    with small(NOTHING) as world:
        esper.create_entity(tk.Transform((1.2, 3.4, -5), rotation=TURN), stamp)
        world.settle()
        mesh = world.terrain.read_mesh()
    away = np.abs(distance(shape, *((mesh.positions - (1.2, 3.4, -5)) @ la.mat_from_quat(TURN)[:3, :3]).T))
    assert is_closed(mesh) and np.median(away) < 0.08 and away.max() < 0.6


def test_a_model_keeps_its_hole():
    ring = trimesh.creation.torus(8, 3, 48, 24)
    with small(NOTHING) as world:
        esper.create_entity(
            tk.Transform(),
            tk.Stamp(gfx.Geometry(positions=np.float32(ring.vertices), indices=np.int32(ring.faces))),
        )
        world.settle()
        assert enclosed_volume(world.terrain.read_mesh()) == pytest.approx(ring.volume, rel=0.05)


def test_every_level_and_every_way_of_reading_agree():
    rng = np.random.default_rng(0)
    with small() as world:
        shapes = [tk.Sphere(rng.uniform(-14, 14, 3), rng.uniform(1, 7)) for _ in range(90)]
        entities = [
            esper.create_entity(tk.Transform(), tk.Stamp(s, ("fill", "dig")[i % 2]))
            for i, s in enumerate(shapes)
        ]
        world.step()
        for entity in entities[::3]:
            esper.delete_entity(entity)
        world.step()
        world.terrain.fill(tk.Box((0, 0, 0), 7))
        store, points = world._app[EditStore], box_points((-17, -16, -15), (35, 35, 35))
        for level in range(3):
            assert store.region(level, (-17, -16, -15), 35).tobytes() == store.at(points << level).tobytes()
        expected = 0.5 - points[:, 1]
        for i, shape in [*(pair for pair in enumerate(shapes) if pair[0] % 3), (0, tk.Box((0, 0, 0), 7))]:
            away = distance(shape, *points.T)
            expected = np.minimum(expected, away) if i % 2 else np.maximum(expected, -away)
        assert world.terrain.density(points).clip(-3, 3) == pytest.approx(expected.clip(-3, 3), abs=0.01)


@pytest.mark.parametrize(
    ("stamp", "words"),
    [
        (tk.Stamp(tk.Sphere((0, 0, 0), 2), material="ston"), 'Did you mean "stone"'),
        (tk.Stamp(tk.Sphere((0, 0, 0), 2), scale=40), "64 voxels"),
        (tk.Stamp(gfx.cylinder_geometry(3, 3, 5, open_ended=True, theta_length=3)), "not closed"),
    ],
)
def test_a_bad_stamp_raises_once_and_spoils_no_other(stamp, words):
    with small(materials=MATERIALS) as world:
        for each in (stamp, tk.Stamp(tk.Sphere((0, 0, 0), 2))):
            esper.create_entity(tk.Transform(), each)
        with pytest.raises(tk.Error, match=words):
            world.step()
        world.step()
        assert world.terrain.height(0, 0) == pytest.approx(2, abs=0.01)


RAMP = np.minimum(np.arange(512.0), 256)[None].repeat(512, axis=0) * 0.5
SLOPE = tk.Field("fn density(p: vec3f) -> f32 { return 0.5 * min(p.x, 256.0) - p.y; }", height_range=(0, 130))


@pytest.mark.parametrize("terrain", [tk.Heightmap(RAMP, metres_per_pixel=1), SLOPE], ids=["map", "field"])
def test_landmarks_stand_where_their_rule_holds_whatever_the_way_there(terrain):
    tower = tk.Landmark([tk.Stamp(tk.Box((0, 0, 0), (5, 18, 5)))], spacing=40, height=(100, 200), max_slope=5)

    def visit(seed, *stops):
        with small(terrain, seed=seed, landmarks=[tower], view_distance=40) as world:
            for x in stops:
                aim(world, (x, 140, 256), (x, 0, 0))
                world.settle()
            found = np.array(
                [place.position for _, (place, _) in esper.get_components(tk.Transform, tk.Landmark)]
            )
            assert world.terrain.height(*found[:, ::2].T) == pytest.approx(137, abs=0.1)
        assert found[:, 0].min() > 256 and found[:, 0].max() < 440
        return {tuple(each) for each in found.tolist() if each[0] < 350}

    assert len(first := visit(1, 280)) > 8 and first == visit(1, 490, 280) and not first & visit(2, 280)


def test_landmarks_come_from_toml(tmp_path):
    (path := tmp_path / "w.toml").write_text(
        """[[landmarks]]
        [[landmarks.stamps]]
        source = { kind = "cylinder", start = [0, 0, 0], end = [0, -9, 0], radius = 2 }
        mode = "dig"
        [[modifiers]]
        wgsl = "fn modify(p: vec3f, density: f32) -> f32 { return density; }"
        reach = 1"""
    )
    config = tk.Config.load(path)
    assert config.landmarks[0].stamps == (tk.Stamp(tk.Cylinder((0, 0, 0), (0, -9, 0), 2), "dig"),)
    assert "[[landmarks.stamps]]" in config.describe()


@pytest.mark.parametrize("terrain", [FLAT, tk.Heightmap(np.full((4, 4), 0.5))], ids=["field", "map"])
def test_modifiers_apply_in_turn_and_within_their_reach(terrain, tmp_path):
    code = "fn modify(p: vec3f, density: f32) -> f32 {{ return density + {}; }}"
    modifiers = [
        tk.Modifier(code.format("30.0 * sin(p.x / 20.0)"), reach=40),
        tk.Modifier(code.format("9.0"), reach=2),
    ]
    materials = [tk.Material("turf"), tk.Material("clay", depth=(2, math.inf))]
    with small(terrain, modifiers=modifiers, materials=materials, save=tmp_path / "a") as world:
        world.settle()
        x, y, _ = world.terrain.read_mesh(within=tk.Sphere((0, 0, 0), 30)).positions.T
        assert y == pytest.approx(2.5 + 30 * np.sin(x / 20), abs=0.05) and np.ptp(y) > 59
        assert world.terrain.height(31, 0) == pytest.approx(32.5, abs=0.05)
        assert world.terrain.material([(-31, -27.6, 0), (31, 28, 0)]).tolist() == ["turf", "clay"]
    with pytest.raises(tk.SaveError, match="with modifiers"):
        small(terrain, save=tmp_path / "a")
