"""What many stamps cost Python in a frame."""

import esper
import numpy as np

import tussock as tk
from benchmarks.harness import Options, Row, Rows, bare, milliseconds

_COUNT = 10_000


def run(options: Options) -> Rows:
    with bare((160, 90)) as plain, bare((160, 90)) as stamped:
        x, z = np.random.default_rng(0).uniform(-2000, 2000, (2, _COUNT))
        places = [tk.Transform(at) for at in np.c_[x, stamped.terrain.height(x, z), z]]
        for place in places:
            esper.create_entity(place, tk.Stamp(tk.Sphere((0, 0, 0), 2)))
        plain.settle()
        stamped.settle()
        own, without = milliseconds(stamped.step, plain.step, rounds=60, python_only=True)
    work = f"Python in a settled frame with {_COUNT:,} stamps"
    yield Row(work, own, "ms", "the same with none", without, own / without, ("<=", 1.1))
