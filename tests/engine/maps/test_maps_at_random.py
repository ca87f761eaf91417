"""Damaged maps load or raise our error, within a cap on memory and time.

For a longer run: `TUSSOCK_SEEDS=100 python run.py test tests/engine/maps/test_maps_at_random.py`.
"""

import gzip
import os
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import OpenEXR
import PIL.Image
import pytest
from maps import hill, write_gis, write_terragen

from tussock.engine.errors import ConfigError
from tussock.engine.settings import Heightmap

SEEDS = range(int(os.environ.get("TUSSOCK_SEEDS", 1)))
ROUNDS = 12
SPARE_BYTES = 3 * 2**30
"""A header may rightly ask for the largest map, which takes a third of this."""
CPU_SECONDS_A_SEED = 60
HINTS = [{}, {}, {}, {"height_range": (0, 9)}, {"nodata": 0}, {"encoding": "grey"}]
RAW_HINTS = [*HINTS, {"dtype": "float32"}, {"shape": (12, 48)}, {"byte_order": "big"}]


def sample_files():
    """Each map's name, and the names of the files that it is made of."""
    square = hill(24, 24)
    for name, dtype in {"N10E010.hgt": ">i2", "a.r16": "<u2", "a.r32": ">f4", "a.raw": "u1"}.items():
        square.astype(dtype).tofile(name)
    for name in ("a.png", "a.jpg", "a.bmp", "a.tga"):
        PIL.Image.fromarray(square.astype("u1")).save(name)
    write_terragen("a.ter", hill())
    np.save("a.npy", square)
    np.savez_compressed("a.npz", square)
    OpenEXR.File({}, {"Y": square}).write("a.exr")
    Path("b.ter.gz").write_bytes(gzip.compress(Path("a.ter").read_bytes(), mtime=0))
    with zipfile.ZipFile("a.zip", "w") as archive:
        for name in ("N10E010.hgt", "in/N10E011.hgt"):
            archive.writestr(zipfile.ZipInfo(name), square.astype(">i2").tobytes(), zipfile.ZIP_DEFLATED)
    write_gis("a.tif", square, scales=2, compress="deflate")
    write_gis("a.asc", square, None, None, "AAIGrid")
    maps = {path.name: [path.name] for path in sorted(Path().iterdir())}
    return maps | {write_gis("c.bil", square, driver="EHdr"): ["c.bil", "c.hdr", "c.prj"]}


def damaged(data, rng):
    start = int(rng.integers(min(rng.choice([64, 400, len(data)]), len(data))))
    match rng.integers(6):
        case 0:
            return data[:start]
        case 1:
            return data[:start] + rng.bytes(rng.integers(1, 40)) + data[start:]
        case 2:
            return data[:start] + bytes([rng.choice([0, 0x7F, 0xFF])]) * 4 + data[start + 4 :]
        case 3:
            return data[:16] + rng.bytes(int(rng.choice([len(data), rng.integers(4, 40) ** 2])) - 16)
    changed = np.frombuffer(data, np.uint8).copy()
    changed[(start + rng.integers(0, 60, rng.integers(1, 6))) % len(data)] = rng.integers(256)
    return changed.tobytes()


def cap_resources():
    import resource

    import psutil

    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + SPARE_BYTES,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS_A_SEED * len(SEEDS),) * 2)


def fuzz():
    """Runs in a process of its own, which says what it is about to try in case that kills it."""
    warnings.simplefilter("ignore")
    maps = sample_files()
    cap_resources()
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        for name, parts in list(maps.items()) * ROUNDS:
            part = Path(rng.choice(parts))
            whole = part.read_bytes()
            part.write_bytes(damaged(whole, rng))
            keys = rng.choice(RAW_HINTS if name.endswith(("hgt", "r16", "r32", "raw")) else HINTS)
            print(f"seed {seed}: {part} {keys}", end=" ", flush=True)
            try:
                ground = Heightmap(name, **keys)
                assert (
                    np.isfinite(ground.heights).all() and 0 < min(ground.spacing) <= max(ground.spacing) < 1e6
                )
                print("loaded")
            except ConfigError as error:
                assert name in str(error) and "not enough memory" not in str(error), error
                print("refused")
            part.write_bytes(whole)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_damaged_maps_load_or_raise_our_error(tmp_path):
    done = subprocess.run([sys.executable, __file__], cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-200:] + done.stderr[-3000:]
    assert done.stdout.count("loaded") > ROUNDS < done.stdout.count("refused")


if __name__ == "__main__":
    fuzz()
