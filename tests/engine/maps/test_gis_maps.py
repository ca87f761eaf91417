"""GIS rasters: what they say of their samples is applied, and none of them reaches the network."""

import os
import select
import socket
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import rasterio
import tifffile
from maps import TEN_METRES, US_FOOT, hill, north_up, reads_as, refuses, write_gis
from rasterio.transform import Affine

from tussock.engine.settings import Heightmap

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.usefixtures("scratch_folder")]

HILL = hill()
HOLE = np.zeros(HILL.shape, bool)
HOLE[10:13, 14:19] = True


def has_the_hole(name):
    with pytest.warns(UserWarning, match="filled 15 voids"):
        np.testing.assert_array_equal(reads_as(name, HILL, within=7).heights[~HOLE], HILL[~HOLE])


def test_scale_and_offset_apply_unless_a_range_is_given():
    stored = ((HILL + 100) * 10).astype("u2")
    write_gis("a.tif", np.where(HOLE, 0, stored), scales=0.1, offsets=-100, nodata=0)
    has_the_hole("a.tif")
    reads_as(write_gis("b.tif", stored, scales=0.1), stored, height_range=(0, 65535))


@pytest.mark.parametrize(
    ("options", "up", "across"),
    [
        ({"crs": "EPSG:26918+6360"}, US_FOOT, 1),
        ({"crs": "EPSG:2263+6360"}, US_FOOT, US_FOOT),
        ({"crs": "EPSG:2222+5703"}, 1, 0.3048),
        ({"crs": "EPSG:32632+5715"}, -1, 1),
        ({"units": "ft"}, 0.3048, 1),
        ({"units": "Foot_US", "driver": "HFA"}, US_FOOT, 1),
        ({"units": "cm"}, 0.01, 1),
    ],
    ids=str,
)
def test_units(options, up, across):
    name = write_gis("a.img" if "driver" in options else "a.tif", HILL, **options)
    reads_as(name, HILL * up, (10 * across,) * 2, within=2e-5)


def test_feet_across_cast_doubt_on_unlabelled_heights():
    write_gis("a.tif", HILL, crs="EPSG:2263")
    with pytest.warns(UserWarning, match="set height_unit"):
        reads_as("a.tif", HILL, (3.048, 3.048))
    reads_as("a.tif", HILL * US_FOOT, (3.048, 3.048), within=2e-5, height_unit="US feet")
    refuses("metres already", "a.tif", height_unit="feet", height_range=(0, 1))


@pytest.mark.parametrize(
    ("crs", "northing", "spacing"),
    [
        ("EPSG:3857", 8_399_738, (5, 5)),
        ("EPSG:3857", -8_399_738, (5, 5)),
        ("+proj=merc +lat_ts=60 +R=6378137", 8_399_738 / 2, (10, 10)),
        ("EPSG:4087", 6_679_169, (5, 10)),
        ("EPSG:32632", 6_650_000, (10, 10)),
    ],
)
def test_a_projections_stretch_at_60_degrees(crs, northing, spacing):
    reads_as(write_gis("a.tif", HILL, north_up(10, 0, northing), crs), HILL, spacing)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("east", [1, -1])
@pytest.mark.parametrize("south", [1, -1])
def test_north_is_up_however_the_grid_is_stored(transposed, east, south):
    stored, grid = HILL[::south, ::east], Affine(10 * east, 0, 5e5, 0, -20 * south, 5e6)
    if transposed:
        stored, grid = stored.T, grid @ Affine(0, 1, 0, 1, 0, 0)
    reads_as(write_gis("a.tif", stored, grid), HILL, (10, 20))


def test_a_turned_grid_keeps_its_samples_and_says_how_it_lies():
    ground = reads_as(write_gis("a.tif", HILL, TEN_METRES @ Affine.rotation(20)), HILL)
    assert "-z points 20 degrees east of north" in ground._report()[-1]


@pytest.mark.parametrize(
    ("name", "beside", "encoding"),
    [
        ("a.tif", "a.tfw", "utf-8"),
        ("A.TIFF", "a.Tfw", "utf-8-sig"),
        ("a.png", "a.pgw", "utf-16"),
        ("a.png", "a.pngw", "utf-8"),
        ("a.bmp", "a.wld", "utf-8"),
    ],
)
def test_world_files(name, beside, encoding):
    PIL.Image.fromarray(HILL.astype("u1")).save(name)
    Path(beside).write_bytes("10\r\n0\r\n0\r\n-20\r\n500000\r\n5000000\r\n".encode(encoding))
    reads_as(name, HILL, (10, 20))
    Path(beside).write_text("ten")
    with pytest.warns(UserWarning, match=f"{beside} was ignored"):
        reads_as(name, HILL, (1, 1))


@pytest.mark.parametrize("inside", [True, False])
def test_masks(inside):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=inside):
        write_gis("a.tif", np.where(HOLE, 0, HILL), mask=~HOLE)
    assert Path("a.tif.msk").exists() != inside
    has_the_hole("a.tif")


@pytest.mark.parametrize("compress", ["lerc", "lerc_deflate", "lerc_zstd"])
def test_lercs_mask_over_floats(compress):
    has_the_hole(write_gis("a.tif", np.where(HOLE, np.nan, HILL), compress=compress))


def test_lercs_mask_over_integers():
    values, valid = np.pad(HILL.astype("i2"), (0, 16)), np.pad(~HOLE, (0, 16))
    corners = [np.s_[z : z + 16, x : x + 16] for z in (0, 16) for x in (0, 16, 32)]
    tiles = (imagecodecs.lerc_encode(values[at].copy(), masks=valid[at].copy(), version=4) for at in corners)
    scale = [(33550, "d", 3, (10, 10, 0))]
    tifffile.imwrite(
        "a.tif", tiles, shape=HILL.shape, dtype="i2", tile=(16, 16), compression="lerc", extratags=scale
    )
    has_the_hole("a.tif")


@pytest.mark.parametrize("compression", ["jpeg2000", "jpegxl", "png"])
def test_tiffs_in_codecs_that_gdal_may_lack(compression):
    tifffile.imwrite("a.tif", HILL.astype("u2"), compression=compression)
    reads_as("a.tif", HILL, (1, 1))


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.asc", "AAIGrid"), ("a.bil", "EHdr"), ("a.flt", "EHdr"), ("a.img", "HFA"), ("a.img", "ENVI")],
)
def test_other_formats_with_voids_in_any_letter_case(name, driver):
    write_gis(name, np.where(HOLE, -9999, HILL), driver=driver, nodata=-9999)
    for file in Path().iterdir():
        file.rename(file.name.upper())
    has_the_hole(name.upper())


def test_an_img_file_with_its_samples_beside_it():
    reads_as(write_gis("Big one.img", HILL, driver="HFA", use_spill=True), HILL)


def test_a_missing_header_is_named():
    Path("a.flt").write_bytes(HILL.tobytes())
    refuses("Put a.hdr beside it", "a.flt")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_grids_as_people_save_them(encoding, end):
    header = ["NCOLS 33", "nrows\t24", "xllcenter 5e5", "yllcenter 5e6", "cellsize 10"]
    grid = header + [" ".join(f"{height:g}" for height in row) for row in HILL]
    points = [f"{10 * x};{-10 * z};{HILL[z, x]}" for z in range(23, -1, -1) for x in range(33)]
    for name, lines in (("a.asc", grid), ("a.xyz", ["X;Y;Z", *points])):
        Path(name).write_bytes(end.join([*lines, ""]).encode(encoding))
        reads_as(name, HILL)


def test_degrees_are_recognised_without_a_coordinate_system():
    reads_as(write_gis("a.asc", HILL, north_up(1 / 1200, 8, 60), None, "AAIGrid"), HILL, (46.35, 92.66))


def test_only_gis_files_import_rasterio():
    PIL.Image.fromarray(HILL.astype("u2")).save("a.png")
    script = """import sys, tussock
for name in sys.argv[1:]:
    tussock.Heightmap(name)
    print(*sorted({"rasterio", "tifffile", "imagecodecs", "OpenEXR"} & set(sys.modules)), end=";")"""
    command = [sys.executable, "-c", script, "a.png", write_gis("a.tif", HILL)]
    assert subprocess.run(command, capture_output=True, text=True, timeout=100).stdout == ";rasterio;"


@pytest.fixture
def server(monkeypatch):
    """The URL of a socket on this machine, and a function that tells whether anything has connected to it."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/a.tif"
        yield url, lambda: bool(select.select([listener], [], [], 0)[0])


def virtual_raster(url):
    return f"""<VRTDataset rasterXSize="33" rasterYSize="24">
    <Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>
    <VRTRasterBand dataType="Byte" band="1"><SimpleSource>
    <SourceFilename>/vsicurl_streaming/{url}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""


@pytest.mark.filterwarnings("ignore")
def test_left_to_itself_gdal_would_connect(server):
    url, was_called = server
    Path(write_gis("a.tif", HILL) + ".msk").write_text(virtual_raster(url))
    with rasterio.open("a.tif") as file, pytest.raises(rasterio.RasterioIOError):
        file.read_masks(1)
    assert was_called()


def test_a_virtual_raster_is_refused_under_any_name(server):
    url, was_called = server
    Path("a.hdr").write_text(virtual_raster(url))
    for name in ("a.vrt", "a.tif", "a.asc", "a.xyz", "a.img", "a.bil", "a.png"):
        Path(name).write_text(virtual_raster(url))
        refuses(name, name)
    for name in (url, f"/vsicurl/{url}", f"/vsicurl_streaming/{url}"):
        refuses("no such file", name)
    assert not was_called()


@pytest.mark.parametrize(("name", "driver"), [("a.tif", "GTiff"), ("a.asc", "AAIGrid"), ("a.img", "HFA")])
def test_sidecars_lead_nowhere(server, name, driver):
    url, was_called = server
    write_gis(name, HILL, driver=driver)
    overviews = f'<MDI key="OVERVIEW_FILE">/vsicurl_streaming/{url}</MDI>'
    for ending, text in [
        (".msk", virtual_raster(url)),
        (".ovr", virtual_raster(url)),
        (".aux", virtual_raster(url)),
        (".aux.xml", f'<PAMDataset><Metadata domain="OVERVIEWS">{overviews}</Metadata></PAMDataset>'),
        (".aux.xml", f"<PAMDataset><SRS>{url}</SRS></PAMDataset>"),
        (".prj", url),
    ]:
        Path(name + ending).write_text(text)
        with pytest.warns(UserWarning, match="was ignored"):
            reads_as(name, HILL)
        assert not was_called(), ending


def test_names_inside_a_file_lead_nowhere(server):
    url, was_called = server
    with rasterio.open(write_gis("a.tif", HILL), "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl_streaming/{url}")
    with pytest.warns(UserWarning, match="overviews that lie elsewhere"):
        reads_as("a.tif", HILL)
    spilt = Path(write_gis("x" * 120 + ".img", HILL, driver="HFA", use_spill=True))
    far = f"../../../../../../vsicurl_streaming/{url}".encode().ljust(124, b"\0")
    spilt.write_bytes(spilt.read_bytes().replace(b"x" * 120 + b".ige", far))
    refuses("outside its folder", spilt)
    assert not was_called()


def test_proj_fetches_no_grid_even_where_it_may(server):
    url, was_called = server
    write_gis("a.tif", HILL, crs="EPSG:26718+5702")
    write_gis("b.tif", HILL, north_up(0.001, -72, 44), "EPSG:4267+5703")
    allowed = os.environ | {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
    script = "import tussock; tussock.Heightmap('a.tif'); tussock.Heightmap('b.tif')"
    assert subprocess.run([sys.executable, "-c", script], env=allowed, timeout=100).returncode == 0
    assert not was_called()


def test_a_file_with_an_awkward_name_is_just_a_file():
    name = Path(write_gis("a.tif", HILL)).rename("zip+file!vsi é {1}#.tif")
    assert Heightmap(name) == Heightmap(HILL, metres_per_pixel=10)
