"""Ordinary pygfx objects share the terrain's scene, depth, light and shadows."""

import math

import pygfx as gfx

import tussock as tk


def main() -> None:
    with tk.World() as world:
        x, _, z = world.camera.world.position + 16 * world.camera.world.forward
        slab, granite = gfx.box_geometry(1.2, 4, 0.6), gfx.MeshPhongMaterial(color="#a09a90", shininess=2)
        for number in range(9):
            angle = math.tau * (number + 0.5) / 9
            east, south = x + 5 * math.sin(angle), z + 5 * math.cos(angle)
            stone = gfx.Mesh(slab, granite)
            stone.local.position = east, world.terrain.height(east, south) + 1.5, south
            stone.local.euler_y = angle
            stone.cast_shadow = True
            world.scene.add(stone)

        knot = gfx.torus_knot_geometry(1, 0.25, 96, 10)
        idol = gfx.Mesh(knot, gfx.MeshPhongMaterial(color="#a8552a"))
        idol.add(tk.Coat(knot, tk.Shell(height=0.2, strands=16), color="#f0a050"))  # a geoshader on a mesh
        idol.local.position = x, world.terrain.height(x, z) + 2.5, z
        world.scene.add(idol)
        world.run()


if __name__ == "__main__":
    main()
