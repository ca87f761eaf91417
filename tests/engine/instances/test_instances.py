"""A user's instances: their layout, their step, their neighbours, their lifetime and their mistakes."""

import os

import esper
import numpy as np
import pygfx as gfx
import pytest
from worlds import small

import tussock as tk
from tussock.engine.gpu.resources import Resources

DOT = np.dtype([("position", "f4", 3), ("value", "f4")])
STILL = "fn update(me: Instance, dt: f32) -> Instance { return me; }"


def update(body):
    return f"fn update(old: Instance, dt: f32) -> Instance {{ var me = old; {body} return me; }}"


@pytest.fixture(scope="module")
def shared():
    with small() as world:
        yield world


@pytest.fixture
def world(shared):
    shared.step(0)
    yield shared
    for kind in (tk.Instances, tk.Transform):
        for entity, _ in esper.get_component(kind):
            esper.delete_entity(entity)


def test_components_of_several_classes_get_the_same_seeds_in_every_run():
    code = update("me.value = f32(seed() >> 8u);")
    classes = [type(f"Kind{number}", (tk.Instances,), {}) for number in range(8)]

    def seeds(kinds):
        with small() as fresh:
            components = [kind(DOT, code, count=1) for kind in kinds]
            for each in components:
                esper.create_entity(each)
            fresh.step(0.1)
            return [float(each.read()["value"][0]) for each in components]

    # Classes that lie elsewhere in memory stand for those of another run.
    assert seeds(classes) == seeds([type(each.__name__, (tk.Instances,), {}) for each in classes])


@pytest.mark.parametrize("count", [0, 1, 64, 65])
def test_each_instance_is_stepped_once(world, count):
    dots = tk.Instances(DOT, update("me.value += f32(index() + count()) * dt;"), count=count)
    esper.create_entity(dots)
    world.step(0.5)
    world.screenshot()
    world.step(0.25)
    assert dots.read().dtype == DOT
    assert dots.read()["value"].tolist() == [0.75 * (index + count) for index in range(count)]


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_fields_keeps_its_values(world, seed):
    random = np.random.default_rng(seed)
    shapes = [(), (2,), (3,), (4,), (1,), (5,), (3, 2), (2, 4)]
    fields = [(f"f{n}", random.choice(["<f4", ">f4", "i4", "u4"]), shapes[n]) for n in random.permutation(8)]
    state = np.zeros(67, [("first", "f4"), ("position", "f4", 3), *fields])
    for name in state.dtype.names:
        state[name] = random.integers(0, 1000, state[name].shape)
    lasts = ["", "[1]", "[2]", "[3]", "[0]", "[4]", "[2][1]", "[1][3]"]
    code = "".join(f"me.f{n}{last} += 1; me.first += f32(me.f{n}{last});" for n, last in enumerate(lasts))
    esper.create_entity(dots := tk.Instances(state, update(code)))
    world.step()
    for n in range(8):
        last = state[f"f{n}"][(slice(None), *[-1] * len(shapes[n]))]
        last += 1
        state["first"] += last
    assert np.array_equal(dots.read(), state)


def test_params_time_and_wind_are_those_of_this_step(world):
    state = np.zeros(1, [("position", "f4", 3), ("push", "f4", 3), ("now", "f4")])
    code = update("me.position = params.a * params.b; me.now = time(); me.push = wind(origin());")
    esper.create_entity(dots := tk.Instances(state, code, params={"a": 2, "b": (1, 2, 3)}))
    world.step()
    dots.params["a"] = 3
    world.wind = tk.Wind(strength=0)
    world.step(2)
    (row,) = dots.read()
    assert row["position"].tolist() == [3, 6, 9] and row["now"] == pytest.approx(world.time)
    assert not row["push"].any()
    world.wind = tk.Wind(strength=1)
    world.step()
    assert dots.read()["push"].any()


def test_state_can_be_written_before_and_after_it_joins_a_world(world):
    dots = tk.Instances(DOT, update("me.value += 1.0;"), count=3)
    dots.write(np.array([(5, (0, 0, 0))], [("value", "f4"), ("position", "f4", 3)]), start=2)
    esper.create_entity(dots)
    world.step()
    dots.write(dots.read()[2])
    world.step()
    assert dots.read()["value"].tolist() == [7, 2, 7]


@pytest.mark.parametrize("count", [0, 1, 2, 65, 700])
def test_neighbours_are_those_within_the_radius_before_the_step(world, count):
    state = np.zeros(count, [("position", "f4", 3), ("met", "u4"), ("sum", "u4"), ("tag", "u4")])
    # Half-metre steps put many on the borders of cells, and some in the very same place.
    state["position"] = np.random.default_rng(count).integers(-8, 8, (count, 3)) / 2 * (count > 2)
    state["tag"] = np.arange(count)
    code = """var near = neighbours();
        while next_neighbour(&near) { me.met += 1u; me.sum += near.other.tag + near.index; }
        me.position += 100.0; me.tag = 0u;"""
    esper.create_entity(dots := tk.Instances(state, update(code), neighbour_radius=1.3))
    world.step()
    p = state["position"]
    near = (np.linalg.norm(p[:, None] - p, axis=-1) < 1.3) & ~np.eye(count, dtype=bool)
    assert np.array_equal(dots.read()["met"], near.sum(axis=1))
    assert np.array_equal(dots.read()["sum"], 2 * (near @ state["tag"]))


def test_a_pile_up_is_cut_short(world):
    code = update("var near = neighbours(); while next_neighbour(&near) { me.value += 1.0; }")
    esper.create_entity(dots := tk.Instances(DOT, code, count=2200, neighbour_radius=1, size=0))
    world.step()
    assert set(dots.read()["value"]) <= {2047, 2048}


def test_buffers_go_with_the_component_or_the_entity(world):
    resources, objects = world._app[Resources], len(world.scene.children)
    scopes = len(resources._scopes)
    entities = [esper.create_entity(tk.Instances(DOT, STILL, count=5)) for _ in range(2)]
    world.step()
    assert len(resources._scopes) == scopes + 2 and len(world.scene.children) == objects + 2
    esper.remove_component(entities[0], tk.Instances)
    esper.delete_entity(entities[1])
    world.step()
    assert len(resources._scopes) == scopes and len(world.scene.children) == objects


def test_a_component_is_in_one_place_at_a_time(world):
    dots = tk.Instances(DOT, update("me.value += 1.0;"), count=1)
    esper.create_entity(dots)
    second = esper.create_entity(dots)
    with pytest.raises(tk.Error, match="two entities"):
        world.step()
    esper.delete_entity(second)
    world.step()
    with small() as other:
        entity = esper.create_entity(dots)
        with pytest.raises(tk.Error, match="another World"):
            other.step()
        esper.add_component(entity, closed := tk.Instances(DOT, STILL, count=1))
        other.step()
    assert len(closed.read()) == 1
    world.step()
    assert dots.read()["value"] == 2


def test_a_file_reloads_and_a_broken_save_keeps_the_last(world, tmp_path):
    path = tmp_path / "dots.wgsl"
    path.write_text(update("me.value += 1.0;"), "utf-16")
    esper.create_entity(dots := tk.Instances(DOT, path, count=1))
    world.step()
    path.write_text(update("me.value += 20.0 * ground_height(me.position);"))
    world.step()
    path.write_text("\n" + update("me.value += nothing;"))
    with pytest.warns(UserWarning, match="dots.wgsl, line 2"):
        world.step()
    os.remove(path)
    world.step()
    assert dots.read()["value"] == pytest.approx(31, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"state": [("position", "f8", 3)]}, r'state\.position: WGSL cannot hold float64\. Use "f4"'),
        ({"state": [("alive", "?")]}, r'alive: WGSL cannot hold bool\. Use "u4"'),
        ({"state": [("name", "U4")]}, "cannot hold"),
        ({"state": [("inner", [("a", "f4")])]}, "cannot hold"),
        ({"state": [("grid", "f4", (3, 3))]}, "cannot hold the shape"),
        ({"state": [("none", "f4", (0,))]}, "cannot hold the shape"),
        ({"state": [("target", "f4")]}, "reserves"),
        ({"state": [("a b", "f4")]}, "not a WGSL name"),
        ({"state": "f4"}, "no named fields"),
        ({"state": "nonsense"}, "is no dtype"),
        ({"state": [("big", "f4", 300)]}, "1,024"),
        ({"state": [("big", "f4", 200)], "count": 10**6}, "128 MiB"),
        ({"state": [("age", "f4")]}, "where to draw"),
        ({"state": np.full(2, np.nan, DOT), "count": None}, "NaN"),
        ({"count": None}, "count="),
        ({"count": 10**9}, "4000000"),
        ({"count": -1}, "out of range"),
        ({"shape": "quad"}, 'Did you mean "quads"'),
        ({"shape": [gfx.box_geometry(), gfx.sphere_geometry()]}, "frame 1"),
        ({"shape": gfx.sphere_geometry(), "count": 10**6}, "triangles"),
        ({"params": {"a": "nope"}}, r"params\.a"),
        ({"ground_reach": 1e5}, "ground_reach"),
        ({"wgsl": "fn other() {}"}, "must define `fn update"),
        ({"wgsl": update("var n = neighbours(); _ = next_neighbour(&n);")}, "neighbour_radius"),
    ],
)
def test_mistakes_are_refused_at_once(arguments, message):
    with pytest.raises(tk.Error, match=message):
        tk.Instances(**{"state": DOT, "wgsl": STILL, "count": 1} | arguments)


@pytest.mark.parametrize(
    "line",
    [
        "fn helper(me: Instance) -> f32 { return me.valeu; }",
        "fn helper() -> f32 { return params.missing; }",
        "fn look(me: Instance) -> Look { return Look(); }",
    ],
)
def test_a_wgsl_mistake_quotes_the_line(line):
    with pytest.raises(tk.ShaderError, match="line 3") as caught:
        tk.Instances(DOT, f"{STILL}\n\n{line}", count=1)
    assert line in str(caught.value)


def test_a_refused_change_changes_nothing():
    dots = tk.Instances(DOT, STILL, count=2, params={"speed": 1})
    for name, value, message in [
        ("sped", 2, '"speed"'),
        ("speed", (1, 2), "holds 1"),
        ("speed", np.nan, "range"),
    ]:
        with pytest.raises(tk.Error, match=message):
            dots.params[name] = value
    for rows, message in [(np.ones(3, DOT), "do not fit"), (np.ones(2), "fields position, value")]:
        with pytest.raises(tk.Error, match=message):
            dots.write(rows)
    assert dots.params == {"speed": 1} and not dots.read()["value"].any()


def test_removing_the_system_takes_them_out_of_the_scene():
    with small() as world:
        objects = len(world.scene.children)
        esper.create_entity(tk.Instances(DOT, STILL, count=1))
        world.step()
        world.remove_system(tk.RunInstances)
        assert len(world.scene.children) == objects
