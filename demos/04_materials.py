"""Materials are placed by rules, and each covers those before it. One has a texture, and one a WGSL hook."""

import math

import numpy as np

import tussock as tk
from tussock.demos import shader


def main() -> None:
    bands = np.random.default_rng(1).uniform(0.6, 1, (16, 1))
    strata = np.tile(bands, 16)
    materials = [
        tk.Material("moss", color="#6b8f3c", variation=0.8),
        tk.Material("ash", color="#4a4648", height=(14, math.inf), variation=0.5),
        tk.Material("cliff", color="#b39273", slope=(35, 180), texture=strata, texture_size=8),
        tk.Material("lava", color="#30201c", height=(6, math.inf), wgsl=shader("examples/lava")),
        tk.Material("clay", color="#a5532f", depth=(0.5, math.inf)),  # dig to see it
    ]
    z, x = np.mgrid[-64:65, -64:65]
    mesa = 11 - 11 * np.tanh((np.hypot(x, z) - 26 + 3 * np.sin(x / 6) * np.cos(z / 7)) / 9)
    with tk.World(tk.Config(terrain=tk.Heightmap(mesa), materials=materials)) as world:
        world.camera.local.position = 30, 38, 104
        world.camera.look_at((64, 10, 64))
        world.run()


if __name__ == "__main__":
    main()
