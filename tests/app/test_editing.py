"""Edits and queries through a real world."""

import esper
import numpy as np
import pytest
from worlds import PLANET, aim, enclosed_volume, is_closed, open_edges, small

import tussock as tk
from tussock.engine.ecs.events import Events
from tussock.engine.edits.steps import Change
from tussock.engine.queries.materials import MaterialFinder

BALL = tk.Field("fn density(p: vec3f) -> f32 { return 50.0 - length(p); }", height_range=(-51, 51))
LAYERED = [
    tk.Material("grass", color="#00ff00"),
    tk.Material("soil", color="#ff0000", depth=(2, 100)),
    tk.Material("rock", color="#0000ff", slope=(50, 180)),
    tk.Material("gold", color="#ffff00", height=(9000, 9001)),
]


def test_edits_on_chunk_faces_edges_and_corners_keep_the_mesh_closed_on_every_frame():
    rng = np.random.default_rng(0)
    with small(BALL, at=(0, 60, 0), view_distance=300) as world:
        world.settle()
        before = world.terrain.read_mesh()
        centres = [(0, 50, 0), (-32, 32, 0), (-32, -32, -32), (0, -50, 7), (32, 0, -32), (64, 0, 0)]
        for centre in centres * 2:
            shapes = (
                tk.Sphere(centre, 9),
                tk.Box(centre, 12),
                tk.Capsule(centre, centre + rng.normal(0, 9, 3), 4),
            )
            (world.terrain.dig, world.terrain.fill, world.terrain.smooth)[rng.integers(3)](
                shapes[rng.integers(3)]
            )
            world.camera.local.position = rng.normal(0, 60, 3)
            world.step()
            assert is_closed(world.terrain.read_mesh())
        while world.terrain.undo():
            pass
        world.camera.local.position = 0, 60, 0
        world.settle()
        assert np.array_equal(world.terrain.read_mesh().positions, before.positions)


@pytest.mark.parametrize(
    ("eye", "tolerance"), [((0, 60, 0), 0.01), ((0, 250, 0), 0.1)], ids=["near", "coarse"]
)
def test_a_dug_ball_and_a_filled_box_have_their_volume(eye, tolerance):
    with small(BALL, at=eye, view_distance=400) as world:
        world.settle()
        whole = enclosed_volume(world.terrain.read_mesh())
        world.terrain.dig(tk.Sphere((1, 25, 2), 16))
        world.settle()
        dug = enclosed_volume(world.terrain.read_mesh())
        assert whole - dug == pytest.approx(4 / 3 * np.pi * 16**3, rel=tolerance)
        # In the sky, where the terrain has no chunks of its own.
        world.terrain.fill(tk.Box((0.5, 90.5, 0.5), (32, 32, 32)))
        world.settle()
        assert enclosed_volume(world.terrain.read_mesh()) - dug == pytest.approx(32**3, rel=tolerance)


def test_a_small_edit_shows_within_three_frames_with_a_full_queue():
    with small(PLANET, at=(0, 312, 0), look=(0, 0, 1), view_distance=1000) as world:
        world.settle()
        before = world.screenshot()
        for x in (-300, 300):
            esper.create_entity(tk.Transform((x, 0, 0)), tk.Viewer())
        world.step()
        world.terrain.dig(tk.Sphere((0, 300, 0), 4))
        for _ in range(3):
            world.step()
        assert world.stats().pending > 20
        assert (world.screenshot() != before).any(axis=2).mean() > 0.03


def test_queries_agree_with_the_finest_mesh():
    with small(tk.Landscape(), view_distance=64) as world:
        top = world.terrain.height(0, 0)
        aim(world, (0, top + 2, 0), (0, top, -5))
        world.terrain.dig(tk.Sphere((3, top, 3), 9))
        world.settle()
        mesh = world.terrain.read_mesh()
        assert np.abs(open_edges(mesh)[..., ::2]).max(axis=2).min() >= 64
        rim = np.abs(np.linalg.norm(mesh.positions - (3, top, 3), axis=1) - 9) < 2
        smooth = (mesh.normals[:, 1] > 0.8) & (~rim | (mesh.positions[:, 1] < top - 5))
        points = mesh.positions[smooth & (np.abs(mesh.positions[:, ::2]).max(axis=1) < 40)][::7]
        assert np.abs(world.terrain.density(points)).max() < 0.1
        assert world.terrain.height(points[:, 0], points[:, 2]) == pytest.approx(points[:, 1], abs=0.1)
        hits = world.terrain.raycast(points + (0, 20, 0), (0, -1, 0))
        assert hits.distance == pytest.approx(20, abs=0.1) and len(hits) == len(points)
        assert world.terrain.raycast((0, 2000, 0), (0, 1, 0)) is None


@pytest.mark.parametrize("x", [0, 5e6], ids=["loaded", "far"])
def test_hits_and_vertices_have_the_material_that_rules_and_paint_give(x):
    with small(tk.Heightmap(np.zeros((2, 2))), materials=LAYERED) as world:
        terrain = world.terrain
        terrain.dig(tk.Box((x + 10, 0, 0), 10))
        terrain.paint(tk.Sphere((x - 10, 0, 0), 3), "gold")
        world.settle()
        origins = np.array([(0, 5, 0), (10, 5, 0), (10, -2.5, 0), (-10, 5, 0), (0, 5, 0)]) + (x, 0, 0)
        hits = terrain.raycast(origins, [(0, -1, 0), (0, -1, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0)])
        assert [hit and hit.material for hit in hits] == ["grass", "soil", "rock", "gold", None]

        world.camera.local.position = x, 4, 0
        world.settle()
        mesh = terrain.read_mesh()
        nearest = [np.linalg.norm(mesh.positions - at, axis=1).argmin() for at in hits.position[:4]]
        assert mesh.colors[nearest].round(2).tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 1], [1, 1, 0]]
        with pytest.raises(tk.Error, match='Did you mean "gold"'):
            terrain.paint(tk.Sphere((0, 0, 0), 1), "golf")


def test_the_cpu_and_the_gpu_find_the_same_materials():
    materials = [material.replace(geoshader=None) for material in tk.Config().materials]
    with small(tk.Landscape(), materials=materials) as world:
        finder, rng, seen = world._app[MaterialFinder], np.random.default_rng(0), set()
        for x, z in rng.uniform(-3000, 3000, (5, 2)):
            eye = np.array([x, world.terrain.height(x, z) + 10, z])
            world.camera.local.position = eye
            world.settle()
            hits = world.terrain.raycast(eye, rng.normal((0, -3, 0), 1, (300, 3)), 25)
            on_gpu = finder._on_gpu(hits.position[hits.hit], hits.normal[hits.hit])
            assert (np.array([m.name for m in materials])[on_gpu] == hits.material[hits.hit]).mean() > 0.97
            seen |= set(hits.material[hits.hit])
        assert len(seen) >= 3


def test_what_is_built_keeps_its_outline_from_afar_and_mowing_refines_nothing():
    materials = [
        tk.Material("turf", color="#000000"),
        tk.Material("paving", color="#ffffff", height=(900, 901)),
    ]
    with small(materials=materials, at=(-250, 20, 0), view_distance=400) as world:
        world.settle()
        plain = world.stats().chunks
        world.terrain.cut(tk.Sphere((6, 0, 0), 9))
        world.settle()
        assert world.stats().chunks == plain

        with world.terrain.stroke():
            world.terrain.fill(tk.Box((6, 10, 0), (2, 20, 40)))
            world.terrain.paint(tk.Capsule((-10, 0.5, -60), (-2, 0.5, 60), 1.5), "paving")
        esper.create_entity(tk.Transform((-90, 0, 130)), tk.Stamp(tk.Box((3, 0, 3), (1.5, 60, 1.5))))
        world.settle()
        mesh = world.terrain.read_mesh()
        x, y, z = mesh.positions.T
        assert y[x > 0].max() == pytest.approx(20, abs=1) and y[x < -50].max() == pytest.approx(30, abs=1)
        assert (
            np.diff(np.unique(z[mesh.colors[:, 0] > 0.5])).max() <= 2
            and plain < world.stats().chunks < 3 * plain
        )
        assert np.abs(open_edges(mesh) - (-250, 0, 0)).max(axis=2).min() > 390

        world.terrain.undo()
        esper.delete_entity(esper.get_component(tk.Stamp)[0][0])
        world.settle()
        assert world.stats().chunks == plain


def test_an_edit_that_fails_halfway_leaves_no_stroke_open():
    def fail(change):
        raise RuntimeError("a feature failed")

    with small() as world:
        world._app[Events].add(Change, fail)
        with pytest.raises(RuntimeError) as failure:
            world.terrain.dig(tk.Sphere((0, 0, 0), 3))
        world._app[Events].remove(Change, fail)
        # While the traceback is held, nothing that it refers to is cleaned up by the garbage collector.
        assert world.terrain.undo() and failure.traceback
