"""Settings and WGSL in files, as people save them."""

import re
import tomllib

import numpy as np
import pytest
from gltf_files import png
from paths import ROOT

from tussock.engine import settings as s
from tussock.engine.errors import ConfigError
from tussock.engine.shapes import Box

CODE = "// été\nfn generate(base: Triangle) {}\n"
ISLAND = """\
seed = 7
preset = "Low"
sea_level = "none"
sky = "#102030"

[terrain]
kind = "Heightmap"
source = 'maps\\isle.npy'
metres_per_pixel = [2, 3]

[[materials]]
name = "prairie fauchée"
geoshader = { kind = "blades", density = 40 }

[[materials]]
name = "rock"
slope = [35, inf]
biome = ["Heath", "mountain"]

[[materials.geoshader]]
kind = "scatter"
geometry = "rock"

[[materials.geoshader]]
kind = "geoshader"
wgsl = "Lid.WGSL"
params = { lift = 0.5, tint = "red" }

[wind]
speed = 2
"""


@pytest.fixture
def island(tmp_path):
    folder = tmp_path / "mon île"
    (folder / "maps").mkdir(parents=True)
    np.save(folder / "maps" / "isle.npy", np.eye(3))
    (folder / "Lid.WGSL").write_text(CODE, "utf-8")
    (folder / "island.toml").write_text(ISLAND, "utf-8")
    return folder / "island.toml"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_toml_means_what_python_does(island, encoding, mark, newline):
    lid = island.with_name("Lid.WGSL")
    island.write_text(mark + ISLAND, encoding, newline=newline)
    lid.write_text(mark + CODE, encoding, newline=newline)
    growth = [s.Scatter("rock"), s.GeoShader(s.Wgsl(CODE, lid), params={"lift": 0.5, "tint": (1, 0, 0)})]
    assert s.Config.load(island) == s.Config(
        seed=7,
        preset="low",
        sky="#102030",
        terrain=s.Heightmap(np.eye(3), metres_per_pixel=(2, 3)),
        materials=[
            s.Material("prairie fauchée", geoshader=s.Blades(density=40)),
            s.Material("rock", slope=(35, np.inf), biome=("heath", "mountain"), geoshader=growth),
        ],
        wind=s.Wind(speed=2),
    )


def test_a_description_loads_as_the_same_settings(island):
    island.with_name("a.png").write_bytes(png())
    materials = [
        s.Material('a "b"', color=(0.2, 0.2, 0.2), wgsl=CODE + "// \x1b \x7f \\e \t"),
        s.Material("textured", texture=island.with_name("a.png"), params={"sky": (2, 3)}),
        s.Material("rocks", geoshader=s.Scatter("rock", solid=Box((0, 0, 0), 1))),
    ]
    own = s.Config(terrain=s.Field(CODE), materials=materials)
    for config in (s.Config.load(island), own, s.Config(), s.Config(terrain=s.Landscape(edition=2))):
        island.write_text(config.describe(), "utf-8")
        assert s.Config.load(island) == config


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"blades"', '"blade"', 'materials[0].geoshader.kind: unknown "blade". Did you mean "blades"?'),
        (
            "geometry =",
            "geomtry =",
            'materials[1].geoshader[0].geomtry: unknown key "geomtry". Did you mean "geom',
        ),
        ('kind = "Heightmap"', "", "terrain.kind: missing"),
        ("isle.npy", "Isle.npz", 'no such file. Did you mean "isle.npy"?'),
        ("'maps\\isle.npy'", '"maps\\isle.npy"', "Write paths with /"),
        ("'maps\\isle.npy'", '"maps"', "this is a folder"),
        ("speed = 2", 'speed = "2"', 'wind.speed: "2" is not allowed. Input should be a valid number. Write'),
        ("speed = 2", "speed = nan", "wind.speed: nan is out of range"),
        ("speed = 2", "speed = 2,5", "decimal point"),
        ("seed = 7", "shadows = True", "line 1"),
        ('"Low"', "“low”", "straight quotes"),
        ("seed = 7", "seed = " + "[" * 5000, "nested"),
        ("seed = 7", "seed = " + "9" * 5000, "digits"),
        ("seed = 7", "a." * 5000 + "a = 1", "dotted parts"),
        ("'maps\\isle.npy'", f"[[{'1,' * 30_000}'{'a' * 900_000}']]", "it holds the text"),
        ("[wind]", f"[{'a' * 9999}]\n" * 2, "Cannot declare ..., in"),
        ("seed = 7", "#" * 2**20, "1 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_messages_name_the_file_the_place_and_the_cure(island, right, wrong, message):
    island.write_text(ISLAND.replace(right, wrong), "utf-8")
    with pytest.raises(ConfigError, match=f"island.toml: .*{re.escape(message)}"):
        s.Config.load(island)


def test_a_legacy_code_page_is_not_guessed(island):
    island.write_text(ISLAND, "cp1252")
    with pytest.raises(ConfigError, match="line 12: byte 0xe9 .* Save the file as UTF-8"):
        s.Config.load(island)


def test_wgsl_is_reread_from_any_working_folder(island, monkeypatch):
    monkeypatch.chdir(island.parent)
    wgsl = s.GeoShader("Lid.WGSL").wgsl
    monkeypatch.chdir(island.parent.parent)
    wgsl.path.write_text("fn other() {}")
    assert (wgsl.text, wgsl.reread().text) == (CODE, "fn other() {}")
    wgsl.path.write_text("")
    with pytest.raises(ConfigError, match="the file is empty"):
        s.Field(wgsl.path)


def test_the_example_in_the_manual_loads(tmp_path):
    manual = (ROOT / "docs" / "settings.md").read_text("utf-8")
    (example,) = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    (tmp_path / "world.toml").write_text(example, "utf-8")
    names = [material.name for material in s.Config.load(tmp_path / "world.toml").materials]
    assert names == [material["name"] for material in tomllib.loads(example)["materials"]]


def test_a_file_that_is_named_many_times_is_held_once(tmp_path):
    (tmp_path / "a.png").write_bytes(png())
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    keys = 'texture = "{0}a.png"\ngeoshader = {{ kind = "scatter", geometry = "{0}a.obj" }}\n'
    tables = (f'[[materials]]\nname = "m{way}"\n{keys.format(way)}' for way in ("", f"../{tmp_path.name}/"))
    (tmp_path / "a.toml").write_text("".join(tables))
    first, second = s.Config.load(tmp_path / "a.toml").materials
    assert first.texture is second.texture and first.geoshader.geometry is second.geoshader.geometry
    assert s.Config.load(tmp_path / "a.toml").materials[0].texture is not first.texture
