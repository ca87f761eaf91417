"""The logic of the PyInstaller hooks. test_frozen.py freezes games for real."""

import sys
from importlib import metadata
from pathlib import Path

import pytest
from PyInstaller.depend import dylib
from PyInstaller.depend.analysis import PyiModuleGraph
from worlds import small

import tussock as tk
from tussock.engine.saves import frozen
from tussock.freezing import dependencies, hook_dirs, layout, private
from tussock.freezing.assets import find_assets


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def install(site, name, files, requires=(), extras=()):
    info = f"{name}-1.dist-info"
    headers = [f"Name: {name}", "Version: 1", *(f"Requires-Dist: {each}" for each in requires)]
    headers += [f"Provides-Extra: {each}" for each in extras]
    files = dict.fromkeys([*files, f"{info}/direct_url.json"], "") | {f"{info}/METADATA": "\n".join(headers)}
    write(site, files | {f"{info}/RECORD": "".join(f"{file},,\n" for file in files)})
    return metadata.PathDistribution(site / info)


def test_assets_are_found_and_saves_environments_and_outputs_are_not(tmp_path):
    assets = ["world.toml", "a.wgsl", "maps/N44W072.HGT", "maps/deep/é.png", "tree.gltf", "tree.bin"]
    assets += ["maps/a.flt", "maps/a.HDR", "maps/a.prj", "maps/b.tfw", "maps/b.tif.aux.xml", "maps/c.hgt.zip"]
    others = """main.py pyproject.toml keys.json save.tussock save.tussock-journal .git/a.png build/a.png
        dist/main/world.toml env/pyvenv.cfg env/a.png conda/conda-meta/a conda/a.png out/a.png""".split()
    write(tmp_path, dict.fromkeys(assets + others, ""))
    small(save=tmp_path / "slot.bin").close()
    found = find_assets(tmp_path, [(tmp_path / "out").resolve()])
    assert sorted(path.relative_to(tmp_path).as_posix() for path in found) == sorted(assets)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows lets few users make links")
def test_links_are_followed_but_not_in_circles(tmp_path):
    write(tmp_path, {"art/a.png": "", "game/main.py": ""})
    for link, target in {"game/art": "art", "art/back": "game", "game/broken.png": "nothing"}.items():
        (tmp_path / link).symlink_to(tmp_path / target)
    assert list(find_assets(tmp_path / "game")) == [tmp_path / "game/art/a.png"]


def test_requirements_are_followed_with_their_extras_and_markers(tmp_path, monkeypatch):
    install(tmp_path, "game", ["game.py"], ["reader[fast]", "absent", "old; python_version < '3'"])
    install(tmp_path, "reader", ["reader.py"], ["codec; extra == 'fast'", "plots; extra == 'all'"])
    install(tmp_path, "codec", ["codec_module.py"], ["reader"])
    for name in ("plots", "old"):
        install(tmp_path, name, [f"{name}.py"])
    monkeypatch.syspath_prepend(tmp_path)
    required, unrelated = dependencies.split_top_level_names("game")
    assert required == {"reader", "codec_module"}
    assert {"plots", "old", "pytest"} <= unrelated and "game" not in unrelated


def test_the_extras_that_are_installed_are_bundled_and_the_others_are_not_missed(tmp_path, monkeypatch):
    install(tmp_path, "game", ["game.py"], ["maps; extra == 'gis'", "absent; extra == 'exr'"], ["gis", "exr"])
    install(tmp_path, "maps", ["maps.py"], ["plots; extra == 'all'"], ["all"])
    install(tmp_path, "plots", ["plots.py"])
    monkeypatch.syspath_prepend(tmp_path)
    assert list(dependencies.required_by("game")) == ["maps"]


def test_a_compiled_package_brings_its_modules_data_and_version(tmp_path):
    compiled = "maps/_io.pyd" if sys.platform == "win32" else "maps/_io.abi3.so"
    files = """maps/__init__.py maps/vrt.py maps/_io.pyi maps/proj/proj.db maps/libzip.so maps/tests/a.py
        maps/tests/a.tif maps/__main__.py maps.libs/libgdal.so""".split()
    maps = install(tmp_path, "maps", [*files, compiled])
    assert sorted(dependencies.hidden_modules(maps)) == ["maps", "maps._io", "maps.vrt"]
    data = [*dependencies.data_files(maps), *dependencies.version_files(maps)]
    assert [(Path(folder) / Path(file).name).as_posix() for file, folder in data] == [
        "maps/proj/proj.db",
        "maps/libzip.so",
        "maps-1.dist-info/METADATA",
    ]
    assert dependencies.hidden_modules(install(tmp_path, "plain", ["plain/__init__.py"])) == []
    assert not dependencies.has_hook(maps, [tmp_path])
    write(tmp_path, {"hook-maps.py": ""})
    assert dependencies.has_hook(maps, [tmp_path])


def test_optional_imports_are_left_out_unless_the_game_makes_them(tmp_path, monkeypatch):
    modules = dict.fromkeys(["plots.py", "solver.py", "sound.py"], "")
    modules |= {"early.py": "import plots", "late.py": "import solver, sound"}
    write(tmp_path, modules | {"first.py": "import early", "second.py": "import late, sound"})
    monkeypatch.setattr(PyiModuleGraph, "_analyze_base_modules", lambda it: setattr(it, "_base_modules", []))
    graph = PyiModuleGraph(str(tmp_path), path=[str(tmp_path)])
    script = graph.add_script(str(tmp_path / "first.py"))
    private.ignore_imports(graph, by={"early", "late"}, of={"plots", "solver", "sound"})
    graph.add_script(str(tmp_path / "second.py"))
    reached = {node.identifier for node in graph.iter_graph(start=script)}
    assert reached & {"early", "late", "plots", "solver", "sound"} == {"early", "late", "sound"}


def test_a_library_can_be_left_to_the_system(monkeypatch):
    monkeypatch.setattr(dylib, "include_library", lambda name: True)
    private.leave_to_the_system(("libstdc++.so",))
    assert not dylib.include_library("/lib/libstdc++.so.6") and dylib.include_library("/lib/libpng.so")


def test_the_hooks_find_the_whole_checkout(tmp_path):
    assert (Path(hook_dirs()[0]) / "hook-tussock.py").is_file()
    layout.copy_as_installed(tmp_path)
    assert (tmp_path / "tussock/world.py").is_file() and not (tmp_path / "tussock/tests").exists()
    assert (tmp_path / "tussock/engine/gpu/device.py").is_file()
    shaders = {tmp_path / folder / Path(file).name for file, folder in layout.shader_files()}
    assert shaders and shaders == {*tmp_path.rglob("*.wgsl"), *tmp_path.rglob("hooks.toml")}


def test_a_game_is_named_after_its_program_or_else_its_folder():
    assert frozen.game_name("main", Path("games/crystals/main.py")) == "crystals"
    assert frozen.game_name("Starfall", Path("games/src/main.py")) == "Starfall"


def test_a_save_in_the_bundle_goes_to_the_players_folder_and_any_other_stays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_data_path", lambda name, **_: tmp_path / "data" / name)
    bundle = tmp_path / "bundle"
    write(bundle, {frozen.NAME_FILE: "crystals"})
    monkeypatch.setattr("sys._MEIPASS", str(bundle), raising=False)
    for save in (bundle / "slots/1.tussock", "own.tussock", None):
        small(save=save).close()
    found = sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.tussock"))
    assert found == ["data/tussock/crystals/slots/1.tussock", "own.tussock"]

    write(tmp_path, {"data/tussock/crystals/taken": ""})
    with pytest.raises(tk.SaveError, match="cannot make"):
        frozen.lasting_path(bundle / "taken/1.tussock")
