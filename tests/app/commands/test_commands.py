"""The command line."""

import os
import runpy
import shutil
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path
from sysconfig import get_path

import numpy as np
import pytest
import trimesh
from calls import Call
from paths import ROOT
from PIL import Image
from worlds import FLAT, sky_pixels, small

import tussock as tk
from tussock.cli import main
from tussock.commands import demo, output
from tussock.commands.loading import load_config

SMALL = f"""
view_distance = 48
horizon_distance = 0
shadows = false
sky = "#ff00ff"
preset = "low"
heap_megabytes = 24
terrain = {{ kind = "field", wgsl = "{FLAT.wgsl.text}", height_range = [0, 1] }}
[[materials]]
name = "plain"
color = "#808080"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.toml").write_text(SMALL)


def picture(path):
    return np.asarray(Image.open(path))


def hills(side=128):
    x, z = np.indices((side, side)) * 12 / side
    return 0.5 + 0.5 * np.sin(x) * np.cos(z)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check smal.toml", 'Did you mean "small.toml"'),
        ("check bad.toml", 'bad.toml: sead: unknown key "sead". Did you mean "seed"'),
        ("demo galery", 'Did you mean "gallery"'),
        ("demo --at 1,2", "--at"),
        ("demo --look nan,0,0", "--look"),
        ("demo small.toml --at 1e30,0,0 --screenshot a.png", "limit"),
        ("demo small.toml --at 1,2,3 --look 1,2,3 --screenshot a.png", "--look"),
        ("demo --look 1e308,0,-1e308", "limit"),
        ("demo --size 0x5", "--size"),
        ("demo --size big", "WxH"),
        ("demo --time 25", "--time"),
        ("demo --preset hihg", '"high"'),
        ("demo --shape 2,2", "heightmap"),
        ("demo oblong.raw", "--shape"),
        ("demo --screenshot nowhere/a.png", "no folder"),
        ("demo --screenshot small.toml", ".png"),
        ("demo --sed 3", "--seed"),
        ("export small.toml a.obj", ".glb"),
        ("export small.toml a.glb --radius 1e6", "--radius"),
        ("export small.toml a.glb --save none.tussock", "no such file"),
        ("export small.toml a.glb --save bad.toml", "bad.toml"),
        ("export small.toml a.glb --at 0,500,0 --radius 8", "no surface"),
        ("new small.toml", "cannot write"),
    ],
)
def test_a_mistake_prints_its_message_and_exits_with_2(line, words, capsys):
    Path("bad.toml").write_text("sead = 1")
    (hills()[:50] * 60000).astype("<u2")[:, :99].tofile("oblong.raw")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(line.split()) == 2
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_demo_writes_a_picture_from_negative_places(capsys):
    assert (
        main("demo small.toml --at -5,9,-2.5 --look -5,-1,-2.5 --size 60x40 --screenshot down.png".split())
        == 0
    )
    assert main("demo small.toml --at=-5,9,-2 --look -90,60,-2 --size 60x40 --screenshot up.PNG".split()) == 0
    assert str(Path("down.png").absolute()) in capsys.readouterr().out
    assert picture("down.png").shape == (40, 60, 3)
    assert not sky_pixels(picture("down.png")).any() and sky_pixels(picture("up.PNG")).all()


def test_with_no_display_demo_writes_a_new_picture_at_its_hour(monkeypatch, capsys):
    monkeypatch.setattr(output, "missing_display", lambda: "a test")
    for hour in ("12", "0:30"):
        assert main(["demo", "small.toml", "--size", "32x32", "--time", hour]) == 0
    assert "tussock-2.png" in capsys.readouterr().out
    assert picture("tussock.png")[-1].mean() > 1.5 * picture("tussock-2.png")[-1].mean()


@pytest.mark.parametrize("edition", [1, 2])
def test_the_demo_is_edition_2_unless_its_save_is_from_edition_1(edition, monkeypatch):
    with small(tk.Landscape(edition=edition), seed=4, save="mine.tussock") as world:
        world.terrain.dig(tk.Sphere((0, -200, 0), 3))

    def show(config, *, save, **_):
        with small(config.terrain, seed=config.seed, save=save) as world:
            shown.append((config.terrain.edition, world.terrain.density((0, -200, 0)) < 0))

    shown = []
    monkeypatch.setattr("tussock.cli.show_demo", show)
    assert main("demo --seed 4 --save mine.tussock".split()) == main("demo --save new.tussock".split()) == 0
    assert shown == [(edition, True), (2, False)]


def test_the_demo_window_has_figures_and_keys(monkeypatch):
    def play(world):
        world.settle()
        plain, hour = world.screenshot(), world.time_of_day
        world.add_system(Call(lambda dt: world.input.release("3")))
        world.input.press("3", "e")
        world.step(0.25)
        assert (world.debug, world.time_of_day) == ({"bounds"}, pytest.approx(hour + 0.5))
        assert (
            sky_pixels(plain)[15:25, 15:80].all() and not sky_pixels(world.screenshot())[15:25, 15:80].any()
        )
        raise KeyboardInterrupt

    monkeypatch.setattr(output, "missing_display", lambda: None)
    monkeypatch.setattr(demo, "_FIGURES_SECONDS", 0)
    monkeypatch.setattr(tk.World, "run", play)
    assert main("demo small.toml --size 400x200".split()) == 130


def test_maps_without_a_scale_get_one_that_looks_like_land():
    Image.fromarray((hills() * 65535).astype(np.uint16)).save("sixteen.PNG")
    Image.fromarray((hills() * 255).astype(np.uint8)).save("eight.png")
    (hills(512) * 9000 + 30000).astype("<u2").tofile("narrow.r16")
    np.save("unit.npy", hills())
    np.save("metres.npy", hills() * 3000)
    for name in ("sixteen.PNG", "eight.png", "narrow.r16", "unit.npy", "metres.npy"):
        land = load_config(name).terrain
        assert 0.3 < np.hypot(*np.gradient(land.heights, land.spacing[0])).max() < 1, name
        assert abs(land.heights.min()) < 5 and 50 < land.heights.max() <= 3000, name
    assert land.heights == pytest.approx(hills() * 3000)
    given = load_config("eight.png", map_keys={"height_range": (-10, 500), "metres_per_pixel": 3.0}).terrain
    assert (given.heights.min(), given.heights.max(), given.spacing) == (
        -10,
        pytest.approx(500, abs=3),
        (3, 3),
    )


def test_a_real_tile_keeps_its_scale(real_data):
    assert load_config(str(real_data / "N44W072.hgt")).terrain == tk.Heightmap(real_data / "N44W072.hgt")


def test_flags_settle_an_ambiguous_map_and_a_warning_is_one_line(monkeypatch, capsys):
    samples = (hills()[:50, :99] * 40 - 20).astype(">i2")
    samples[3, 3] = -999
    samples.tofile("oblong.raw")
    shown = []
    monkeypatch.setattr("tussock.cli.show_demo", lambda config, **_: shown.append(config.terrain))
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        flags = "--shape 50,99 --dtype int16 --byte-order big --nodata -999 --metres-per-pixel 2,3"
        assert main(["demo", "oblong.raw", *flags.split()]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("warning: ") and "voids" in line
    assert np.array_equal(shown[0].heights[4:], samples[4:]) and shown[0].spacing == (2, 3)


@pytest.mark.parametrize(("name", "x"), [("near.gltf", 0), ("far.GLB", -10_000_000)])
def test_export_reads_back_with_edits_and_linear_colours(name, x):
    with small(save="edits.tussock") as world:
        world.terrain.dig(tk.Sphere((x + 3, 0.5, 0), 4))
    saved = Path("edits.tussock").read_bytes()
    assert main(f"export small.toml {name} --at {x},0,0 --radius 12 --save edits.tussock".split()) == 0
    assert Path("edits.tussock").read_bytes() == saved and len(os.listdir()) == 3
    scene = trimesh.load(name)
    assert scene.bounds == pytest.approx(np.array([(x - 12, -3.5, -12), (x + 12, 0.5, 12)]), abs=0.05)
    (ground,) = scene.geometry.values()
    assert ground.area == pytest.approx(24**2 + np.pi * 4**2, rel=0.02)
    shading = ground.vertex_normals[ground.faces].mean(axis=1)
    assert (shading * ground.face_normals).sum(axis=1).min() > 0.7
    assert np.abs(ground.visual.vertex_attributes["color"][:, :3] - 255 * 0.2159).max() < 1


def test_export_adds_generated_geometry_on_request(monkeypatch):
    Path("spiky.toml").write_text(SMALL + 'geoshader = { kind = "pyramids", height = 2 }')
    assert main("export spiky.toml a.glb --at 0,0,0 --radius 8 --generated".split()) == 0
    scene = trimesh.load("a.glb")
    assert [len(part.faces) for part in scene.geometry.values()] == [2 * 16**2, 6 * 16**2]
    assert scene.bounds[1, 1] == pytest.approx(2.5, abs=0.02)
    monkeypatch.setattr("tussock.commands.export._MOST_GENERATED", 1000)
    assert main("export spiky.toml b.glb --at 0,0,0 --radius 8 --generated".split()) == 2


def test_a_new_game_plays_and_saves_and_is_never_overwritten(monkeypatch, capsys):
    def play(world):
        eye = world.camera.world.position
        world.terrain.paint(tk.Sphere(eye, 6), "crystal")
        world.camera.look_at(eye + (0, -1, 0.5))
        world.input.press("mouse_left")
        world.step()
        scores.append(world.data["crystals"])

    assert main(["new", "my game/é"]) == 0
    script, scores = Path("my game/é/main.py"), []
    settings = script.with_name("world.toml")
    settings.write_text("view_distance = 32\nhorizon_distance = 0\nshadows = false\n" + settings.read_text())
    monkeypatch.setattr(tk.World, "run", lambda world, **_: play(world))
    for arguments in ([], ["--screenshot", "game.png"], []):
        monkeypatch.setattr(sys, "argv", [str(script), *arguments])
        runpy.run_path(str(script), run_name="__main__")
    assert scores == [1, 2] and picture("game.png").std() > 20

    script.unlink()
    assert main(["new", "my game/é"]) == 2
    assert "world.toml" in capsys.readouterr().err
    assert not script.exists() and settings.read_text().startswith("view_distance")


def test_the_gallery_starts_by_name_and_grows_every_geoshader(monkeypatch):
    grown, screenshot = {}, tk.World.screenshot

    def counting(world):
        for material in world.config.materials[1:]:
            grown[type(material.geoshaders[0])] = len(world.terrain.read_mesh(material.name).indices)
        assert list(world.scene.iter(lambda thing: isinstance(thing, tk.Coat)))
        return screenshot(world)

    monkeypatch.setattr(tk.World, "screenshot", counting)
    assert main("demo --screenshot gallery.png Gallery".split()) == 0
    assert set(grown) == set(tk.Shell.__base__.__subclasses__()) and min(grown.values()) > 100
    assert picture("gallery.png").std() > 20


def test_doctor_passes_its_self_test(capsys):
    assert main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert "Adapter" in report and report.count(": ok") == 3


@pytest.mark.skipif(sys.platform != "linux", reason="only on Linux can a test hide the drivers")
def test_with_no_adapter_check_works_and_the_rest_say_what_to_install(tmp_path):
    Path("cjk.toml").write_text(SMALL.replace("plain", "草"), encoding="utf-8")
    code = "from tussock.cli import main\n"
    code += "print([main(line.split()) for line in ('check cjk.toml', 'demo --screenshot a.png', 'doctor')])"
    nowhere = dict.fromkeys(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"], str(tmp_path / "none.json"))
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    environment |= nowhere | {"PYTHONIOENCODING": "ascii", "XDG_RUNTIME_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert done.stdout.endswith("[0, 2, 2]\n") and r'name = "\u8349"' in done.stdout
    assert [line[:21] for line in done.stderr.splitlines()] == ["No usable GPU adapter"] * 2
    assert "mesa-vulkan-drivers" in done.stderr


def test_the_wheel_works_outside_the_checkout(tmp_path):
    parts = ("app", "demos", "engine", "shaders", "systems")
    for name in parts:
        shutil.copytree(ROOT / name, f"source/{name}", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    files = [path.relative_to("source") for name in parts for path in Path("source", name).rglob("*.*")]
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd="source", check=True, capture_output=True)
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        wheel.extractall("site")
    assert [
        file for file in files if not Path("site/tussock", *file.parts[file.parts[0] == "app" :]).exists()
    ] == []

    # Without `site`, Python finds the dependencies and not the hook that leads to the checkout.
    path = os.pathsep.join([str(tmp_path / "site"), get_path("purelib"), get_path("platlib")])
    start = "import importlib.metadata as m\n"
    start += "raise SystemExit(m.distribution('tussock').entry_points['tussock'].load()())"
    command = [sys.executable, "-S", "-c", start, *"demo small.toml --size 64x48 --screenshot a.png".split()]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 0.2 < sky_pixels(picture("a.png")).mean() < 0.8
