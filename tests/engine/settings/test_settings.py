"""Settings made in Python."""

import ast
import copy
import inspect
import pickle
import re
import subprocess
import sys
import textwrap
from types import SimpleNamespace

import numpy as np
import PIL.Image
import pygfx
import pytest
import trimesh

from tussock.engine import settings as s
from tussock.engine.errors import ConfigError
from tussock.engine.shapes import Sphere

pytestmark = pytest.mark.filterwarnings("error")

CODE = "fn density(p: vec3f) -> f32 { return -p.y; }"
EXAMPLES = [
    *(cls() for cls in (s.Config, s.Sky, s.Wind, s.Landscape, s.Shell, s.Quads, s.Tessellate, s.Snow)),
    s.Pyramids(),
    s.Blades(density_map=np.eye(2)),
    s.Scatter(pygfx.box_geometry()),
    s.GeoShader(CODE, params={"tint": "red"}),
    s.Material("turf", texture=np.eye(3), geoshader=[s.Shell(), s.Snow()]),
    s.Field(CODE),
    s.Modifier(CODE, reach=2),
    s.Stamp(pygfx.box_geometry()),
    s.Landmark([s.Stamp(Sphere((0, 0, 0), 2))]),
    s.Volume(np.ones((2, 3, 4))),
    s.Heightmap(np.eye(3)),
]
each_class = pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: type(example).__name__)


@each_class
def test_immutable_comparable_and_hashable(example):
    for twin in (
        example.replace(),
        copy.deepcopy(example),
        copy.copy(example),
        pickle.loads(pickle.dumps(example)),
    ):
        assert twin == example and hash(twin) == hash(example)
    assert EXAMPLES.count(example) == 1
    for key in type(example).model_fields:
        with pytest.raises(ConfigError, match="replace"):
            setattr(example, key, 1)


@each_class
def test_every_key_refuses_nonsense_by_name(example):
    never_right = [np.nan, np.inf, object(), 10**5000, "", 1j, b"x", [np.nan, 1], [[1], [1, 2]], s.Sky]
    for key in type(example).model_fields:
        is_flag = key in (
            "shadows",
            "cast_shadow",
            "two_sided",
            "follows_viewer",
            "legacy",
            "solid",
            "shuffle",
            "low_wgsl",
        )
        for value in [*never_right, 1 if is_flag else True]:
            with pytest.raises(ConfigError, match=rf"^{type(example).__name__}\.{key}\b"):
                example.replace(**{key: value})


@each_class
def test_editors_know_every_key(example):
    cls = type(example)
    keys = set(cls.model_fields)
    assert set(inspect.signature(cls).parameters) == keys
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        if isinstance(node, ast.FunctionDef) and node.name == "__init__":
            assert {arg.arg for arg in node.args.args[1:] + node.args.kwonlyargs} == keys


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: s.Config(view_distanse=9),
            'Config.view_distanse: unknown key "view_distanse". Did you mean "view_d',
        ),
        (lambda: s.Config(preset="hihg"), 'Config.preset: unknown "hihg". Did you mean "high"?'),
        (lambda: s.Material("a", color="gren"), 'Did you mean "green"?'),
        (lambda: s.Material("a", color=(255, 0, 0)), "from 0 to 1"),
        (lambda: s.Material("a", height=(5, 1)), "low (5) is above high (1)"),
        (
            lambda: s.Material("a", geoshader=[s.Snow()] * 9),
            "Material.geoshader: the list should have at most 8 items, not 9",
        ),
        (lambda: s.Material("a", geoshader=s.Snow), "call it: Snow(...)"),
        (
            lambda: s.Material("a", biome=["heath", "forrest"]),
            'biome[1]: unknown "forrest". Did you mean "forest"?',
        ),
        (lambda: s.Material("a", biome=range(10**12)), "Material.biome[0]: unknown 0"),
        (lambda: s.Field(CODE, centre=range(10**12)), "Field.centre: the list should have at most 3"),
        (lambda: s.Material("a", height={1, 2}), "Input should be a valid list"),
        (lambda: s.Config(wind={"x" * 10**6: 1}), f"Config.wind.{'x' * 60}: unknown key 'xxxxxxxxxxxx...x"),
        (lambda: s.Material(), "Material.name: missing"),
        (lambda: s.Material("a", "red"), "needs a keyword"),
        (lambda: s.Material("a", name="b"), "Give it once"),
        (lambda: s.Config(materials=[]), "at least 1 item"),
        (lambda: s.Config(materials=[s.Material("a")] * 2), "materials[1].name: materials[0] is called"),
        (lambda: s.Config(view_distance=100, voxel_size=16), "Use 128 to"),
        (lambda: s.Config(seed=2**64), "less than or equal to 18446744073709551615."),
        (lambda: s.Config(heap_megabytes=0), "0 is out of range. Input should be greater than 1e-30."),
        (lambda: s.Shell(layers=2.5), "2.5 is not allowed. Input should be a valid integer"),
        (lambda: s.Scatter("conifir"), 'Did you mean "conifer"?'),
        (lambda: s.Scatter(SimpleNamespace(positions=[])), "no triangles"),
        (lambda: s.Scatter(SimpleNamespace(positions=np.ones((65538, 3)))), "65,536"),
        (
            lambda: s.Scatter(SimpleNamespace(positions=np.eye(3), indices=[0, 1, 3])),
            "geometry.indices: 3 is not",
        ),
        (lambda: s.GeoShader(CODE, params={"a b": 1}), "not a WGSL name"),
        (lambda: s.GeoShader(CODE, params={"target": 1}), "reserves"),
        (lambda: s.GeoShader(CODE, params={"a": [1] * 5}), "params.a: the list should have at most 4"),
        (lambda: s.Field("absent.WGSL"), "no such file"),
        (lambda: s.Volume(np.where(np.arange(8).reshape(2, 2, 2) == 5, np.nan, 0)), "NaN at [1, 0, 1]"),
        (lambda: s.Volume(np.full((1, 1, 1), 1e300)), "1e+300 at [0, 0, 0]"),
        (lambda: s.Volume(np.broadcast_to(0.0, (1024, 1024, 1024))), "134,217,728"),
        (lambda: s.Heightmap([[0, np.nan], [0, 0]]), "NaN at [0, 1]"),
    ],
)
def test_messages(make, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        make()


def test_defaults_follow_the_terrain_until_given():
    field = s.Field(CODE)
    assert s.Config().sea_level == 0
    assert s.Config(seed=3).replace(terrain=field) == s.Config(seed=3, terrain=field)
    assert s.Config(terrain=field).sea_level is None
    assert s.Config(sea_level=0).replace(terrain=field).sea_level == 0


def test_given_keys_win_over_the_preset():
    assert s.Config()._quality("low") == s.PRESETS["low"]
    assert s.Config()._quality("medium") == s.PRESETS["medium"]
    quality = s.Config(preset="HIGH", horizon_distance=0, shadows=False)._quality("low")
    assert (quality.preset, quality.horizon_distance, quality.shadows) == ("high", 0, False)
    assert quality.view_distance == s.PRESETS["high"].view_distance


def test_numpy_values_are_stored_as_plain_ones():
    config = s.Config(seed=np.uint64(2**63), shadows=np.True_, detail=np.float32(2), sky=np.zeros(3))
    assert repr((config.seed, config.shadows, config.detail, config.sky)) == repr(
        (2**63, True, 2.0, (0.0,) * 3)
    )
    assert s.Material("a", height=np.array([-np.inf, 3])).height == (-np.inf, 3)


def test_other_spellings_are_stored_as_the_usual_one():
    assert repr(s.Shell(layers=3.0, height=1)) == repr(s.Shell(layers=3, height=1.0))
    assert s.Config(seed=1e19).seed == 10**19
    assert s.Tessellate(spacing=" Power-of two").spacing == "power_of_two"
    assert [s.Material("a", biome=given).biome for given in ([], ["Heath"])] == [None, "heath"]


def test_colours():
    for red in ("#FF0000", "#f00", " Red", (1, 0, 0), [1, 0, 0, 0.5], pygfx.Color("red"), "rgb(255, 0, 0)"):
        assert s.Material("a", color=red).color == (1, 0, 0)
    assert s.linear((0.5, 0.02, 1)) == pytest.approx((0.21404, 0.001548, 1), rel=1e-3)
    assert s.GeoShader(CODE, params={"a": "#808080"}).params["a"] == pytest.approx((0.21586,) * 3, rel=1e-3)
    textured = s.Material("a", texture=np.eye(2))
    assert textured.replace(blend=2)._tint == (1, 1, 1)
    assert textured.replace(color="blue")._tint == (0, 0, 1)


def test_arrays_are_read_only_copies():
    given = np.zeros((2, 2, 3), np.float32)
    kept = [
        s.Volume(given).array,
        s.Heightmap(given[0]).heights,
        s.Material("a", texture=given).texture.pixels,
    ]
    given += 1
    assert not any(array.flags.writeable or array.flat[0] for array in kept)


def test_images(tmp_path):
    PIL.Image.fromarray(np.full((2, 3), 51 * 257, np.uint16)).save(tmp_path / "deep.png")
    arrays = [np.full((2, 3), 0.2), np.full((2, 3, 3), 51), np.tile(np.uint8([51, 255]), (2, 3, 1))]
    for source in [tmp_path / "deep.png", *arrays]:
        assert s.Material("a", texture=source).texture.pixels.tolist() == [[[51, 51, 51, 255]] * 3] * 2


def test_model_of_quads_without_normals():
    square = np.float32([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    model = s.Model.of(pygfx.Geometry(positions=square, indices=[[0, 1, 2, 3]], colors=np.ones((4, 4), "f4")))
    assert model.indices.tolist() == [[0, 1, 2], [0, 2, 3]]
    assert model.normals.tolist() == [[0, 0, 1]] * 4
    assert model.colors.shape == (4, 3)
    assert s.Model.of(SimpleNamespace(positions=square[:3])).indices.tolist() == [[0, 1, 2]]
    assert s.Model.of(SimpleNamespace(positions=np.empty((0, 3)))).indices.shape == (0, 3)


@pytest.mark.parametrize("suffix", ["GLB", "obj", "ply", "stl"])
def test_model_files_keep_placement_and_winding(tmp_path, suffix):
    ball = trimesh.creation.icosphere(2)
    ball.visual.vertex_colors = (55, 0, 255, 255)
    scene = trimesh.Scene()
    scene.add_geometry(ball, transform=np.array([[-2, 0, 0, 0], [0, 2, 0, 5], [0, 0, 2, 0], [0, 0, 0, 1]]))
    path = tmp_path / f"ball.{suffix}"
    (scene if suffix == "GLB" else scene.to_mesh()).export(path, file_type=suffix.lower())
    model = s.Scatter(path).geometry
    outward = (model.positions - (0, 5, 0)) / 2
    assert np.linalg.norm(outward, axis=1) == pytest.approx(1, abs=1e-5)
    assert (outward * model.normals).sum(axis=1).min() > 0.95
    assert np.linalg.det(outward[model.indices]).min() > 0
    if suffix != "stl":
        assert model.colors[0] == pytest.approx((0.502 if suffix == "GLB" else 55 / 255, 0, 1), abs=0.003)


def test_fingerprints_tell_ground_apart():
    grounds = [
        s.Landscape(),
        s.Landscape(caves=0),
        s.Field(CODE),
        s.Field(CODE.replace("-", "")),
        s.Volume(np.ones((2, 3, 4))),
        s.Volume(np.ones((4, 3, 2))),
        s.Heightmap(np.eye(3)),
        s.Heightmap(np.eye(3), metres_per_pixel=2),
    ]
    assert len({ground._fingerprint(0) for ground in grounds}) == len(grounds)
    assert [g._fingerprint(0) == g._fingerprint(1) for g in grounds] == [False] * 2 + [True] * 6
    respaced = "// flat\r\n" + CODE.replace(" ", "\r\n\t") + " /* a /* nested */ note */"
    assert s.Field(respaced)._fingerprint(0) == s.Field(CODE)._fingerprint(0)


def test_fingerprints_are_those_that_saves_hold():
    landscape = s.Landscape(mountain_height=420, scale=1, sea=0.3, forest=0.4, caves=0.5)
    grounds = [landscape, s.Field(CODE), s.Volume(np.ones((2, 3, 4))), s.Heightmap(np.eye(3))]
    assert [ground._fingerprint(7)[:12] for ground in grounds] == [
        "8d66091a8840",
        "349eb58acf57",
        "bf23c1eb89ed",
        "0cd10d9133b0",
    ]


def test_model_files_need_nothing_that_only_the_tests_install(tmp_path):
    box = trimesh.creation.box()
    box.visual.face_colors = (255, 0, 0, 255)
    box.export(tmp_path / "faces.ply")
    (tmp_path / "old.obj").write_text("# café\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "cp1252")
    script = """
        import sys
        sys.modules.update(scipy=None, networkx=None)
        from tussock.engine.settings import Model
        print(Model.of("faces.ply").colors[0], Model.of("old.obj").normals[0])
    """
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], cwd=tmp_path, capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"[1. 0. 0.] [0. 0. 1.]", b"")


def test_names_may_be_in_any_script():
    for name in ("prairie\u00a0fauchée", "草地", "👨\u200d🌾"):
        assert s.Material(name).name == name
