"""Colliders are solid. Walk the figure onto the lift with WASD, and ride it. The camera follows."""

import math

import esper
import numpy as np
import pygfx as gfx

import tussock as tk


class Play(esper.Processor):
    def __init__(self, world: tk.World, body: tk.Body, lift: tk.Transform) -> None:
        self.world, self.body, self.lift, self.rest = world, body, lift, lift.position[1]

    def process(self, dt: float) -> None:
        keys, right, time = self.world.input, self.world.camera.world.right, self.world.time
        ahead = np.cross((0, 1, 0), right)
        self.body.walk = 4 * (
            (keys.held("w") - keys.held("s")) * ahead + (keys.held("d") - keys.held("a")) * right
        )
        self.body.jump = 5 * keys.held("space")
        self.lift.position[1] = self.rest + max(0, -8 * math.sin(time / 2))
        self.lift.rotation = 0, math.sin(time / 8), 0, math.cos(time / 8)


def main() -> None:
    with tk.World() as world:
        x, _, z = world.camera.world.position
        figure = gfx.Mesh(gfx.box_geometry(0.6, 1.8, 0.6), gfx.MeshPhongMaterial(color="#e8552b"))
        figure.local.y, figure.cast_shadow = 0.9, True
        place = tk.Transform((x, world.terrain.height(x, z), z), gfx.Group().add(figure))
        player = esper.create_entity(place, body := tk.Body(swims=True), tk.Trampler())

        deck = gfx.Mesh(gfx.box_geometry(4, 0.4, 4), gfx.MeshPhongMaterial(color="#b08a55"))
        deck.cast_shadow = True
        lift = tk.Transform((x, world.terrain.height(x, z - 3) + 0.1, z - 5), deck)
        esper.create_entity(lift, tk.Collider(tk.Box((0, 0, 0), (4, 0.4, 4))))

        world.camera.look_at(world.camera.world.position + (0, -0.3, -1))
        world.add_system(Play(world, body, lift), "input")
        world.add_system(follow := tk.Follow(world, player))
        follow.process(0)
        world.run()


if __name__ == "__main__":
    main()
