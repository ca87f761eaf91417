"""A Body falls and walks on the terrain, and its Transform carries a pygfx object along."""

import math

import esper
import numpy as np
import pygfx as gfx

import tussock as tk


def main() -> None:
    with tk.World() as world:
        eye = world.camera.world
        ball = gfx.sphere_geometry(0.4)
        ball.positions.data[:, 1] += 0.4  # a body's position is at its feet
        x, _, z = eye.position + 9 * eye.forward
        for turn in np.linspace(0, 1, 16, endpoint=False):
            outward = np.array([math.cos(math.tau * turn), 0, math.sin(math.tau * turn)])
            paint = gfx.MeshPhongMaterial(color=gfx.Color.from_hsv(turn, 0.7, 1))
            start = (x, world.terrain.height(x, z) + 2, z) + 2 * outward
            esper.create_entity(
                tk.Transform(start, gfx.Mesh(ball, paint)),
                tk.Body(radius=0.4, height=0.8, velocity=(0, 4, 0), walk=0.7 * outward),
                tk.Trampler(0.9),
            )
        world.run()


if __name__ == "__main__":
    main()
