"""Rigid bodies stack and tumble. Click to throw a ball at the wall, and drag the right button to look."""

import esper
import numpy as np
import pygfx as gfx

import tussock as tk


def spawn(at: np.ndarray, geometry: gfx.Geometry, color: str, shape: object, rigid: tk.RigidBody) -> None:
    mesh = gfx.Mesh(geometry, gfx.MeshPhongMaterial(color=color))
    mesh.cast_shadow = True
    esper.create_entity(tk.Transform(at, mesh), tk.Collider(shape), rigid)


class Throw(esper.Processor):
    def __init__(self, world: tk.World) -> None:
        self.world = world

    def process(self, dt: float) -> None:
        if self.world.input.pressed("mouse_left"):
            origin, direction = self.world.pointer_ray()
            rigid = tk.RigidBody(mass=40, velocity=25 * direction, bounce=0.3)
            spawn(origin + direction, gfx.sphere_geometry(0.4), "#e8552b", tk.Sphere((0, 0, 0), 0.4), rigid)


def main() -> None:
    with tk.World() as world:
        x, _, z = world.camera.world.position + (0, 0, -10)
        floor = np.array([x, world.terrain.height(x, z) + 0.5, z])
        world.terrain.fill(tk.Box(floor - (0, 3, 0), (10, 6, 6)), "rock")
        world.terrain.dig(tk.Box(floor + (0, 3, 0), (12, 6, 8)))
        for row in range(5):
            for column in range(5 - row):
                at = floor + (1.1 * (column + row / 2 - 2), row + 0.51, 0)
                color = ("#b08a55", "#9a7444", "#c49c66")[(2 * row + column) % 3]
                spawn(at, gfx.box_geometry(), color, tk.Box((0, 0, 0), (1, 1, 1)), tk.RigidBody(mass=10))

        world.camera.local.position = floor + (3, 4, 11)
        world.camera.look_at(floor + (0, 2, 0))
        world.add_system(tk.Orbit(world, target=floor + (0, 2, 0)))
        world.add_system(Throw(world), "input")
        world.run()


if __name__ == "__main__":
    main()
