"""Opening saves of scattered digs, each in a process of its own."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import tussock as tk
from benchmarks.harness import Options, Row, Rows
from tussock.engine.edits.brushes import dig
from tussock.engine.edits.store import EditStore
from tussock.engine.saves.database import Database, SavedTerrain
from tussock.engine.saves.records import pack

_FLAT = "fn density(p: vec3f) -> f32 { return 10.3 - p.y; }"
_OPEN = f"""
import sys, time, psutil, tussock as tk
config = tk.Config(terrain=tk.Field({_FLAT!r}), materials=[tk.Material("plain")], preset="low")
start = time.perf_counter()
with tk.World(config, size=(160, 90), save=sys.argv[1]) as world:
    while not world.stats().triangles:
        world.step()
    world.screenshot()
    seconds = time.perf_counter() - start
    world.settle()
    print(seconds, psutil.Process().memory_info().rss / 2**20)
"""


def _write(path: Path, digs: int) -> None:
    """A hundred different digs, repeated at random over 40 km."""
    rng, holes = np.random.default_rng(0), []
    for x, z in rng.uniform(0, 16, (100, 2)):
        edits = EditStore(1.0)
        edits.commit(dig(edits, tk.Sphere((x, 10.3, z), 3)))
        holes.append(
            {
                key: pack(edits.bricks.read(0, [16 * k for k in key], (16,) * 3), [])
                for key in edits.bricks.dirty
            }
        )
    places = rng.integers(-1250, 1250, (digs, 2)).tolist()
    records = {
        (i + x, j, k + z): record
        for number, (x, z) in enumerate(places)
        for (i, j, k), record in holes[number % len(holes)].items()
    }
    database = Database(path, SavedTerrain(tk.Field(_FLAT)._fingerprint(0), "a Field", 1.0))
    database.write(records, database.documents)
    database.close()


def run(options: Options) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{digs}.tussock") for digs in (5000, 50_000)]
        for path in paths:
            _write(path, int(path.stem))
        sizes = [path.stat().st_size / 2**20 for path in paths]
        runs = [
            [subprocess.check_output([sys.executable, "-c", _OPEN, p]).split() for p in paths]
            for _ in range(3)
        ]
    seconds, megabytes = np.median(np.array(runs).astype(float), axis=0).T
    for work, unit, (few, many), most in (
        ("The file", "MB", sizes, None),
        ("From World() to the first ground", "s", seconds, 1.25),
        ("The process's memory", "MB", megabytes, 1.1),
    ):
        yield Row(
            f"{work}, with 50,000 digs",
            many,
            unit,
            "5,000 digs",
            few,
            many / few,
            ("<=", most) if most else None,
        )
