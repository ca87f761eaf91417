"""Ground from a WGSL function, which can make what no heightmap can: here, a plain full of arches."""

import tussock as tk
from tussock.demos import shader


def main() -> None:
    # Only heights within the range are sampled.
    arches = tk.Field(shader("examples/arches"), height_range=(-3, 18))
    materials = [
        tk.Material("sand", color="#dcb97e", variation=0.4),
        tk.Material("sandstone", color="#b8623a", height=(2, 18), variation=0.7),
    ]
    with tk.World(tk.Config(terrain=arches, materials=materials)) as world:
        world.camera.local.position = 12, 5, 30
        world.camera.look_at((0, 7, 0))
        world.run()


if __name__ == "__main__":
    main()
