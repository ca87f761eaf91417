"""What `tussock export` writes is valid glTF, with materials.

To run Khronos's validator too: `npm install gltf-validator`, with NODE_PATH set to that node_modules folder.
"""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tussock.cli import main
from tussock.commands.gltf import GROUND, encode_gltf
from tussock.engine.meshing.mesh_data import MeshData
from tussock.engine.settings import Model
from tussock.engine.settings.model_files.gltf_data import GltfFile
from tussock.engine.settings.model_files.sidecars import Sidecars

VALIDATE = """require("gltf-validator")
    .validateBytes(new Uint8Array(require("fs").readFileSync(process.argv[1])))
    .then(report => console.log(JSON.stringify(report.issues)))"""
WORLD = """
terrain = { kind = "field", wgsl = "fn density(p: vec3f) -> f32 { return sin(p.x) - p.y; }" }
[[materials]]
name = "prairie fauchée"
geoshader = [{ kind = "blades", density = 2 }, { kind = "scatter", geometry = "bush", density = 0.1 }]
"""


def unruly(path):
    """Normals and colours that a user's hooks might give, far from the origin."""
    origin = np.array([1e7, 0, 0])
    normals = np.float32([[0, 0, 0], [np.nan, 0, 1], [0, 0, 3]])
    colors = np.float32([[0.5, 0.5, 1], [np.nan, 0, 0], [0, 0, 0]])
    mesh = MeshData(origin + np.eye(3) / 3, normals, np.int32([[0, 1, 2]]), colors)
    path.write_bytes(encode_gltf({GROUND: mesh, "leaves": mesh}, origin, binary=path.suffix == ".glb"))
    return path


@pytest.mark.parametrize("name", ["a.glb", "a.gltf"])
def test_meshes_have_matte_materials_unit_normals_and_true_bounds(tmp_path, name):
    path = unruly(tmp_path / name)
    file = GltfFile(path.read_bytes(), Sidecars(tmp_path))
    for mesh in file.root["meshes"]:
        (primitive,) = mesh["primitives"]
        attributes, _ = file.primitive(primitive)
        bounds = file.entry("accessors", primitive["attributes"]["POSITION"])
        assert bounds["max"] == attributes["POSITION"].max(axis=0).tolist()
        assert np.linalg.norm(attributes["NORMAL"], axis=1) == pytest.approx(1)
    model = Model.of(path)
    looks = {part.material.name: (part.material.metallic, part.material.two_sided) for part in model.parts}
    assert looks == {GROUND: (0, False), "leaves": (0, True)}
    assert model.colors[0] == pytest.approx((0.5, 0.5, 1), abs=0.004)


@pytest.fixture(scope="module")
def complaints():
    """Gives the validator's errors and warnings about a file."""
    find = ["node", "-e", "require.resolve('gltf-validator')"]
    if not shutil.which("node") or subprocess.run(find, capture_output=True).returncode:
        pytest.skip("npm's gltf-validator is not on NODE_PATH")

    def validate(path):
        issues = json.loads(subprocess.check_output(["node", "-e", VALIDATE, path], timeout=120))
        return [message for message in issues["messages"] if message["severity"] < 2]

    return validate


@pytest.mark.parametrize("flags", [[], ["--generated"]], ids=["ground", "generated"])
@pytest.mark.parametrize("name", ["a.glb", "a.gltf"])
def test_the_validator_finds_nothing(complaints, tmp_path, monkeypatch, name, flags):
    monkeypatch.chdir(tmp_path)
    Path("world.toml").write_text(WORLD, "utf-8")
    assert main(["export", "world.toml", name, "--at", "5000,0,0", "--radius", "8", *flags]) == 0
    assert len(Model.of(name).parts) == 1 + len(flags)
    assert complaints(name) == [] and complaints(unruly(Path(name))) == []
