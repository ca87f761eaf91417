"""Scattered copies as things: listed, hit, removed and met, against the triangles that are really drawn."""

from types import SimpleNamespace

import esper
import numpy as np
import pygfx as gfx
import pylinalg as la
import pytest
from worlds import FLAT, aim, small

import tussock as tk
from tussock.engine.gpu.readback import Readback
from tussock.engine.props.fitting import shape_of
from tussock.engine.props.index import PropIndices
from tussock.engine.queries.ground import Ground

FLOOR = 0.5
ARROW = SimpleNamespace(positions=[(0, 0, 0), (1, 0, 0), (0, 2, 0)], indices=[(0, 1, 2)])
POST = tk.Capsule((0, -1, 0), (0, 4, 0), 0.5)
HILLS = tk.Field(
    "fn density(p: vec3f) -> f32 { return 9.0 * sin(p.x / 6.0) * sin(p.z / 17.0) - p.y; }",
    height_range=(-10, 10),
)
STOREYS = tk.Field(
    "fn density(p: vec3f) -> f32 { return max(0.5 - p.y, 2.3 - abs(p.y - 12.0)); }", height_range=(0, 15)
)


def woods(terrain=FLAT, model=ARROW, world=None, more=(), **keys):
    scatter = tk.Scatter(model, **{"density": 0.03, "distance": 900} | keys)
    materials = [tk.Material("turf", geoshader=scatter), *more]
    world = small(terrain, materials=materials, **world or {})
    world.settle()
    return world


def go(world, at):
    aim(world, at, np.add(at, (0, 0, -1)))
    world.settle()


def drawn_roots(world, radius, centre=(0, 0)):
    roots = world.terrain.read_mesh("turf").positions[::3]
    roots = roots[np.hypot(*(roots[:, ::2] - centre).T) < radius]
    return roots[np.argsort(roots[:, 0])]


def ids(world, centre=(0, 0, 0), radius=25):
    return {prop.id for prop in world.props.near(centre, radius)}


def run(world, frames):
    for _ in range(frames):
        world.step()
        if world._app[Ground].blocks.requested:
            world.settle()


@pytest.fixture
def posts():
    with woods(density=0.004, scale=1, solid=POST) as world:
        world.remove_system(tk.Draw)
        yield world


@pytest.mark.parametrize("x", [0, -9_000_000])
def test_props_have_the_poses_that_are_drawn(x):
    terrain = FLAT if x else HILLS
    with woods(terrain, align=0.7, scale=(0.5, 2), world={"at": (x, 12, 0)}) as world:
        props, drawn = world.props.near((x, 0, 0), 30), world.terrain.read_mesh("turf").positions
    drawn = drawn.reshape(-1, 3, 3)
    distances = np.linalg.norm(drawn[:, 0] - (x, 0, 0), axis=1)
    drawn = drawn[np.argsort(distances)][: (distances <= 30).sum()]
    assert len(props) == len(drawn) == len({prop.id for prop in props}) > 50
    for prop, corners in zip(props, drawn, strict=True):
        placed = prop.position + la.vec_transform_quat(
            np.multiply(ARROW.positions, prop.scale), prop.rotation
        )
        assert placed == pytest.approx(corners, abs=2e-3) and prop.material == "turf"
        if x:
            turn = np.radians(prop.heading)
            assert (corners[1] - corners[0]) / prop.scale == pytest.approx(
                [np.cos(turn), 0, -np.sin(turn)], abs=2e-3
            )


@pytest.mark.parametrize("terrain", [FLAT, HILLS, STOREYS], ids=["flat", "steep", "two storeys"])
def test_ids_are_the_same_from_afar_and_in_another_world(terrain):
    with woods(terrain) as world:
        near = world.props.near((0, 0, 0), 30)
    with woods(terrain, world={"at": (130, 4, 0), "view_distance": 256}) as world:
        far = world.props.near((0, 0, 0), 30)
        assert {prop._origin.copy["level"][0] for prop in far} <= {1, 2}
    assert len({prop.id for prop in near}) == len(near)
    twins = [(a, b) for a in near for b in far if a.scale == b.scale and a.heading == b.heading]
    twins = [(a, b) for a, b in twins if np.linalg.norm(a.position - b.position) < 2]
    assert len(twins) > 0.6 * len(near) and all(a.id == b.id for a, b in twins)


def test_digging_under_a_prop_keeps_its_id_and_does_not_bring_a_removed_one_back():
    with woods() as world:
        before, (one, other, *_) = ids(world), world.props.near((0, 0, 0), 25)
        world.props.remove(other)
        for prop in (one, other):
            world.terrain.dig(tk.Box(prop.position, (6, 7, 6)))
        world.settle()
        (sunk,) = (prop for prop in world.props.near(one.position, 4) if prop == one)
        assert sunk.position[1] == pytest.approx(-3, abs=0.01) and other.id in before - ids(world)


def test_a_removed_prop_is_gone_at_once_at_every_distance_and_after_a_reload(tmp_path):
    keys = {"view_distance": 512, "save": tmp_path / "a"}
    with woods(STOREYS, world=keys) as world:
        before, drawn, edits = ids(world), drawn_roots(world, 20), []
        world.on(tk.Edited, edits.append)
        built, victim = world.stats().chunks_built, world.props.near((0, FLOOR, 0), 25)[0]
        world.props.remove(victim)
        assert before - ids(world) == {victim.id} and [edit.kind for edit in edits] == ["remove"]

        def column(centre=victim.position[::2]):
            return sorted(drawn_roots(world, 0.1, centre)[:, 1].round())

        world.settle()
        assert world.stats().chunks_built == built
        for x in (100, 200, 0):
            go(world, (x, 4, 0))
            assert 0 not in column() and 1 not in column() and 14 in column()
        assert len(drawn_roots(world, 20)) == len(drawn) - 1
        assert world.terrain.undo()
        world.settle()
        assert ids(world) == before and world.terrain.redo()
        go(world, (4096, 4, 0))  # The grid of roots repeats here.
        assert 0 in column(victim.position[::2] + (4096, 0)) and not before & ids(world, (4096, 0, 0))
    with woods(STOREYS, world=keys) as world:
        assert before - ids(world) == {victim.id}


def test_thousands_can_be_removed():
    with woods(density=1) as world:
        for prop in world.props.near((0, FLOOR, 0), 20):
            world.props.remove(prop)
        world.settle()
        assert not len(drawn_roots(world, 19.99)) and len(drawn_roots(world, 21)) > 90


@pytest.mark.parametrize("edit", ["plant", "paint", "dig"])
def test_small_clearings_look_the_same_from_afar(edit):
    soil = tk.Material("soil", depth=(0.5, np.inf))
    with woods(more=[soil], world={"view_distance": 512}) as world:
        props = world.props.near((0, 0, 0), 30)
        for prop in props[::4]:
            keys = {"plant": {"density": 0}, "paint": {"material": "soil"}, "dig": {}}[edit]
            getattr(world.terrain, edit)(tk.Sphere(prop.position, 2), **keys)
        world.settle()
        near = ids(world, radius=30)
        go(world, (200, 4, 0))
        far = ids(world, radius=30)
        assert not (near | far) & {prop.id for prop in props[::4]} and len(near) > len(props) / 3
        assert len({prop.id for prop in props} & (near ^ far)) <= len(props) * (
            0.02 if edit == "plant" else 0.12
        )
        while world.terrain.undo():
            pass
        world.settle()
        assert ids(world, radius=30) == {prop.id for prop in props}


@pytest.mark.parametrize("model", ["broadleaf", "rock"])
def test_an_entity_in_a_props_place_looks_the_same_and_casts_the_same_shadow(model):
    keys = {"shadows": True, "size": (160, 120), "at": (5000, 4, 0)}
    with woods(model=model, density=0.002, align=0.5, distance=None, world=keys) as world:
        prop = world.props.near((5000, 0, 0), 60)[0]
        aim(world, prop.position + np.multiply((3, 6, 9), 1 if model == "broadleaf" else 0.3), prop.position)
        world.settle()
        before = world.screenshot().astype(int)
        world.props.remove(prop)
        world.settle()
        gone = (np.abs(world.screenshot() - before).max(axis=2) > 8).sum()
        esper.create_entity(tk.Transform(prop.position, prop.make_object(), prop.rotation))
        assert (np.abs(world.screenshot() - before).max(axis=2) > 8).sum() < gone / 30 and gone > 900


def test_rays_meet_solid_props(posts):
    prop = posts.props.near((0, 0, 0), 40)[0]
    origins = prop.position + [(3, 2, 0), (3, 2, 0.3), (3, 2, 0.6), (3, 9, 0)]
    hits = posts.raycast(origins, (-1, 0, 0), 5)
    assert hits.distance == pytest.approx([2.5, 2.6, np.inf, np.inf], abs=1e-4)
    assert hits.prop.tolist() == [prop, prop, None, None] and hits[1].normal == pytest.approx(
        [0.8, 0, 0.6], abs=1e-3
    )
    assert posts.raycast(prop.position + (0, 300, 0), (0, -1, 0), np.inf).prop == prop
    assert posts.terrain.raycast(origins[0], (-1, 0, 0), 5) is None
    wall = esper.create_entity(tk.Transform(origins[0] - (1, 0, 0)), tk.Collider(tk.Sphere((0, 0, 0), 0.2)))
    assert (hit := posts.raycast(origins[0], (-1, 0, 0))).entity == wall and hit.prop is None
    assert (hit := posts.raycast(origins[0] - (6, 0, 0), (1, 0, 0))).entity is None and hit.prop == prop
    posts.props.remove(prop)
    assert posts.raycast(origins[1], (-1, 0, 0), 5) is None


def test_a_body_slides_round_a_prop_only_while_it_is_solid(posts, monkeypatch):
    prop = posts.props.near((0, 0, 0), 40)[0]
    monkeypatch.setattr(Readback, "poll", lambda self, wait=False, poll=Readback.poll: poll(self, wait=True))

    def nearest_approach():
        place, body, gaps = (
            tk.Transform(prop.position + (2, 0, 0.2)),
            tk.Body(radius=0.3, walk=(-5, 0, 0)),
            [],
        )
        entity = esper.create_entity(place, body)
        for _ in range(70):
            run(posts, 1)
            gaps.append(np.linalg.norm(place.position - prop.position))
        esper.delete_entity(entity)
        assert place.position[0] < prop.position[0] - 1 and body.grounded
        return min(gaps)

    assert nearest_approach() == pytest.approx(0.8, abs=0.01)
    posts.set_params("turf", solid=False)
    assert nearest_approach() < 0.25
    posts.set_params("turf", solid=POST)
    assert nearest_approach() > 0.79
    posts.props.remove(prop)
    assert nearest_approach() < 0.25


def test_a_rigid_body_rests_on_a_prop_until_that_is_removed():
    pytest.importorskip("rapier3d")
    with woods(density=0.004, scale=2, solid=tk.Box((0, 0, 0), (1, 2, 1))) as world:
        world.remove_system(tk.Draw)
        prop = world.props.near((0, 0, 0), 40)[0]
        place, rigid = tk.Transform(prop.position + (0, 4, 0)), tk.RigidBody()
        esper.create_entity(place, tk.Collider(tk.Box((0, 0, 0), 0.5)), rigid)
        run(world, 220)
        assert rigid.sleeping and place.position[1] == pytest.approx(FLOOR + 2.25, abs=0.02)
        world.props.remove(prop)
        run(world, 80)
        assert place.position[1] == pytest.approx(FLOOR + 0.25, abs=0.05)


def test_a_felled_tree_topples():
    pytest.importorskip("rapier3d")
    with woods(model="conifer", density=0.002, solid=True) as world:
        world.remove_system(tk.Draw)
        tree = world.props.near((0, 0, 0), 40)[0]
        world.props.remove(tree)
        place = tk.Transform(tree.position, rotation=tree.rotation)
        esper.create_entity(
            place, tree.make_collider(), tk.RigidBody(velocity=(1.5, 0, 0), spin=(0, 0, -0.35))
        )
        run(world, 200)
        assert la.vec_transform_quat((0, 1, 0), place.rotation) == pytest.approx([1, 0, 0], abs=0.1)


def test_nothing_is_read_back_until_it_is_wanted_and_then_only_nearby(late_readbacks):
    with woods(world={"view_distance": 512}) as world:
        run(world, 2)
        assert not (world._app[PropIndices].all._known or world._app[PropIndices].solid._known)
        world.set_params("turf", solid=True)
        late_readbacks(3)
        run(world, 6)
        assert 0 < len(world._app[PropIndices].solid._known) <= 9 and not world._app[PropIndices].all._known
        assert all(each.grown is not None for each in world._app[PropIndices].solid._known.values())


def test_a_shape_is_fitted_to_the_model():
    def fitted(model):
        return shape_of(tk.Scatter(model, solid=True))

    assert fitted(gfx.box_geometry(1, 2, 3)) == tk.Box((0, 0, 0), (1, 2, 3))
    assert fitted(gfx.sphere_geometry(2)).radius == pytest.approx(2, rel=0.02)
    for tree in (fitted("conifer"), fitted("broadleaf")):
        assert 0.25 < tree.radius < 0.4 and tree.start[1] < 0 and tree.end[1] > 6


def test_a_shape_can_be_given_in_a_settings_file(tmp_path):
    table = '{kind = "capsule", start = [0, -1, 0], end = [0, 4, 0], radius = 0.5}'
    text = f'[[materials]]\nname = "a"\ngeoshader = {{kind = "scatter", geometry = "rock", solid = {table}}}'
    (path := tmp_path / "a.toml").write_text(text)
    assert tk.Config.load(path).materials[0].geoshader.solid == POST
    for old, new in (("radius", "girth"), ("capsule", "capsul"), ("0.5", "-1")):
        path.write_text(text.replace(old, new))
        with pytest.raises(tk.ConfigError, match=r"materials\[0\].geoshader.solid"):
            tk.Config.load(path)


def test_mistakes_are_named(posts):
    for centre, radius in (((0, 0), 1), ((0, 0, 0), -1), ((0, np.nan, 0), 1), ([(0, 0, 0)] * 2, 1)):
        with pytest.raises(tk.Error, match="props.near"):
            posts.props.near(centre, radius)
    with pytest.raises(tk.Error, match="expected a Prop"):
        posts.props.remove(7)
    assert posts.props.near((1e6, 0, 0), 10) == []
