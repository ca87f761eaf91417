"""Maps for which Tussock 1.0 wrote the files in fixtures/release1.

Only 1.0 itself may write those. With it installed, `python tests/support/release1_maps.py` does.
"""

import contextlib
import hashlib
import json
import tempfile
import warnings
from pathlib import Path

import imagecodecs
import numpy as np
import paths
import PIL.Image
import tifffile

import tussock as tk
from tussock.commands.loading import load_config

FIXTURES = paths.FIXTURES / "release1"
SAVES = ("scaled.tif", "south_up.tif", "mercator.tif", "placed.png", "degrees.tif")
"""Each has a save with a pit at PIT. `guessed.tussock` is of scaled.tif as the commands scaled it."""
PIT = 40.0, 50.0
PLAIN = {"materials": [tk.Material("plain", color="#808080")], "view_distance": 32, "horizon_distance": 0}

_Z, _X = np.mgrid[:24, :33]
HILL = (40 + 2 * _Z + _X + _Z * _X % 7).astype(np.float32)
_HOLE = (_X - 15) ** 2 + (_Z - 11) ** 2 < 30
_UTM, _WGS84 = {1024: 1, 3072: 32632}, {1024: 2, 2048: 4326}


def _geotiff(name, samples, keys=_UTM, step=10, corner=(5e5, 5e6), tags=(), **options):
    rows = [number for key, value in sorted(keys.items()) for number in (key, 0, 1, value)]
    tags = [*tags, (34735, "H", 4 + len(rows), (1, 1, 0, len(keys), *rows))]
    if step:
        tags += [(33550, "d", 3, (step, step, 0)), (33922, "d", 6, (0, 0, 0, *corner, 0))]
    tifffile.imwrite(name, samples, extratags=tags, **options)
    return name


def write_rightly_read():
    """Writes, into the working directory, maps that 1.0 read as they are meant. Returns their names."""
    grey, holed = HILL.astype("u1"), np.where(_HOLE, -9999, HILL)
    PIL.Image.fromarray(HILL.astype("u2") * 300).save("deep.png")
    PIL.Image.fromarray(np.dstack([grey, grey, grey, ~_HOLE * np.uint8(255)])).save("holed.png")
    Path("colour.png").write_bytes(imagecodecs.png_encode(np.dstack([HILL.astype("u2")] * 3)))
    np.where(_HOLE, -32768, HILL)[:, :24].astype(">i2").tofile("S34E018.hgt")
    (HILL[:, :24] * 9).astype(">u2").tofile("big.raw")
    # Enough rows for several strips, with voids across their borders.
    z, x = np.ogrid[:71, :8003]
    np.save("wide.npy", np.where((z * 5 + x) % 301 < 9, np.nan, z * x % 13 + x / 8).astype("f4"))
    tifffile.imwrite("negative.tif", grey, photometric="miniswhite")
    tifffile.imwrite("palette.tif", grey, colormap=np.tile(np.arange(256, dtype="u2")[::-1] * 257, (3, 1)))
    tifffile.imwrite("bits.tif", _HOLE)
    return [
        *"deep.png holed.png colour.png S34E018.hgt big.raw wide.npy".split(),
        *"negative.tif palette.tif bits.tif".split(),
        _geotiff("utm.tif", HILL, step=0.3, compression="zlib", predictor=True),
        _geotiff("voids.tif", holed, tags=[(42113, "s", 0, "-9999")]),
        _geotiff("unmarked.tif", np.where(_HOLE, -32767, HILL).astype("i2")),
        _geotiff("degrees.tif", HILL, _WGS84, 1 / 3600, (-71.3, 44.27)),
        _geotiff("points.tif", HILL, _WGS84 | {1025: 2}, 1 / 120, (18.4, -63.9)),
        _geotiff("us_feet.tif", HILL, {1024: 1, 3072: 2263, 3076: 9003, 4099: 9001}),
        _geotiff("uncoded.tif", HILL, {1024: 1, 3076: 9003}),
        _geotiff("jpeg2000.tif", HILL.astype("u2"), compression="jpeg2000"),
    ]


def write_misread():
    """The same for maps that it misread."""
    scale = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.01</Item></GDALMetadata>'
    south_up = (10, 0, 0, 5e5, 0, 10, 0, 5e6, *[0] * 7, 1)
    PIL.Image.fromarray(HILL.astype("u2")).save("placed.png")
    Path("placed.pgw").write_text("10\n0\n0\n-10\n500000\n5000000\n")
    masked = iter([imagecodecs.lerc_encode(HILL, masks=~_HOLE, version=4)])
    return [
        "placed.png",
        _geotiff("scaled.tif", (HILL * 100).astype("u2"), tags=[(42112, "s", 0, scale)]),
        _geotiff("south_up.tif", HILL[::-1], step=None, tags=[(34264, "d", 16, south_up)]),
        _geotiff("mercator.tif", HILL, {1024: 1, 3072: 3857}, corner=(0, 8.4e6)),
        _geotiff("feet_across.tif", HILL, {1024: 1, 3072: 2263}),
        _geotiff("feet_up.tif", HILL, _UTM | {4096: 6360}),
        _geotiff("lerc.tif", masked, shape=HILL.shape, dtype="f4", compression="lerc", rowsperstrip=24),
    ]


def identity(heightmap):
    """What saves hold of a map, and a hash of its heights once the voids are filled."""
    return [heightmap._fingerprint(0), hashlib.sha256(heightmap.heights).hexdigest()[:16]]


def _write_save(terrain, name):
    (path := FIXTURES / f"{name}.tussock").unlink(missing_ok=True)
    with tk.World(tk.Config(terrain=terrain, **PLAIN), size=(8, 8), save=path) as world:
        x, z = PIT
        world.data["rim"] = float(world.terrain.height(x, z))
        world.terrain.dig(tk.Sphere((x, world.data["rim"], z), 3))
        world.data["floor"] = float(world.terrain.height(x, z))


def main():
    assert "legacy" not in tk.Heightmap.model_fields, "this is not Tussock 1.0"
    FIXTURES.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        found = {name: identity(tk.Heightmap(name)) for name in write_rightly_read() + write_misread()}
        lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in found.items())
        (FIXTURES / "maps.json").write_text(f"{{\n{lines}\n}}\n")
        for name in SAVES:
            _write_save(tk.Heightmap(name), Path(name).stem)
        _write_save(load_config("scaled.tif").terrain, "guessed")


if __name__ == "__main__":
    main()
