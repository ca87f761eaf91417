"""Made-up ground, and the means to save it as other programs do."""

import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

from tussock.engine.errors import ConfigError
from tussock.engine.settings import Heightmap

US_FOOT = 1200 / 3937


def hill(rows=24, columns=33):
    """Whole metres, with no symmetry. It is made of integers, so it is the same on every machine."""
    z, x = np.mgrid[:rows, :columns]
    return (40 + 2 * z + x + (z * x) % 7 + abs(x - 9) // 2).astype(np.float32)


def north_up(step, x=500_000, y=5_000_000):
    return Affine(step, 0, x, 0, -step, y)


TEN_METRES = north_up(10)


def write_gis(name, values, grid=TEN_METRES, crs="EPSG:32632", driver="GTiff", mask=None, **options):
    """`scales`, `offsets` and `units` are set on the band, and other options go to the driver."""
    band = {key: [options.pop(key)] for key in ("scales", "offsets", "units") if key in options}
    shape = dict(height=values.shape[0], width=values.shape[1], count=1, dtype=values.dtype)
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(name, "w", driver=driver, crs=crs, transform=grid, **shape, **options) as file,
    ):
        for key, value in band.items():
            setattr(file, key, value)
        file.write(values, 1)
        if mask is not None:
            file.write_mask(mask)
    return name


def write_terragen(name, levels, scale=(30, 30, 30), span=4096, base=10):
    rows, columns = levels.shape
    sides = b"SIZE", min(rows, columns) - 1, b"XPTS", columns, b"YPTS", rows
    header = struct.pack("<4sH2x4sH2x4sH2x4s3f4s2h", *sides, b"SCAL", *scale, b"ALTW", span, base)
    Path(name).write_bytes(b"TERRAGENTERRAIN " + header + levels[::-1].astype("<i2").tobytes() + b"EOF ")
    return name


def reads_as(source, heights, spacing=(10, 10), within=0.0, **keys):
    ground = Heightmap(source, **keys)
    assert ground.heights.shape == heights.shape
    np.testing.assert_allclose(ground.heights, heights, rtol=0, atol=within)
    assert ground.spacing == pytest.approx(spacing, rel=2e-3)
    return ground


def refuses(pattern, source, **keys):
    with pytest.raises(ConfigError, match=pattern):
        Heightmap(source, **keys)
