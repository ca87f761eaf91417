"""Whatever a public call is given, it works or raises tussock.Error. Points may come in any usual form."""

import copy
import inspect
import math
from contextlib import suppress

import esper
import numpy as np
import pygfx as gfx
import pytest
from calls import Call
from worlds import FLAT, small

import tussock as tk

JUNK = [
    *(None, True, "x", "", b"x", math.nan, math.inf, -1, 1e300, 10**400, 1j, object(), tk.Sphere, len),
    *([], {}, {1: 2}, {1, 2, 3}, (1, 2), ("a", "b", "c"), (0, math.nan, 0), [[1, 2, 3], [4]], (1e300,) * 3),
    *(np.array(1.0), np.zeros(0), np.zeros((2, 2)), np.array(["a", "b"]), np.full((2, 2, 2), np.nan)),
]
BALL, CUBE = tk.Sphere((0, 0, 0), 1), gfx.box_geometry()
STATE = np.zeros(2, [("position", "f4", 3)])
STILL = "fn update(me: Instance, dt: f32) -> Instance { return me; }"
LID = "fn generate(base: Triangle) {}"
NEEDED = {
    "Box": {"centre": (0, 0, 0), "size": 1},
    "Capsule": {"start": (0, 0, 0), "end": (1, 0, 0), "radius": 1},
    "Coat": {"geometry": CUBE, "geoshader": tk.Pyramids()},
    "Field": {"wgsl": FLAT.wgsl},
    "GeoShader": {"wgsl": LID},
    "Heightmap": {"source": np.zeros((4, 4))},
    "Instances": {"state": STATE, "wgsl": STILL},
    "Material": {"name": "a"},
    "Scatter": {"geometry": CUBE},
    "Sphere": {"centre": (0, 0, 0), "radius": 1},
    "Volume": {"array": np.ones((2, 2, 2))},
    "geoshade": {"geometry": CUBE, "geoshader": tk.Pyramids()},
    "mesh_volume": {"array": np.ones((2, 2, 2))},
}
PLAIN = """Blades Body Config Emitter Flock Landscape Pyramids Quads Shell Sky Snow Tessellate Trampler
    Transform Wind""".split()

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def world():
    meadow = tk.Material("plain", geoshader=tk.Pyramids())
    with small(size=(16, 16), view_distance=8, materials=[meadow]) as world:
        yield world


def escapes(action):
    """What else than an Error comes out of `action(junk)`, for each kind of junk."""
    found = []
    for junk in JUNK:
        try:
            action(junk)
        except tk.Error:
            pass
        except Exception as error:
            found.append(f"{junk!r:.24}: {error!r:.90}")
    return found


def assert_only_errors(*calls):
    found = {}
    for call, needed in calls:
        for name in inspect.signature(call).parameters:
            if escaped := escapes(lambda junk: call(**needed | {name: junk})):  # noqa: B023
                found[f"{call.__name__}({name})"] = escaped
    assert not found, "\n".join(f"{place}: {len(each)}, {each[:3]}" for place, each in found.items())


@pytest.mark.parametrize("name", [*NEEDED, *PLAIN])
def test_classes_and_functions(name):
    assert_only_errors((getattr(tk, name), NEEDED.get(name, {})))


def test_making_a_world(world, tmp_path, monkeypatch):
    def make(config, size=(8, 8), save=None, canvas=None):
        # With no Config at all it would be the demo world, which is slow.
        tk.World(world.config if config is None else config, size, save, canvas).close()

    monkeypatch.chdir(tmp_path)
    assert_only_errors((make, {"config": world.config}), (tk.Config.load, {}))


def test_edits_and_queries(world):
    terrain, shape = world.terrain, {"shape": BALL}
    assert_only_errors(
        *((edit, shape) for edit in (terrain.dig, terrain.fill, terrain.smooth, terrain.cut, terrain.plant)),
        (terrain.paint, shape | {"material": "plain"}),
        (terrain.flatten, shape | {"height": 0}),
        (terrain.road, {"points": [(0, 0), (2, 0)], "width": 1}),
        (terrain.changes, {}),
        (terrain.apply, {}),
        (terrain.material, {}),
        (terrain.density, {}),
        (terrain.height, {"x": 0, "z": 0}),
        (terrain.raycast, {"origin": (0, 5, 0), "direction": (0, -1, 0)}),
        (terrain.read_mesh, {}),
    )


def test_the_members_of_a_world(world):
    def add_system(processor=None, stage=None, before=None, after=None):
        system = Call(print) if processor is None else processor
        world.add_system(system, stage, before=before, after=after)
        world.remove_system(system)

    def on(event=tk.Edited, handler=print):
        world.on(event, handler)
        world.off(event, handler)

    def set_params(target="plain", height=0.5):
        world.set_params(target, height=height)

    def settle(progress):
        world.settle(progress=None if progress is tk.Sphere else progress)

    def keys(key):
        world.input.release(key)
        world.input.press(key)

    emitter = tk.Emitter()
    assert_only_errors(
        *((call, {}) for call in (world.step, settle, add_system, world.remove_system, on, set_params, keys)),
        *((call, {}) for call in (world.input.held, world.input.pressed, world.input.scroll, emitter.burst)),
        (world.replace_system, {"system": tk.Fly, "processor": Call(print)}),
        (world.off, {"event": tk.Edited, "handler": print}),
        (world.input.move, {"right": 0, "down": 0}),
        (world.hud.show, {"text": ""}),
        (tk.Instances(STATE, STILL).write, {"state": STATE}),
        *((system, {"world": world}) for system in (tk.Fly, tk.Walk, tk.Dig)),
    )
    world.input.release()
    world.step()


def test_attributes_that_change_while_the_game_runs(world):
    place, body, trampler, emitter = tk.Transform((0, 1, 0)), tk.Body(), tk.Trampler(), tk.Emitter(count=4)
    entity = esper.create_entity(place, body, trampler, emitter, tk.Viewer())
    systems = tk.Walk(world), tk.Fly(world), tk.Dig(world)
    owners = {
        "position object": place,
        "radius height velocity walk jump gravity max_slope": body,
        "radius": trampler,
        "rate life color size": emitter,
        "speed jump sensitivity": systems[0],
        "speed sensitivity": systems[1],
        "radius reach material": systems[2],
        "time_of_day wind debug data": world,
    }
    drawing = world.remove_system(tk.Draw)
    for system in systems:
        world.add_system(system)

    def assign(owner, name, junk):
        before = copy.copy(getattr(owner, name))
        world.camera.local.position, place.position, body.velocity = (0, 3, 0), (0, 1, 0), (0, 0, 0)
        world.camera.look_at((0, 0, -3))
        world.input.release()
        world.input.press("w", "space", "mouse_right")
        world.input.move(1, 0)
        with suppress(tk.Error):
            setattr(owner, name, junk)
            world.step()
        setattr(owner, name, before)
        try:
            world.step()
        except tk.Error as error:
            raise AssertionError(f"it does not recover: {error}") from None
        assert np.isfinite([*world.camera.local.position, *place.position]).all()

    found = {
        f"{type(owner).__name__}.{name}": escapes(lambda junk: assign(owner, name, junk))  # noqa: B023
        for names, owner in owners.items()
        for name in names.split()
    }
    esper.delete_entity(entity)
    for system in systems:
        world.remove_system(system)
    world.add_system(drawing, "render")
    assert not any(found.values()), "\n".join(
        f"{at}: {len(each)}, {each[:3]}" for at, each in found.items() if each
    )


@pytest.mark.parametrize(
    "point",
    [(40, 2, 1), [40.0, 2, 1], np.array([40, 2, 1]), np.float32([40, 2, 1]), tuple(np.int16([40, 2, 1]))],
)
def test_a_point_may_be_a_tuple_a_list_or_an_array(world, point):
    assert tk.Sphere(point, np.float32(2)) == tk.Sphere(centre=(40, 2, 1), radius=2)
    assert tk.Box(point, point).size == tk.Capsule(point, point, 1).end == tk.Flock(1, target=point).target
    assert tk.Transform(position=point).position.tolist() == [40, 2, 1]
    assert world.terrain.density(points=point) == pytest.approx(-1.5)
    assert world.terrain.height(x=point[0], z=point[2]) == pytest.approx(0.5, abs=1e-3)
    hit = world.terrain.raycast(origin=point, direction=np.array([0, -2, 0]), max_distance=point[0])
    assert (hit.distance, hit.material) == (pytest.approx(1.5, abs=1e-3), "plain")


def test_slips_that_would_pass_in_silence_are_refused(world):
    class Timeless(esper.Processor):
        def process(self):
            pass

    with pytest.raises(tk.Error, match="Timeless.process"):
        world.add_system(Timeless())
    with pytest.raises(tk.Error, match="World.camera cannot be replaced"):
        world.camera = gfx.PerspectiveCamera()
    with pytest.raises(tk.Error, match="event class"):
        world.on(tk.Chunk, print)


@pytest.mark.parametrize("call", ["step", "settle", "screenshot"])
@pytest.mark.parametrize("value", [math.nan, math.inf, 1e30])
def test_a_lost_camera_is_named(world, call, value):
    world.camera.local.position = 0, value, 0
    with np.errstate(all="ignore"), pytest.raises(tk.Error, match="camera"):
        getattr(world, call)()
    world.camera.local.position = 0, 3, 0
    getattr(world, call)()


def test_data_that_is_assigned_whole_is_saved(tmp_path):
    with small(save=tmp_path / "a.tussock") as world:
        world.data["old"] = 1
        world.data = {"new": 2}
    with small(save=tmp_path / "a.tussock") as world:
        assert world.data == {"new": 2}
