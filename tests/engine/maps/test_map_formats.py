"""Heightmaps from terrain editors and paint programs, in archives, and in tiles."""

import gzip
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import OpenEXR
import PIL.Image
import pytest
import rasterio
from maps import hill, north_up, reads_as, refuses, write_gis, write_terragen

from tussock.cli import main
from tussock.engine.maps import archives
from tussock.engine.settings import Config, Heightmap

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.usefixtures("scratch_folder")]

HILL = hill()
GREY = HILL.astype("u1")


def smooth(side):
    z, x = np.mgrid[:side, :side] / side
    return 0.5 + 0.3 * np.sin(7 * x) * np.cos(5 * z) + 0.1 * x


def zipped(name, *files, folder=""):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.writestr(folder + str(file), Path(file).read_bytes())
            archive.writestr(f"__MACOSX/._{file}", b"\0\5\x16\7")
            Path(file).unlink()
    return name


@pytest.mark.parametrize("mode", ["L", "P", "RGB"])
@pytest.mark.parametrize("name", ["a.BMP", "a.tga", "a.png", "a.jpeg"])
def test_grey_pictures(name, mode):
    PIL.Image.fromarray(GREY).convert("L" if (name, mode) == ("a.jpeg", "P") else mode).save(name, quality=98)
    reads_as(name, HILL, (1, 1), within=3 * (name == "a.jpeg"))


def test_a_tint_is_grey_and_a_colour_is_not():
    PIL.Image.fromarray(np.dstack([GREY - 2, GREY, GREY + 2])).save("tinted.png")
    reads_as("tinted.png", HILL, (1, 1))
    PIL.Image.fromarray(np.dstack([GREY - 20, GREY, GREY + 20])).save("coloured.png")
    refuses("Set encoding", "coloured.png")


@pytest.mark.parametrize("dtype", ["f2", "f4"])
@pytest.mark.parametrize("channels", [["Y"], ["R"], ["height"], list("RGB")])
def test_exr(channels, dtype):
    OpenEXR.File({}, {name: HILL.astype(dtype) for name in channels}).write("a.exr")
    reads_as("a.exr", HILL, (1, 1))


def test_an_exr_of_several_layers_asks_which():
    OpenEXR.File({}, {"height": HILL, "flow": HILL / 9}).write("a.exr")
    refuses('Set key to one of "flow", "height"', "a.exr")
    reads_as("a.exr", HILL, (1, 1), key="height")


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_terragen_is_read_as_gdal_reads_it():
    write_terragen("a.ter", (HILL - 90) * 100, scale=(8, 8, 8))
    with rasterio.open("a.ter") as file:
        reads_as("a.ter", file.read(1) * file.scales[0] + file.offsets[0], (8, 8), within=1e-3)
    assert Heightmap("a.ter").heights[0, 0] == 8 * (10 + (HILL[0, 0] - 90) * 100 / 16)


@pytest.mark.parametrize("side", [64, 129, 513])
@pytest.mark.parametrize(("dtype", "top"), [("u1", 255), ("<u2", 65535), (">u2", 65535), ("<f4", 900)])
def test_a_square_raw_file_shows_its_type(dtype, top, side):
    (samples := (smooth(side) * top).astype(dtype)).tofile("a.raw")
    reads_as("a.raw", samples, (1, 1))


def test_an_oblong_of_16_bits_is_not_taken_for_a_square_of_8():
    (smooth(128)[:64] * 65535).astype("<u2").tofile("a.raw")
    refuses("set shape", "a.raw")


def test_unitys_byte_order_is_assumed_at_unitys_sizes():
    (level := np.full((33, 33), 5000, "<u2")).tofile("terrain.raw")
    with pytest.warns(UserWarning, match="as Unity writes it"):
        reads_as("terrain.raw", level, (1, 1))


def test_archives_give_what_is_inside_and_leave_nothing_behind(monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("temporary").absolute()))
    hill(25, 25).astype(">i2").tofile("N44W072.hgt")
    plain = Heightmap("N44W072.hgt")
    Path("N44W072.hgt.GZ").write_bytes(gzip.compress(Path("N44W072.hgt").read_bytes()))
    assert Heightmap("N44W072.hgt.GZ") == Heightmap(zipped("tile.zip", "N44W072.hgt")) == plain
    write_gis("a.bil", HILL, driver="EHdr")
    PIL.Image.fromarray(GREY).save("preview.jpg")
    reads_as(zipped("b.zip", "a.bil", "a.hdr", "a.prj", "preview.jpg", folder="../up\\there/"), HILL)
    assert not list(Path("temporary").iterdir())


def test_an_archive_of_several_layers_asks_which():
    zipped("a.zip", write_gis("a_dem.tif", HILL), write_gis("a_num.tif", 0 * HILL))
    refuses("same ground.*set key", "a.zip")
    refuses('Set key to one of "a_dem.tif"', "a.zip", key="dsm")
    reads_as("a.zip", HILL, key="_DEM")
    Path("notes.txt").write_text("none")
    refuses("holds no heightmap", zipped("b.zip", "notes.txt"))


def test_unpacking_is_bounded(monkeypatch):
    monkeypatch.setattr(archives, "_MAX_UNPACKED_BYTES", 1000)
    Path("a.r8").write_bytes(bytes(1024))
    Path("a.r8.gz").write_bytes(gzip.compress(bytes(1024)))
    refuses("unpacks to more", "a.r8.gz")
    refuses("unpacks to more", zipped("a.zip", "a.r8"))


def quarters(overlap=0):
    return [
        write_gis(
            f"{z}_{x}.tif", HILL[z : z + 12 + overlap, x : x + 17 + overlap], north_up(10, 10 * x, -10 * z)
        )
        for z in (0, 12)
        for x in (0, 17)
    ]


@pytest.mark.parametrize("overlap", [0, 1, 6])
def test_tiles_make_one_map_in_any_order(overlap):
    names = quarters(overlap)
    assert reads_as(names, HILL) == Heightmap(names[::-1]) == Heightmap(zipped("all.zip", *names))


def test_srtm_tiles_share_their_edges_even_across_the_date_line():
    whole = hill(21, 21)
    names = {"N00E179.hgt": (0, 0), "n00w180.hgt": (0, 10), "S01E179.hgt": (10, 0), "S01W180.hgt": (10, 10)}
    for name, (z, x) in names.items():
        whole[z : z + 11, x : x + 11].astype(">i2").tofile(name)
    reads_as(list(names), whole, (11119.5, 11119.5))
    Path("world.toml").write_text(f'terrain = {{ kind = "heightmap", source = {list(names)} }}')
    Path("again.toml").write_text(Config.load("world.toml").describe())
    assert Config.load("again.toml").terrain == Heightmap(list(names))
    with pytest.warns(UserWarning, match="filled 100 voids"):
        Heightmap(list(names)[1:])


def test_tiles_that_do_not_fit_are_named():
    first = write_gis("first.tif", HILL, north_up(10, 0, 0))
    np.save("loose.npy", HILL)
    refuses("loose.npy: it does not say where it lies", [first, "loose.npy"])
    refuses(r"source\[1\].*no such file", [first, "none.tif"])
    for words, grid, crs in [
        ("another coordinate system", north_up(10, 330, 0), "EPSG:32633"),
        ("its spacing is not", north_up(20, 330, 0), "EPSG:32632"),
        ("lie between", north_up(10, 335, 0), "EPSG:32632"),
        ("no tile joins it", north_up(10, 990, 0), "EPSG:32632"),
    ]:
        refuses(f"second.tif.*{words}", [first, write_gis("second.tif", HILL, grid, crs)])
    wide = [write_gis(f"{x}.tif", np.ones((2, 9000), "u1"), north_up(1, x, 9)) for x in (0, 9000)]
    refuses("18000 x 2 samples", wide)


def test_check_says_how_a_map_was_understood(capsys):
    stored = np.where(HILL == 44, -1, HILL * 2).astype("i2")
    write_gis("a.tif", stored, crs="EPSG:2263+6360", nodata=-1, scales=0.5)
    with warnings.catch_warnings(action="ignore"):
        assert main(["check", "a.tif"]) == 0
    report = capsys.readouterr().out
    for fact in (
        "format: GeoTIFF, int16",
        "size: 33 x 24 samples",
        "spacing: 3.04801 x 3.04801 m, from the file",
        "units across: US survey feet",
        "units up: US survey feet, as sample x 0.5 +0",
        f"to {HILL.max() * 1200 / 3937:g} m",
        f"voids: {np.count_nonzero(HILL == 44)}, filled",
    ):
        assert fact in report


def test_the_commands_take_tiles_and_go_by_content(capsys):
    assert main(["check", *quarters(), "--height-unit", "feet"]) == 0
    assert "in 4 tiles" in capsys.readouterr().out
    Path("0_0.tif").rename("download")
    Path("world.cfg").write_text("# Mine\nseed = 7")
    assert main(["check", "download"]) == main(["check", "world.cfg"]) == 0


@pytest.mark.parametrize("content", [b"LASF\0\0\1\2" * 99, b"x,y,z\n1,2,3\n", b"<VRTDataset/>", b"NROWS = 3"])
@pytest.mark.parametrize("name", ["survey.las", "survey"])
def test_an_unknown_file_is_not_called_bad_toml(name, content, capsys):
    Path(name).write_bytes(content)
    assert main(["demo", name]) == 2
    message = capsys.readouterr().err
    assert "not a kind of file that can be read" in message and ".asc" in message and "TOML" not in message
