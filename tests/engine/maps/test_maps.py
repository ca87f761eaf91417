"""Heightmap files, written here in each format from known heights."""

import struct
import zlib
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from maps import refuses
from rasterio._err import CPLE_OutOfMemoryError
from rasterio.errors import RasterioIOError

from tussock.engine.errors import ConfigError
from tussock.engine.maps.decoding import decoding
from tussock.engine.settings import Heightmap

pytestmark = pytest.mark.usefixtures("scratch_folder")


def hills(rows=40, columns=56):
    """Smooth ground from 0 to 1."""
    z, x = np.mgrid[:rows, :columns]
    ground = np.sin(x / 9.3) * np.cos(z / 7.1) + 0.4 * np.sin((x + 2 * z) / 12.7)
    return (ground - ground.min()) / np.ptp(ground)


DEEP = np.rint(hills() * 65535).astype(np.uint16)
SHALLOW = (DEEP >> 8).astype(np.uint8)


def png_bytes(pixels, size=None):
    """A PNG written from its specification, with none of the libraries that read it."""
    pixels = np.atleast_3d(pixels)
    rows, columns = size or pixels.shape[:2]
    colour_type = {1: 0, 2: 4, 3: 2, 4: 6}[pixels.shape[2]]
    lines = b"".join(b"\0" + row.astype(f">u{pixels.itemsize}").tobytes() for row in pixels)
    header = struct.pack(">IIBB3x", columns, rows, 8 * pixels.itemsize, colour_type)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(lines), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def write(name, data):
    Path(name).write_bytes(data if isinstance(data, bytes) else data.tobytes())
    return name


@pytest.mark.parametrize("grey", [SHALLOW, DEEP], ids=["8", "16"])
@pytest.mark.parametrize("channels", ["g", "ga", "ggg", "ggga"])
def test_png_keeps_every_bit(grey, channels):
    pixels = np.dstack([grey if c == "g" else np.full_like(grey, 200) for c in channels])
    np.testing.assert_array_equal(Heightmap(write("Map.PNG", png_bytes(pixels))).heights, grey)


def test_palette_png_gives_the_palette_greys():
    picture = PIL.Image.fromarray(SHALLOW)
    picture.putpalette([255 - index for index in range(256) for _ in "rgb"])
    picture.save("map.png")
    np.testing.assert_array_equal(Heightmap("map.png").heights, 255 - SHALLOW)


def test_height_range_spans_the_type_and_keeps_levels_apart():
    levels = np.arange(65536, dtype=np.uint16).reshape(256, 256)
    heights = Heightmap(write("map.png", png_bytes(levels)), height_range=(-400, 8800)).heights
    np.testing.assert_allclose(heights.ravel(), np.linspace(-400, 8800, 65536), atol=1e-3)
    assert Heightmap(np.full((2, 2), 51, np.uint8), height_range=(0, 100)).heights[0, 0] == 20
    assert Heightmap(np.full((2, 2), 0.25), height_range=(0, 100)).heights[0, 0] == 25
    refuses("floats from 0 to 1", np.full((2, 2), 25.0), height_range=(0, 100))
    refuses("64-bit", np.ones((2, 2), np.int64), height_range=(0, 100))


@pytest.mark.parametrize(
    ("encoding", "base", "step"), [("Terrain-RGB", -1e4, 0.1), ("terrarium", -32768, 2**-8)]
)
def test_heights_packed_in_colours(encoding, base, step):
    metres = hills() * 3000 - 200
    count = np.rint((metres - base) / step).astype(int)
    write("map.png", png_bytes(np.dstack([count >> 16, count >> 8 & 255, count & 255]).astype(np.uint8)))
    refuses("Set encoding", "map.png")
    refuses("Leave height_range out", "map.png", encoding=encoding, height_range=(0, 1))
    np.testing.assert_allclose(Heightmap("map.png", encoding=encoding).heights, metres, atol=step * 0.55)
    np.testing.assert_array_equal(Heightmap("map.png", encoding="green").heights, count >> 8 & 255)


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "i4", "f4", "f8"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">"},
        {"compression": "lzw", "predictor": True},
        {"compression": "zlib", "tile": (16, 16)},
    ],
    ids=str,
)
def test_tiff(dtype, options):
    samples = (hills() * 250 - (0 if dtype[0] == "u" else 90)).astype(dtype)
    tifffile.imwrite("map.TIFF", samples, **options)
    np.testing.assert_array_equal(Heightmap("map.TIFF").heights, samples.astype(np.float32))


def test_tiff_of_other_layouts():
    PIL.Image.fromarray(DEEP).save("pillow.tif", compression="tiff_lzw")
    tifffile.imwrite("planes.tif", np.stack([DEEP] * 3), photometric="rgb", planarconfig="separate")
    tifffile.imwrite("negative.tif", 65535 - DEEP, photometric="miniswhite")
    tifffile.imwrite("bands.tif", np.dstack([DEEP, 0 * DEEP]), photometric="minisblack", extrasamples=[0])
    for name in ("pillow.tif", "planes.tif", "negative.tif", "bands.tif"):
        np.testing.assert_array_equal(Heightmap(name).heights, DEEP)


@pytest.mark.parametrize(
    ("scale", "keys", "spacing"),
    [
        ((30, 20), (1024, 0, 1, 1), (30, 20)),
        ((10, 10), (3076, 0, 1, 9002), (3.048, 3.048)),
        ((0.001, 0.001), (1024, 0, 1, 2), (55.6, 111.2)),
        ((0.00001, 0.00001), (1024, 0, 1, 1), (1, 1)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*height_unit")
def test_geotiff_spacing(scale, keys, spacing):
    tags = [
        (33550, "d", 3, (*scale, 0)),
        (33922, "d", 6, (0, 0, 0, 8, 60, 0)),
        (34735, "H", 8, (1, 1, 0, 1, *keys)),
    ]
    tifffile.imwrite("map.tif", DEEP, extratags=tags)
    assert Heightmap("map.tif").spacing == pytest.approx(spacing, rel=2e-3)
    assert Heightmap("map.tif", metres_per_pixel=(2, 3)).spacing == (2, 3)


@pytest.mark.parametrize(
    ("marker", "tag"), [(-9999, "-9999"), (np.nan, "nan"), (-32768, None), (-3.40282e38, None)]
)
def test_voids_in_a_slope_are_filled_with_the_slope(marker, tag):
    z, x = np.mgrid[:90, :121]
    slope = (2.0 * x - 1.5 * z).astype(np.float32)
    hole = np.hypot(x - 60, z - 40) < 30
    tifffile.imwrite(
        "map.tif", np.where(hole, marker, slope), extratags=[(42113, "s", 0, tag)] if tag else []
    )
    with pytest.warns(UserWarning, match=f"map.tif: filled {hole.sum():,} voids"):
        heights = Heightmap("map.tif").heights
    np.testing.assert_array_equal(heights[~hole], slope[~hole])
    np.testing.assert_allclose(heights, slope, atol=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_any_voids_are_filled_within_the_known_range(seed):
    rng = np.random.default_rng(seed)
    samples = rng.uniform(100, 200, rng.integers(2, 30, 2))
    samples[rng.random(samples.shape) < rng.uniform(0.3, 1)] = -1
    samples[0, 0], samples[-1, -1] = -1, 150
    with pytest.warns(UserWarning, match="voids"):
        heights = Heightmap(samples, nodata=-1).heights
    assert 99.99 < heights.min() <= heights.max() < 200.01


def test_transparent_pixels_are_voids():
    write("map.png", png_bytes(np.dstack([SHALLOW, np.eye(40, 56, dtype=np.uint8) - 1])))
    with pytest.warns(UserWarning, match="filled 40 voids"):
        Heightmap("map.png")
    np.testing.assert_array_equal(Heightmap("map.png", encoding="grey").heights, SHALLOW)
    refuses("every sample is a void", np.zeros((3, 3)), nodata=0)


@pytest.mark.parametrize(
    ("name", "east"), [("N00E010.hgt", 1111.9), ("s61w070.HGT", 547.5), ("alps.hgt", 1112)]
)
def test_hgt_spacing_follows_the_latitude(name, east):
    samples = (hills(101, 101) * 900 - 50).astype(">i2")
    ground = Heightmap(write(name, samples))
    np.testing.assert_array_equal(ground.heights, samples)
    assert ground.spacing == pytest.approx((east, 1112), abs=0.2)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("side", [33, 64, 257])
@pytest.mark.parametrize(
    ("name", "dtype", "top"), [("a.r16", "u2", 65535), ("a.RAW", "u2", 900), ("a.r32", "f4", 900)]
)
def test_raw_in_either_byte_order(name, dtype, top, side, order):
    samples = (hills(side, side) * top).astype(order + dtype)
    np.testing.assert_array_equal(Heightmap(write(name, samples)).heights, samples)


def test_an_ambiguous_raw_file_names_the_key_that_settles_it():
    noise = np.random.default_rng(0).integers(0, 65536, (32, 32)).astype(">u2")
    for samples, keys in [
        (DEEP, {"shape": (40, 56)}),
        (SHALLOW, {"shape": (40, 56)}),
        ((hills(32, 128) * 9000).astype("<u2"), {"shape": (32, 128)}),
        ((hills(128, 32) * 9000).astype("<u2"), {"shape": (128, 32)}),
        (noise, {"byte_order": "BIG"}),
        (SHALLOW[:, :40].astype("<u2") << 8, {"byte_order": "little"}),
        ((hills(40, 40) * 900 - 300).astype(">i2"), {"dtype": "int16"}),
    ]:
        refuses(f"[Ss]et {next(iter(keys))}", write("map.raw", samples))
        np.testing.assert_array_equal(Heightmap("map.raw", **keys).heights, samples)


def test_numpy_files():
    np.save("one.npy", np.asfortranarray(DEEP.astype(">f8")))
    np.savez_compressed("one.npz", elevation=DEEP, spacing=30)
    np.savez("two.npz", land=DEEP, mask=SHALLOW)
    for ground in (Heightmap("one.npy"), Heightmap("one.npz"), Heightmap("two.npz", key="land")):
        np.testing.assert_array_equal(ground.heights, DEEP)
        assert ground._fingerprint(0) == Heightmap(DEEP)._fingerprint(1)
    refuses('Set key to one of "land", "mask"', "two.npz")
    refuses('no array "sea"', "two.npz", key="sea")
    refuses("raw files only", "one.npy", shape=(40, 56))


def test_pickles_are_never_loaded():
    class Touch:
        def __reduce__(self):
            return Path.touch, (Path("ran"),)

    np.save("map.npy", np.full((2, 2), Touch()))
    np.savez("map.npz", np.full((2, 2), Touch()))
    refuses("plain numbers", "map.npy")
    refuses("plain numbers", "map.npz")
    assert not Path("ran").exists()


def test_size_is_judged_from_the_header():
    refuses("from 2 to 16385", write("map.png", png_bytes(DEEP, size=(50000, 50000))))
    with open("map.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f4", "fortran_order": False, "shape": (19999, 19999)}
        )
    refuses("from 2 to 16385", "map.npy")
    tifffile.imwrite("map.tif", shape=(2, 19000), dtype="u1")
    refuses("from 2 to 16385", "map.tif")
    refuses("from 2 to 16385", np.zeros((1, 5)))


def sample_files():
    write("a.png", png_bytes(np.dstack([DEEP] * 3)))
    write("b.png", png_bytes(SHALLOW))
    tifffile.imwrite("a.tif", hills().astype("f4"), compression="lzw", predictor=True, rowsperstrip=8)
    tifffile.imwrite(
        "b.tif", DEEP, tile=(16, 16), extratags=[(33550, "d", 3, (1, 1, 0)), (42113, "s", 0, "7")]
    )
    np.save("a.npy", DEEP)
    np.savez_compressed("a.npz", DEEP)
    write("N10E010.hgt", DEEP[:, :40].astype(">i2"))
    write("a.r16", DEEP[:, :40])
    return {path.name: path.read_bytes() for path in sorted(Path().iterdir())}


def test_truncated_files_are_refused():
    for name, data in sample_files().items():
        for length in (0, 3, 20, len(data) // 2, len(data) - 30):
            refuses(name, write(name, data[:length]))


@pytest.mark.filterwarnings("ignore:.*voids")
def test_damaged_files_load_or_raise_our_error(rounds=40, seed=0):
    rng = np.random.default_rng(seed)
    refused = 0
    for name, data in sample_files().items():
        for _ in range(rounds):
            damaged = np.frombuffer(data, np.uint8).copy()
            places = rng.integers(0, rng.choice([40, 300, len(data)]), rng.integers(1, 6))
            damaged[places] = rng.choice([0, 1, 255, *rng.integers(0, 256, 3)], len(places))
            try:
                assert np.isfinite(Heightmap(write(name, damaged)).heights).all()
            except ConfigError as error:
                assert name in str(error)
                refused += 1
    assert refused > rounds


def test_the_white_mountains(real_data):
    ground = Heightmap(real_data / "N44W072.hgt")
    assert (ground.heights.min(), ground.heights.max(), ground.heights[875, 836]) == (115, 1908, 1908)
    assert ground.spacing == pytest.approx((66, 92), abs=1)
    for order in "<>":
        for side in (64, 256, 1201):
            part = ground.heights[-side:, -side:]
            np.testing.assert_array_equal(Heightmap(write("a.r16", part.astype(f"{order}u2"))).heights, part)


def test_real_geotiffs(real_data):
    whole = Heightmap(real_data / "dem_squared.tif").heights
    assert (whole.min(), whole.max()) == pytest.approx((65.36, 318.44), abs=0.01)
    with pytest.warns(UserWarning, match="282 voids"):
        mended = Heightmap(real_data / "dem_unfinished.tif").heights
    assert (mended.min(), mended.max()) == (-10, 1909)


def test_a_decoder_that_runs_out_of_memory_does_not_blame_the_file(tmp_path):
    with pytest.raises(ConfigError, match="not enough memory"), decoding(tmp_path, "a GeoTIFF"):
        raise RasterioIOError("Read failed") from CPLE_OutOfMemoryError(3, 2, "cannot allocate")
