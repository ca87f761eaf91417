"""Model files, as exporters and optimisers write them."""

import json
import re
import socket
from pathlib import Path

import numpy as np
import paths
import pygfx as gfx
import pytest
import trimesh
from gltf_files import HALVES, PALETTE, QUARTERS, SQUARE, GltfBuilder, data_uri, png
from worlds import area

import tussock as tk
from tussock.engine.instances.shape import _corners
from tussock.engine.settings import Model
from tussock.engine.settings.colors import to_srgb

FIXTURES = paths.FIXTURES / "models"
COLORS = PALETTE / 255
QUARTER_TURN = [0, 0.5**0.5, 0, 0.5**0.5]
"""About y: x goes to -z, and z to x."""
OBJ = "".join(f"v {x} {y} 0\nvt {u} {1 - v}\n" for (x, y, _), (u, v) in zip(SQUARE, QUARTERS, strict=True))
OBJ = f"mtllib a.mtl\n{OBJ}usemtl bark\nf 1/1 2/2 3/3 4/4\n"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def gltf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return GltfBuilder()


def read(gltf, name="a.glb", **keys):
    return Model.of(gltf.write(Path(name), **keys))


def near(expected, tolerance=1e-5):
    return pytest.approx(np.array(expected, float), abs=tolerance)


def facing(model):
    a, b, c = model.positions[model.indices.T]
    across = np.cross(b - a, c - a)
    return across / np.linalg.norm(across, axis=1, keepdims=True)


def textured(gltf, texture=None, uv=QUARTERS, factor=None, **material):
    gltf.node(
        gltf.primitive(TEXCOORD_0=uv, material=gltf.material(factor, texture or gltf.texture(), **material))
    )


@pytest.mark.parametrize("packing", ["draco", "quantised", "meshopt", "meshopt-khr", "instanced"])
def test_a_packed_file_gives_the_same_model(packing):
    plain, packed = Model.of(FIXTURES / "signpost.glb"), Model.of(FIXTURES / f"signpost-{packing}.glb")
    same = np.linalg.norm(plain.positions[:, None] - packed.positions, axis=2).argmin(axis=0)
    assert sorted(same) == list(range(12)) and area(packed) == pytest.approx(2.5, rel=1e-3)
    for name in ("positions", "normals", "colors", "texcoords"):
        assert getattr(packed, name) == near(getattr(plain, name)[same], 0.01), name
    assert facing(packed) == near(packed.normals[packed.indices[:, 0]], 0.01)


def test_nodes_nest_and_mirror(gltf):
    leaf = gltf.node(
        gltf.primitive(), root=False, scale=[-2, 1, 1], rotation=QUARTER_TURN, translation=[0, 3, 0]
    )
    gltf.node(children=[leaf], matrix=[1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1, 0, 5, 0, 0, 1])
    gltf.node(gltf.primitive(), root=False)
    gltf.node(gltf.primitive(), extensions={"KHR_node_visibility": {"visible": False}})
    model = read(gltf)
    assert model.positions == near([[5, 6, 0], [5, 6, 2], [5, 8, 2], [5, 8, 0]])
    assert model.normals == near([[1, 0, 0]] * 4) and facing(model) == near([[1, 0, 0]] * 2)


def test_without_a_scene_every_node_counts(gltf):
    gltf.node(children=[gltf.node(gltf.primitive())], translation=[0, 0, 1])
    del gltf.root["scene"], gltf.root["scenes"]
    assert read(gltf).positions == near(SQUARE + (0, 0, 1))


def test_strips_and_fans_are_triangles_and_lines_are_not(gltf):
    strip, fan = gltf.primitive(indices=np.uint8([0, 1, 3, 2]), mode=5), gltf.primitive(indices=None, mode=6)
    gltf.node(strip, gltf.primitive(mode=1), fan, gltf.primitive(SQUARE[HALVES], None))
    model = read(gltf)
    assert area(model) == 3 and facing(model) == near([[0, 0, 1]] * 6)


def test_interleaved_and_normalised_attributes(gltf):
    rows = np.zeros(4, [("position", "<i2", 4), ("color", "<u2", 4)])
    rows["position"][:, :3], rows["color"] = SQUARE * -32768, (65535, 14146, 0, 65535)
    keys = {"bufferView": gltf.view(rows.tobytes(), byteStride=16), "normalized": True}
    positions = gltf.accessor(rows["position"][:, :3], **keys)
    gltf.node(gltf.primitive(positions, COLOR_0=gltf.accessor(rows["color"], byteOffset=8, **keys)))
    model = read(gltf)
    assert model.positions == near(-SQUARE) and model.colors == near([[1, 128 / 255, 0]] * 4, 1e-3)


@pytest.mark.parametrize("based", [True, False])
def test_sparse_rows_replace_those_of_their_base(gltf, based):
    changed = {"bufferView": gltf.view(bytes([1, 2])), "componentType": 5121}
    sparse = {
        "count": 2,
        "indices": changed,
        "values": {"bufferView": gltf.view((3 * SQUARE[1:3]).tobytes())},
    }
    gltf.node(gltf.primitive(gltf.accessor(SQUARE, sparse=sparse)))
    if not based:
        del gltf.root["accessors"][0]["bufferView"]
    assert read(gltf).positions == near(SQUARE * [[1], [3], [3], [based]])


def test_morph_weights_and_a_skin_pose_the_mesh(gltf):
    bind = np.eye(4, dtype="f4")
    bind[3, 1] = -1
    joints = [gltf.node(translation=[0, 1, 0]), gltf.node(translation=[0, 1, 4], root=False)]
    skin = gltf.add("skins", joints=joints, inverseBindMatrices=gltf.accessor(np.stack([bind, bind])))
    shares = np.float32([[1, 0, 0, 0], [1, 0, 0, 0], [0.5, 0.5, 0, 0], [0, 1, 0, 0]])
    targets = [{"POSITION": gltf.accessor(SQUARE)}]
    primitive = gltf.primitive(JOINTS_0=np.uint8([[0, 1, 0, 0]] * 4), WEIGHTS_0=shares, targets=targets)
    gltf.node(primitive, skin=skin, weights=[0.5], translation=[9, 9, 9])
    assert read(gltf).positions == near(1.5 * SQUARE + np.outer([0, 0, 2, 4], [0, 0, 1]))


def test_missing_normals_are_weighted_by_angle(gltf):
    cone = trimesh.creation.cone(1, 3, sections=5)
    gltf.node(gltf.primitive(np.float32(cone.vertices), np.uint32(cone.faces).ravel()))
    assert read(gltf).normals == near(cone.vertex_normals)


def test_vertex_colours_factor_and_texture_multiply_in_linear_light(gltf):
    material = gltf.material([0.5, 1, 0.002, 1], gltf.texture(png([[[255, 128, 255]]])))
    gltf.node(gltf.primitive(TEXCOORD_0=QUARTERS, COLOR_0=np.float32([[0.5, 0.5, 1]] * 4), material=material))
    model = read(gltf)
    assert model.colors == near([to_srgb(np.array([0.25, 0.2159 / 2, 0.002]))] * 4, 1e-3)
    assert model.tints() == near([to_srgb(np.array([0.25, 0.5, 0.002]))] * 4)


def test_a_model_that_names_no_colour_has_none(gltf):
    gltf.node(gltf.primitive(material=gltf.material()))
    assert read(gltf).colors is None


@pytest.mark.parametrize(
    ("transform", "sampler", "order"),
    [
        ({}, {}, [0, 1, 2, 3]),
        ({"offset": [0.5, -3]}, {}, [1, 0, 3, 2]),
        ({"offset": [1, 1]}, {"wrapS": 33648, "wrapT": 33071}, [2, 3, 3, 2]),
        ({"scale": [0.5, 1], "offset": [0.5, 0]}, {}, [1, 1, 2, 2]),
        ({"rotation": np.pi / 2, "offset": [0, 1]}, {"wrapS": 33071, "wrapT": 33071}, [3, 0, 1, 2]),
        ({"texCoord": 1}, {}, [3, 2, 1, 0]),
    ],
)
def test_texture_transforms_sets_and_wrapping(gltf, transform, sampler, order):
    texture = gltf.texture(**sampler) | {"extensions": {"KHR_texture_transform": transform}}
    gltf.node(
        gltf.primitive(TEXCOORD_0=QUARTERS, TEXCOORD_1=QUARTERS[::-1], material=gltf.material(None, texture))
    )
    assert read(gltf).colors == near(COLORS[order])


def test_clear_corners_take_the_colour_of_the_leaf(gltf):
    leaf = np.pad([[[0, 200, 0, 255]]], ((1, 1), (1, 1), (0, 0)))
    textured(gltf, gltf.texture(png(leaf)), SQUARE[:, :2], alphaMode="MASK")
    assert read(gltf).colors == near([[0, 200 / 255, 0]] * 4)


def test_each_material_keeps_its_textures_and_their_coordinates(gltf):
    bumps = gltf.texture(png([[[128, 128, 255]]])) | {
        "extensions": {"KHR_texture_transform": {"scale": [4, 4]}}
    }
    bark = gltf.material([1, 0, 0, 1], name="bark", normalTexture=bumps)
    leaves = gltf.material(
        None, gltf.texture(wrapS=33071), alphaMode="MASK", alphaCutoff=0.3, doubleSided=True
    )
    gltf.node(
        *(gltf.primitive(TEXCOORD_0=QUARTERS, material=each) for each in (bark, leaves)), gltf.primitive()
    )
    model = read(gltf)
    trunk, crown, bare = model.parts
    assert (crown.vertices, crown.triangles, bare.textures) == (range(4, 8), range(2, 4), {})
    assert model.texcoords == near([*QUARTERS, *QUARTERS, *0 * QUARTERS])
    assert trunk.material.name == "bark" and trunk.material.color == near([1, 0, 0])
    assert trunk.textures["normal"].texcoords == near(4 * QUARTERS)
    assert (crown.material.alpha_mode, crown.material.alpha_cutoff, crown.material.two_sided) == (
        "mask",
        0.3,
        True,
    )
    assert crown.textures["color"].wrap == ("clamp-to-edge", "repeat")
    assert crown.textures["color"].decode().pixels[0, :, :3] == near(PALETTE[:2])
    assert read(gltf) == model
    gltf.root["materials"][1]["doubleSided"] = False
    assert read(gltf) != model


def test_required_extensions_are_read_or_refused_by_name(gltf):
    older = {"diffuseTexture": gltf.texture(png(kind="WEBP")), "diffuseFactor": [1, 1, 0, 1]}
    extensions = {"KHR_materials_pbrSpecularGlossiness": older, "KHR_materials_unlit": {}}
    gltf.node(gltf.primitive(TEXCOORD_0=QUARTERS, material=gltf.material(extensions=extensions)))
    gltf.root["textures"] = [{"extensions": {"EXT_texture_webp": {"source": 0}}}]
    gltf.root |= {"extensionsRequired": [*extensions, "EXT_texture_webp"], "extensionsUsed": ["ACME_sparkle"]}
    assert read(gltf).colors == near(COLORS * (1, 1, 0))
    gltf.root["extensionsRequired"] += ["KHR_texture_basisu", "ACME_sparkle"]
    with pytest.raises(tk.ConfigError, match='a.glb: .*"KHR_texture_basisu" and "ACME_sparkle".* Export'):
        read(gltf)


@pytest.mark.parametrize(
    "uri",
    ["../my%20maps/%C3%A9corce.png", "..\\My Maps\\écorce.PNG", "C:\\Users\\me\\50%25.png", data_uri(png())],
    ids=lambda uri: ascii(uri[:12]),
)
def test_files_that_a_model_names_are_found(gltf, uri):
    textured(gltf, gltf.texture(uri))
    files = {"my maps/écorce.png": png(), "tree/50%25.png": png(), "tree/a b.bin": gltf.binary}
    for name, content in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content)
    assert read(gltf, "tree/a.gltf", uri="a%20b.bin").colors == near(COLORS)


@pytest.mark.parametrize(
    ("picture", "words"), [("no.png", '"no.png" is missing'), (png()[:45], "cannot be read")]
)
def test_a_lost_texture_is_a_warning(gltf, picture, words):
    textured(gltf, gltf.texture(picture), factor=[0, 1, 0, 1])
    with pytest.warns(UserWarning, match=f"a.glb: .*{words}"):
        model = read(gltf)
    assert model.colors == near([[0, 1, 0]] * 4) and not model.parts[0].textures


def test_a_url_is_never_opened(gltf):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        textured(gltf, gltf.texture(f"{url}/a.png"))
        with pytest.raises(tk.ConfigError, match="a.bin.* is a URL"):
            read(gltf, "a.gltf", uri=f"{url}/a.bin")
        Path("a.mtl").write_text(f"newmtl bark\nmap_Kd {url}/a.png")
        Path("a.obj").write_text(OBJ)
        Path("b.obj").write_text(OBJ.replace("a.mtl", f"{url}/b.mtl"))
        for path in (gltf.write(Path("a.glb")), "a.obj", "b.obj"):
            with pytest.warns(UserWarning, match="is a URL"):
                Model.of(path)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("kind", "changes", "words"),
    [
        ("accessors", {"count": 5}, "meshes[0].primitives[0]: 5 rows do not fit in bufferViews[0]"),
        ("accessors", {"count": 3}, "a vertex beyond the 3"),
        ("accessors", {"count": 10**12, "bufferView": None}, "Simplify it"),
        ("accessors", {"bufferView": None}, "lie at one point"),
        ("accessors", {"type": "VEC9"}, "'VEC9' is missing or unknown"),
        ("bufferViews", {"byteLength": 999}, "buffers[0] ends too soon"),
        ("nodes", {"mesh": -1}, "meshes[-1], and there are 1"),
        ("nodes", {"mesh": None, "children": [0]}, "form a loop"),
        ("nodes", {"mesh": None}, "no triangles"),
    ],
)
def test_damage_is_named(gltf, kind, changes, words):
    gltf.node(gltf.primitive())
    gltf.root[kind][0] |= changes
    with pytest.raises(tk.ConfigError, match=f"a.glb: .*{re.escape(words)}"):
        read(gltf)


def test_a_small_file_cannot_ask_for_endless_work(gltf):
    blank = gltf.add("accessors", componentType=5121, type="VEC4", count=2**22)
    gltf.node(gltf.primitive(**{f"TEXCOORD_{number}": blank for number in range(1000)}))
    with pytest.raises(tk.ConfigError, match="too much data"):
        read(gltf)


def test_old_and_cut_files_are_named(gltf):
    Path("old.gltf").write_text(json.dumps({"asset": {"version": "1.0"}}), "utf-8-sig")
    Path("cut.glb").write_bytes((FIXTURES / "signpost.glb").read_bytes()[:-9])
    for name, words in (("old.gltf", "as glTF 2.0"), ("cut.glb", "it ends after")):
        with pytest.raises(tk.ConfigError, match=words):
            Model.of(name)


@pytest.mark.parametrize(
    ("lines", "painted", "colors"),
    [
        ("Kd 0.8 0.8 0.8\nmap_Kd maps\\My bark.png", "", COLORS),
        ("map_Kd -s 0.5 1 1 -o 0.5 0.5 maps/my bark.png", "", COLORS[[2, 2, 1, 1]]),
        ("Kd 1 0.2 0", "", [[1, 0.2, 0]] * 4),
        ("Kd 1 0.2 0", " 0.4 1 1", [[0.4, 0.2, 0]] * 4),
    ],
)
def test_an_obj_keeps_its_material(gltf, lines, painted, colors):
    Path("maps").mkdir()
    Path("maps/my bark.png").write_bytes(png())
    Path("a.mtl").write_text(f"newmtl bark\n{lines}\n")
    Path("a.obj").write_text(OBJ.replace(" 0\n", f" 0{painted}\n"))
    model = Model.of("a.obj")
    (part,) = model.parts
    assert model.colors == near(colors) and part.material.name == "bark"
    assert list(part.textures) == ["color"] * ("map_Kd" in lines)


def test_up_z_stands_a_model_upright(gltf):
    gltf.node(gltf.primitive(SQUARE[:, [0, 2, 1]] * np.float32([1, 1, 3])))
    patch = gfx.Geometry(positions=np.float32([[0, 0, 0], [0, 0, 9], [9, 0, 0]]), indices=[[0, 1, 2]])
    scatter = tk.Scatter(gltf.write(Path("a.glb")), up="Z").replace(density=0.3, scale=1)
    grown = tk.geoshade(patch, scatter)
    assert [grown.positions[:, 1].min(), grown.positions[:, 1].max()] == near([0, 3], 0.02)
    assert facing(grown) == near(grown.normals[grown.indices[:, 0]], 0.02)
    with pytest.raises(tk.ConfigError, match="Scatter.up: .*upright already"):
        tk.Scatter("rock", up="z")


def test_an_instances_texture_replaces_the_files_own(gltf):
    textured(gltf, factor=[1, 1, 0, 1])
    corners = _corners(read(gltf), textured=True)
    assert corners["color"] == near([[1, 1, 0]] * 4) and corners["v"] == near(QUARTERS[:, 1])
