"""How instances show: their shapes, conventions, light and culling."""

import esper
import numpy as np
import pygfx as gfx
import pytest
from worlds import aim, sky_pixels, small

import tussock as tk

STILL = "fn update(me: Instance, dt: f32) -> Instance { return me; }"
GLOWING = STILL + "fn look(me: Instance, usual: Look) -> Look { var l = usual; l.glow = 1.0; return l; }"
SIDE = 96
# The camera looks along -z from 10 m, so a metre is this many pixels.
PIXELS = SIDE / 2 / np.tan(np.radians(30)) / 10


def rows(count=1, **fields):
    fields = {"position": (0, 0, 0)} | fields
    state = np.zeros(count, [(name, "f4", np.shape(value)[-1:]) for name, value in fields.items()])
    for name, value in fields.items():
        state[name] = value
    return state


def shown(world, *components, at=(0, 500, 0)):
    aim(world, np.add(at, (0, 0, 10)), at)
    entities = [esper.create_entity(tk.Transform(at), each) for each in components]
    picture = world.screenshot()
    for entity in entities:
        esper.delete_entity(entity)
    return picture


def bounds(picture):
    """Left, right, bottom and top of what is drawn, in metres."""
    y, x = np.nonzero(~sky_pixels(picture))
    edges = np.array([x.min() - SIDE / 2, x.max() + 1 - SIDE / 2, SIDE / 2 - y.max() - 1, SIDE / 2 - y.min()])
    return pytest.approx(edges / PIXELS, abs=1.1 / PIXELS)


@pytest.fixture(scope="module")
def shared():
    with small(size=(SIDE, SIDE)) as world:
        yield world


@pytest.fixture
def world(shared):
    shared.step(0)
    return shared


def test_a_point_is_a_disc_of_its_size_and_colour(world):
    state = rows(position=(1, 2, 0), size=2.0, color=(0, 0.2158, 0))
    picture = shown(world, tk.Instances(state, GLOWING, size=2))
    assert bounds(picture) == [-1, 3, 0, 4]
    assert (~sky_pixels(picture)).sum() == pytest.approx(np.pi * (2 * PIXELS) ** 2, rel=0.03)
    assert picture[~sky_pixels(picture)][:, :3] == pytest.approx(
        np.array([[0, 128, 0]]).repeat((~sky_pixels(picture)).sum(), 0), abs=1
    )


def test_a_quad_shows_its_texture_upright_and_in_proportion(world):
    texture = np.zeros((2, 4, 4))
    texture[0, :2], texture[1, 2:] = (0, 0.5, 0, 1), (0, 0, 0.5, 1)
    picture = shown(world, tk.Instances(rows(), GLOWING, shape="quads", texture=texture, size=8))
    assert bounds(picture) == [-4, 4, -2, 2]
    assert picture[[40, 56, 40], [32, 64, 64], :3].tolist() == [[0, 128, 0], [0, 0, 128], [255, 0, 255]]


def triangle(*corners):
    return gfx.Geometry(positions=np.array(corners, np.float32))


def test_a_geometry_points_along_its_heading(world):
    arrow = triangle((0, 0, 0), (0, 1, 0), (0, 0, 4))
    assert bounds(shown(world, tk.Instances(rows(velocity=(-3, 0, 0)), STILL, shape=arrow))).expected == (
        pytest.approx([-4, 0, 0, 1], abs=0.35)
    )
    rolled = rows(velocity=(-3, 0, 0), heading=(1, 0, 0), roll=180.0)
    assert bounds(shown(world, tk.Instances(rolled, STILL, shape=arrow))).expected == (
        pytest.approx([0, 4, -1, 0], abs=0.35)
    )


@pytest.mark.parametrize("segments", [1, 8])
@pytest.mark.parametrize(("phase", "width"), [(0, 2), (0.25, 4), (0.5, 6), (0.875, 3), (-0.5, 6)])
def test_frames_blend_at_the_phase(world, segments, phase, width):
    frames = [gfx.plane_geometry(each, 2, segments, segments) for each in (2, 6)]
    picture = shown(world, tk.Instances(rows(phase=phase), STILL, shape=frames))
    assert bounds(picture) == [-width / 2, width / 2, -1, 1]


def scattered(shape, **options):
    random = np.random.default_rng(0)
    state = rows(9001, position=random.uniform(-30, 30, (9001, 3)), color=random.uniform(0.4, 1, (9001, 4)))
    return tk.Instances(state, STILL, shape=shape, size=1.5, **options)


def test_culling_leaves_the_picture_the_same(world):
    def pictures(world):
        kinds = [("points", True), ("quads", False), (gfx.tetrahedron_geometry(), False)]
        for shape, blend in kinds:
            yield shown(world, scattered(shape, blend=blend)), world.stats().triangles_drawn

    culled = list(pictures(world))
    with small(size=(SIDE, SIDE), culling="none") as plain:
        for (picture, few), (reference, many) in zip(culled, pictures(plain), strict=True):
            assert np.array_equal(picture, reference) and not sky_pixels(picture).all()
            assert 0 < few < many / 3


DRIFT = """
fn update(before: Instance, dt: f32) -> Instance {
    var me = before;
    me.position += 40.0 * dt * (vec3f(random(seed(), 0u), params.rise, fract(time())) - 0.5) - moved();
    return me;
}
fn look(me: Instance, usual: Look) -> Look { var l = usual; l.size *= params.scale; return l; }"""


@pytest.mark.parametrize("cast_shadow", [False, True])
def test_stepping_in_the_pass_that_culls_gives_what_a_pass_of_its_own_does(cast_shadow):
    def play(drawn):
        random = np.random.default_rng(1)
        state = rows(1001, position=random.uniform(-12, 12, (1001, 3)))
        dots = tk.Instances(state, DRIFT, params={"rise": 0, "scale": 1}, size=0.4, cast_shadow=cast_shadow)
        with small(size=(SIDE, SIDE), at=(0, 500, 10), look=(0, 500, 0)) as world:
            world.remove_system(tk.Draw)
            esper.create_entity(place := tk.Transform((0, 500, 0)), dots)
            for action in random.integers(4, size=24):
                place.position += random.uniform(-1, 1, 3)
                world.step(0.05)
                if action == 0:
                    dots.params["rise"], dots.params["scale"] = random.uniform(0.2, 1, 2).tolist()
                elif action == 1:
                    dots.write(state[:70], start=931)
                if not drawn:
                    dots.read()
                # Unlike a screenshot, this runs no system first.
                yield world._screen.snapshot(world.time), dots.read()

    for together, apart in zip(list(play(True)), list(play(False)), strict=True):
        assert np.array_equal(together[0], apart[0]) and not sky_pixels(apart[0]).all()
        assert np.array_equal(together[1], apart[1])


def test_look_does_not_see_what_update_left_in_a_variable(world):
    code = """var<private> hidden = false;
    fn update(me: Instance, dt: f32) -> Instance { hidden = true; return me; }
    fn look(me: Instance, usual: Look) -> Look { var l = usual; l.size = f32(!hidden); return l; }"""
    aim(world, (0, 500, 10), (0, 500, 0))
    entity = esper.create_entity(tk.Transform((0, 500, 0)), tk.Instances(rows(), code))
    world.step()
    picture = world._screen._picture.read()
    esper.delete_entity(entity)
    assert not sky_pixels(picture).all()


def test_the_picture_is_the_same_ten_thousand_kilometres_out(world):
    near = shown(world, scattered("points"))
    assert np.array_equal(near, shown(world, scattered("points"), at=(1e7 + 0.375, 500, -1e7 - 0.125)))


@pytest.fixture(scope="module")
def sunny():
    options = {"shadows": True, "sky": tk.Sky(time_of_day=12), "sea_level": -20, "preset": "medium"}
    # With occlusion, the terrain's draw before ours is an empty one.
    options["culling"] = "occlusion"
    with small(size=(SIDE, SIDE), at=(0, 14, 0.1), look=(0, 0, 0), **options) as world:
        world.settle()
        yield world


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "points", "size": 3},
        {"shape": "quads", "size": 3, "texture": np.ones((2, 2)), "blend": True},
        {"shape": gfx.box_geometry(2, 2, 2), "blend": True},
        {"shape": gfx.sphere_geometry(1.5, 12, 8), "texture": np.ones((2, 2))},
    ],
    ids=["points", "quads", "box", "ball"],
)
def test_the_ground_hides_them_and_takes_their_shadow(sunny, options):
    bare = sunny.screenshot().astype(int)
    dots = tk.Instances(rows(position=(0, -3, 0)), STILL, cast_shadow=True, **options)
    entity = esper.create_entity(dots)
    assert np.array_equal(sunny.screenshot(), bare)
    dots.write(rows(position=(0, 5, 0)))
    change = sunny.screenshot()[..., 1] - bare[..., 1]
    esper.delete_entity(entity)
    assert (change > 20).sum() > 100 and (change < -20).sum() > 30


def test_they_are_lit_by_the_sun(world):
    levels = []
    for hour in (0, 12):
        world.time_of_day = hour
        levels.append(int(shown(world, tk.Instances(rows(), STILL, size=3))[48, 48, 1]))
    assert levels[0] + 60 < levels[1]
