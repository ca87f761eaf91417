"""Click to dig, and see what you get. Cut through a pillar, and its top comes down. A road leads past."""

from collections import Counter

import esper
import numpy as np
import pygfx as gfx

import tussock as tk

PILLAR = tk.Stamp(tk.Cylinder((0, -3, 0), (0, 11, 0), 1.6), material="rock")


class Pick(esper.Processor):
    def __init__(self, world: tk.World) -> None:
        self.world, self.bag = world, Counter[str]()

    def process(self, dt: float) -> None:
        world, eye = self.world, self.world.camera.world
        if world.input.pressed("mouse_left") and (
            hit := world.terrain.raycast(eye.position, eye.forward, 30)
        ):
            dug = world.terrain.dig(tk.Sphere(hit.position, 2.4), crumble=True)
            self.bag.update(dug.materials)
            for piece in dug.pieces:
                self.drop(piece)
        lines = [f"{name}: {volume:.1f} m³" for name, volume in self.bag.most_common()]
        world.hud.show("\n".join(lines) or "Dig!")

    def drop(self, piece: tk.Piece) -> None:
        mesh = piece.mesh
        shape = gfx.Geometry(
            positions=mesh.positions.astype(np.float32), normals=mesh.normals, indices=mesh.indices
        )
        place = tk.Transform(piece.position, gfx.Mesh(shape, gfx.MeshStandardMaterial(color="#8c8984")))
        esper.create_entity(
            place, tk.Collider(mesh), tk.RigidBody(mass=2500 * piece.volume, spin=(0.2, 0, 0.3))
        )


def main() -> None:
    tk.RigidBody()  # If Rapier is missing, this says how to install it before the game starts.
    with tk.World(tk.Config(terrain=tk.Landscape(edition=2))) as world:
        terrain = world.terrain
        level = terrain.height(6, -36)
        terrain.flatten(tk.Cylinder((6, level - 5, -36), (6, level + 5, -36), 6), level)
        terrain.road([(-3, 8), (3, -6), (1, -19), (5, -32)], width=3, material="scree")
        for x, z in [(-6, -14), (-14, -17), (10, -18)]:  # Clear of those edits, which would erase a stamp.
            esper.create_entity(tk.Transform((x, terrain.height(x, z), z)), PILLAR)
        world.camera.local.position = 0, terrain.height(0, 2) + 1.7, 2
        world.camera.look_at((-6, terrain.height(-6, -11) + 3, -14))
        world.add_system(tk.Walk(world))
        world.add_system(Pick(world))
        world.hud.crosshair = True
        world.run()


if __name__ == "__main__":
    main()
