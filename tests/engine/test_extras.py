"""What happens without each optional library. The tests hide its module."""

import json
import re
import shutil
import sys
import tomllib
import warnings
from importlib import metadata
from pathlib import Path

import numpy as np
import OpenEXR
import paths
import pytest
import release1_maps
from gltf_files import SQUARE, GltfBuilder
from maps import hill, north_up, write_gis
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import tussock as tk
from tussock.cli import main
from tussock.engine.extras import DRACO, EXR, EXTRAS, GIS, MESHOPT, PHYSICS
from tussock.engine.settings import Model
from tussock.engine.settings.texture_sets import _decode
from tussock.systems.saves import on_saved_ground

PROJECT = tomllib.loads((paths.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
RECORDED = json.loads((release1_maps.FIXTURES / "maps.json").read_text())

pytestmark = pytest.mark.usefixtures("scratch_folder")


@pytest.fixture
def hide_extras(monkeypatch):
    """Call it once the test has written its files, which may take the same libraries."""
    return lambda: [monkeypatch.setitem(sys.modules, extra.module, None) for extra in EXTRAS]


def advice(name, extra):
    return f"{re.escape(name)}.* {extra.name} extra.* {re.escape(extra.command)}$"


def read_with_advice(name):
    """The heightmap, and the warnings about the gis extra that it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        heightmap = tk.Heightmap(name)
    return heightmap, [text for each in caught if re.search(advice(name, GIS), text := str(each.message))]


def test_the_extras_are_those_of_pyproject():
    declared = dict(PROJECT["optional-dependencies"])
    everything = [line.partition(";")[0] for line in declared.pop("all")]
    assert declared == {extra.name: [extra.requirement] for extra in EXTRAS}
    assert everything == [extra.requirement for extra in EXTRAS]


def test_everything_that_is_imported_is_declared():
    lines = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["all"]
    declared = {canonicalize_name(Requirement(line).name) for line in lines}
    imported = set()
    for folder in ("app", "demos", "engine", "shaders", "systems"):
        for path in (paths.ROOT / folder).rglob("*.py"):
            imported |= set(
                re.findall(r"(?m)^\s*(?:from (\w+)[\w.]* import|import (\w+))", path.read_text("utf-8"))
            )
    # Only PyInstaller itself runs the modules that import it.
    modules = {"".join(names) for names in imported} - {*sys.stdlib_module_names, "tussock", "PyInstaller"}
    owners = metadata.packages_distributions()
    assert {"numpy", "pylinalg", "rasterio"} <= modules
    for module in modules:
        assert declared & set(map(canonicalize_name, owners.get(module, [module]))), module


def test_every_map_that_version_1_opened_gives_the_same_ground(hide_extras):
    rightly_read, misread = release1_maps.write_rightly_read(), release1_maps.write_misread()
    hide_extras()
    warned = set()
    for name in rightly_read + misread:
        heightmap, warnings_given = read_with_advice(name)
        assert release1_maps.identity(heightmap) == RECORDED[name], name
        warned |= {name} if warnings_given else set()
    # The last two are right, but only GDAL knows their projections.
    assert warned == {*misread, "us_feet.tif", "uncoded.tif"}


def test_saves_of_version_1_fit_that_ground(hide_extras):
    release1_maps.write_rightly_read(), release1_maps.write_misread()
    hide_extras()
    for name in release1_maps.SAVES:
        save = shutil.copy(release1_maps.FIXTURES / f"{Path(name).stem}.tussock", ".")
        config = tk.Config(terrain=read_with_advice(name)[0], **release1_maps.PLAIN)
        assert on_saved_ground(config, save) is config
    with tk.World(config, size=(8, 8), save=save) as world:
        assert world.terrain.height(*release1_maps.PIT) == pytest.approx(world.data["floor"], abs=1e-3)


def test_a_warning_says_what_a_geotiff_states_that_was_not_applied(hide_extras):
    files = {
        write_gis("plain.tif", hill(), scales=1, offsets=0, units="metre"): None,
        write_gis("offset.tif", hill(), offsets=-5): "its offset",
        write_gis("feet.tif", hill(), units="ft"): "its unit of height",
        write_gis("masked.tif", hill(), mask=hill() > 50): "its mask|masked.tif.msk",
    }
    hide_extras()
    for name, ignored in files.items():
        found = read_with_advice(name)[1]
        assert re.search(f"reading ({ignored}) needs", found[0]) if ignored else not found, name


def test_maps_that_need_an_extra_name_it(hide_extras, capsys):
    write_gis("a.asc", hill(), driver="AAIGrid")
    tiles = [write_gis("a.tif", hill()), write_gis("b.tif", hill(), north_up(10, 500_330))]
    OpenEXR.File({}, {"Y": hill()}).write("a.exr")
    hide_extras()
    for source, name, extra in [("a.asc", "a.asc", GIS), (tiles, "a.tif", GIS), ("a.exr", "a.exr", EXR)]:
        with pytest.raises(tk.ConfigError, match=advice(name, extra)):
            tk.Heightmap(source)
    with pytest.raises(tk.ConfigError, match=advice("a.exr", EXR)):
        _decode(Path("a.exr"))
    assert main(["check", "a.asc"]) == 2 and GIS.command in capsys.readouterr().err


@pytest.mark.parametrize(
    ("packing", "extra"), [("draco", DRACO), ("meshopt", MESHOPT), ("meshopt-khr", MESHOPT)]
)
def test_a_compressed_model_names_its_decoder(hide_extras, packing, extra):
    hide_extras()
    with pytest.raises(tk.ConfigError, match=advice(f"signpost-{packing}.glb", extra)):
        tk.Scatter(paths.FIXTURES / "models" / f"signpost-{packing}.glb")


def test_a_compressed_model_that_also_has_plain_data_needs_no_decoder(hide_extras):
    gltf = GltfBuilder()
    draco = {
        "KHR_draco_mesh_compression": {"bufferView": gltf.view(b"unread"), "attributes": {"POSITION": 0}}
    }
    gltf.node(gltf.primitive(extensions=draco))
    gltf.root["bufferViews"][1]["extensions"] = {"EXT_meshopt_compression": {"buffer": 0, "byteLength": 6}}
    hide_extras()
    assert np.array_equal(Model.of(gltf.write(Path("a.glb"))).positions, SQUARE)


@pytest.mark.parametrize("demo", ["17_fell", "19_quarry"])
def test_demos_that_drop_rigid_bodies_later_ask_for_rapier_at_the_start(hide_extras, capsys, demo):
    hide_extras()
    assert main(["demo", demo, "--screenshot", "a.png"]) == 2
    assert PHYSICS.command in capsys.readouterr().err


def test_doctor_lists_the_extras(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, EXR.module, None)
    monkeypatch.setattr("tussock.commands.doctor._self_test", dict)
    assert main(["doctor"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Extra")]
    assert len(lines) == len(EXTRAS) and lines[0].endswith("installed") and lines[1].endswith(EXR.command)
