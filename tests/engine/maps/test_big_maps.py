"""Maps that are larger than a texture, or than the GPU's memory, and where the demo starts on any map.

`TUSSOCK_BIG_MAPS=1 python run.py test tests/engine/maps/test_big_maps.py -s` adds the largest,
and prints what they take.
"""

import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import wgpu
from maps import refuses, write_gis, write_terragen
from scipy.ndimage import map_coordinates
from worlds import small

import tussock as tk
from tussock.commands import demo
from tussock.engine.gpu.resources import Resources
from tussock.engine.maps import raster
from tussock.engine.meshing import height_texture
from tussock.engine.queries.outlook import find_outlook, tallest_growth

pytestmark = pytest.mark.usefixtures("scratch_folder")


def ramp(rows, columns):
    return np.add.outer(np.arange(rows, dtype="i2") // 8, np.arange(columns, dtype="i2") // 16)


def test_reading_takes_little_more_memory_than_the_heights(monkeypatch):
    monkeypatch.setattr(raster, "_STRIP_SAMPLES", 2**12)
    samples = ramp(600, 600)
    samples[::50, ::50] = -1
    np.save("a.npy", samples)
    tracemalloc.start()
    with pytest.warns(UserWarning, match="voids"):
        heights = tk.Heightmap("a.npy", nodata=-1, height_range=(0, 9)).heights
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.7 * heights.nbytes


def test_too_large_a_map_is_refused_from_its_header():
    with open("a.r16", "wb") as file:
        file.truncate(2 * 16386**2)
    refuses("16385", "a.r16")
    refuses("16385", write_terragen("a.ter", np.zeros((2, 16386))))
    with open("a.asc", "w") as file:
        file.write("ncols 50000\nnrows 50000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n")
    refuses("16385", "a.asc")


def test_every_sample_of_a_map_wider_than_a_texture_is_used(monkeypatch):
    monkeypatch.setattr(height_texture, "_LARGEST_TILE", 1024)
    heights = np.random.default_rng(0).uniform(0, 2, (1027, 8195)).astype("f4")
    rows, columns = np.meshgrid([0, 513, 514, 1026], [0, 910, 911, 8191, 8192, 8194])
    with small(tk.Heightmap(heights, metres_per_pixel=4)) as world:
        assert world.terrain.height(4 * columns, 4 * rows) == pytest.approx(heights[rows, columns], abs=0.01)


def test_a_gpu_that_is_short_of_memory_gets_fewer_samples_and_says_so(monkeypatch):
    def texture(self, name, size, *arguments, make=Resources.texture, **keys):
        if name == "heights" and np.prod(size) > 100:
            raise wgpu.GPUOutOfMemoryError("Not enough memory left")
        return make(self, name, size, *arguments, **keys)

    monkeypatch.setattr(Resources, "texture", texture)
    monkeypatch.setattr(height_texture, "_SURELY_FITS", 4)
    heights = np.add.outer(np.arange(17.0), np.arange(17) % 2 * 5)
    with pytest.warns(UserWarning, match="one row and column in 2, 8 x 8 m apart"):
        world = small(tk.Heightmap(heights, metres_per_pixel=4), at=(30, 20, 30))
    with world:
        world.settle()
        x, y, z = world.terrain.read_mesh().positions.T
        inside = (abs(x - 32) < 16) & (abs(z - 32) < 16)
        assert inside.any() and y[inside] == pytest.approx(z[inside] / 4, abs=0.05)
        assert world.terrain.height(28, 40) == pytest.approx(10, abs=0.01)


def peaked(side, relief, at=0.3):
    z, x = np.mgrid[:side, :side] / (side - 1)
    return relief * (np.exp(-30 * np.hypot(x - at, z - at) ** 2) + 0.2 * np.sin(40 * x) * np.sin(31 * z))


OUTLOOKS = {
    "hills": (peaked(200, 40), 2),
    "alps": (peaked(200, 4000), 200),
    "continent": (peaked(50, 6000), 20_000),
    "corner": (peaked(100, 300, at=0), 10),
    "needle": (peaked(100, 30_000), 1),
    "tiny": (np.array([[0.0, 1], [2, 3]]), 1),
}


@pytest.mark.parametrize("name", OUTLOOKS)
def test_the_outlook_is_above_the_trees_and_sees_the_peak(name):
    heights, step = OUTLOOKS[name]
    config = tk.Config(terrain=tk.Heightmap(heights, metres_per_pixel=step))
    eye, focus = find_outlook(config, 12_000)
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    peak = np.array([column * step, heights.max(), row * step])
    x, y, z = np.linspace(eye, peak, 200)[:180].T
    ground = map_coordinates(heights, [z / step, x / step], order=1, mode="nearest")
    assert (y > ground).all() and y[0] > ground[0] + tallest_growth(config) > ground[0] + 10
    assert np.hypot(*(peak - eye)[::2]) < 12_000
    ways = [(point - eye) / np.linalg.norm(point - eye) for point in (peak, focus)]
    assert ways[0] @ ways[1] > np.cos(np.radians(12))


def test_the_demo_starts_above_a_flat_forest(monkeypatch):
    woods = [tk.Material("woods", color="#33602e", geoshader=tk.Scatter("conifer", density=0.2, scale=3))]
    config, eyes = tk.Config(terrain=tk.Heightmap(np.full((9, 9), 7.0)), materials=woods), []
    monkeypatch.setattr(demo, "write_picture", lambda world, _: eyes.append(world.camera.local.position))
    demo.show_demo(config, size=(8, 8), at=None, look=None, hour=None, screenshot=Path("a.png"), save=None)
    assert eyes[0][1] > 7 + tallest_growth(config) > 30


MEASURE = """import sys, time, tussock
def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line) * 1024
before, start = peak(), time.perf_counter()
heights = tussock.Heightmap(sys.argv[1]).heights
print(heights[-1, -1], (peak() - before) / heights.nbytes, time.perf_counter() - start)"""


@pytest.mark.skipif("TUSSOCK_BIG_MAPS" not in os.environ, reason="takes minutes: set TUSSOCK_BIG_MAPS")
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("name", ["a.tif", "half_void.tif", "a.r16", "a.png"])
def test_the_largest_maps(name):
    samples = ramp(16385, 16385)
    if name == "half_void.tif":
        samples[:, :8192] = -32768
    if name.endswith(".tif"):
        write_gis(name, samples, compress="deflate", tiled=True)
    elif name == "a.png":
        PIL.Image.fromarray(samples.view("u2")).save(name, compress_level=1)
    else:
        samples.tofile(name)
    done = subprocess.run([sys.executable, "-c", MEASURE, name], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    last, memory, seconds = map(float, done.stdout.split())
    print(f"{name}: {memory:.2f} times the heights' memory, {seconds:.0f} s")
    assert last == samples[-1, -1] and memory < 1.7
