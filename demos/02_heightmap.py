"""Ground from an array of heights. The path of a PNG, TIFF or .hgt file works in the same place."""

import numpy as np

import tussock as tk


def main() -> None:
    z, x = np.mgrid[-1:1:257j, -1:1:257j]
    away, angle = np.hypot(x, z), np.arctan2(z, x)
    cone = 150 * np.exp(-5 * away**2) * (1 + 0.2 * away * np.sin(11 * angle + 6 * away))
    crater = 70 * np.exp(-70 * away**2)

    # Row r, column c lies at x = 4c, z = 4r, so the middle is at (512, 512).
    volcano = tk.Heightmap(cone - crater - 12, metres_per_pixel=4)
    with tk.World(tk.Config(terrain=volcano, sea_level=0, view_distance=600)) as world:
        world.camera.local.position = 420, 190, 830
        world.camera.look_at((512, 60, 512))
        world.run()


if __name__ == "__main__":
    main()
