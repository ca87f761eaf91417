"""Games frozen by PyInstaller. Each takes minutes, so they run only with TUSSOCK_FREEZE=1."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
import tifffile
import trimesh
from maps import write_gis
from paths import FIXTURES
from PIL import Image

import tussock as tk
from tussock.cli import main

pytestmark = [
    pytest.mark.skipif(not os.environ.get("TUSSOCK_FREEZE"), reason="set TUSSOCK_FREEZE=1 to freeze games"),
    pytest.mark.skipif(sys.platform != "linux", reason="only on Linux can a test choose the data folder"),
]

# pygfx comes first, so that PyInstaller has followed its optional imports before it meets Tussock.
GAME = """
import importlib.util, pathlib, pygfx, tussock as tk
here = pathlib.Path(__file__).parent
land, twin = (
    tk.Heightmap(here / name, metres_per_pixel=2, height_range=(0, 20)) for name in ("art/a.png", "art/a.tif")
)
assert (land.heights == twin.heights).all()
for name in ("a.stl", "signpost-draco.glb", "signpost-meshopt.glb"):
    tk.Scatter(here / "art" / name)
assert round(tk.Heightmap(here / "art/feet.tif").spacing[0], 3) == 3.048
assert tk.Heightmap(here / "art/a.exr").heights.max() == land.heights.shape[0] * 1000 - 1000
grass = tk.Material("grass", geoshader=tk.Scatter(geometry=here / "art/a.glb", density=0.05))
config = tk.Config(terrain=land, materials=[grass], view_distance=48, preset="low")
with tk.World(config, size=(64, 64), save=here / "save.tussock") as world:
    world.settle()
    world.data["runs"] = world.data.get("runs", 0) + 1
    optional = ("scipy", "skimage", "networkx", "imageio", "mypy", "setuptools", "psutil", "tkinter")
    print(world.data["runs"], world.stats().geo_triangles > 0, *filter(importlib.util.find_spec, optional))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def freeze(*flags):
    """Leaves the program in `given`, and nothing else of the game."""
    run(sys.executable, "-m", "PyInstaller", *flags, "main.py", cwd="game")
    Path("game/dist").rename("given")
    shutil.rmtree("game")


def test_the_starter_runs_from_another_folder():
    assert main(["new", "game"]) == 0
    config = tk.Config.load("game/world.toml")
    freeze()
    run("given/main/main", "--screenshot", "a.png")
    assert np.asarray(Image.open("a.png")).std() > 20
    assert not list(Path("given").rglob("libstdc++.so*"))
    with tk.World(config, save="data/tussock/game/save.tussock") as world:
        assert world.data == {"crystals": 0}


def test_one_file_reads_heightmaps_and_models_and_keeps_its_save():
    Path("game/art").mkdir(parents=True)
    Path("game/main.py").write_text(GAME)
    heights = (np.indices((64, 64)).sum(axis=0) * 500).astype(np.uint16)
    Image.fromarray(heights).save("game/art/a.png")
    tifffile.imwrite("game/art/a.tif", heights, compression="lzw")
    write_gis("game/art/feet.tif", heights, crs="EPSG:2263+6360")
    OpenEXR.File({}, {"Y": heights.astype("f4")}).write("game/art/a.exr")
    trimesh.creation.box().export("game/art/a.glb")
    trimesh.creation.box().export("game/art/a.stl")
    for name in ("signpost-draco.glb", "signpost-meshopt.glb"):
        shutil.copy(FIXTURES / "models" / name, "game/art")
    freeze("--onefile")
    assert [run("given/main"), run("given/main")] == ["1 True\n", "2 True\n"]
